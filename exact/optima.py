"""Scenario optima from the Lagrangian bound, finished by its own tree or by HiGHS."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.bnb import ScenarioProof
from pmedian_opt.model.archive import Brackets
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.budget import Budget
from pmedian_opt.model.problem import Problem
from pmedian_opt.model.workers import Workers


class _Task(NamedTuple):
    k: int
    plan: Ints
    lower: float
    method: str
    tolerance: float
    seed: int
    jobs: int


class _Answer(NamedTuple):
    plan: Ints
    lower: float
    cut_short: bool


def lagrangian_optima(
    brackets: Brackets, method: str, tolerance: float, seed: int, workers: Workers, budget: Budget
) -> bool:
    """Narrow the open brackets by ``lagrangian``, ``bnb`` or ``auto``. True if time ran out."""
    while scenarios := brackets.open_scenarios(tolerance):
        jobs = max(1, workers.jobs // len(scenarios))
        tasks = [
            _Task(k, brackets.plans[k].copy(), brackets.lower[k], method, tolerance, seed, jobs)
            for k in scenarios
        ]
        before = budget.remaining
        answers = workers.spread(_solve, brackets.problem, tasks, budget)
        for k, answer in zip(scenarios, answers, strict=True):
            if answer is not None:
                brackets.offer(answer.plan)
                brackets.raise_bound(k, answer.lower)
        if all(answer is not None and not answer.cut_short for answer in answers):
            break
        # Scenarios that ran out of their share try again, if the others left them a longer one.
        still_open = len(brackets.open_scenarios(tolerance))
        if still_open and budget.remaining / still_open <= before / len(scenarios):
            return True
    return False


def _solve(problem: Problem, task: _Task, budget: Budget) -> _Answer:
    brackets, k = Brackets(problem), task.k
    brackets.offer(task.plan)
    brackets.raise_bound(k, task.lower)
    proof = ScenarioProof(brackets, k, task.tolerance, budget)
    for rounds in (60, 200, 600):
        if proof.is_open:
            proof.relax(rounds, 30, 0.05)
    if task.method != "lagrangian" and proof.is_open:
        with Workers(task.jobs) as workers:
            proof.branch(workers)
    cut_short = budget.expired and brackets.gap(k) > task.tolerance
    return _Answer(brackets.plans[k], float(brackets.lower[k]), cut_short)
