"""What one part's turns have proved, and which turns it should take next."""

import numpy as np

from pmedian_opt.exact.parts.cutting import Part
from pmedian_opt.exact.parts.turns import Answer, ScanTurn, TreeTurn, Turn
from pmedian_opt.model.arrays import Bools, Floats, Ints

# A count's tree gets the root at its first turn, so many nodes at its second, and then ever more.
_FIRST_NODES, _GROWTH = 60, 12
_FIRST_WIDTH, _WIDENING = 300, 6
# Where an open site serves more columns than this, too many plans differ for a scan to beat a tree.
_MOST_COLUMNS = 18
# Ordering the sites takes their number squared.
_MOST_SITES = 15_000


class Record:
    """For each number of sites. No cost has the part's shift in it."""

    def __init__(self, part: Part) -> None:
        self.part, self._shifts = part, part.shift * np.arange(len(part.sites) + 1)
        self.lower, self.upper = np.full((2, len(self._shifts)), [[-np.inf], [np.inf]])
        self._turns = np.zeros(len(self._shifts), np.int64)
        self._spent = np.arange(len(self._shifts)) == 0
        self._plans = {0: part.sites[:0]}
        self._starts: dict[int, tuple[Floats, Floats]] = {}
        columns = np.count_nonzero(part.ground.weight) / (part.opened.sum() + 1)
        scans = columns <= _MOST_COLUMNS and len(part.sites) <= _MOST_SITES
        self.width = _FIRST_WIDTH if scans else 0  # of the next scan, if one can prove more
        self._raise(part.bounds(part.radius))
        self.upper[0] = float(part.ground.weight @ part.ground.top)
        self._raise(part.bounds(part.ground.top)[:1])

    def plan(self, count: int) -> Ints:
        return self.part.sites[self._plans[count]]

    def unsettled(self, slack: float) -> Bools:
        return np.asarray((self.lower < self.upper - slack) & ~self._spent)

    def due(self, hopeful: Bools, best: int, slack: float) -> list[int]:
        """The counts whose trees have a turn. The first bounds are flat, so they spread outward."""
        tried = np.append(np.flatnonzero(self._turns), round(self.part.opened.sum()))
        unsettled = self.unsettled(slack)
        counts = np.flatnonzero(hopeful & unsettled)
        beside: list[int] = counts[abs(counts[:, None] - tried).min(1) <= 1].tolist()
        if unsettled[best] and best not in beside and (self._turns.any() or not beside):
            beside.append(best)
        return beside

    def tree_turn(self, count: int, best: Ints, cutoff: float, slack: float, jobs: int) -> Turn:
        part, turns = self.part, int(self._turns[count])
        known = (self._starts[k] for k in (count, count - 1, count + 1) if k in self._starts)
        radius, opened = next(known, (part.radius, part.opened))
        likely = np.argsort(-opened - np.isin(part.sites, best), kind="stable")[:count]
        return TreeTurn(
            part, count, self._plans.get(count, likely), radius, opened,
            cutoff + self._shifts[count], slack, turns and _FIRST_NODES * _GROWTH ** (turns - 1),
            jobs,
        )  # fmt: skip

    def scan_turns(self, cutoffs: Floats, price: float, slack: float) -> list[Turn]:
        """One, unless scans are spent, or what the part lacks is only the LP for another count."""
        wanted = np.minimum(cutoffs, self.upper)
        counts = np.flatnonzero(self.unsettled(slack) & (self.lower < wanted))
        if not (self.width and len(counts) and (self.part.is_knot or self._turns.any())):
            return []
        level = float((wanted[counts] + price * counts).max())
        return [ScanTurn(self.part, price - self.part.shift, level, self.width)]

    def take(self, turn: Turn, answer: Answer) -> None:
        before = self.lower.copy()
        self._raise(answer.bounds)
        for plan, cost in answer.plans:
            if (cost := cost - self._shifts[len(plan)]) < self.upper[len(plan)]:
                self._plans[len(plan)], self.upper[len(plan)] = plan, cost
        if isinstance(turn, ScanTurn):
            self.width *= 0 if answer.finished else _WIDENING
        elif answer.start:
            self._turns[turn.size] += 1
            self._starts[turn.size] = answer.start
            # Rounding can keep a bound just short of where it is wanted.
            self._spent[turn.size] |= answer.finished and self.lower[turn.size] == before[turn.size]

    def _raise(self, bounds: Floats) -> None:
        shifts = self._shifts[: len(bounds)]
        if self.part.precision.whole:
            bounds = np.ceil(bounds) - shifts
        else:
            bounds = bounds - shifts - 2.0**-51 * (abs(bounds) + shifts)
        np.maximum(self.lower[: len(bounds)], bounds, out=self.lower[: len(bounds)])
