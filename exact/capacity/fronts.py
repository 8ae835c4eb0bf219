"""The boxes whose emptiness proves a front."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, RELIABLE, ROBUST, just_below
from pmedian_opt.exact.capacity.boxes import Box
from pmedian_opt.exact.capacity.problem import capacitated_in
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.exact.milp.scenario_sets import all_sets, unrefuted_sets
from pmedian_opt.model.arrays import Bools
from pmedian_opt.runtime.budget import Budget

# Works on a box, and returns a depth that no plan is under but for those offered; inf once empty.
Emptier = Callable[[Box, Budget], float]
_NARROWING, _LAST_GAP = 0.5, 0.01


class _StoppedError(Exception):
    pass


class Sweep:
    """Passes over the archive's corners, each with its limits shrunk by the pass's gap."""

    def __init__(
        self, archive: Archive, emptier: Emptier, polish: Callable[[Archive, Budget], None]
    ) -> None:
        """`polish` looks around a front that has moved, since a proof must then start again."""
        self.archive, self.goal, self.emptier, self._polish = archive, archive.goal, emptier, polish
        self.problem = capacitated_in(archive.brackets)
        self._kept: Bools = np.zeros((0, self.problem.scenarios), bool)
        self._limits = np.zeros((0, 2))  # of the empty boxes: expected, and level

    def prove(
        self, tolerance: float, budget: Budget, glance: Emptier | None = None
    ) -> float | None:
        """Under a time limit the gap narrows by steps, from the one that a `glance` proves."""
        gap = 1.0
        with suppress(OutOfTime, _StoppedError):
            if budget.remaining < np.inf:
                if glance is not None:
                    gap = self._pass(tolerance, budget, glance)
                with suppress(OutOfTime, _StoppedError):
                    gap = gap if gap <= tolerance else self._pass(tolerance, budget.share(0.25))
                while gap * _NARROWING > max(tolerance, _LAST_GAP):
                    gap = self._pass(gap * _NARROWING, budget)
            if gap > tolerance:
                gap = self._pass(tolerance, budget)
        return gap if gap < 1 else None

    def _pass(self, gap: float, budget: Budget, glance: Emptier | None = None) -> float:
        """Returns the gap, which a glance widens to what it can prove."""
        self._gap, self._budget, self._glance = gap, budget, glance
        while not all(self._empty(*corner) for corner in self._corners()):
            pass
        return self._gap

    def _corners(self) -> Iterator[tuple[Bools, float, float]]:
        goal, archive = self.goal, self.archive
        if goal.front != RELIABLE:
            every = [np.ones(len(goal.mass), bool)]
            for kept in every if goal.front == ROBUST else all_sets(goal.mass, goal.least_mass):
                for expected, level in archive.corners(float(goal.mass[kept].sum())).tolist():
                    yield kept, expected, level
            return
        corners = archive.reliable_corners()
        for mass, level in corners[::-1] if goal.single else corners:

            def conflicts(level: float = level) -> Bools:
                limit = self._limit(MAXIMUM, level)
                if limit < 0:
                    return np.zeros((1, len(goal.mass)), bool)
                return self._kept[(self._limits >= [np.inf, limit]).all(1)]

            for kept in unrefuted_sets(goal.mass, mass, conflicts, self._budget):
                yield kept, np.inf, level

    def _limit(self, objective: int, value: float) -> float:
        """The most that beats the value, by the gap or more."""
        goal = self.goal
        if value == np.inf or self._gap >= 1:
            return value if self._gap < 1 else -1.0
        limit = min(float(just_below(goal, objective, value)), (1 - self._gap) * value)
        whole = goal.whole and (goal.unit == 1).all() and not (goal.baseline % 1).any()
        whole = whole and (objective == MAXIMUM or not (goal.mass % 1).any())
        return float(np.floor(limit)) + 2.0**-10 if whole else limit

    def _empty(self, kept: Bools, expected: float, level: float) -> bool:
        """Prove a corner's box empty. False if the front moved instead."""
        limits = np.array([self._limit(EXPECTED, expected), self._limit(MAXIMUM, level)])
        known = (self._limits >= limits).all(1) & ~self._kept[:, ~kept].any(1)
        if limits.min() < 0 or known.any():
            return True
        if self._budget.expired:
            raise _StoppedError
        self._budget.report(f"Proving the front: {len(self.archive.points)} points")
        changes, box = self.archive.changes, self._box(kept, limits)
        depth = (self._glance or self.emptier)(box, self._budget)
        if self.archive.changes != changes:
            self._polish(self.archive, self._budget)
            return False
        if depth <= 1:
            if self._glance is None:
                raise _StoppedError
            shares = [
                max(depth, 0) * a / b
                for a, b in zip(limits, (expected, level), strict=True)
                if b < np.inf
            ]
            self._gap = min(1.0, max(self._gap, 1 - min(shares) + 1e-12))
            limits = np.array([self._limit(EXPECTED, expected), self._limit(MAXIMUM, level)])
            if self._gap >= 1:
                return True
        self._kept, self._limits = np.vstack([self._kept, kept]), np.vstack([self._limits, limits])
        return True

    def _box(self, kept: Bools, limits: np.ndarray) -> Box:
        goal, archive, changes = self.goal, self.archive, self.archive.changes
        own = np.diag(1 / goal.unit)[kept]
        rows = [(goal.mass[kept] @ own)[None], own]
        blend = np.vstack(
            [part for part, limit in zip(rows, limits, strict=True) if limit < np.inf]
        )
        span = np.repeat(limits, [1, len(own)])
        span = np.maximum(span[span < np.inf], 1e-14 * (blend @ goal.baseline) + 1e-200)

        def reach() -> float:
            return 1.0 if archive.changes == changes else -np.inf

        return Box(self.problem, blend, blend @ goal.baseline, span, reach, archive.offer)
