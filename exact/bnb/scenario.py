"""One scenario's optimum: the Lagrangian bound at the root, and the tree under it."""

import numpy as np

from pmedian_opt.exact.bnb.claims import cost_claim, cost_limit
from pmedian_opt.exact.bnb.nodes import Bounded, Node, bound_node, root_of
from pmedian_opt.exact.bnb.tree import Tree
from pmedian_opt.heuristic.descent import descend
from pmedian_opt.model.archive import Brackets
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.workers import Workers


class ScenarioProof:
    """Narrows the bracket of scenario k. `root` holds the sites that could still beat its plan."""

    def __init__(self, brackets: Brackets, k: int, tolerance: float, budget: Budget) -> None:
        self.brackets, self.problem, self.k = brackets, brackets.problem, k
        self.tolerance, self.budget = tolerance, budget
        self.root: Bounded | None = None
        self._claim = cost_claim(self.problem, k, brackets.plans[k].copy())
        self._tree: Tree | None = None
        self._aim()
        self._node: Node = root_of(self.problem, self._claim, np.ones(1, bool))

    @property
    def is_open(self) -> bool:
        return self.brackets.gap(self.k) > self.tolerance and not self.budget.expired

    def relax(self, rounds: int, window: int, progress: float) -> None:
        """Raise the root's bound, and improve the plan from what the relaxation opens."""
        self._aim()
        self._node.version = self._claim.version
        level = self.brackets.upper[self.k]
        self.root = bound_node(self.problem, self._node, self.budget, rounds, window, progress)
        self._node, gap = self.root.node, self.root.node.gap
        if not self.root.is_empty:
            self.improve(self.root.rounded(self.problem.p), self._node.sites)
        self.conclude(level * (1 - gap) if self.root.bound.live > self.problem.p else np.inf)

    def branch(self, workers: Workers, nodes: float = np.inf) -> None:
        """Search the tree until the scenario is settled, or for about so many more nodes."""
        if self._tree is None:
            self._tree = Tree(self.problem, workers, self.budget)
            self._aim()
            self._node.version = self._claim.version
            self._tree.add(self._node)
        tree, stop, next_descent = self._tree, self._tree.nodes + nodes, 0
        while self.is_open and tree.nodes < stop:
            leads = tree.advance()
            for lead in leads:
                if lead.inside:
                    self.improve(lead.plan, lead.node.sites)
            if leads and tree.nodes >= next_descent:
                self.improve(leads[0].plan, leads[0].node.sites)
                next_descent = tree.nodes + 8 + tree.nodes // 20
            self._aim()
            gap = tree.gap()
            self.conclude(np.inf if gap is None else self.brackets.upper[self.k] * (1 - gap))

    def improve(self, plan: Ints, sites: Ints) -> None:
        better = descend(self.problem, self.problem.weight[self.k], plan, self.budget, sites)
        self.brackets.offer(np.array([plan, better]))

    def conclude(self, bound: float) -> None:
        """Record a bound on the plans that are still open. Those ruled out exceed the limit."""
        upper = self.brackets.upper[self.k]
        ruled_out = np.nextafter(cost_limit(self.problem, upper, self.tolerance), np.inf)
        self.brackets.raise_bound(self.k, min(bound * (1 - 1e-15) - 1e-15 * upper, ruled_out))

    def _aim(self) -> None:
        upper = self.brackets.upper[self.k]
        limit = cost_limit(self.problem, upper, self.tolerance)
        self._claim.retarget(np.array([[limit]], np.float64), np.array([[upper]]))
