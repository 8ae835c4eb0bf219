"""Numbers for people to read. JSON and exports keep every digit."""

import math
from collections.abc import Iterable

_MOST_DECIMALS = 12


def amounts(values: Iterable[float]) -> list[str]:
    """One column's numbers, with enough decimals that none looks like zero or like another."""
    numbers = [value + 0.0 for value in values]
    # Beyond 15 digits, values differ only by rounding.
    distinct = {float(f"{number:.15g}") for number in numbers if math.isfinite(number)}
    if max(map(abs, distinct), default=0) >= 1e18:
        return [f"{number:.15g}" for number in numbers]
    if all(number.is_integer() for number in distinct):
        return [f"{number:,.0f}" for number in numbers]
    for decimals in range(2, _MOST_DECIMALS + 1):
        apart = len({round(number, decimals) for number in distinct}) == len(distinct)
        telling = all(
            abs(number) >= 10 ** (2 - decimals) or round(number, decimals) == number
            for number in distinct
        )
        if apart and telling:
            return [f"{number:,.{decimals}f}" for number in numbers]
    return [f"{number:,.15g}" for number in numbers]


def shares(values: Iterable[float]) -> list[str]:
    """Like `amounts`, but only a share that is 1 looks like 1."""
    return amounts([*values, 1.0])[:-1]


def regrets(values: Iterable[float], kind: str) -> list[str]:
    """Amounts, or percentages where regret is relative."""
    if kind == "absolute":
        return amounts(values)
    return [f"{text}%" for text in amounts(100 * value for value in values)]


def gap(share: float) -> str:
    """A percentage of three digits, rounded up so that it claims no more than was proved."""
    if share <= 0:
        return "0%"
    step = 10.0 ** (math.floor(math.log10(100 * share)) - 2)
    return f"{math.ceil(100 * share / step - 1e-9) * step:.3g}%"
