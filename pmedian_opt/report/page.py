"""The report: one HTML file that holds its own data, script and styles."""

from importlib.resources import files

from pmedian_opt.model.phrases import cost_meaning
from pmedian_opt.model.result import Result
from pmedian_opt.report import summary, wording
from pmedian_opt.report.extra import require_plotting
from pmedian_opt.report.objectives import check_result
from pmedian_opt.report.payload import payload
from pmedian_opt.report.service import fills
from pmedian_opt.report.wording import Answer
from pmedian_opt.runtime.files import PathLike, check_writable, write_text

# They are joined into one module, so each can use the names of those before it.
_SCRIPTS = (
    "text.js",
    "data.js",
    "chart.js",
    "front.js",
    "trips.js",
    "shapes.js",
    "tiles.js",
    "map.js",
    "tables.js",
    "main.js",
)


def write_report(result: Answer, path: PathLike) -> None:
    """Write a page to choose a plan from, as one HTML file that works offline.

    Parameters
    ----------
    result : Result, Tradeoff or Alternatives
        Without coordinates, the page has no map.
    path : path
        Written whole or not at all.
    """
    require_plotting()
    import jinja2

    check_result(result, or_curve=True)
    check_writable(path)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    page = environment.from_string(_asset("report.html")).render(
        result=result,
        headline=summary.headline(result),
        summary=summary.summary(result),
        status=wording.status_label(result),
        cost_unit=wording.cost_unit(result),
        cost_meaning=cost_meaning(result.question, wording.units(result)),
        regret_unit=wording.regret_unit(result) if isinstance(result, Result) else None,
        noun=wording.noun(result),
        facts=_facts(result),
        data=payload(result),
        fills=list(fills(result)),
        styles=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    # Half of a surrogate pair, which JSON input can carry, has no UTF-8 form.
    write_text(path, page.encode(errors="replace").decode())


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _facts(result: Answer) -> list[tuple[str, str]]:
    """What it takes to repeat the run."""
    asked = ("front", "regret", "against", "count", "differ")
    facts: dict[str, object] = {name: getattr(result, name, None) for name in asked}
    facts["p"] = result._sizes if result.p_range else None
    facts |= vars(result.question) | {
        "method": result.method,
        "status": result.status.replace("_", " "),
        "seconds": wording.significant(result.seconds, 2),
        "seed": result.seed,
    }
    facts |= result.settings | {"data fingerprint": result.fingerprint}
    listed = {name: value for name, value in facts.items() if value is not None}
    return [(name.replace("_", " ").capitalize(), str(value)) for name, value in listed.items()]
