"""One scenario's optimum: the Lagrangian bound at the root, and the tree under it."""

import math

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.reduction import MANY_SITES
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.exact.bnb.claims import Claim, Patience, cost_claim, cost_limit
from pmedian_opt.exact.bnb.plunging import plunge
from pmedian_opt.exact.bnb.shortlists import entering, sample_of, widened
from pmedian_opt.exact.bnb.tree import Lead, Tree
from pmedian_opt.heuristic.annealing import anneal
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.heuristic.splicing import splice
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# With many sites, and so many columns, one pass by the volume algorithm is enough before balancing.
_BALANCE_FROM = 1000
# The first sketch samples this many sites for each one to open.
_SKETCH_SITES = 12
# Where one round over all sites visits more pairs than this, most rounds go over a shortlist.
_SHORTLIST_FROM, _MOST_SHORTLISTS = 4_000_000, 12
# All sites are bounded once those off the list take less than this share of the cost.
_NEARLY = 0.003
# A sketch aims this far above the best plan, so that it is never cut off.
_ABOVE = 1.0005
_SKETCH = Patience(rounds=60, window=20, progress=0.1, pace=0.9, sink=0.04)
_FIRST_PASS = Patience(rounds=64, window=36, progress=0.01, pace=0.9, sink=0.04)
_LATER_PASS = _FIRST_PASS._replace(rounds=250, pace=0.45)
_TINY_PASS = _FIRST_PASS._replace(rounds=_LATER_PASS.rounds)
_BALANCED_PASS = Patience(240, 48, 0.12, balanced=True)
_BALANCED_CHILD = Patience(600, 32, 0.2, balanced=True)
_POLISH = Patience(800, 48, 0.006, balanced=True)
# Under a gap this wide, the tree takes turns with annealing, each turn twice as long as the last.
_WIDE_GAP, _NODES_BEFORE_ANNEALING, _TRIES_PER_NODE_AND_SITE = 0.01, 100, 1.0


