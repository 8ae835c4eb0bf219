"""The sentences and tables that more than one command prints."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pmedian_opt.cli import console, numerals
from pmedian_opt.cli.tables import Column, table

if TYPE_CHECKING:
    from pmedian_opt.model.arrays import Id
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.result import Outcome

ENDINGS = {
    "within_tolerance": "Within the tolerance, but not proved optimal.",
    "time_limit": "Stopped at the time limit: not proved optimal.",
    "interrupted": "Interrupted: not proved optimal.",
    "heuristic": "Not proved optimal.",
}
BASELINES = {
    "optimum": "each scenario's proved optimum.",
    "best": "the best cost found in each scenario. Not all are proved, so the true regret may "
    "be larger.",
    "bound": "each scenario's lower bound, so the true regret may be smaller.",
    "given": "the values given with --optima, which are not proved to be the optima.",
}
BASELINE_TITLES = {"optimum": "Optimum", "best": "Best found", "bound": "Bound", "given": "Given"}


def show(blocks: Iterable[str]) -> None:
    """Print blocks with a blank line between them."""
    console.say("\n\n".join(filter(None, blocks)))


def prose(*sentences: str) -> str:
    return "\n".join(console.wrapped(sentence) for sentence in sentences if sentence)


def introduce(instance: "Instance", as_json: bool) -> None:
    """Say how the data were read, before the work starts, so that a misreading costs no time."""
    console.notes(instance.notes, as_json)
    if instance.notes and not as_json:
        console.say()


def new_notes(instance: "Instance", outcome: "Outcome") -> list[str]:
    """The outcome's notes, less the warnings that `introduce` has shown."""
    return [note for note in outcome.notes if note not in instance.notes]


def heading(subject: str, outcome: "Outcome") -> str:
    return f"{subject}, p = {outcome.p} ({outcome.method}, {outcome.seconds:,.2f} s)"


def measured_from(baseline: str, regret: str) -> str:
    extra = "the percentage of extra cost" if regret == "relative" else "the extra cost"
    return f"Regret is {extra} over {BASELINES[baseline]}"


def site_labels(instance: "Instance", plans: Iterable[Iterable["Id"]]) -> list[list[str]]:
    """Each plan's sites as "name (id)", or by id alone where there is no other name."""
    names = dict(zip(map(str, instance.sites), instance.site_names or (), strict=False))
    return [
        [s if names.get(s, "") in ("", s) else f"{names[s]} ({s})" for s in map(str, plan)]
        for plan in plans
    ]


def plan_tables(
    instance: "Instance",
    sites: Sequence["Id"],
    costs: Sequence[float],
    regrets: Sequence[float],
    regret: str,
    kept: Sequence["Id"],
) -> list[str]:
    """One plan in detail: by scenario, and by site."""
    import numpy as np

    from pmedian_opt.model.instance import site_positions
    from pmedian_opt.report.exports import assign

    units = f" ({instance.units})" if instance.units else ""
    totals = instance.demand.sum(1).tolist()
    means = [cost / total if total else 0.0 for cost, total in zip(costs, totals, strict=True)]
    by_scenario = [
        Column("Scenario", [str(name) for name in instance.scenarios], left=True),
        Column("Cost", numerals.amounts(costs)),
        Column("Regret", numerals.regrets(regrets, regret)),
        Column(f"Mean distance{units}", [numerals.amounts([mean])[0] for mean in means]),
    ]
    if len(kept) < len(instance.scenarios):
        marks = ["yes" if name in kept else "no" for name in instance.scenarios]
        by_scenario.append(Column("Kept", marks, left=True))

    served_by, distances = assign(instance, sites)
    serves = [served_by == position for position in site_positions(instance, sites)]
    loads = np.array([(instance.demand * mine).sum(1) for mine in serves])
    by_site = [Column("Site", site_labels(instance, [sites])[0], left=True)]
    if len(instance.scenarios) > 1:
        by_site.append(Column("Least load", numerals.amounts(loads.min(1).tolist())))
        by_site.append(Column("Most load", numerals.amounts(loads.max(1).tolist())))
    else:
        by_site.append(Column("Load", numerals.amounts(loads[:, 0].tolist())))
    farthest = [float(distances[mine].max(initial=0)) for mine in serves]
    by_site.append(Column(f"Farthest{units}", numerals.amounts(farthest)))
    return [table(by_scenario), table(by_site)]
