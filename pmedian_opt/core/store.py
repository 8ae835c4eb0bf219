"""Which of a Problem's distances are in memory.

A small problem has them all. A large one *holds* only the pairs under a top for each column, and
kernels take every other pair to lie at that top. Since none lies nearer, a bound on the held
problem is a bound on the true one. Plans are still priced in full, from the `Sheet`.
"""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.core.nearest import two_nearest
from pmedian_opt.core.runs import NO_RUNS, Held, Runs, every_run, nearest_columns, pairs_of
from pmedian_opt.core.sheet import Sheet
from pmedian_opt.model import limits
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix, row_slices
from pmedian_opt.model.distances import Distances
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.budget import Budget

# Searches start with every site if that takes at most so many pairs, and else with a sample.
_FIRST_PAIRS, _SAMPLE_PAIRS = 80_000_000, 20_000_000
# A proof holds room to spare if that takes at most so many.
_ROOMY_PAIRS = 40_000_000
# The first tops are so many times the distance to the third nearest site of a plan: more where
# scenarios call for other plans, if there is room.
_FIRST_DEPTH, _VARIED_DEPTH = 1.15, 1.5
_FARTHEST = 1e30
_lock = threading.RLock()


class Places(NamedTuple):
    """Where the sites lie: the cell of row a and column home[b] is about the way from a to b."""

    cells: Matrix
    runs: Runs
    home: Ints