class ScenarioProof:
    """Narrows the bracket of scenario k. `root` holds the sites that could still beat its plan.

    `opened` is each site's share in a relaxation that is close to this one, if one is known.
    """

    def __init__(
        self, brackets: Brackets, k: int, tolerance: float, budget: Budget,
        opened: Floats | None = None,
    ) -> None:  # fmt: skip
        self.brackets, self.k, self.tolerance, self.budget = brackets, k, tolerance, budget
        self._claim = cost_claim(brackets, k)
        self._tree: Tree | None = None
        self._level, self._next_search, self._next_plunge = np.nan, _NODES_BEFORE_ANNEALING, 0
        self._aim()
        self.root = self._claim.root(np.ones(1, bool))
        # Scenarios run side by side, and each may come to hold other pairs.
        self.problem = self._claim.problem = brackets.problem.varied()
        self.is_balanced = opened is not None
        if opened is not None:
            self.root = self.root._replace(opened=opened)

    @property
    def is_open(self) -> bool:
        return self.brackets.gap(self.k) > self.tolerance and not self.budget.expired

    @property
    def is_tied(self) -> bool:
        """Whether the gap is so narrow that only tied plans and rounding can be keeping it open."""
        return self.brackets.gap(self.k) < 1e-9

    @property
    def plan(self) -> Ints:
        """The best one, with no blank."""
        return self.problem.unpadded(self.brackets.plans[self.k])

    @property
    def size(self) -> int:
        return len(self.plan)

    @property
    def nodes(self) -> int:
        return self._tree.nodes if self._tree else 0

    @property
    def limit(self) -> float:
        """No plan that costs more is of interest."""
        return cost_limit(self.problem, self.brackets.upper.item(self.k), self.tolerance)

    def relax(self, progress: float) -> None:
        """Raise the root's bound and improve the plan, in passes, until two in a row have
        together closed less than this share of the gap."""
        patience = _BALANCED_PASS if self.is_balanced else self._sketch()
        gaps, many = [np.inf] * 3, self.size >= MANY_SITES and self.problem.columns >= _BALANCE_FROM
        while self.is_open and gaps[-1] <= (1 - progress) * gaps[-3]:
            self._pass(patience)
            self.is_balanced |= many and not self.problem.side_rows
            patience = _BALANCED_PASS if self.is_balanced else _LATER_PASS
            gaps.append(self.brackets.gap(self.k))
            if gaps[-1]:
                self.report()

    def polish(self) -> None:
        """Bring the root as near to the LP as it will go, and start the tree afresh.

        Only that bound rules out many tied plans at once. The problem must have no side rows.
        """
        self.is_balanced, self._tree = True, None
        if self.is_open:
            self._pass(_POLISH)

    def plunge(self) -> None:
        """Look for a plan by opening, bit by bit, what the balanced root leaves in doubt."""
        self._next_plunge = 3 * self.nodes + _NODES_BEFORE_ANNEALING
        if self.is_open and (lead := plunge(self._above(), self.root, self.nodes, self.budget)):
            self._improve(lead)

    def branch(self, workers: Workers, nodes: float = np.inf) -> None:
        """Search the tree until the scenario is settled, or for about so many more nodes."""
        if self._tree is None:
            patience = _BALANCED_CHILD if self.is_balanced else None
            self._tree = Tree(
                self.problem, workers, self.budget, self.plan, self.root.sites, patience
            )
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
            if tree.nodes >= self._next_search:
                self._anneal(tree.nodes, workers)
            if self.is_balanced and tree.nodes >= max(self._next_plunge, 24):
                # Among evenly spaced places, the root's bound rises slowly, but all the way.
                self._pass(Patience(100 * tree.nodes, 4 * tree.nodes, 0.05, balanced=True))
                self.plunge()
            self._aim()
            gap = tree.gap()
            self.conclude(np.inf if gap is None else self.brackets.upper[self.k] * (1 - gap))
            self.report()

    def conclude(self, bound: float) -> None:
        """Record a bound on the plans that are still open. Those ruled out exceed the limit."""
        upper, ruled_out = self.brackets.upper.item(self.k), math.nextafter(self.limit, np.inf)
        self.brackets.raise_bound(self.k, min(bound * (1 - 1e-15) - 1e-15 * upper, ruled_out))

    def take(self, plan: Ints) -> None:
        """Offer a plan of the root's sites, and what swaps make of it."""
        self._improve(Lead(self._claim, self.root, self.problem.padded(plan), False))

    def deepen(self, plan: Ints) -> bool:
        """Hold all the distances that this plan needs. False if they are held."""
        before, need = self.problem.held, self.problem.store.nearest(plan)
        self.problem.deepen(
            self.root.sites, np.maximum(self.root.radius, need), self.plan, self.budget
        )
        return self.problem.held is not before

    def report(self) -> None:
        where = f"scenario {self.k + 1} of {self.problem.scenarios}"
        self.budget.report(f"Solving {where}: within {self.brackets.gap(self.k):.3%}")

    def _sketch(self) -> Patience:
        """Find radii and a plan on samples of the sites, and return how to go on from there.

        That proves nothing, but it is quick, and among many near twins the relaxation opens all its
        sites in one place.
        """
        problem, size, node = self.problem, _SKETCH_SITES * self.size, None
        pairs = problem.sites * problem.columns / self.size
        if problem.store.is_partial and problem.store.has is None:
            pairs = min(pairs, problem.held.cells.size)
        is_wide = pairs > _SHORTLIST_FROM and not problem.side_rows
        while 3 * size < problem.sites and self.is_open and not (is_wide and node):
            sites = np.union1d(sample_of(problem, size), self.plan)
            node = self.root._replace(sites=sites, group=0 * sites, opened=np.zeros(len(sites)))
            node = self._try(node, _SKETCH)
            size *= 5
        if is_wide and node is not None:
            self._shortlist(node)
            return _BALANCED_PASS
        first = _TINY_PASS if problem.is_tiny else _FIRST_PASS
        return first if node is None else first._replace(pace=_LATER_PASS.pace)

    def _shortlist(self, node: Node) -> None:
        """Balance a few sites, bound all at those radii, and take in those that gain too much."""
        self.is_balanced = True
        for _ in range(_MOST_SHORTLISTS):
            node = self._try(node, _BALANCED_PASS)
            self.root = widened(node, self.root)
            self._deepen()
            if not self.is_open:
                break
            more, excess = entering(self.problem, self.k, node, self.root.sites, self.plan)
            # How far the list's own bound is under the best plan.
            own = max(node.gap * _ABOVE - (_ABOVE - 1), 0) * self.brackets.upper[self.k]
            if excess < max(_NEARLY, self.tolerance) * self.brackets.upper[self.k]:
                self._pass(_BALANCED_PASS._replace(rounds=1), improving=False)
                self.report()
                self.root = widened(node, self.root)
            if not self.is_open or excess < 0.2 * own:
                break
            node = widened(node, node._replace(sites=more, group=0 * more))

    def _try(self, node: Node, patience: Patience) -> Node:
        """An ascent on some of the sites, which only lends the root its radii."""
        if not self.problem.store.holds(node.sites):
            self.problem.deepen(node.sites, node.radius, self.plan, self.budget)
        dive = self._above().dive(node, patience, -1, self.budget)
        if len(dive.plan):
            self.root = self.root._replace(radius=dive.last.radius)
            self._improve(Lead(self._claim, dive.last, dive.plan, dive.inside))
        return dive.last

    def _above(self) -> Claim:
        return self._claim.aimed_at(_ABOVE * self.brackets.upper[self.k])

    def _deepen(self) -> None:
        slight = min(self.brackets.gap(self.k) / 4, _NEARLY)
        self.problem.deepen(self.root.sites, self.root.radius, self.plan, self.budget, slight)

    def _pass(self, patience: Patience, improving: bool = True) -> None:
        self._aim()
        level = self.brackets.upper[self.k]
        self._deepen()
        dive = self._claim.dive(self.root, patience, -1, self.budget)
        self.root = dive.last
        self.brackets.radii[self.k] = self.root.radius
        if dive.inside or (improving and dive.left and len(dive.plan)):
            self._improve(Lead(self._claim, self.root, dive.plan, dive.inside))
        self.conclude(level * (1 - self.root.gap) if dive.left else np.inf)

    def _improve(self, lead: Lead) -> None:
        problem, brackets, node = self.problem, self.brackets, lead.node
        plans = [lead.plan] if lead.inside else []
        found = lead.plan
        if len(node.sites) > problem.least:
            # Most of the way can be gone among the few sites that the relaxation opens.
            for sites in (node.sites[node.opened > 0.02], node.sites):
                found = improve(problem, self.k, found, self.budget, sites)
        plans.append(found)
        best = brackets.plans[self.k]
        spliceable = problem.p >= MANY_SITES and not problem.is_ranged and problem.store.holds(best)
        if spliceable and len(np.setdiff1d(best, found)):
            spliced = splice(problem, self.k, best, found)
            if not np.array_equal(spliced, best):
                plans += [spliced, improve(problem, self.k, spliced, self.budget, node.sites)]
        brackets.offer(np.array(plans))

    def _anneal(self, nodes: int, workers: Workers) -> None:
        problem, brackets, sites = self.problem, self.brackets, self.root.sites
        self._next_search = 2 * nodes
        if brackets.gap(self.k) < _WIDE_GAP or not _is_bare(problem) or problem.p == 1:
            return
        weight, tries = problem.weight[self.k], int(_TRIES_PER_NODE_AND_SITE * nodes * len(sites))

        def run(seed: int) -> Ints:
            return anneal(problem, weight, brackets.plans[self.k], sites, tries, seed, self.budget)

        brackets.offer(np.array(workers.each(run, [nodes, nodes + 1])))

    def _aim(self) -> None:
        upper = self.brackets.upper.item(self.k)
        if upper != self._level:
            self._level = upper
            limit = cost_limit(self.brackets.problem, upper, self.tolerance)
            self._claim.retarget(np.array([[limit]], np.float64), np.array([[upper]]))


def _is_bare(problem: Problem) -> bool:
    """Annealing knows of neither fees, sizes nor side rows."""
    return not (problem.has_fees or problem.is_ranged or problem.side_rows)
