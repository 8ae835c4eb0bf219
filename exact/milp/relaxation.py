"""The LP relaxation. It keeps its cuts and its basis from one scenario or ε step to the next."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_array, hstack

from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.milp import highs
from pmedian_opt.exact.milp.box import CLOSED, OPEN, ROUNDING, Box, Certificate
from pmedian_opt.exact.milp.cuts import (
    Cuts,
    Neighbours,
    among,
    client_columns,
    cover_rows,
    fees_of,
    joined,
    rounded,
    uncovered,
    with_side_rows,
)
from pmedian_opt.model.arrays import Floats, Ints, row_slices
from pmedian_opt.runtime.budget import Budget

# Well above HiGHS's 1e-7, so that a cut in the model is not found again.
_VIOLATION = 1e-6
# A longer distance, in the model's units, counts as this. HiGHS refuses huge coefficients.
_LONGEST = 1e9
_IDLE_SOLVES = 12


class Relaxation(ABC):
    """Columns: y for each site, a scaled distance for each client, a shortfall in the constraints,
    and then those of the objective. Rows: Σ y, side rows, the objective's, cuts and covers.

    The shortfall keeps the LP feasible, so that it always has duals to build a bound from.
    """

    def __init__(self, problem: Problem, sites: Ints, sizes: Floats, budget: Budget) -> None:
        """`sizes` holds a typical cost of each scenario, or inf where it is of no interest."""
        self.problem, self.sites, self._sizes = problem, sites, (problem.least, problem.p)
        columns = client_columns(problem, with_side_rows(problem, np.flatnonzero(sizes < np.inf)))
        self.neighbours = Neighbours(problem, sites, columns, budget)
        self.weight, self._side = np.split(problem.rows[:, columns], [problem.scenarios])
        self.fee, self._side_fee = np.split(fees_of(problem, sites), [problem.scenarios])
        self._side_limits = problem.limits[problem.scenarios :]
        m, n = len(sites), len(columns)
        # In the model's units, a typical client costs about one in its heaviest scenario.
        self.per_cost: Floats = (n + 1) / np.where(sizes > 0, sizes, 1)
        self._per_side = (n + 1) / self._side_sizes(columns)
        side = self._side * self._per_side[:, None]
        self.per_distance: Floats = np.vstack([self.weight * self.per_cost[:, None], side]).max(0)
        self.opened: Floats = np.full(m, problem.least / m)
        self.radius: Floats = self.neighbours.distance[:, 0].copy()
        self.solver = highs.new_solver(presolve="off")
        nearest = np.minimum(self.radius * self.per_distance, _LONGEST)
        cost = np.r_[np.zeros(m + n), 1e3 * (n + 1)]
        upper = np.r_[np.ones(m), np.full(n + 1, np.inf)]
        highs.add_columns(self.solver, cost, np.r_[np.zeros(m), nearest, 0], upper)
        highs.add_rows(self.solver, csr_array(np.ones((1, m))), problem.least, problem.p)
        if len(side):
            sums = np.hstack([-side / self.per_distance, np.ones((len(side), 1))])
            rows = hstack([-_scaled(self._side_fee, self._per_side), csr_array(sums)], "csr")
            highs.add_rows(self.solver, rows, -self._side_limits * self._per_side)
        self._first_row = 1 + len(side)
        self._state = np.zeros(m, np.int64)
        # For each later row: its client, or -1 - column for a cover; its radius; solves unused.
        self._owner, self._radii = np.zeros(0, np.int64), np.zeros(0)
        self._idle = np.zeros(0, np.int64)

    def _side_sizes(self, columns: Ints) -> Floats:
        """Each side row's limit, or a fair share of its largest value if the limit is tiny."""
        sizes = self._side_limits
        if len(sizes):
            largest = self._side @ self.problem.top[columns] + self._side_fee.max(1)
            sizes = np.maximum(sizes, largest / 64)
        return np.where(sizes > 0, sizes, 1)

    @abstractmethod
    def aim(self, box: Box) -> None:
        """Set the objective, so that the duals show as well as they can that `box` is empty."""

    @abstractmethod
    def _blend(self, duals: Floats) -> Floats:
        """The weight of each scenario's cost in the objective, given the rows' duals."""

    @property
    def cuts(self) -> Cuts:
        return Cuts(self._owner[self._owner >= 0], self._radii[self._owner >= 0])

    @property
    def covers(self) -> Ints:
        return np.asarray(-1 - self._owner[self._owner < 0])

    def rounded(self) -> Ints:
        return rounded(self.problem, self.sites, self.opened)

    def add(self, cuts: Cuts) -> bool:
        """Add the cuts that are new, and tell whether there were any."""
        longest = _LONGEST / self.per_distance[cuts.client]
        client, radius = joined(Cuts(cuts.client, np.minimum(cuts.radius, longest)))
        known = among(Cuts(client, radius), self.cuts)
        new = ~known & (radius > self.neighbours.distance[client, 0])
        if not new.any():
            return False
        client, radius = client[new], radius[new]
        savings, scale = self.neighbours.savings(Cuts(client, radius)), self.per_distance[client]
        savings.data *= np.repeat(scale, np.diff(savings.indptr))
        return self._append(savings, client, radius * scale, client, radius)

    def solve(self, box: Box, state: Ints, budget: Budget) -> Certificate:
        """Solve and cut until no cut is violated, or the box is proved empty."""
        changed = np.flatnonzero(state != self._state).astype(np.int32)
        lower, upper = 1.0 * (state[changed] == OPEN), 1.0 * (state[changed] != CLOSED)
        self.solver.changeColsBounds(len(changed), changed, lower, upper)
        self._state = state
        self._drop_idle()
        best = Certificate(np.zeros(len(box.kept)), 0.0, np.zeros(len(state)), *self._sizes)
        while not budget.expired:
            status = highs.run_lp(self.solver, budget)
            solution = self.solver.getSolution()
            values, duals = np.array(solution.col_value), np.array(solution.row_dual)
            if len(duals) != self.solver.getNumRow() or not np.isfinite(duals).all():
                break
            latest = self._certificate(duals)
            if status != "kOptimal":
                # Any multipliers give a true bound, even those of an unfinished solve.
                better = not best.blend.any() or latest.slack(box, state) < best.slack(box, state)
                return latest if better else best
            best, self.opened = latest, values[: len(state)].clip(0, 1)
            if best.slack(box, state) < 0 or not self._separate(values):
                break
        return best

    def _append(
        self, on_sites: csr_array, column: Ints, least: Floats, owner: Ints, radius: Floats
    ) -> bool:
        """Add the rows on_sites · y + x_column >= least, counting columns from the first client."""
        entries = np.ones(len(column)), column, np.arange(len(column) + 1)
        own = csr_array(entries, (len(column), len(self.radius) + 1))
        if not highs.add_rows(self.solver, hstack([on_sites, own], "csr"), least):
            return False
        self._owner, self._radii = np.r_[self._owner, owner], np.r_[self._radii, radius]
        self._idle = np.r_[self._idle, np.zeros(len(owner), np.int64)]
        return True

    def _separate(self, values: Floats) -> bool:
        m, n = len(self.sites), len(self.radius)
        added = False
        short = np.setdiff1d(uncovered(self.problem, self.sites, self.opened), self.covers)
        if len(short):
            rows, ones = cover_rows(self.problem, self.sites, short), np.ones(len(short))
            added = self._append(rows, np.full(len(short), n), ones, -1 - short, ones)
        while True:
            radius, implied, lacking = self.neighbours.strongest(self.opened)
            violated = np.flatnonzero(implied * self.per_distance > values[m : m + n] + _VIOLATION)
            added |= self.add(Cuts(violated, radius[violated]))
            if added or self.neighbours.complete or not (lacking > 1e-6).any():
                return added
            self.neighbours.deepen()

    def _drop_idle(self) -> None:
        idle = (self._idle > _IDLE_SOLVES) & (self._owner >= 0)
        if idle.sum() > 2 * len(self.radius) + 100:
            rows = self.solver.getNumRow() - len(idle) + np.flatnonzero(idle)
            self.solver.deleteRows(len(rows), rows.astype(np.int32))
            self._owner, self._radii = self._owner[~idle], self._radii[~idle]
            self._idle = self._idle[~idle]

    def _certificate(self, duals: Floats) -> Certificate:
        """Sum one cut a client, at the mean of its radii under the duals, and the cover rows."""
        blend, distance = self._blend(duals), self.neighbours.distance
        price = np.maximum(duals[1 : self._first_row], 0) * self._per_side
        weight = blend @ self.weight + price @ self._side
        dual = np.maximum(duals[len(duals) - len(self._owner) :], 0)
        self._idle = np.where(dual > 0, 0, self._idle + 1)
        cut, cover = self._owner >= 0, (self._owner < 0) & (dual > 0)
        client, n = self._owner[cut], len(weight)
        pull = dual[cut] * self.per_distance[client]
        reach = np.bincount(client, pull * (self._radii[cut] - distance[client, 0]), n)
        total = np.maximum(np.maximum(weight, np.bincount(client, pull, n)), 1e-300)
        self.radius = radius = np.minimum(distance[:, 0] + reach / total, distance[:, -1])

        gain, terms = np.zeros((2, len(self.sites)))
        for part in row_slices(*distance.shape):
            saving = (radius[part, None] - distance[part]) * weight[part, None]
            site = self.neighbours.site[part][saving > 0]
            gain += np.bincount(site, saving[saving > 0], len(gain))
            terms += np.bincount(site, minlength=len(gain))
        if cover.any():
            rows = cover_rows(self.problem, self.sites, -1 - self._owner[cover])
            gain, terms = gain + dual[cover] @ rows, terms + rows.sum(0)
        constant = math.fsum([*(weight * radius).tolist(), *dual[cover].tolist()])
        # Each sum is moved outward by its worst rounding error, that of the weights included.
        error = (np.count_nonzero(blend) + len(price) + 8) * ROUNDING
        constant = constant * (1 - error) - float(price @ self._side_limits) * (1 + error)
        fee = (blend @ self.fee + price @ self._side_fee) * (1 - error)
        return Certificate(blend, constant, gain * (1 + (terms + 8) * ROUNDING) - fee, *self._sizes)


