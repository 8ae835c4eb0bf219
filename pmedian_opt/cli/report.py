"""``pmedian report``."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pmedian_opt.cli.options import flag
from pmedian_opt.cli.outputs import PAGES, Outputs, layered
from pmedian_opt.model.errors import InputError, check_whole

Saved = Annotated[
    str, typer.Argument(metavar="RESULT", help="A .json file from solve, tradeoff or alternatives.")
]
Output = Annotated[
    list[str],
    flag(
        "--output -o",
        "FILE",
        "The .html report, the front as .csv or .xlsx, or a plan as .gpkg. May be repeated.",
    ),
]
Plan = Annotated[int | None, flag("--plan", "N", "The plan for a .gpkg; the first by default.")]


def report(saved: Saved, output: Output, plan: Plan = None) -> None:
    """Turn a saved result into an HTML report that works offline."""
    from pmedian_opt import report as reports
    from pmedian_opt.model.storage import load_points
    from pmedian_opt.report import geopackage
    from pmedian_opt.report.sheets import TABLES

    files = Outputs([saved])
    files.claim(output, (*PAGES, *TABLES, geopackage.SUFFIX))
    if plan is not None and not layered(output):
        raise InputError("--plan has no effect without a .gpkg output; leave it out")
    plan = 1 if plan is None else check_whole("--plan", plan, 1)
    pages = [path for path in output if Path(path).suffix.lower() in PAGES]
    if pages:
        reports.require_plotting()
    result = load_points(saved)
    geopackage.check(result.layout, output)
    files.save(result, [path for path in output if path not in pages])
    if files.has_plan(result, plan):
        files.save_plan(result, plan, output)
    for page in pages:
        files.write(page, partial(reports.write_report, result), "the report")
    files.finish(after_table=False)
