"""The boxes whose emptiness proves a front."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import EXPECTED, MAXIMUM, RELIABLE, ROBUST, just_below
from pmedian_opt.exact.capacity.boxes import Box
from pmedian_opt.exact.capacity.problem import capacitated_in
from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.exact.milp.scenario_sets import all_sets, unrefuted_sets
from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.runtime.budget import Budget

_NARROWING, _LAST_GAP = 0.7, 0.01


class Emptying(Protocol):
    """Work on one box, which may be taken up again."""

    def until(self, depth: float, is_moot: Callable[[], bool], budget: Budget) -> float:
        """Returns a depth that no plan is under but for those offered; inf once it is empty."""


class _StoppedError(Exception):
    pass


class Sweep:
    """Passes over the archive's corners, each with its limits shrunk by the pass's gap."""

    def __init__(
        self,
        archive: Archive,
        start: Callable[[Box], Emptying],
        polish: Callable[[Archive, Budget], None],
        resumes: bool,
    ) -> None:
        """`polish` looks around a front that has moved, since a proof must then start again.

        Work that `resumes` is done on the boxes of the last pass, as deep as each pass needs.
        """
        self.archive, self.goal, self._start, self._polish = archive, archive.goal, start, polish
        self.problem, self._resumes = capacitated_in(archive.brackets), resumes
        self._kept: Bools = np.zeros((0, self.problem.scenarios), bool)
        self._limits = np.zeros((0, 2))  # of the empty boxes: expected, and level
        self._begun: dict[bytes, Emptying] = {}

    def prove(self, tolerance: float, budget: Budget) -> float | None:
        """Under a time limit the gap narrows by steps, so that there is one to state."""
        gap, self._tolerance = 1.0, tolerance
        with suppress(OutOfTime, _StoppedError):
            if budget.remaining < np.inf:
                with suppress(OutOfTime, _StoppedError):
                    share = 1.0 if self._resumes else 0.25
                    gap = self._pass(tolerance, budget.share(share), self._resumes)
                narrowing = _NARROWING if self._resumes else _NARROWING**2
                while gap * narrowing > max(tolerance, _LAST_GAP):
                    gap = self._pass(gap * narrowing, budget)
            if gap > tolerance:
                gap = self._pass(tolerance, budget)
        return gap if gap < 1 else None

    def _pass(self, gap: float, budget: Budget, glance: bool = False) -> float:
        """Returns the gap, which a `glance` widens to what the boxes' roots prove."""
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
                limit = self._limit(MAXIMUM, level, self._gap)
                if limit < 0:
                    return np.zeros((1, len(goal.mass)), bool)
                return self._kept[(self._limits >= [np.inf, limit]).all(1)]

            for kept in unrefuted_sets(goal.mass, mass, conflicts, self._budget):
                yield kept, np.inf, level

    def _limit(self, objective: int, value: float, gap: float) -> float:
        """The most that beats the value, by the gap or more."""
        goal = self.goal
        if value == np.inf or gap >= 1:
            return value if gap < 1 else -1.0
        limit = min(float(just_below(goal, objective, value)), (1 - gap) * value)
        whole = goal.whole and (goal.unit == 1).all() and not (goal.baseline % 1).any()
        whole = whole and (objective == MAXIMUM or not (goal.mass % 1).any())
        return float(np.floor(limit)) + 2.0**-10 if whole else limit

    def _both(self, expected: float, level: float, gap: float) -> Floats:
        return np.array([self._limit(EXPECTED, expected, gap), self._limit(MAXIMUM, level, gap)])

    def _empty(self, kept: Bools, expected: float, level: float) -> bool:
        """Prove a corner's box empty. False if the front moved instead."""
        limits = self._both(expected, level, self._gap)
        known = (self._limits >= limits).all(1) & ~self._kept[:, ~kept].any(1)
        if limits.min() < 0 or known.any():
            return True
        if self._budget.expired:
            raise _StoppedError
        self._budget.report(f"Proving the front: {len(self.archive.points)} points")
        outer = self._both(expected, level, self._tolerance) if self._resumes else limits
        key, changes = kept.tobytes() + outer.tobytes(), self.archive.changes
        work = self._begun.pop(key, None) or self._start(self._box(kept, outer))
        finite = outer < np.inf
        needed = 1.0 if not outer.all() else float((limits[finite] / outer[finite]).max())
        needed = min(needed * (1 + 1e-15), 1.0)

        def has_moved() -> bool:
            return self.archive.changes != changes

        depth = work.until(-np.inf if self._glance else needed, has_moved, self._budget)
        if has_moved():
            self._polish(self.archive, self._budget)
            return False
        if depth > 1:
            limits = outer
        elif self._resumes:
            self._begun[key] = work
        if depth <= needed:
            if not self._glance:
                raise _StoppedError
            share = max(depth, 0) * (outer[finite] / np.array([expected, level])[finite]).min()
            self._gap = min(1.0, max(self._gap, 1 - float(share) + 1e-12))
            if self._gap >= 1:
                return True
            limits = self._both(expected, level, self._gap)
        self._kept, self._limits = np.vstack([self._kept, kept]), np.vstack([self._limits, limits])
        return True

    def _box(self, kept: Bools, limits: Floats) -> Box:
        goal, archive, changes = self.goal, self.archive, self.archive.changes
        own = np.diag(1 / goal.unit)[kept]
        rows = [(goal.mass[kept] @ own)[None], own]
        blend = np.vstack(
            [part for part, limit in zip(rows, limits, strict=True) if limit < np.inf]
        )
        span = np.repeat(limits, [1, len(own)])
        span = np.maximum(span[span < np.inf], 1e-14 * (blend @ goal.baseline) + 1e-200)

        def reach() -> float:
            return 1.0 if self._resumes or archive.changes == changes else -np.inf

        return Box(self.problem, blend, blend @ goal.baseline, span, reach, archive.offer)