def _scaled(fee: Floats, per_row: Floats) -> csr_array:
    return csr_array(np.minimum(fee * per_row[:, None], _LONGEST))


class CostRelaxation(Relaxation):
    """Minimises the cost of the box's one scenario."""

    def aim(self, box: Box) -> None:
        self._scenario = np.where(box.kept, self.per_cost, 0.0)
        fee = np.minimum(self._scenario @ self.fee, _LONGEST)
        cost = np.r_[fee, self._scenario @ self.weight / self.per_distance]
        self.solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def _blend(self, duals: Floats) -> Floats:
        return self._scenario


class RegretRelaxation(Relaxation):
    """Minimises the factor s by which the box must grow to hold a fractional plan.

    It adds a regret column r_k for each scenario, and s. Its rows are r_k >= V_k - baseline_k, then
    r_k <= s · level, then Σ mass_k r_k <= s · expected, all in the model's units.
    """

    def __init__(self, problem: Problem, sizes: Floats, budget: Budget) -> None:
        super().__init__(problem, np.arange(problem.sites), sizes, budget)
        count, self._first = problem.scenarios, self.solver.getNumCol()
        cost = np.r_[np.zeros(count), 1]
        highs.add_columns(self.solver, cost, np.zeros(count + 1), np.full(count + 1, np.inf))
        costs = csr_array(self.weight * self.per_cost[:, None] / self.per_distance)
        sites, shortfall = -_scaled(self.fee, self.per_cost), csr_array((count, 1))
        regret = csr_array(np.eye(count))
        highs.add_rows(self.solver, hstack([sites, -costs, shortfall, regret], "csr"), -np.inf)
        limits = [csr_array((count + 1, self._first)), csr_array(np.eye(count + 1, count))]
        highs.add_rows(self.solver, hstack(limits, "csr"), -np.inf)

    def aim(self, box: Box) -> None:
        solver, count, top = self.solver, len(box.kept), self._first_row
        per_regret, factor = self.per_cost * box.unit, self._first + count
        rates = np.where(box.kept, box.mass / per_regret, 0)
        limits = np.r_[box.level * per_regret, box.expected / (rates.max() or 1)]
        active = np.r_[box.kept, True] & np.isfinite(limits)
        # s is scaled so that its largest coefficient is one, which keeps the duals near one too.
        widths = np.where(active, np.maximum(limits, 1e-12), 0)
        widths = np.maximum(widths / widths.max(), 1e-8)
        for k in range(count):
            least = -box.baseline[k] * self.per_cost[k] if box.kept[k] else -np.inf
            solver.changeRowBounds(top + k, least, np.inf)
            solver.changeCoeff(top + 2 * count, self._first + k, rates[k] / (rates.max() or 1))
        for row in range(count + 1):
            solver.changeRowBounds(top + count + row, -np.inf, 0.0 if active[row] else np.inf)
            solver.changeCoeff(top + count + row, factor, -widths[row])
        self._bounded = np.isfinite(box.tops())

    def _blend(self, duals: Floats) -> Floats:
        dual = duals[self._first_row :][: len(self.per_cost)]
        return np.where(self._bounded & (dual > 0), dual * self.per_cost, 0.0)
