"""`evaluate`: what one plan costs, and how far that is from each scenario's best."""

import os
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.capacities import UNSERVED, Assignment, assignment_of
from pmedian_opt.model.document import document_head, plain
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance, terms_of, with_terms
from pmedian_opt.model.questions import asking, settled
from pmedian_opt.model.result import REGRETS, Outcome, Point
from pmedian_opt.model.service import Service, service_columns
from pmedian_opt.model.sizes import P, Sizes, checked_sizes, with_added
from pmedian_opt.model.storage import load_optima
from pmedian_opt.model.terms import ANY, Least, Terms
from pmedian_opt.model.tradeoff import TradeoffPoint
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving import scenario_optima
from pmedian_opt.solving.baseline import KnownOptima, checked_optima
from pmedian_opt.solving.pricing import current_sites
from pmedian_opt.solving.run import AUTO_SECONDS
from pmedian_opt.validation.given import given_shares
from pmedian_opt.validation.ids import Names
from pmedian_opt.validation.least import FLAGS, check_least
from pmedian_opt.validation.reference import Scored, bracket
from pmedian_opt.validation.scoring import InvalidPlan, Scorer
from pmedian_opt.validation.service import lengths_of, scenario_services, service_of, trips_made

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """One plan, scored from the data.

    Attributes
    ----------
    sites, scenarios : tuple of ids
        The open sites and the kept scenarios.
    expected_regret, max_regret, reliability : float
        Over the kept scenarios.
    regret : str
        ``absolute``, or ``relative`` to the optimum.
    proved : bool
        Whether every optimum is proved. If not, the true regrets may be larger.
    status : str
        How the search for the optima ended, as in `Optima`; ``given`` for plain numbers.
    names, probabilities, costs, regrets, optima, lower_bounds : tuple, (K,)
        For every scenario, kept or not. Regret is measured from `optima`.
    service : Service
    scenario_service : tuple of Service, (K,)
        The figures of each scenario alone.
    question, least, p_range
        As for a `Result`.
    """

    sites: tuple[Id, ...]
    scenarios: tuple[Id, ...]
    expected_regret: float
    max_regret: float
    reliability: float
    regret: str
    proved: bool
    status: str
    names: tuple[Id, ...]
    probabilities: tuple[float, ...]
    costs: tuple[float, ...]
    regrets: tuple[float, ...]
    optima: tuple[float, ...]
    lower_bounds: tuple[float, ...]
    service: Service | None = None
    scenario_service: tuple[Service, ...] = field(default=(), repr=False)
    question: Terms = field(default_factory=Terms)
    least: Least | None = None
    p_range: tuple[int, int] | None = None
    _parts: Assignment | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that ``evaluate --json`` prints."""
        head = document_head("evaluation", self.question, self.least)
        return head | {"p": len(self.sites)} | dict(plain(self))

    def to_frame(self) -> "pd.DataFrame":
        """One row for each scenario."""
        import pandas as pd

        return pd.DataFrame(
            {
                "name": self.names,
                "probability": self.probabilities,
                "kept": [name in self.scenarios for name in self.names],
                "cost": self.costs,
                "optimum": self.optima,
                "lower_bound": self.lower_bounds,
                "regret": self.regrets,
                **service_columns(self.scenario_service),
            }
        )


def evaluate(
    instance: Instance,
    sites: Iterable[Id] | Id | Point | TradeoffPoint,
    *,
    p: P | None = None,
    add: P | None = None,
    current: Iterable[Id] | Id | None = None,
    scenarios: Iterable[Id] | Id | None = None,
    optima: KnownOptima | None = None,
    regret: str = "absolute",
    assigned: Any = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score one plan against the best plans of as many sites.

    Parameters
    ----------
    instance : Instance
    sites : sequence of site ids, or Point
        They must meet the instance's side constraints and serve every client. A result's point
        brings its kept scenarios, unless `scenarios` is given.
    p, add : optional
        As for `solve`, so that the regrets agree. The plan must have that many sites. Left out:
        any number where the instance's file says so, and else the plan's own.
    current : sequence of site ids, optional
        Today's sites. The service then says how much demand gets nearer and how much farther.
    scenarios : sequence of scenario ids, optional
        The kept scenarios. All if left out.
    optima : Optima, Result, path or sequence of K numbers, optional
        Saves solving each scenario. Plain numbers are taken on trust, and not called proved.
    regret : str
        ``absolute``, or ``relative``: a share of the scenario's optimum.
    assigned : path, DataFrame or mapping from client to site, optional
        With capacities: who goes where, to be checked and scored in place of the cheapest way.
    time_limit, jobs, progress
        For the search for the optima, as in `scenario_optima`.

    Returns
    -------
    Evaluation

    Raises
    ------
    ProofError
        If the plan costs less than a proved bound.
    """
    check_choice("regret", regret, REGRETS)
    scorer = Scorer(instance, regret == "relative")
    p = with_added(instance, p, add)
    p = ANY if p is None and instance.default_p == ANY else p
    instance, sought = asking(instance, p)
    if isinstance(sites, Point | TradeoffPoint):
        scenarios = getattr(sites, "scenarios", None) if scenarios is None else scenarios
        sites = sites.sites
    ids = Names(scorer.sites).read(sites)
    if not ids:
        raise InputError("the plan has no site; name at least one")
    size = Sizes(len(ids), len(ids)) if p is None or sought == "p" else checked_sizes(instance, p)
    plan, today = scorer.plan(ids, size), None
    kept = scorer.kept(None if scenarios is None else Names(scorer.scenarios).read(scenarios))
    scorer.seconds = AUTO_SECONDS if time_limit is None else time_limit
    if current is not None:
        today = _today(scorer, current_sites(instance, Names(scorer.sites).read(current), None))
    scorer = scorer.asked(instance)
    shares = None if assigned is None else given_shares(assigned, instance, plan)
    if shares is not None:
        scorer.use(plan, shares)
    costs = scorer.costs(plan)

    found = load_optima(optima) if isinstance(optima, str | os.PathLike) else optima
    if found is None:
        found = scenario_optima(
            instance, p or size, time_limit=time_limit, jobs=jobs, progress=progress
        )
    least = None
    if sought is not None:
        if not isinstance(found, Outcome):
            raise InputError(f"optima as plain numbers do not settle {FLAGS[sought]}; give a file")
        check_least(instance, sought, found, [ids])
        least, instance = found.least, settled(instance, found.least)
        _check_as_little(scorer, plan, found)
        scorer = scorer.asked(instance)
        if shares is not None:
            scorer.use(plan, shares)
        costs = scorer.costs(plan)
    known = checked_optima(found, instance, size)
    assert known is not None
    if isinstance(known, Outcome):
        # An optimum may open the same sites, and has its own assignment.
        judge = scorer if shares is None else scorer.asked(copy(instance))
        lower, upper = bracket(judge, known, [Scored(plan, costs, kept)], optima is not None)
        proved = bool((lower == upper).all()) and not (least and least.gap)
        status = "heuristic" if optima is not None else known.status
        if plan.tobytes() in scorer.unproved:
            proved, status = False, "time_limit"
    else:
        lower, upper, proved, status = np.zeros(len(known)), known, False, "given"
        for k in np.flatnonzero(costs < known - scorer.cost_slack(known)).tolist():
            raise InputError(
                f"the optimum given for scenario {instance.scenarios[k]!r} is {known[k]:.17g}, but "
                f"the plan costs {costs[k]:.17g}; correct it, or leave the optima out"
            )
    regrets = scorer.regrets(costs, upper)
    expected, maximum, reliability = scorer.shown(scorer.point(regrets, kept)).tolist()
    return Evaluation(
        sites=scorer.site_ids(plan),
        scenarios=scorer.scenario_ids(kept),
        expected_regret=expected,
        max_regret=maximum,
        reliability=reliability,
        regret=regret,
        proved=proved,
        status="optimal" if proved else status,
        names=instance.scenarios,
        probabilities=tuple(instance.probabilities.tolist()),
        costs=tuple(costs.tolist()),
        regrets=tuple(regrets.tolist()),
        optima=tuple(upper.tolist()),
        lower_bounds=tuple(lower.tolist()),
        service=service_of(scorer, plan, today),
        scenario_service=scenario_services(scorer, plan, today),
        question=terms_of(instance),
        least=least,
        p_range=size.span,
        _parts=_parts_of(scorer, plan) if scorer.assigns else None,
    )


