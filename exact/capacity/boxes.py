"""A box of costs, which an exact method empties: of every plan in it, it offers the true costs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated_in
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget


class Box(NamedTuple):
    """A plan's `depth` is the largest (blend_r · costs - base_r) / span_r, over the instance's
    scenarios. The plans that are wanted are no deeper than `reach()`, which may fall as plans are
    offered, to -inf once the box is of no more interest."""

    problem: Capacitated
    blend: Floats
    base: Floats
    span: Floats
    reach: Callable[[], float]
    offer: Callable[[Ints], object]  # takes a padded plan

    @property
    def scenarios(self) -> Ints:
        return np.flatnonzero(self.blend.any(0))

    def room(self, sites: Ints, costs: Floats) -> Floats:
        """What each row has to spare, given a ledger's finite costs, with a hair for rounding."""
        limits = self.base + self.reach() * self.span
        used = self.blend @ (costs + self.problem.opening[sites].sum())
        return np.asarray(limits - used + 1e-14 * used)

    def may_hold(self, sites: Ints) -> bool:
        if not self.problem.is_plan(sites):
            return False
        lower = self.problem.ledger.entry(sites).lower
        return bool(lower.max() < np.inf and self.room(sites, lower).min() >= 0)

    def try_plan(self, sites: Ints) -> None:
        if self.may_hold(sites):
            self.offer(self.problem.padded(sites))

    def settle(self, sites: Ints, budget: Budget) -> bool:
        """Show that the plan is outside, or else offer it at its true costs. False if stopped."""
        ledger = self.problem.ledger
        for k in self.scenarios.tolist():
            if not self.may_hold(sites):
                return True
            lower, rows = ledger.entry(sites).lower, self.blend[:, k] > 0
            more = (self.room(sites, lower)[rows] / self.blend[rows, k]).min()
            cutoff = lower[k] + more
            if not ledger.prove(sites, k, budget, cutoff):
                self.try_plan(sites)
                return False
            if ledger.entry(sites).lower[k] > cutoff:
                return True
        if self.may_hold(sites):
            if (feasible := ledger.is_feasible(sites, budget)) is None:
                return False
            if feasible:
                self.offer(self.problem.padded(sites))
        return True


def optimum_box(brackets: Brackets, k: int, tolerance: float) -> Box:
    """A plan's depth is its cost, as a share of the best one that is known now."""
    problem, first = capacitated_in(brackets), brackets.upper.item(k)

    def reach() -> float:
        best = brackets.upper.item(k)
        wanted = min(problem.precision.just_below(best), best * (1 - tolerance * (1 - 1e-9)))
        return wanted / first * (1 + 1e-14) if brackets.gap(k) > tolerance else -np.inf

    return Box(problem, problem.blend[[k]], np.zeros(1), np.array([first]), reach, brackets.offer)


def raise_optimum(brackets: Brackets, k: int, box: Box, depth: float) -> None:
    if (reach := box.reach()) > -np.inf:
        # Plans past the reach were dropped, and cost more than it.
        bound = reach * (1 + 1e-15) if depth > reach else depth * (1 - 1e-14)
        brackets.raise_bound(k, max(bound * box.span.item(), 0.0) + 1e-300 * (depth > reach))
