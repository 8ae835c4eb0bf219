"""One scenario's optimum: the Lagrangian bound at the root, and the tree under it."""

import math

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.bnb.claims import Patience, cost_claim, cost_limit
from pmedian_opt.exact.bnb.tree import Lead, Tree
from pmedian_opt.heuristic.annealing import anneal
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.heuristic.splicing import splice
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# From this p on, plans differ in enough regions for splicing to pay.
_SPLICE_FROM = 40
# The first sketch samples this many sites for each one to open.
_SKETCH_SITES = 12
_SKETCH = Patience(rounds=60, window=20, progress=0.1, pace=0.9, sink=0.04)
_FIRST_PASS = Patience(rounds=64, window=36, progress=0.01, pace=0.9, sink=0.04)
# Under a gap this wide, the tree takes turns with annealing, each turn twice as long as the last.
WIDE_GAP, _NODES_BEFORE_ANNEALING, _TRIES_PER_NODE_AND_SITE = 0.01, 100, 1.0
_LATER_PASS = _FIRST_PASS._replace(rounds=250, pace=0.45)
_TINY_PASS = _FIRST_PASS._replace(rounds=_LATER_PASS.rounds)


class ScenarioProof:
    """Narrows the bracket of scenario k. `root` holds the sites that could still beat its plan."""

    def __init__(self, brackets: Brackets, k: int, tolerance: float, budget: Budget) -> None:
        self.brackets, self.problem, self.k = brackets, brackets.problem, k
        self.tolerance, self.budget = tolerance, budget
        self._claim = cost_claim(brackets, k)
        self._tree: Tree | None = None
        self._level, self._next_annealing = np.nan, _NODES_BEFORE_ANNEALING
        self._aim()
        self.root = self._claim.root(np.ones(1, bool))

    @property
    def is_open(self) -> bool:
        return self.brackets.gap(self.k) > self.tolerance and not self.budget.expired

    @property
    def size(self) -> int:
        """The sites in the best plan."""
        return len(self.problem.unpadded(self.brackets.plans[self.k]))

    def relax(self, progress: float) -> None:
        """Raise the root's bound and improve the plan, in passes, until two in a row have
        together closed less than this share of the gap."""
        patience, size = _FIRST_PASS, _SKETCH_SITES * self.size
        while 3 * size < self.problem.sites and self.is_open:
            self._sketch(size)
            patience, size = _FIRST_PASS._replace(pace=_LATER_PASS.pace), 5 * size
        if self.problem.is_tiny:
            patience = (
                _TINY_PASS if patience is _FIRST_PASS else _TINY_PASS._replace(pace=patience.pace)
            )
        gaps = [np.inf] * 3
        while self.is_open and gaps[-1] <= (1 - progress) * gaps[-3]:
            self._pass(patience)
            patience = _LATER_PASS
            gaps.append(self.brackets.gap(self.k))
            if gaps[-1]:
                self._report()

    def branch(self, workers: Workers, nodes: float = np.inf) -> None:
        """Search the tree until the scenario is settled, or for about so many more nodes."""
        if self._tree is None:
            self._tree = Tree(self.problem, workers, self.budget)
            self._aim()
            self._tree.add(self._claim, self.root)
        tree, stop, next_descent = self._tree, self._tree.nodes + nodes, 0
        while self.is_open and tree.nodes < stop:
            leads = tree.advance()
            followed = [lead for lead in leads if lead.inside]
            if leads and not followed and tree.nodes >= next_descent:
                followed, next_descent = leads[:1], tree.nodes + 8 + tree.nodes // 20
            for lead in followed:
                self._improve(lead)
            if tree.nodes >= self._next_annealing:
                self._anneal(tree.nodes, workers)
            self._aim()
            gap = tree.gap()
            self.conclude(np.inf if gap is None else self.brackets.upper[self.k] * (1 - gap))
            self._report()

    def conclude(self, bound: float) -> None:
        """Record a bound on the plans that are still open. Those ruled out exceed the limit."""
        upper = self.brackets.upper.item(self.k)
        ruled_out = math.nextafter(cost_limit(self.problem, upper, self.tolerance), np.inf)
        self.brackets.raise_bound(self.k, min(bound * (1 - 1e-15) - 1e-15 * upper, ruled_out))

    def _sketch(self, size: int) -> None:
        """Find radii and a plan on a sample of the sites. That proves nothing, but it is quick,
        and among many near twins the relaxation opens all its sites in one place."""
        sample = np.linspace(0, self.problem.sites - 1, size).astype(np.int64)
        sites = np.union1d(sample, self.problem.unpadded(self.brackets.plans[self.k]))
        node = self.root._replace(sites=sites, group=np.zeros_like(sites))
        self._aim()
        dive = self._claim.dive(node, _SKETCH, -1, self.budget)
        if len(dive.plan):
            self.root = self.root._replace(radius=dive.last.radius)
            self._improve(Lead(self._claim, dive.last, dive.plan, dive.inside))

    def _pass(self, patience: Patience) -> None:
        self._aim()
        level = self.brackets.upper[self.k]
        dive = self._claim.dive(self.root, patience, -1, self.budget)
        self.root = dive.last
        self.brackets.radii[self.k] = self.root.radius
        if dive.inside or (dive.left and len(dive.plan)):
            self._improve(Lead(self._claim, self.root, dive.plan, dive.inside))
        self.conclude(level * (1 - self.root.gap) if dive.left else np.inf)

    def _improve(self, lead: Lead) -> None:
        problem, brackets, node = self.problem, self.brackets, lead.node
        weight, plans = problem.weight[self.k], [lead.plan]
        if len(node.sites) > problem.least:
            # Most of the way can be gone among the few sites that the relaxation opens.
            for sites in (node.sites[node.opened > 0.02], node.sites):
                plans.append(improve(problem, self.k, plans[-1], self.budget, sites))
        best = brackets.plans[self.k]
        if problem.p >= _SPLICE_FROM and _is_bare(problem) and len(np.setdiff1d(best, plans[-1])):
            spliced = splice(problem, weight, best, plans[-1])
            if not np.array_equal(spliced, best):
                plans += [spliced, improve(problem, self.k, spliced, self.budget, node.sites)]
        brackets.offer(np.array(plans))

    def _anneal(self, nodes: int, workers: Workers) -> None:
        problem, brackets, sites = self.problem, self.brackets, self.root.sites
        self._next_annealing = 2 * nodes
        if (
            brackets.gap(self.k) < WIDE_GAP
            or problem.side_rows
            or not _is_bare(problem)
            or problem.p == 1
        ):
            return
        weight, tries = problem.weight[self.k], int(_TRIES_PER_NODE_AND_SITE * nodes * len(sites))

        def run(seed: int) -> Ints:
            return anneal(problem, weight, brackets.plans[self.k], sites, tries, seed, self.budget)

        brackets.offer(np.array(workers.each(run, [nodes, nodes + 1])))

    def _aim(self) -> None:
        upper = self.brackets.upper.item(self.k)
        if upper != self._level:
            self._level, limit = upper, cost_limit(self.problem, upper, self.tolerance)
            self._claim.retarget(np.array([[limit]], np.float64), np.array([[upper]]))

    def _report(self) -> None:
        where = f"scenario {self.k + 1} of {self.problem.scenarios}"
        self.budget.report(f"Solving {where}: within {self.brackets.gap(self.k):.3%}")


def _is_bare(problem: Problem) -> bool:
    """Splicing and annealing know of neither fees nor sizes."""
    return not (problem.has_fees or problem.is_ranged)
