"""`tradeoff`: the expected cost against coverage, the longest trip, sites or money."""

from collections.abc import Iterable
from concurrent.futures import Executor

from pmedian_opt.model.arrays import Id
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance, terms_of
from pmedian_opt.model.sizes import P
from pmedian_opt.model.terms import ADDED
from pmedian_opt.model.tradeoff import AGAINST, Tradeoff
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving import assigned_lists
from pmedian_opt.solving.answering import answered
from pmedian_opt.solving.curve import Curve
from pmedian_opt.solving.curves import coverage_curve, longest_curve, opening_curve
from pmedian_opt.solving.run import Run, start_run
from pmedian_opt.solving.sweep import sites_curve

TRADEOFF_METHODS = ("auto", "bnb", "milp", "enumerate", "memetic")
_SEARCHES = {
    "coverage": coverage_curve,
    "longest": longest_curve,
    "sites": sites_curve,
    "opening-cost": opening_curve,
}
_ASSIGNED = {"sites": assigned_lists.sites_curve, "opening-cost": assigned_lists.opening_curve}


def tradeoff(
    instance: Instance,
    p: P | None = None,
    against: str = "coverage",
    method: str = "auto",
    *,
    add: P | None = None,
    time_limit: float | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    jobs: int | None = None,
    current: Iterable[Id] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tradeoff:
    """Find every plan that no other beats in both expected cost and one more figure.

    Parameters
    ----------
    instance : Instance
    p, add : optional
        As for `solve`. Against ``sites``, a range needs no opening costs.
    against : str
        ``coverage``: the expected demand beyond the instance's `within`. ``longest``: the longest
        trip of any client in any scenario. ``sites``: their number, with a point for each one that
        is feasible. ``opening-cost``: the plan's, which is then not added to its cost.
    method : str
        ``auto``, ``bnb``, ``milp`` and ``enumerate`` prove the curve. ``memetic`` proves nothing,
        and does not go against ``longest``.
    time_limit, tolerance, seed, jobs, current, executor, progress
        As for `solve`.

    Returns
    -------
    Tradeoff
        At a time limit or Ctrl-C too: the best curve so far, with its true status and gap.
    """
    check_choice("against", against, AGAINST)
    check_choice("the method of tradeoff", method, TRADEOFF_METHODS)
    run = start_run(
        instance,
        p,
        method,
        add=add,
        against=against,
        executor=executor,
        time_limit=time_limit,
        tolerance=tolerance,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
    _check_combination(run, against)
    today = run.today(current, "longest trip" if against == "longest" else None)

    def work(run: Run) -> Tradeoff:
        run.compare(today)
        curve = Curve(run.pricing, against)
        gap = (_ASSIGNED if run.pricing.terms.assigns else _SEARCHES)[against](run, curve)
        cut_short, chances = run.cut_short or run.budget.expired, run.instance.probabilities
        plans = [
            run.untie(s.sites, curve.tie(s), chances, len(s.sites) if against == "sites" else None)
            for s in curve.spots
        ]
        return Tradeoff(
            **run.outcome(gap, cut_short),
            against=against,
            points=tuple(map(curve.point, plans)),
            scenarios=run.instance.scenarios,
            probabilities=tuple(chances.tolist()),
            current=None if today is None else curve.point(today),
        )

    return answered(run, work)


def _check_combination(run: Run, against: str) -> None:
    terms = terms_of(run.instance)
    if against == "longest" and run.sought == "max_distance":
        raise InputError(
            "--max-distance least is the first point of the curve against longest; leave it out, "
            "or give a number as the curve's upper end"
        )
    if against == "longest" and run.method == "memetic":
        raise InputError("the method memetic cannot go against longest; use auto with a time limit")
    if against == "coverage" and terms.within is None:
        raise InputError(
            "--against coverage needs --within, the distance up to which a client is covered"
        )
    if (
        against == "coverage"
        and terms.by_coverage
        and terms.fade_to is None
        and terms.opening != ADDED
    ):
        run.notes.append(
            "The cost is the uncovered demand itself, so the curve is one point. With --measure "
            "distance, it shows what coverage costs in distance."
        )
