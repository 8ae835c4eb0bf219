"""The errors that users can catch, and the wording that their messages share."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from pmedian_opt.runtime.errors import InputError as InputError
from pmedian_opt.runtime.errors import check_whole as check_whole


class InfeasibleError(InputError):
    """No plan of p sites serves every client under the constraints."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items for a message, and count the rest."""
    quoted = [repr(item) for item in items]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest_or_all(text: str, known: Collection[str], what: str) -> str:
    """The remedy for an unknown id. Among very many, a search would take seconds."""
    close = get_close_matches(text, known, 1, 0.7) if len(known) <= 20_000 else []
    return f"did you mean {close[0]!r}?" if close else f"the {what} are {listing(known, 5)}"


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if isinstance(value, str) and value in choices:
        return
    close = get_close_matches(str(value), list(choices), 1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(f"{what} is {value!r}; choose one of {', '.join(choices)}{hint}")


def check_number(what: str, value: object, least: float, most: float = float("inf")) -> float:
    """Return the value as a float, or refuse it. NaN is outside every range."""
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise InputError(f"{what} is {value!r}; it must be a number")
    number = float(value)
    if not least <= number <= most:
        span = f"{least:g} or more" if most == float("inf") else f"from {least:g} to {most:g}"
        raise InputError(f"{what} is {number:g}; it must be {span}")
    return number
