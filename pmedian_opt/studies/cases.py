"""A study's units of work: each is one call of `solve`, here or on another machine."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from pmedian_opt.model.errors import InfeasibleError, InputError
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Result
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers
from pmedian_opt.solving import solve
from pmedian_opt.studies.folder import Folder
from pmedian_opt.studies.settings import Settings
from pmedian_opt.studies.subsets import first_clients, one_scenario


@dataclass(frozen=True)
class Case:
    """`name` is its file's, and so part of the folder's format. `options` go to `solve`."""

    name: str
    options: dict[str, Any] = field(default_factory=dict)
    source: int = 0  # which of the study's instances
    clients: int | None = None  # only the first so many
    scenario: int | None = None  # only this one
    checkpoints: tuple[int, ...] = ()  # the generations whose fronts the history keeps


class Lab:
    """Solves a study's cases, each at most once in the life of its folder."""

    def __init__(
        self,
        instances: tuple[Instance, ...],
        settings: Settings,
        folder: Folder,
        workers: Workers,
        budget: Budget,
    ) -> None:
        self.instances, self.instance = instances, instances[0]
        self.settings, self.budget = settings, budget
        self.answers: dict[str, Result | str] = {}
        self.resumed = 0
        self._folder, self._workers, self._lock = folder, workers, threading.Lock()

    def exact(self, name: str, front: str, **options: Any) -> Case:
        """A case that proves its front, if the time limit allows."""
        limit = np.inf if self.settings.time_limit is None else self.settings.time_limit
        return Case(name, {"front": front, "time_limit": limit} | options)

    def results(self, cases: Sequence[Case]) -> list[Result]:
        """The cases' results, where the study cannot do without any of them."""
        results = self.feasible(cases)
        for case in cases:
            if case.name not in results:
                raise InfeasibleError(self.answers[case.name])
        return list(results.values())

    def feasible(self, cases: Sequence[Case]) -> dict[str, Result]:
        """The results of the cases that have a feasible plan, by name. At least one must."""
        answers = {case.name: self._folder.load(case.name) for case in cases}
        waiting = [case for case in cases if answers[case.name] is None]
        self.resumed += len(cases) - len(waiting)

        def receive(case: Case, answer: Result | str | None) -> None:
            if answer is not None:
                self._folder.save(case.name, answer)
                with self._lock:
                    answers[case.name] = answer
                    done = sum(answer is not None for answer in answers.values())
                    self.budget.report(f"Saved {case.name}: {done} of {len(cases)} cases")

        if waiting:
            self.budget.report(f"Solving {len(waiting)} of {len(cases)} cases")
            jobs = 1 if self._workers.executor else max(1, self._workers.jobs // len(waiting))
            usual = {"p": self.settings.p, "seed": self.settings.seed, "jobs": jobs}
            tasks = [replace(case, options=usual | case.options) for case in waiting]
            work = partial(
                self._workers.stream, _solve, self.instances, tasks, self.budget, receive
            )
            try:
                self.budget.run(work)
            except BaseException:
                # Whatever ends the study ends the cases that are still running.
                self.budget.interrupt()
                raise
        if self.budget.interrupted or None in answers.values():
            raise KeyboardInterrupt
        self.answers |= {name: answer for name, answer in answers.items() if answer is not None}
        results = {name: answer for name, answer in answers.items() if isinstance(answer, Result)}
        if cases and not results:
            raise InfeasibleError(answers[cases[-1].name])
        return results


def _solve(instances: tuple[Instance, ...], case: Case, budget: Budget) -> Result | str | None:
    """The result, or why there is no feasible plan. None if the case was interrupted."""
    instance = instances[case.source]
    try:
        if case.clients is not None:
            instance = first_clients(instance, case.clients, case.options["p"])
        if case.scenario is not None:
            instance = one_scenario(instance, case.scenario)
        result = solve(instance, **case.options)
    except InfeasibleError as error:
        return str(error)
    except InputError as error:
        if budget.interrupted:
            return None
        raise InputError(f"case {case.name}: {error}") from error
    if result.status == "interrupted":
        return None
    if result.method != "nsga2":
        return result
    # Runs are many, so each is kept without its map and with little of its history.
    steps = [step_at(result, generation) for generation in (*case.checkpoints, np.inf)]
    history = {step["generation"]: step for step in steps if step is not None}
    return replace(result, layout=None, history=tuple(history.values()))


def step_at(result: Result, generation: float) -> dict[str, Any] | None:
    """The step that holds the front after a generation. None before the first feasible plan."""
    return next((s for s in reversed(result.history) if s["generation"] <= generation), None)
