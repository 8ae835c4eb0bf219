"""A front as text: what is proved, the baselines, the plans, and today's sites beside them."""

from typing import TYPE_CHECKING

from pmedian_opt.cli import numerals, plans, wording
from pmedian_opt.cli.tables import Column, Lists, table
from pmedian_opt.model.errors import counted

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.result import Point, Result


def front_blocks(instance: "Instance", result: "Result", chosen: int | None) -> list[str]:
    """The blocks to print. `chosen` is the number of the plan to show in detail, from 1."""
    complete = "Proved optimal: no plan beats these, and no point of the front is missing."
    if result.alpha is not None:
        complete = "Proved optimal: no plan that is this reliable has less maximum regret."
    today = result.current
    if len(result.scenarios) == 1 and today is None and result.baseline in ("optimum", "best"):
        return _only_plan(instance, result, chosen)
    return [
        plans.lead(instance, result, [(chosen or 1) - 1]),
        wording.prose(
            wording.heading(_subject(result), result),
            wording.proof(result, complete, "on this front's regrets"),
            wording.cost(instance),
            wording.measured_from(result.baseline, result.regret),
            *wording.new_notes(instance, result),
        ),
        _baselines(result),
        *_plans(instance, result),
        "" if today is None else wording.prose(*_comparison(result, today)),
        *plans.details(instance, result, chosen),
    ]


def _only_plan(instance: "Instance", result: "Result", chosen: int | None) -> list[str]:
    """With one scenario, the best plan has no regret, and its cost says all."""
    [scenario], [point] = result.scenarios, result.points
    proof = "Proved optimal: no plan costs less."
    if result.status != "optimal":
        # A heuristic's plan may cost more than the scenario's optimum.
        [cost] = point.costs
        gap = numerals.gap(1 - scenario.lower_bound / cost if cost else 0)
        known = f"Its cost is within {gap} of the least." if scenario.lower_bound else ""
        proof = f"{wording.ENDINGS[result.status]} {known}".strip()
    size = "" if result.p else f" has {counted(len(point.sites), 'site')}"
    return [
        plans.lead(instance, result, [0]),
        wording.prose(
            wording.heading(f"The best plan{size}", result),
            proof,
            wording.cost(instance),
            *wording.new_notes(instance, result),
        ),
        *plans.overview(instance, result, [Column("Cost", numerals.amounts(point.costs))]),
        *plans.details(instance, result, chosen),
    ]


def _subject(result: "Result") -> str:
    if result.alpha is not None:
        return f"The plan of least maximum regret at reliability {result.alpha:g}"
    floor = f" from reliability {result.min_reliability:g}" if result.min_reliability else ""
    return f"The {result.front} front{floor}: {counted(len(result.points), 'point')}"


def _baselines(result: "Result") -> str:
    scenarios = result.scenarios
    values = {wording.BASELINE_TITLES[result.baseline]: list(result.baselines)}
    if result.baseline != "optimum":
        values.setdefault("Best found", [scenario.optimum for scenario in scenarios])
        values.setdefault("Bound", [scenario.lower_bound for scenario in scenarios])
    texts = iter(numerals.amounts(value for column in values.values() for value in column))
    return table(
        [
            Column("Scenario", [str(scenario.name) for scenario in scenarios], left=True),
            Column("Probability", numerals.shares(s.probability for s in scenarios)),
            *(Column(title, [next(texts) for _ in scenarios]) for title in values),
        ]
    )


def _plans(instance: "Instance", result: "Result") -> list[str]:
    rows, columns, lists = plans.rows_of(result), [], []
    if result.front != "robust":
        columns.append(Column("Reliability", numerals.shares(row.reliability for row in rows)))
        names = [scenario.name for scenario in result.scenarios]
        dropped = [[str(name) for name in names if name not in row.scenarios] for row in rows]
        lists.append(Lists("Leaves out", dropped))
    if result.front != "reliable":
        expected = numerals.regrets((row.expected_regret for row in rows), result.regret)
        columns.append(Column("Expected regret", expected))
    largest = numerals.regrets((row.max_regret for row in rows), result.regret)
    columns.append(Column("Max regret", largest))
    return plans.overview(instance, result, columns, lists)


def _comparison(result: "Result", today: "Point") -> list[str]:
    def objectives(point: "Point") -> tuple[float, float]:
        return point.max_regret, 0.0 if result.front == "reliable" else point.expected_regret

    better = [
        str(number)
        for number, point in enumerate(result.points, 1)
        if point.reliability >= today.reliability - 1e-12
        and objectives(point) != objectives(today)
        and all(a <= b for a, b in zip(objectives(point), objectives(today), strict=True))
    ]
    if not better:
        sentences = ["No plan here beats today's sites outright."]
    elif len(better) == 1:
        sentences = [f"Plan {better[0]} beats today's sites outright."]
    else:
        sentences = [f"Plans {', '.join(better)} beat today's sites outright."]
    if not result._sizes.holds(len(today.sites)):
        sentences.append(
            f"Today has {counted(len(today.sites), 'site')}, but its regret is "
            f"measured against plans of {result._sizes.spoken}."
        )
    return sentences
