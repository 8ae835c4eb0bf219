"""The MILP of one ε-constraint step: stated in PuLP, solved by HiGHS, and never taken on trust.

The model is a relaxation of the step. Each scenario's row is widened by `MARGIN`, far more than
HiGHS's tolerances can take away, and every change made for the sake of scaling loosens it further.
So a plan in the box is well inside the model, and an infeasible model proves the box empty. A plan
that the model returns is scored from the data; if it is outside the box, rows are added against it.
HiGHS's word that no plan is left counts only if no known plan belies it and a second solve agrees.
"""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.milp import highs
from pmedian_opt.exact.milp.box import CLOSED, OPEN, Box, Step, Verdict
from pmedian_opt.exact.milp.cuts import (
    NO_CUTS,
    Cuts,
    Neighbours,
    OutOfTime,
    among,
    client_columns,
    cover_rows,
    fees_of,
    joined,
    nearer_sites,
    rounded,
    uncovered,
    with_side_rows,
)
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget

# As a share of the most that a scenario may cost in the box.
MARGIN = 2.0**-21
# That cost is at least this in the model's units.
_LEAST_SPAN = 1024.0
# A nearly whole y moves a row by its coefficient times the tolerance. That must fit in the margin.
# Presolve is off because it has called feasible models of this kind infeasible.
_CAREFUL = {"mip_feasibility_tolerance": 1e-8, "presolve": "off"}
# Smaller coefficients are rounded outward, since HiGHS would round them to zero.
_SMALLEST = 1e-6
_MOST_TIES = 6


