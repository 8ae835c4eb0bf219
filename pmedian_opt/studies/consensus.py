"""`consensus`: how far the most often optimal sites are from the front (thesis, 5.2.4)."""

from collections import Counter

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.heuristic.consensus import consensus_plans
from pmedian_opt.model.errors import counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Point, Result
from pmedian_opt.model.storage import optima_within
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.baseline import restore
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.studies.cases import Case, Lab
from pmedian_opt.studies.findings import (
    Findings,
    braced,
    comparisons,
    point_rows,
    scored,
    the_front,
)

QUESTION = "How far from the front are the sites that appear most often in the scenario optima?"


def conduct(lab: Lab) -> Findings:
    front = lab.settings.front
    [exact] = lab.results([lab.exact("exact", front)])
    options = {"front": front, "method": "consensus", "optima": optima_within(exact)}
    [rival] = lab.results([Case("consensus", options)])
    plans = _all_plans(lab.instance, exact)
    ours, theirs = pairs = comparisons({"front": exact, "consensus": rival}, "set")

    times = Counter(site for scenario in exact.scenarios for site in scenario.sites)
    shown = "; ".join(braced(plan.sites) for plan in plans[:4]) + "; …" * (len(plans) > 4)
    total = len(exact.points)
    sentences = [
        f"Consensus gives {counted(len(plans), 'plan')}: {shown}.",
        f"It reaches {round(theirs['coverage'] * total)} of the {counted(total, 'point')} of "
        f"{the_front(exact)}.",
        f"Coverage is {ours['coverage']:.3f} for the front over consensus, and "
        f"{theirs['coverage']:.3f} the other way; ε is {ours['epsilon']:.3f} and "
        f"{theirs['epsilon']:.3f}.",
        *rival.notes,
    ]
    tables = {
        "consensus": pairs,
        "plans": point_rows(exact, plans),
        "points": point_rows(exact, set="front") + point_rows(rival, set="consensus"),
        "optima": [dict(vars(scenario)) for scenario in exact.scenarios],
        "frequency": [
            {"site": site, "optima": times[site]} for site in lab.instance.sites if site in times
        ],
    }
    return Findings(sentences, tables)


def _all_plans(instance: Instance, exact: Result) -> list[Point]:
    """Every way of breaking the tie, over all scenarios. A result holds only the best of them."""
    problem = reduce_instance(instance, exact._sizes)
    brackets = Brackets(problem)
    restore(brackets, exact, Pricing(instance), Budget())
    plans = consensus_plans(brackets, lambda note: None)
    optima = np.array([scenario.optimum for scenario in exact.scenarios])
    sites = [tuple(instance.sites[j] for j in problem.open_sites(plan)) for plan in plans]
    return [
        scored(exact, optima, opened, costs, instance.scenarios)
        for opened, costs in zip(sites, problem.costs(plans), strict=True)
        if np.isfinite(costs).all()
    ]
