"""The frame of every call: settle the question, do the work, and add the service figures.

Capacities only raise costs. So where they are wide, the question is first answered without them,
and that answer stands if every plan in it has room at the same costs.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.distances import Dense
from pmedian_opt.model.errors import InfeasibleError
from pmedian_opt.model.instance import (
    Instance,
    distances_of,
    fingerprint,
    site_positions,
    terms_of,
    with_terms,
    without_capacities,
)
from pmedian_opt.model.result import Optima, Outcome
from pmedian_opt.model.service import plans_in, served
from pmedian_opt.solving.constraints import settle
from pmedian_opt.solving.run import Run

Answer = TypeVar("Answer")
# Capacities that are fuller than this are taken to bind.
_WIDE = 0.6


def answered(
    run: Run, work: Callable[[Run], Answer], saved: Outcome | None = None, given: bool = False
) -> Answer:
    """The work is `given` optima or plans if it cannot be done for another question instead."""

    def whole() -> Answer:
        settle(run, saved)
        if not terms_of(run.instance).assigns:
            return served(work(run), run.instance)
        answer: Answer = (None if given else _unbound(run, work)) or _doubted(run, work(run))
        return served(answer, run.instance, lambda ids: run.pricing.assignment(_sites(run, ids)))

    with run.workers:
        return run.budget.run(whole)


def _sites(run: Run, ids: Any) -> Ints:
    return site_positions(run.instance, ids)


def _unbound(run: Run, work: Callable[[Run], Any]) -> Any:
    form, terms = run.pricing.ledger.form, terms_of(run.instance)
    load, rooms = form.load.sum(1).max(), np.sort(form.room)[::-1]
    tight = rooms[-1] < load and load > _WIDE * rooms[: run.sizes.most].sum()
    if tight or (terms.unserved_cost is not None and terms.min_coverage):
        return None
    loose, answer = _loosened(run.instance), None
    for share in (1.0,) if rooms[-1] >= load else (0.1, 0.9):
        trial = replace(
            run,
            instance=loose,
            sought=None,
            start=None,
            notes=[*run.notes],
            budget=run.budget.share(share),
        )
        try:
            settle(trial)
            found = trial.budget.call(partial(work, trial))
        except InfeasibleError as error:
            raise InfeasibleError(f"even without capacities, {error}") from None
        plans = [_sites(run, ids) for ids in plans_in(found)]
        if not all(map(run.pricing.ledger.is_unbound, plans)):
            run.seeds += plans
            break
        answer = found
        if found.status != "time_limit":
            break
    if answer is None:
        return None
    identity = fingerprint(run.instance, run.sizes)
    return replace(answer, fingerprint=identity, question=terms, seconds=run.budget.elapsed)


def _loosened(instance: Instance) -> Instance:
    """Without capacities, and with each loss cut off at the cost of going unserved."""
    terms, loose = terms_of(instance), without_capacities(instance)
    if terms.unserved_cost is None:
        return loose
    loose = copy(with_terms(loose, unserved_cost=None, power=None))
    distances = distances_of(instance)
    losses = terms.loss(distances.matrix_for("--unserved-cost")).reshape(distances.shape)
    vars(loose)["_distances"] = Dense(np.minimum(losses, np.float64(terms.unserved_cost)))
    return loose


def _doubted(run: Run, answer: Any) -> Any:
    """A stated cost whose assignment is unproved may be too high, so the answer is not optimal."""
    widest = 0.0
    for k, scenario in enumerate(answer.scenarios):
        if hasattr(scenario, "sites"):
            widest = max(widest, run.pricing.doubts(_sites(run, scenario.sites))[k])
    for point in (
        () if isinstance(answer, Optima) else filter(None, (*answer.points, answer.current))
    ):
        widest = max(widest, run.pricing.doubts(_sites(run, point.sites)).max())
    if not widest:
        return answer
    note = (
        f"Some assignments are not proved to be the cheapest; a cost may be {widest:.2%} too high."
    )
    if answer.gap == 0:
        answer = replace(answer, gap=float(widest), status=run.status(widest, True))
    return replace(answer, notes=(*answer.notes, note))
