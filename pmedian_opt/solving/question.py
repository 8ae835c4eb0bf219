"""The options of `solve` that say which front is wanted, checked together."""

from dataclasses import dataclass

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.goal import Goal, make_goal
from pmedian_opt.core.precision import odds_of
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError, check_choice, check_number
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import FRONTS, REGRETS
from pmedian_opt.solving.baseline import check_comparable, check_positive


@dataclass(frozen=True)
class Question:
    front: str
    alpha: float | None
    min_reliability: float | None
    regret: str

    def goal(self, instance: Instance, brackets: Brackets, baseline: Floats) -> Goal:
        if self.regret == "relative":
            check_positive(baseline, brackets, instance)
        goal = make_goal(
            self.front,
            baseline,
            odds_of(instance.probabilities),
            brackets.problem.precision,
            unit=baseline if self.regret == "relative" else None,
            min_reliability=self.alpha or self.min_reliability or 0.0,
            single=self.alpha is not None,
            plain=brackets.problem.plain,
        )
        check_comparable(goal, brackets, instance)
        return goal


def checked_question(
    front: str | None, alpha: float | None, min_reliability: float | None, regret: str
) -> Question:
    if front is None:
        front = "robust" if alpha is None else "reliable"
    check_choice("front", front, FRONTS)
    check_choice("regret", regret, REGRETS)
    if min_reliability is not None:
        min_reliability = check_number("min_reliability", min_reliability, 0, 1)
    if alpha is not None:
        alpha = check_number("alpha", alpha, 0, 1)
        if alpha == 0:
            raise InputError("alpha is 0; it must be above 0 and at most 1")
        if front != "reliable":
            raise InputError(
                f"alpha picks one plan of the reliable front, not of {front}; "
                "leave the front out, or use min_reliability"
            )
        if min_reliability is not None:
            raise InputError("give alpha for one plan or min_reliability for a front, not both")
    return Question(front, alpha, min_reliability, regret)
