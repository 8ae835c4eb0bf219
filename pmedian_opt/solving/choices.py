"""`alternatives`: the best plans of one size, in order, and no two alike."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pmedian_opt.model.arrays import Id, Ints
from pmedian_opt.model.errors import InputError, check_choice, check_whole, counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.sizes import P
from pmedian_opt.model.tradeoff import Alternatives
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving import assigned_lists
from pmedian_opt.solving.answering import answered
from pmedian_opt.solving.ranking import Ranking
from pmedian_opt.solving.run import Run, start_run
from pmedian_opt.solving.tradeoffs import TRADEOFF_METHODS

# Each plan is a row of every later search.
_MOST_PLANS = 1000


def alternatives(
    instance: Instance,
    p: P | None = None,
    method: str = "auto",
    *,
    count: int = 10,
    differ: int = 1,
    add: P | None = None,
    time_limit: float | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    jobs: int | None = None,
    current: Iterable[Id] | None = None,
    progress: Progress | None = None,
) -> Alternatives:
    """Find the plan of least expected cost, and then each time the best that differs enough.

    Parameters
    ----------
    instance : Instance
    p : int or "fewest", optional
        As for `solve`, but no range.
    method : str
        ``auto``, ``bnb``, ``milp`` and ``enumerate`` prove the list; ``memetic`` proves nothing.
    count : int
        The most plans to return.
    differ : int
        A plan opens at least so many sites that an earlier plan does not, for each earlier plan.
    add, time_limit, tolerance, seed, jobs, current, progress
        As for `solve`.

    Returns
    -------
    Alternatives
        At a time limit or Ctrl-C too: the plans so far, with their true status and gap.
    """
    check_choice("the method of alternatives", method, TRADEOFF_METHODS)
    run = start_run(
        instance,
        p,
        method,
        add=add,
        fixed_for="alternatives",
        time_limit=time_limit,
        tolerance=tolerance,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
    return ranked(run, count, differ, run.today(current))


def ranked(
    run: Run, count: int, differ: int, today: Ints | None = None, given: Sequence[Ints] = ()
) -> Alternatives:
    """With `given` plans, each place gets the best plan that could follow those before it."""
    count, differ = check_whole("count", count, 1), check_whole("differ", differ, 1)
    if count > _MOST_PLANS:
        raise InputError(f"count is {count:,}, and the limit is {_MOST_PLANS:,}")

    def work(run: Run) -> Alternatives:
        if differ > run.sizes.most:
            plan = counted(run.sizes.most, "site")
            raise InputError(f"differ is {differ}, but a plan has only {plan}; lower it")
        run.compare(today)
        ranking = (assigned_lists.AssignedRanking if run.pricing.terms.assigns else Ranking)(
            run, differ
        )
        gap, curve = ranking.find(count, given), ranking.curve
        if len(ranking.plans) < count and not run.cut_short:
            run.notes.append(
                f"The list ends after {counted(len(ranking.plans), 'plan')}: no other that meets "
                f"the constraints differs from each of them in {counted(differ, 'site')} or more."
            )
        places = enumerate(ranking.plans, 1)
        return Alternatives(
            **run.outcome(gap, run.cut_short),
            count=count,
            differ=differ,
            points=tuple(replace(curve.point(sites), value=place) for place, sites in places),
            scenarios=run.instance.scenarios,
            probabilities=tuple(run.instance.probabilities.tolist()),
            current=None if today is None else replace(curve.point(today), value=0),
        )

    return answered(run, work)
