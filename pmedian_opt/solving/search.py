"""The search for a front: the optima first, then the chosen method, within one budget."""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.goal import Goal, Step
from pmedian_opt.core.precision import odds_of
from pmedian_opt.exact import bnb, enumeration
from pmedian_opt.exact.capacity import methods
from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.heuristic.consensus import consensus_plans
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.heuristic.nsga2 import Nsga2Settings, run_nsga2
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.result import Outcome
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving import baseline as baselines
from pmedian_opt.solving.constraints import find_first_plans
from pmedian_opt.solving.points import kept_sets
from pmedian_opt.solving.question import Question
from pmedian_opt.solving.run import Run

HEURISTICS = ("memetic", "nsga2", "consensus")
# An exact robust-reliable front takes a proof for each set of scenarios.
MOST_SCENARIOS_THREE_WAY = 14
# With more scenarios, a `reliable` proof is slower than a second or so of enumeration.
_CORES_ARE_FEW_UP_TO, _QUICK_WORK = 20, 3 * 10**9
_TINY_SECONDS = 0.01


@dataclass
class Found:
    """Plans with their kept scenarios, and the gap proved from the true optima."""

    goal: Goal
    plans: Ints
    kept: Bools
    gap: float | None
    history: list[Step]


class Search:
    def __init__(
        self,
        run: Run,
        question: Question,
        known: Outcome | Floats | None,
        from_bound: bool,
        nsga2: Nsga2Settings,
    ) -> None:
        self.run, self.question, self.from_bound, self.nsga2 = run, question, from_bound, nsga2
        self.saved = known if isinstance(known, Outcome) else None
        self.given = known if isinstance(known, np.ndarray) else None
        self.brackets: Brackets = run.empty_brackets(question.front)
        self.cut_short = False
        self._choose_method()
        problem = self.brackets.problem
        if problem.scenarios == 1 and run.tolerance and known is None and problem.store.is_partial:
            run.note(
                "With one scenario, the best plan has no regret, so the tolerance cannot end the "
                "search. For one on its cost, run optima, and give its file to solve as --optima."
            )

    def find(self) -> Found:
        run, brackets, budget = self.run, self.brackets, self.run.budget
        exact = run.method not in HEURISTICS
        if self.saved is None:
            find_first_plans(run, brackets)
        else:
            baselines.restore(brackets, self.saved, run.pricing, run.stage(0.3))
        if self.saved is None and exact:
            self._tighten(budget.share(0.5))
        elif self.saved is None and (self.given is None or run.method == "consensus"):
            self._tighten(run.stage(1 / 3))
        found = self._front(brackets.plans.copy())
        short = found.gap is None or found.gap > run.tolerance
        unproved = self.saved is None and brackets.open_scenarios()
        if exact and short and unproved and not budget.expired:
            # The front came quicker than the optima: they get most of what is left.
            self._tighten(budget.share(0.8))
            found = self._front(np.concatenate([found.plans, brackets.plans]))
        self.cut_short |= budget.expired
        return found

    def baseline(self) -> Floats:
        if self.given is not None:
            return self.given
        return (self.brackets.lower if self.from_bound else self.brackets.upper).copy()

    def baseline_name(self, goal: Goal) -> str:
        if baselines.is_optimum(goal.baseline, self.brackets):
            return "optimum"
        return "given" if self.given is not None else "bound" if self.from_bound else "best"

    def _choose_method(self) -> None:
        run, odds = self.run, odds_of(self.run.instance.probabilities)
        three_way, count = (
            self.question.front == "robust-reliable",
            int(np.count_nonzero(odds.mass)),
        )
        too_many = (
            odds.has_many_sums if run.method == "enumerate" else count > MOST_SCENARIOS_THREE_WAY
        )
        if three_way and too_many and run.method not in HEURISTICS:
            reason = (
                f"exact robust-reliable front is out of reach with {count} scenarios "
                f"(the limit is {MOST_SCENARIOS_THREE_WAY})"
            )
            if run.method != "auto":
                raise InputError(
                    f"an {reason}; use the method memetic, or the front robust or reliable"
                )
            run.method = "memetic"
            self.brackets = run.empty_brackets()
            run.note(f"An {reason}, so the method is memetic.")
        else:
            many_cores = self.question.front == "reliable" and count > _CORES_ARE_FEW_UP_TO
            many_cores &= not isinstance(self.brackets.problem, Capacitated)
            many_cores &= self.brackets.problem.store.is_dense
            quick = many_cores and enumeration.is_enumerable(self.brackets.problem, _QUICK_WORK)
            run.choose_exact(self.brackets.problem, quick)
        if three_way and odds.has_many_sums and run.method != "nsga2":
            run.note("With so many unequal probabilities, a plan keeps its lowest regrets first.")

    def _tighten(self, budget: Budget) -> None:
        # The optima get no tolerance: regret is a small difference, which magnifies their gap.
        self.cut_short = self.run.prover.tighten(self.brackets, 0.0, budget)

    def _goal(self, last: Goal | None = None) -> Goal:
        """The goal for the present baseline, which no plan found so far may contradict."""
        instance = self.run.instance
        if self.given is not None:
            baselines.check_not_beaten(self.brackets, self.given, instance)
        elif self.saved is not None:
            bounds = np.array([scenario.lower_bound for scenario in self.saved.scenarios])
            baselines.check_not_beaten(self.brackets, bounds, instance)
        baseline = self.baseline()
        if last is not None and np.array_equal(last.baseline, baseline):
            return last
        return self.question.goal(instance, self.brackets, baseline)

    def _front(self, starts: Ints) -> Found:
        run, brackets, goal = self.run, self.brackets, self._goal()
        if run.method == "nsga2":
            plans, kept, history, cut_short = run_nsga2(
                brackets, goal, self.nsga2, run.seed, run.workers, run.budget
            )
            self.cut_short |= cut_short
            brackets.offer(plans)
            return Found(self._goal(), plans, kept, None, history)

        archive = Archive(brackets, goal)
        gap, history = None, []
        if run.method == "consensus":
            archive.offer(consensus_plans(brackets, run.note))
        elif isinstance(brackets.problem, Capacitated):
            archive.offer(starts)
            gap = methods.prove_front(archive, run.method, run.tolerance, run.workers, run.budget)
        else:
            archive.offer(starts)
            memetic = Memetic(archive, run.stream(1), run.workers)
            if run.method == "memetic":
                memetic.evolve(run.budget)
                history = memetic.history
            else:
                gap = self._prove(archive, memetic)
        relative = self.question.regret == "relative"
        gap = baselines.true_gap(gap, goal, archive.points, brackets, relative)

        if (final := self._goal(goal)) is not goal:
            # The search beat a scenario's best cost, so regret is measured again.
            plans, archive = archive.plans, Archive(brackets, final)
            archive.offer(plans)
            if gap is not None:
                # A dropped point is covered from the new baseline, which is itself unproved.
                again = baselines.true_gap(0.0, final, archive.points, brackets, relative) or 0.0
                gap = min(1.0, gap + again * (1 - gap))
        return Found(final, archive.plans, kept_sets(archive), gap, history)

    def _prove(self, archive: Archive, memetic: Memetic) -> float | None:
        run, budget = self.run, self.run.budget
        if run.method == "bnb":
            if archive.problem.is_tiny:
                run.workers.hold_back(_TINY_SECONDS)
            return bnb.prove_front(archive, memetic, run.tolerance, run.workers, budget)
        if not archive.problem.plain:
            memetic.evolve(budget.share(0.25), patience=2)
        if run.method == "enumerate":
            return enumeration.enumerate_front(archive, run.workers, budget)
        from pmedian_opt.exact import milp

        return milp.prove_front(
            archive, budget, formulation=run.formulation, tolerance=run.tolerance
        )