def _today(scorer: Scorer, sites: Ints) -> Floats:
    """Today's trips. With capacities, they keep to the constraints only if they can."""
    try:
        return trips_made(scorer, sites)
    except InvalidPlan:
        loose = scorer.asked(with_terms(scorer.instance, max_distance=None, min_coverage=None))
    try:
        return trips_made(loose, sites)
    except InvalidPlan as error:
        raise InputError(f"the current sites have no trips: {error}") from None


def _parts_of(scorer: Scorer, plan: Ints) -> Assignment:
    shares = scorer.shares(plan)
    scenario, client, slot = used = np.nonzero(shares)
    slots, trips = np.where(slot < len(plan), slot, UNSERVED), lengths_of(scorer, plan)[used]
    return assignment_of(scorer.instance.demand.shape, scenario, client, slots, shares[used], trips)


def _check_as_little(scorer: Scorer, plan: Ints, optima: Outcome) -> None:
    """A plan that needs more than the least is no answer to that question."""
    assert optima.least is not None
    least = optima.least
    needs = len(plan) if least.of == "p" else scorer.longest(plan, least.value)
    if needs > least.value:
        amount = f"a {least.of} of {needs:.15g}" if needs < np.inf else f"a larger {least.of}"
        raise InvalidPlan(
            f"the plan needs {amount}, but {least.value:.15g} will do; leave "
            f"{FLAGS[least.of]} out to score it against plans like itself"
        )
