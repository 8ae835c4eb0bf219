"""Each method's work on optima and on fronts."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.exact.capacity import relocation
from pmedian_opt.exact.capacity.boxes import Box, optimum_box, raise_optimum
from pmedian_opt.exact.capacity.listing import list_plans
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated_in
from pmedian_opt.exact.capacity.tree import ROOT_STEPS, Tree
from pmedian_opt.exact.covers import GRACE_SECONDS
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# The first round of a tree has this many nodes, times the cells of its scenarios.
_CELLS_A_ROUND = 2_000_000
_MEMETIC_ROUNDS = 5


def tighten(
    brackets: Brackets, method: str, tolerance: float, seed: int, workers: Workers, budget: Budget
) -> None:
    problem = capacitated_in(brackets)
    scenarios = brackets.open_scenarios(tolerance)
    for turn, k in enumerate(scenarios):
        share = budget.share(0.3 / (len(scenarios) - turn))
        if problem.ledger.form.split or problem.is_ranged or len(problem.most):
            relocation.descend(brackets, k, share)
        _anneal(brackets, k, 0, seed, workers, share)
        if problem.ledger.count > 1 or problem.ledger.form.split or problem.is_ranged:
            relocation.descend(brackets, k, share)
    if method == "enumerate":

        def is_hopeful(bounds: Floats) -> bool:
            return bool((bounds < brackets.upper).any())

        if list_plans(problem, is_hopeful, brackets.offer, budget):
            brackets.lower[:] = brackets.upper
    else:
        prove = partial(_prove_optimum, brackets, method, tolerance, seed, workers)
        # Scenarios that ran out of their share try again with what the others left.
        for _ in range(1 if method in ("memetic", "lagrangian") else 2):
            scenarios = brackets.open_scenarios(tolerance)
            for turn, k in enumerate(scenarios):
                prove(k, budget.share(1 / (len(scenarios) - turn)))
            if budget.remaining < GRACE_SECONDS:
                break
    _price(problem, brackets.plans, not brackets.open_scenarios(), budget)
    brackets.offer(brackets.plans.copy())


def _anneal(
    brackets: Brackets, k: int, turn: int, seed: int, workers: Workers, budget: Budget
) -> None:
    problem = capacitated_in(brackets)
    if brackets.gap(k) and not budget.expired:
        steps = relocation.STEPS_A_CLIENT * len(problem.ledger.instance.clients) << turn
        sites, stream = problem.open_sites(brackets.plans[k]), seed % 2**40 * 64 + turn
        for found in relocation.annealed(problem.only(k), sites, steps, stream, workers, budget):
            brackets.offer(problem.padded(found))


def _prove_optimum(
    brackets: Brackets, method: str, tolerance: float, seed: int, workers: Workers, k: int,
    budget: Budget,
) -> None:  # fmt: skip
    problem = capacitated_in(brackets)
    if brackets.gap(k) <= tolerance:
        return
    if method == "memetic":
        for turn in range(1, _MEMETIC_ROUNDS):
            _anneal(brackets, k, turn, seed, workers, budget)
        relocation.descend(brackets, k, budget)
        return
    box = optimum_box(brackets, k, tolerance)
    if method == "milp":
        raise_optimum(brackets, k, box, _by_program(box, budget))
        return
    tree = Tree(box, problem.open_sites(brackets.plans[k]), brackets.lower[k] / brackets.upper[k])
    # A plan comes with a bound, however little time there is.
    tree.relax(ROOT_STEPS, budget.extended(GRACE_SECONDS / problem.scenarios))
    nodes, turn = _CELLS_A_ROUND / (problem.distance.size * len(box.scenarios)), 0
    raise_optimum(brackets, k, box, tree.depth)
    while tree.is_open and not budget.expired and method != "lagrangian":
        if nodes * 2**turn < 8:
            tree.relax(ROOT_STEPS << min(turn, 2), budget)
        else:
            tree.grow(nodes * 2**turn, workers, budget)
        raise_optimum(brackets, k, box, tree.depth)
        turn += 1
        if tree.is_open and not problem.ledger.form.split:
            _anneal(brackets, k, min(turn, 12), seed + turn // 12, workers, budget)
        budget.report(f"Proving an optimum: within {brackets.gap(k):.2%}")
    raise_optimum(brackets, k, box, tree.depth)


def _by_program(box: Box, budget: Budget) -> float:
    from pmedian_opt.exact.capacity.program import empty_box

    return np.inf if empty_box(box, budget) else -np.inf


class _Program(NamedTuple):
    box: Box

    def until(self, depth: float, is_moot: Callable[[], bool], budget: Budget) -> float:
        return _by_program(self.box, budget)


class _Search:
    """A tree, which starts from the prices of the front's nearest plan."""

    def __init__(self, archive: Archive, workers: Workers, box: Box) -> None:
        costs = (archive.regrets * archive.goal.unit + archive.goal.baseline) @ box.blend.T
        nearest = ((costs - box.base) / box.span).max(1).argmin()
        self.tree, self.workers = Tree(box, box.problem.open_sites(archive.plans[nearest])), workers

    def until(self, depth: float, is_moot: Callable[[], bool], budget: Budget) -> float:
        tree = self.tree
        while tree.is_open and not (budget.expired or is_moot()):
            if tree.nodes and (tree.depth > depth or depth == -np.inf):
                break
            tree.grow(1, self.workers, budget)
        return tree.depth


def prove_front(
    archive: Archive, method: str, tolerance: float, workers: Workers, budget: Budget
) -> float | None:
    """Returns the gap proved from the goal's baseline, or None."""
    problem, gap = capacitated_in(archive.brackets), None
    spread = partial(relocation.spread, set())
    spread(archive, budget if method == "memetic" else budget.share(0.3))

    if method == "enumerate":
        gap = (
            0.0 if list_plans(problem, relocation.adds_to(archive), archive.offer, budget) else None
        )
    elif method != "memetic":
        from pmedian_opt.exact.capacity.fronts import Sweep

        start = _Program if method == "milp" else partial(_Search, archive, workers)
        gap = Sweep(archive, start, spread, method != "milp").prove(tolerance, budget)
    shown = np.concatenate([archive.plans, archive.brackets.plans])
    _price(problem, shown, gap == 0, budget)
    archive.offer(shown)
    return gap


def _price(problem: Capacitated, plans: Iterable[Ints], proved: bool, budget: Budget) -> None:
    """A proof may need no cost of some scenarios. Without one, only a moment is spent on them."""
    budget = (budget if proved else Budget(0, parent=budget)).extended(GRACE_SECONDS)
    for plan in plans:
        problem.ledger.prove_all(problem.open_sites(plan), budget)