class Program:
    """Minimise expected regret within the limits, or maximum regret if only that is limited.

    Columns: y for each site, a scaled distance c for each client, a scaled regret r for each
    scenario, and the maximum t. The distances are free until `add_cuts` or `add_assignment`.
    """

    def __init__(
        self,
        problem: Problem,
        box: Box,
        sites: Ints,
        state: Ints,
        columns: Ints,
        known: Ints,
        budget: Budget,
        least_mass: float | None = None,
    ) -> None:
        """With `least_mass`, the model chooses which of the kept scenarios must meet the level."""
        self.problem, self.box, self.budget = problem, box, budget
        self.sites, self._state = sites[state != CLOSED], state[state != CLOSED]
        self.neighbours = Neighbours(problem, self.sites, columns, budget)
        self.cuts = NO_CUTS  # those that the model's own solutions have called for
        self.milp = highs.Milp(**_CAREFUL)
        self._known, self._least_mass = problem.costs(known), least_mass
        self._scenarios = np.flatnonzero(np.isfinite(box.tops()))
        self._counted = client_columns(problem, self._scenarios)
        self._exact = False
        self._excluded: set[bytes] = set()
        self._added = NO_CUTS

        kept = with_side_rows(problem, self._scenarios)
        weight, most = problem.rows[np.ix_(kept, columns)], problem.limits.copy()
        most[: problem.scenarios] = box.baseline + box.unit * box.tops()
        self._span = max(_LEAST_SPAN, len(columns))
        self._per_cost = self._span / np.where(most[kept] > 0, most[kept], 1)
        scaled = weight * self._per_cost[:, None]
        self._per_distance: Floats = scaled.max(0)
        self._per_distance[self._per_distance == 0] = 1
        self._shares = scaled / self._per_distance
        self._shares[self._shares < _SMALLEST] = 0
        # One client that costs more than the span puts a plan outside the box, however much more.
        self._longest = self._span * (2 if least_mass is None else 64)
        fees = fees_of(problem, self.sites)[kept] * self._per_cost[:, None]
        self._fees = np.where(fees < _SMALLEST, 0, np.minimum(fees, self._longest))
        self._state_model(least_mass)

    def _state_model(self, least_mass: float | None) -> None:
        import pulp

        box, kept, model = self.box, self._scenarios, pulp.LpProblem("step", pulp.LpMinimize)
        created: list[Any] = []

        def column(low: float, high: float, kind: str = "Continuous") -> Any:
            # PuLP orders columns by name or by age, depending on its version. These agree.
            created.append(model.add_variable(f"x{len(created):09}", float(low), float(high), kind))
            return created[-1]

        def total(variables: list[Any], factors: Floats) -> Any:
            terms = zip(variables, factors.tolist(), strict=True)
            return pulp.lpSum(factor * variable for variable, factor in terms if factor)

        per_cost, per_side = np.split(self._per_cost, [len(kept)])
        per_regret = per_cost * box.unit[kept]
        tops = box.tops()[kept] * per_regret
        worst = tops
        if least_mass is not None:
            dearest = np.sort(self._fees, 1)[:, -self.problem.p :].sum(1)
            worst = tops + (self._shares @ self._farthest() + dearest)[: len(kept)]
        nearest = np.minimum(self.neighbours.distance[:, 0] * self._per_distance, self._longest)
        y = [column(state == OPEN, 1, "Integer") for state in self._state]
        c = [column(least, self._longest) for least in nearest]
        r = [column(0, top) for top in worst]

        if self.problem.is_ranged:
            model += pulp.lpSum(y) >= self.problem.least
            model += pulp.lpSum(y) <= self.problem.p
        else:
            model += pulp.lpSum(y) == self.problem.p
        sums = np.hstack([self._fees, self._shares])
        allowed = box.baseline[kept] * per_cost + MARGIN * self._span
        for k, regret in enumerate(r):
            model += total(y + c, sums[k]) - regret <= float(allowed[k])
        allowed = self.problem.limits[self.problem.scenarios :] * per_side + MARGIN * self._span
        for factors, most in zip(sums[len(kept) :], allowed.tolist(), strict=True):
            if factors.any():
                model += total(y + c, factors) <= most
        if box.expected < np.inf:
            rates = box.mass[kept] / per_regret
            self._per_objective = 1 / rates.max()
            rates = np.where(rates < _SMALLEST * rates.max(), 0, rates / rates.max())
            objective, limit = total(r, rates), box.expected * self._per_objective
        else:
            self._per_objective = per_regret.max()
            limit = box.level * self._per_objective
            objective = 1.0 * column(0, limit)
            keep = [1 if least_mass is None else column(0, 1, "Integer") for _ in kept]
            rates = np.maximum(per_regret / per_regret.max(), _SMALLEST)
            for k, regret in enumerate(r):
                waived = 0 if least_mass is None else float(worst[k]) * (1 + MARGIN - keep[k])
                model += regret <= float(rates[k]) * objective + waived
            if least_mass is not None:
                shares = np.maximum(box.mass[kept] / box.mass.sum(), _SMALLEST)
                model += total(keep, shares) >= least_mass / box.mass.sum() - 10 * _SMALLEST
        model += objective <= float(limit)
        model.setObjective(objective)
        self.milp.take(model, created)
        self.milp.options["objective_bound"] = limit + 1e-5

    def _farthest(self) -> Floats:
        """The most that each c can be. The big-M values come from it."""
        farthest = self.problem.distance.max(0)[self.neighbours.columns]
        return np.asarray(np.minimum(farthest * self._per_distance, self._longest))

    def add_cuts(self, cuts: Cuts) -> None:
        longest = self._longest / self._per_distance[cuts.client]
        client, radius = joined(Cuts(cuts.client, np.minimum(cuts.radius, longest)))
        useful = (radius > self.neighbours.distance[client, 0]) & self._shares.any(0)[client]
        useful &= ~among(Cuts(client, radius), self._added)
        client, radius = client[useful], radius[useful]
        self._added = joined(self._added, Cuts(client, radius))
        savings, scale = self.neighbours.savings(Cuts(client, radius)), self._per_distance[client]
        savings.data *= np.repeat(scale, np.diff(savings.indptr))
        savings.data = np.maximum(savings.data, _SMALLEST)
        own = eye_array(len(self._per_distance), format="csr")[client]
        self.milp.add_rows(hstack([savings, own], "csr"), radius * scale)

    def add_covers(self, columns: Ints) -> None:
        self.milp.add_rows(cover_rows(self.problem, self.sites, columns), 1.0)

    def add_assignment(self) -> None:
        """The published block: x_ij <= y_j, Σ_j x_ij = 1 and c_i >= Σ_j d_ij x_ij."""
        m, n, first = len(self.sites), len(self._per_distance), len(self.milp.cost)
        distance = self.problem.distance[np.ix_(self.sites, self.neighbours.columns)].T
        cost = np.minimum(distance * self._per_distance[:, None], self._longest).ravel()
        cost[cost < _SMALLEST] = 0
        pair, zeros, ones = np.arange(n * m), np.zeros(n * m), np.ones(n * m)
        self.milp.add_columns(zeros, zeros, ones, zeros)

        def rows(values: Floats, row: Ints, column: Ints, count: int) -> csr_array:
            if self.budget.expired:
                raise OutOfTime
            return coo_array((values, (row, column)), (count, first + n * m)).tocsr()

        self.milp.add_rows(
            rows(ones, pair, pair % m, n * m) - rows(ones, pair, first + pair, n * m), 0.0
        )
        self.milp.add_rows(rows(ones, pair // m, first + pair, n), 1.0, 1.0)
        own = rows(np.ones(n), np.arange(n), m + np.arange(n), n)
        self.milp.add_rows(own - rows(cost, pair // m, first + pair, n), 0.0)
        self.add_covers(uncovered(self.problem, self.sites, np.zeros(m)))
        self._exact = True

    def exclude(self, plan: Ints, columns: Ints | None = None) -> None:
        """Rule out a feasible plan that has been scored, and all that pay its fees and are nowhere
        nearer; or one that breaks a side row, and likewise on the side rows' `columns`."""
        problem = self.problem
        self._excluded.add(np.sort(plan).tobytes())
        plan, row = problem.unpadded(plan), np.zeros((1, len(self.sites)))
        own, side = np.split(fees_of(problem, plan), [problem.scenarios])
        columns, fees = (self._counted, own) if columns is None else (columns, side)
        row[0, nearer_sites(problem, self.sites, columns, plan)] = 1
        paid = plan[fees.any(0)]
        row[0, np.isin(self.sites, paid)] = -1
        self.milp.add_rows(csr_array(row), 1.0 - len(paid))

    def solve(self, step: Step, resolution: float = 0.0) -> Verdict:
        """Solve, score and add rows until there is a verdict.

        Plans whose objectives differ by less than `resolution` are known to be tied.
        """
        self.milp.options["mip_abs_gap"] = resolution * self._per_objective
        claimed: Box | None = None  # what the first solve has called empty
        ties = 0
        while ties <= _MOST_TIES:
            second = claimed is not None
            outcome = highs.run_milp(self.milp, self.budget, len(self.sites), second)
            found = [rounded(self.problem, self.sites, opened) for opened in outcome.solutions]
            plans = np.array(found, np.int64).reshape(-1, self.problem.p)
            if len(plans) and step.offer(plans):
                return Verdict.ANSWERED
            if outcome.stopped:
                # Its bound is left unused, since there is no time for a second solve.
                return Verdict.STOPPED
            costs = self.problem.costs(plans)
            self._known = np.concatenate([self._known, costs])
            if step.box.level < self.box.level:
                limit = step.box.level * self._per_objective
                self.milp.options["objective_bound"] = limit + 1e-5
                self.milp.upper[self._objective_column()] = limit
            if self._calls_empty(outcome, step.box):
                claimed = claimed or step.box
                if self._belied(outcome, costs, claimed):
                    break
                if second:
                    return Verdict.EMPTY
            elif second or outcome.status != "kOptimal" or plans[-1].tobytes() in self._excluded:
                break
            elif self.budget.expired:
                return Verdict.STOPPED
            else:
                ties += bool(self._exact or step.box.holds(costs, 4 * MARGIN)[-1])
                self._refute(plans, costs)
        return Verdict.UNDECIDED

    def _calls_empty(self, outcome: highs.Outcome, box: Box) -> bool:
        """HiGHS finds no solution, or its bound lies beyond a box that has shrunk."""
        if outcome.status != "kOptimal":
            return outcome.status == "kInfeasible" and not outcome.solutions
        bound = outcome.bound / self._per_objective
        return bool(box.expected == np.inf and box.level < min(bound, self.box.level))

    def _belied(self, outcome: highs.Outcome, costs: Floats, box: Box) -> bool:
        """A known plan is in the box, or one of HiGHS's own is as good as its bound."""
        bounded = box._replace(level=outcome.bound / self._per_objective)
        return self._holds_any(box, self._known) or self._holds_any(bounded, costs)

    def _holds_any(self, box: Box, costs: Floats) -> bool:
        if self._least_mass is None:
            return bool(box.holds(costs).any())
        met = box.kept & (costs - box.baseline <= box.level * box.unit)
        return bool((met @ box.mass >= self._least_mass).any())

    def _objective_column(self) -> int:
        return len(self.sites) + len(self._per_distance) + len(self._scenarios)

    def _refute(self, plans: Ints, costs: Floats) -> None:
        cuts = NO_CUTS
        for plan, cost in zip(plans, costs, strict=True):
            if plan.tobytes() in self._excluded:
                continue
            if np.isfinite(cost[0]):
                self.exclude(plan)
            elif len(missed := uncovered(self.problem, plan, np.ones(len(plan)))):
                self._excluded.add(plan.tobytes())
                self.add_covers(missed)
            else:
                side = np.arange(self.problem.scenarios, len(self.problem.rows))
                self.exclude(plan, client_columns(self.problem, side))
            cuts = joined(cuts, self.neighbours.of_plan(plan))
        if not self._exact:
            self.add_cuts(cuts)
            self.cuts = joined(self.cuts, cuts)