class Store:
    """`guide` has the true distances, where the problem's own do not tell where the sites lie."""

    def __init__(
        self, shape: tuple[int, int], sheet: Sheet | None = None, *, matrix: Matrix | None = None,
        held: Held | None = None, guide: Distances | None = None,
    ) -> None:  # fmt: skip
        self.shape, self.sheet, self.is_dense, self._guide = shape, sheet, matrix is not None, guide
        self.held, self._matrix = held, matrix
        self._places: Places | None = None
        self.has: Bools | None = None  # the sites that are held, unless all are
        self._is_roomy = True

    def __getstate__(self) -> dict[str, Any]:
        """Coordinates or pairs travel. Only a matrix that the user gave goes as one."""
        if self.sheet is None:
            return vars(self) | {"_matrix": self._matrix if self.is_dense else None}
        state = vars(self) | {"held": None, "has": None, "_places": None, "_matrix": None}
        return state

    @property
    def matrix(self) -> Matrix:
        with _lock:
            if self._matrix is None:
                self._matrix = self._whole()
        return self._matrix

    def _whole(self) -> Matrix:
        limits.check_matrix(self.shape[1], self.shape[0] - 1, "this method")
        if self.sheet is None:
            assert self.held is not None
            matrix: Matrix = np.tile(self.top, (self.shape[0], 1))
            site, column, away = pairs_of(self.held, np.arange(self.shape[0]), self.top)
            matrix[site, column] = away
            return matrix
        matrix = self.sheet.matrix()
        matrix[-1] = matrix[:-1].max(0)
        return matrix[: self.shape[0]]

    @cached_property
    def top(self) -> Floats:
        """No distance in the column is larger."""
        if self.is_dense:
            return np.asarray(self.matrix.max(0), np.float64)
        if self.sheet is None:
            assert self.held is not None
            return self.held.runs.top
        return self.sheet.top

    @property
    def is_partial(self) -> bool:
        return self.sheet is not None and not self.is_dense

    def fork(self, afresh: bool = False) -> "Store":
        """One that may come to hold other pairs without changing this one."""
        if not self.is_partial:
            return self
        other = object.__new__(Store)
        vars(other).update(vars(self))
        if afresh:
            other.held = other.has = other._places = None
        return other

    def start(self, plan: Callable[[], Ints], varied: bool, budget: Budget | None = None) -> Held:
        """Hold what searches need at first, around the sites that `plan()` gives."""
        with _lock:
            if self.held is None and self.is_dense:
                self.held = every_run(self.matrix, self.top)
            elif self.held is None:
                assert self.sheet is not None
                sites, opened = np.arange(len(self.sheet.site)), plan()
                third = self.sheet.nearest(opened, 3)[-1]
                top = self._tops(_VARIED_DEPTH * third)
                if not varied or self._pairs(sites, top, _FIRST_PAIRS) > _FIRST_PAIRS:
                    top = self._tops(_FIRST_DEPTH * third)
                if (pairs := self._pairs(sites, top, _FIRST_PAIRS)) > _FIRST_PAIRS:
                    count = max(len(opened), int(len(sites) * _SAMPLE_PAIRS / pairs))
                    sites = np.union1d(np.random.default_rng(0).permutation(sites)[:count], opened)
                self._hold(sites, top, budget)
                if self.held is None:
                    self._hold(opened, top, None)
        assert self.held is not None
        return self.held

    def deepen(
        self, sites: Ints, radius: Floats, weight: Floats, plan: Ints, slight: float, budget: Budget
    ) -> None:
        """Hold these sites, with room for the radii to grow. Those that have none left may stay
        so while they make up no more than the share `slight` of weight · radius.

        No kernel may be reading this store. Its forks stay as they are; so does it, out of time.
        """
        if not self.is_partial or budget.expired:
            return
        assert self.held is not None
        assert self.sheet is not None
        top, counts = self.held.runs.top, weight > 0
        pressed = counts & (radius >= top) & (top < self.top)
        has = self.shape[0] if self.has is None else np.count_nonzero(self.has)
        stays = self.holds(sites) and (self._is_roomy or 2 * len(sites) > has)
        if stays and (
            not pressed.any() or (weight * radius) @ pressed < slight * (weight @ radius)
        ):
            return
        sites, typical = (
            np.union1d(sites, plan),
            float(radius[counts].mean()) if counts.any() else 0,
        )
        need = np.where(counts, 1.12 * radius + 0.08 * typical, 0)
        need[pressed] = np.where(radius > 0, 1.6 * radius + 0.3 * typical, np.inf)[pressed]
        roomy = np.maximum(1.2 * need, 1.2 * self.sheet.nearest(plan, 2)[-1])
        if stays:
            top = self._tops(np.where(need > 1.05 * top, need, top))
        else:
            self._is_roomy = self._pairs(sites, self._tops(roomy), _ROOMY_PAIRS) <= _ROOMY_PAIRS
            top = self._tops(roomy if self._is_roomy else need)
        self._hold(sites, top, budget)

    def holds(self, sites: Ints) -> bool:
        return self.has is None or bool(self.has[sites].all())

    def _tops(self, wanted: Floats) -> Floats:
        assert self.sheet is not None
        return np.where(self.sheet.is_graded, np.minimum(wanted, self.top), self.top)

    def _pairs(self, sites: Ints, top: Floats, few: float) -> float:
        """About how many pairs that would hold, unless they are sure to be few."""
        assert self.sheet is not None
        cells = len(sites) * len(top)
        return cells if cells <= few else self.sheet.pairs_under(sites, top)

    def _hold(self, sites: Ints, top: Floats, budget: Budget | None) -> None:
        assert self.sheet is not None
        if (pairs := self._pairs(sites, top, limits.MAX_DISTANCES)) > limits.MAX_DISTANCES:
            if self.held is not None and self.holds(sites):
                return  # the bounds still hold, and are only weaker
            raise _too_many(pairs)
        if (
            held := self.sheet.held(sites, top, self.held if self.holds(sites) else None, budget)
        ) is None:
            return
        self.held, self._places, self.has = held, None, None
        if len(sites) < len(self.sheet.site):
            self.has = np.ones(self.shape[0], bool)
            self.has[: len(self.sheet.site)] = np.isin(np.arange(len(self.sheet.site)), sites)

    def nearest(self, plan: Ints) -> Floats:
        """Each column's true least distance in a plan with no blank."""
        if self.is_dense:
            return np.asarray(self.matrix[plan].min(0), np.float64)
        if (held := self.held) is None or not self.holds(plan):
            assert self.sheet is not None
            return np.asarray(self.sheet.nearest(plan)[0])
        first = two_nearest(*held, plan).first
        if (
            self.sheet is None
            or not (unsure := (first >= held.runs.top) & (first < self.top)).any()
        ):
            return first
        return np.where(unsure, self.sheet.nearest(plan, 1, unsure)[0], first)

    def column(self, column: int, sites: Ints) -> Matrix:
        """Values that rank these sites by their distance in the column."""
        if self.is_partial:
            assert self.sheet is not None
            return self.sheet.distances(column, sites)
        return np.asarray(self.matrix[sites, column])

    def places(self, is_cover: Bools) -> Places:
        """A site's nearest client stands for its place. The store must have been started."""
        with _lock:
            if self._places is None and self._guide is not None and self.is_dense:
                assert self.sheet is not None
                self._places = _true_places(self._guide.matrix, self.sheet.site)
            elif self._places is None:
                assert self.held is not None
                seen = (self.matrix, NO_RUNS) if self.is_dense else self.held
                self._places = Places(*seen, nearest_columns(*self.held, is_cover))
        assert self._places is not None
        return self._places


def _too_many(pairs: float) -> InputError:
    return InputError(
        f"about {pairs:,.0f} pairs of a client and a site lie near enough to matter, and the limit "
        f"is {limits.MAX_DISTANCES:,}; {limits.FEWER_SITES}. A larger p has fewer such pairs"
    )


def _true_places(matrix: Matrix, site: Ints) -> Places:
    least, nearest = np.full(matrix.shape[1], np.inf), np.zeros(matrix.shape[1], np.int64)
    for rows in row_slices(*matrix.shape):
        nearer = np.flatnonzero(matrix[rows].min(0) < least)
        nearest[nearer] = rows.start + matrix[rows][:, nearer].argmin(0)
        least[nearer] = matrix[nearest[nearer], nearer]
    homes, home = np.unique(nearest[site], return_inverse=True)
    apart = np.empty((len(site), len(homes)), np.float32)
    for rows in row_slices(len(homes), matrix.shape[1]):
        apart[:, rows] = np.minimum(matrix[homes[rows]].take(site, 1), _FARTHEST).T
    return Places(apart, NO_RUNS, home.astype(np.int64))
