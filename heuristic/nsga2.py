"""pMNSGA-II as published: independent runs of NSGA-II, merged into one front."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.dominance import front_order, merge
from pmedian_opt.core.goal import MAXIMUM, Goal, Step
from pmedian_opt.core.problem import Problem
from pmedian_opt.heuristic.nsga2_breeding import Rates
from pmedian_opt.heuristic.nsga2_run import DENSE_GENERATIONS, Run, run_once
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError, check_number, check_whole
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

# A generation cannot be stopped halfway through its sort, and each run costs some bookkeeping.
_WHOLE_RANGES = {"population": (2, 10_000), "generations": (0, 10**15), "runs": (1, 10_000)}
# The runs log fewer generations where they could log more points than this between them.
_MOST_LOGGED = 4_000_000
# Once the time is up, the history gets only this many steps.
_HURRIED_STEPS = 20


@dataclass(frozen=True)
class Nsga2Settings:
    """The published settings, but for `bit_threshold`, which was not published.

    Attributes
    ----------
    population, generations : int
        A run scores population * (generations + 1) individuals.
    crossover : float
        The probability that a pair of parents is crossed.
    mutation : float
        The probability that a gene mutates.
    bit_threshold : float
        A first individual keeps a scenario when a uniform draw exceeds this.
    runs : int
        Independent runs, merged into one front.
    """

    population: int = 100
    generations: int = 500
    crossover: float = 0.9
    mutation: float = 0.2
    bit_threshold: float = 0.5
    runs: int = 30

    def __post_init__(self) -> None:
        # Stored as plain numbers, since they go into JSON and into a typed kernel.
        for name, (least, most) in _WHOLE_RANGES.items():
            value = check_whole(name, getattr(self, name), least)
            if value > most:
                raise InputError(f"{name} is {value:,}; it must be from {least} to {most:,}")
            object.__setattr__(self, name, value)
        for name in Rates._fields:
            object.__setattr__(self, name, check_number(name, getattr(self, name), 0, 1))


class _Job(NamedTuple):
    problem: Problem
    goal: Goal
    settings: Nsga2Settings
    seed: int


def run_nsga2(
    brackets: Brackets,
    goal: Goal,
    settings: Nsga2Settings,
    seed: int,
    workers: Workers,
    budget: Budget,
) -> tuple[Ints, Bools, list[Step], bool]:
    """The merged front's plans, their kept scenarios (plans, K), the front by generation, and
    whether a run was cut short by its share of the time.

    The best plans in `brackets` are not handed to the runs. They are the answer only if no run
    has found a feasible plan.
    """
    job = _Job(brackets.problem, goal, settings, seed)
    answers: list[Run | None] = workers.spread(_run, job, range(settings.runs), budget)
    runs = [run for run in answers if run is not None and run.size]
    cut_short = sum(run.generations for run in runs) < settings.runs * settings.generations
    if not any(len(run.plans) for run in runs):
        plans = np.unique(brackets.plans, axis=0)
        return plans, np.ones((len(plans), len(goal.mass)), bool), [], cut_short
    rows = _front_of(goal, [run.points for run in runs])[1]
    plans = np.concatenate([run.plans for run in runs])[rows]
    kept = np.concatenate([run.kept for run in runs])[rows]
    return plans, kept, _history(goal, runs, budget), cut_short


def _run(job: _Job, number: int, budget: Budget) -> Run | None:
    if budget.expired:
        return None
    settings = job.settings
    budget.report(f"NSGA-II: run {number + 1} of {settings.runs}")
    rates = Rates(settings.crossover, settings.mutation, settings.bit_threshold)
    logged = settings.runs * settings.population * min(settings.generations, 2 * DENSE_GENERATIONS)
    # A run's stream depends on the seed and its number alone, so more runs extend fewer.
    rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(number,)))
    return run_once(
        job.problem,
        job.goal,
        rates,
        settings.population,
        settings.generations,
        1 + logged // _MOST_LOGGED,
        rng,
        budget.flag,
    )


def _front_of(goal: Goal, parts: list[Floats]) -> tuple[Floats, Ints]:
    """The non-dominated points, in the front's order, and their rows among all the parts."""
    front, rows = merge(goal, np.empty((0, 3)), np.ascontiguousarray(np.concatenate(parts)), True)
    order = np.array([front[:, MAXIMUM].argmin()]) if goal.single else front_order(front)
    return front[order], rows[order]


def _history(goal: Goal, runs: list[Run], budget: Budget) -> list[Step]:
    """The runs' merged front after each generation that moved it, and after the last one."""
    logged = [np.ascontiguousarray(run.log[:, 0]) for run in runs]
    done, sizes = np.array([(run.generations, run.size) for run in runs]).T
    generations = np.unique(np.concatenate([*logged, [done.max()]])).astype(np.int64).tolist()
    steps: list[Step] = []
    for turn, generation in enumerate(generations):
        is_last = generation == generations[-1]
        if budget.expired and turn % (1 + len(generations) // _HURRIED_STEPS) and not is_last:
            continue
        fronts = []
        for run, times in zip(runs, logged, strict=True):
            if end := times.searchsorted(generation, "right"):
                fronts.append(run.log[times.searchsorted(times[end - 1]) : end, 1:])
        front = _front_of(goal, fronts)[0]
        if is_last or not steps or not np.array_equal(front, steps[-1].points):
            evaluations = int(sizes @ (np.minimum(done, generation) + 1))
            steps.append(Step(generation, evaluations, front))
    return steps
