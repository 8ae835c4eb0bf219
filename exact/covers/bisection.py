"""Narrow a bracket on the least level that works, by asking about one level after another."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget

# Effort is in steps of the kernels, of about a nanosecond each.
FIRST_EFFORT, GROWTH = 3e7, 4
# At one effort, the search from each end of the bracket gives up after so many open questions.
_MOST_OPEN = 3


class Undecided(Exception):
    """The work allowed is spent. Work is counted, not timed, so that answers repeat."""


class Stopped(Exception):
    """The time is spent, or Ctrl-C was pressed."""


def check_time(budget: Budget) -> None:
    if budget.expired:
        raise Stopped


class Bracket(NamedTuple):
    """A proved bound, the best value found, and the positions of the sites that have it."""

    lower: float
    upper: float
    sites: Ints

    def is_wide(self, tolerance: float) -> bool:
        return self.upper - self.lower > tolerance * self.lower

    def after(self, answer: Ints | float, value: Callable[[Ints], float]) -> "Bracket":
        """An answer is a plan that works, or else a new bound."""
        if isinstance(answer, np.ndarray):
            bracket = Bracket(self.lower, value(answer), answer)
        else:
            bracket = self._replace(lower=answer)
        if bracket.upper < bracket.lower:
            raise RuntimeError("the search for a cover found a plan that belies its own bound")
        return bracket


def narrowed(
    bracket: Bracket,
    ask: Callable[[float, float], Ints | float],
    value: Callable[[Ints], float],
    rounded: Callable[[float], float],
    tolerance: float,
) -> Bracket:
    """Bisect. Questions too hard for the effort wait until both ends have come up to them."""
    effort, hard = FIRST_EFFORT, list[float]()
    with suppress(Stopped):
        while bracket.is_wide(tolerance):
            hard = [level for level in hard if bracket.lower <= level < bracket.upper]
            spans = [(max(hard, default=bracket.lower), bracket.upper)]
            spans += [(bracket.lower, min(hard))] if hard else []
            levels = [rounded(min((a + b) / 2, np.nextafter(b, 0))) for a, b in spans]
            levels = [level for level in levels if level >= bracket.lower and level not in hard]
            if not levels or len(hard) >= 2 * _MOST_OPEN:
                effort, hard = effort * GROWTH, []
                continue
            level = levels[-1 if len(hard) > _MOST_OPEN else 0]
            try:
                bracket = bracket.after(ask(level, effort), value)
            except Undecided:
                hard.append(level)
    return bracket
