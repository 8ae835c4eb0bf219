"""Fronts and optima as tables that other tools open. Needs no extra."""

from collections.abc import Iterable, Sequence
from typing import Any

from pmedian_opt.model.arrays import Id
from pmedian_opt.model.result import Outcome, Result
from pmedian_opt.model.service import service_columns
from pmedian_opt.model.tradeoff import Alternatives, Plans, scenarios_of
from pmedian_opt.report import wording
from pmedian_opt.report.assignments import export_assignments as export_assignments
from pmedian_opt.report.objectives import OBJECTIVES
from pmedian_opt.report.sheets import Columns, write_table
from pmedian_opt.runtime.files import PathLike


def export_front(result: Result | Plans, path: PathLike) -> None:
    """Write one row for each point, in a form that `validate` reads back.

    Parameters
    ----------
    result : Result, Tradeoff or Alternatives
    path : path
        Ending in ``.csv`` or ``.xlsx``.
    """
    points, layout, names = result.points, result.layout, scenarios_of(result)[0]
    front = result.points if isinstance(result, Result) else ()
    every_site = layout.sites if layout else [site for point in points for site in point.sites]
    columns: Columns = {"plan": range(1, len(points) + 1)}
    for field in OBJECTIVES["robust-reliable"] if front else ("value", "expected_cost"):
        columns[field] = [getattr(point, field) for point in points]
    if isinstance(result, Plans):
        columns |= result._gains()
    columns["sites"] = id_cells([point.sites for point in points], every_site)
    if front:
        columns["scenarios"] = id_cells([point.scenarios for point in front], names)
    if layout is not None and layout.site_names is not None:
        columns["site_names"] = ["; ".join(layout.labels(point.sites)) for point in points]
    # A table is passed on without the words around it, so each row says what is proved.
    asked = "differ" if isinstance(result, Alternatives) else "baseline" if front else "against"
    for field in ("status", "gap", asked):
        columns[field] = [getattr(result, field)] * len(points)
    for k, name in enumerate(names if front else ()):
        columns[f"regret_{name}"] = [point.regrets[k] for point in front]
    for k, name in enumerate(names):
        columns[f"cost_{name}"] = [point.costs[k] for point in points]
    write_table(columns | _service_and_question(result, points), path, wording.noun(result))


def _service_and_question(answer: Outcome | Plans, plans: Sequence[Any]) -> Columns:
    stated = {name: value for name, value in vars(answer.question).items() if value is not None}
    if answer.least is not None:
        stated[f"{answer.least.of}_lower_bound"] = answer.least.lower_bound
    if answer.p_range is not None:
        stated["p_range"] = str(answer._sizes).replace(":", " to ")
    figures = service_columns([plan.service for plan in plans])
    return {**figures, **{name: [v] * len(plans) for name, v in stated.items()}}


def export_optima(outcome: Outcome, path: PathLike) -> None:
    """Write one row for each scenario, as ``.csv`` or ``.xlsx``."""
    scenarios = outcome.scenarios
    plans = [scenario.sites for scenario in scenarios]
    columns: Columns = {
        "scenario": [str(scenario.name) for scenario in scenarios],
        "probability": [scenario.probability for scenario in scenarios],
        "optimum": [scenario.optimum for scenario in scenarios],
        "lower_bound": [scenario.lower_bound for scenario in scenarios],
        "sites": id_cells(plans, [site for plan in plans for site in plan]),
    }
    write_table(columns | _service_and_question(outcome, scenarios), path, "optima")


def id_cells(sets: list[tuple[Id, ...]], known: Iterable[Id]) -> list[str]:
    """Ids between spaces; between bars if any has a space; as a list if bars will not do either."""
    texts = [str(name) for name in known]
    spaced = any(text.split() != [text] for text in texts)
    listed = spaced and any("|" in text for text in texts)
    return [
        repr([str(name) for name in ids])
        if listed and len(ids) > 1
        else ("|" if spaced else " ").join(map(str, ids))
        for ids in sets
    ]
