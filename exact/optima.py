"""Scenario optima from the Lagrangian bound, finished by its tree, in parts, or by HiGHS."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.reduction import DENSE_UP_TO, MANY_SITES
from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.exact.parts import prove_in_parts
from pmedian_opt.heuristic.descent import improve
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# Among very many tied plans, a tree by the volume algorithm stalls. So it gets only so many nodes.
_NODES_BEFORE_BALANCING = 400
# With a cap or a share to meet, `auto` hands the sites that are left to HiGHS after so many nodes:
# with many open sites, or else if the tree has stalled.
_NODES_BEFORE_HIGHS, _STALLED_BEFORE_HIGHS, _STALLED_GAP = 100, 2000, 1e-3
# It also does where the bound of a small problem is still this weak by then, for want of cuts.
_BLIND_GAP, _FEW_CELLS = 0.2, 20_000
# With fewer open sites than this, the tree gets a few nodes before any parts are made.
_FEW_FOR_PARTS, _NODES_BEFORE_PARTS = 150, 24
# The root's passes go on while two of them close this share of the gap. Where nodes are dear, or
# no tree follows, they go on longer.
_PROGRESS, _SLOW_PROGRESS = 0.5, 0.05
_DEAR_FROM_CLIENTS = 5000
_NODES_AT_ONCE = 50


class _Task(NamedTuple):
    k: int
    plan: Ints
    lower: float
    radius: Floats | None
    method: str
    tolerance: float
    jobs: int


class _Answer(NamedTuple):
    plan: Ints
    lower: float
    radius: Floats
    cut_short: bool


def lagrangian_optima(
    brackets: Brackets, method: str, tolerance: float, workers: Workers, budget: Budget
) -> bool:
    """Narrow the open brackets by ``lagrangian``, ``bnb`` or ``auto``. True if time ran out."""
    if brackets.problem.is_tiny:
        _settle_at_once(brackets, method, tolerance, budget)
        workers = workers if workers.executor else Workers(1)
    while scenarios := brackets.open_scenarios(tolerance):
        jobs = max(1, workers.jobs // len(scenarios))
        plans, lower, radii = brackets.plans.copy(), brackets.lower, brackets.radii
        tasks = [
            _Task(k, plans[k], lower[k], radii.get(k), method, tolerance, jobs) for k in scenarios
        ]
        before = budget.remaining
        answers: list[_Answer | None]
        if len(tasks) == 1 and workers.executor and brackets.problem.p >= MANY_SITES:
            # This process only cuts the problem, and the executor gets its parts.
            answers = [_solve(brackets.problem, tasks[0], budget, workers.executor)]
        else:
            answers = workers.spread(_solve, brackets.problem, tasks, budget)
        for k, answer in zip(scenarios, answers, strict=True):
            if answer is not None:
                brackets.offer(answer.plan)
                brackets.raise_bound(k, answer.lower)
                brackets.radii[k] = answer.radius
        if all(answer is not None and not answer.cut_short for answer in answers):
            break
        # Scenarios that ran out of their share try again, if the others left them a longer one.
        still_open = len(brackets.open_scenarios(tolerance))
        if still_open and budget.remaining / still_open <= before / len(scenarios):
            return True
    return False


def _settle_at_once(brackets: Brackets, method: str, tolerance: float, budget: Budget) -> None:
    """Most scenarios of a tiny problem are proved in less time than it takes to make a task."""
    problem, scenarios, alone = brackets.problem, brackets.open_scenarios(tolerance), Workers(1)
    # This often saves a pass. Elsewhere, a descent among all sites costs more than one.
    plans = [improve(problem, k, brackets.plans[k], budget) for k in scenarios]
    brackets.offer(np.array(plans, np.int64).reshape(-1, problem.p))
    for k in scenarios:
        proof = ScenarioProof(brackets, k, tolerance, budget)
        proof.relax(_PROGRESS)
        if method != "lagrangian" and proof.is_open:
            proof.branch(alone, _NODES_AT_ONCE)


def _solve(
    problem: Problem, task: _Task, budget: Budget, executor: Executor | None = None
) -> _Answer:
    brackets, k = Brackets(problem), task.k
    brackets.offer(task.plan)
    brackets.raise_bound(k, task.lower)
    if task.radius is not None:
        brackets.radii[k] = task.radius
    proof = ScenarioProof(brackets, k, task.tolerance, budget)
    patient = task.method == "lagrangian" or problem.columns >= _DEAR_FROM_CLIENTS
    proof.relax(_SLOW_PROGRESS if patient else _PROGRESS)
    if task.method != "lagrangian" and proof.is_open:
        with Workers(task.jobs, executor) as workers:
            _finish(proof, workers, task.method == "auto")
    cut_short = budget.expired and brackets.gap(k) > task.tolerance
    return _Answer(brackets.plans[k], float(brackets.lower[k]), brackets.radii[k], cut_short)


def _finish(proof: ScenarioProof, workers: Workers, with_highs: bool) -> None:
    problem, many = proof.problem, proof.size >= MANY_SITES
    with_highs &= (cells := math.prod(problem.store.shape)) <= DENSE_UP_TO
    if with_highs and problem.is_constrained:
        while proof.is_open:
            proof.branch(workers, _NODES_BEFORE_HIGHS if many else _STALLED_BEFORE_HIGHS)
            if many or proof.brackets.gap(proof.k) < _STALLED_GAP:
                _hand_over(proof)
    elif many and not problem.side_rows:
        proof.polish()
        proof.plunge()
        if proof.size < _FEW_FOR_PARTS:
            proof.branch(workers, _NODES_BEFORE_PARTS)
        prove_in_parts(proof, workers)
    while proof.is_open and not (proof.is_balanced or problem.side_rows):
        before = proof.brackets.lower[proof.k]
        proof.branch(workers, _NODES_BEFORE_BALANCING // 8)
        if proof.nodes >= _NODES_BEFORE_BALANCING or proof.brackets.lower[proof.k] == before:
            proof.polish()
    while with_highs and proof.is_open:
        proof.branch(workers, _NODES_BEFORE_HIGHS)
        is_blind = proof.nodes >= _STALLED_BEFORE_HIGHS and proof.brackets.gap(proof.k) > _BLIND_GAP
        if proof.is_tied or (is_blind and cells <= _FEW_CELLS):
            _hand_over(proof)
    proof.branch(workers)


def _hand_over(proof: ScenarioProof) -> None:
    if proof.is_open:
        from pmedian_opt.exact import milp

        root = proof.root
        bound = milp.solve_core(
            proof.brackets, proof.k, root.sites, proof.budget, radii=root.radius,
            tolerance=proof.tolerance,
        )  # fmt: skip
        proof.conclude(bound)
