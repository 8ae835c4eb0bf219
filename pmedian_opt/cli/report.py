"""``pmedian report``."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pmedian_opt.cli.options import flag
from pmedian_opt.cli.outputs import PAGES, Outputs

Saved = Annotated[
    str, typer.Argument(metavar="RESULT", help="A .json file from solve, tradeoff or alternatives.")
]
Output = Annotated[
    list[str],
    flag(
        "--output -o", "FILE", "The .html report; or the front as .csv or .xlsx. May be repeated."
    ),
]


def report(saved: Saved, output: Output) -> None:
    """Turn a saved result into an HTML report that works offline."""
    from pmedian_opt import report as reports
    from pmedian_opt.model.storage import load_points
    from pmedian_opt.report.exports import TABLES

    files = Outputs([saved])
    files.claim(output, (*PAGES, *TABLES))
    pages = [path for path in output if Path(path).suffix.lower() in PAGES]
    if pages:
        reports.require_plotting()
    result = load_points(saved)
    files.save(result, [path for path in output if path not in pages])
    for page in pages:
        files.write(page, partial(reports.write_report, result), "the report")
    files.finish(after_table=False)
