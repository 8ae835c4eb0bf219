"""``pmedian matrix``."""

import shlex
from functools import partial
from typing import Annotated

from pmedian_opt.cli import console, options
from pmedian_opt.cli.inputs import Inputs, with_inputs
from pmedian_opt.cli.outputs import Outputs
from pmedian_opt.instances.options import COSTS, OPTIONS, PLACES
from pmedian_opt.model.errors import counted

Output = Annotated[
    list[str],
    options.flag("--output -o", "FILE", "A .csv, .xlsx or .parquet file. May be repeated."),
]
# The preset also sets the unit and the rounding.
_OF_COSTS = {"preset", *(name for name, o in OPTIONS.items() if o.group in (PLACES, COSTS))}


@partial(with_inputs, only=_OF_COSTS)
def matrix(
    inputs: Inputs, output: Output, as_json: options.Json = False, quiet: options.Quiet = False
) -> None:
    """Save the costs as a table for --distances, so that they are worked out once."""
    from pmedian_opt.report.matrix import MATRICES, cost_headers, export_matrix

    files = Outputs(inputs.files)
    files.claim(output, MATRICES)
    instance = inputs.read(quiet, costs_only=True)
    console.notes(instance.notes, as_json)
    clients, sites, headers = len(instance.clients), len(instance.sites), cost_headers(instance)
    for path in output:
        what = f"the costs of {counted(clients, 'client')} and {counted(sites, 'site')}"
        files.write(path, partial(export_matrix, instance), what)
    if as_json:
        console.say_json(
            {"clients": clients, "sites": sites, "units": instance.units, "columns": headers}
        )
    files.finish(as_json)
    if not as_json:
        weight = f" --weight {shlex.quote(','.join(headers))}" * (len(headers) > 1)
        console.say(f"To use them, give --distances {shlex.quote(output[0])}{weight}")
