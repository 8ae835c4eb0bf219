"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Collection, Iterable

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_UNUSUAL = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u2212\u2013"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2019\u2032"), ord("'")),
    ord("\u2033"): ord('"'),
}
# Groups of three, or of two before the last as in India.
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9](?:\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*|\d?(?:{indian}\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?",
        re.ASCII,
    )
    for mark, other, indian in ((".", ",", ","), (",", ".", "(?!)"))
}
_CURRENCY = "[$€£¥₹]|USD|EUR|GBP|CHF"
UNITS = (
    rf"{_CURRENCY}|%|°|deg(?:rees?)?|km|mi|miles?|m|met(?:er|re)s?|ft|min(?:ute)?s?|h|hrs?|hours?"
    r"|s|sec(?:ond)?s?|kg|lbs?|t|tons?|tonnes?|units?|pcs|people|persons"
)
_WITH_UNIT = re.compile(rf"(-?)({_CURRENCY}) ?(.+)|(.*?[\d)]) ?({UNITS})")
_ANGLE = re.compile(
    r"([NSEW]?) ?(-?)([\d.,]+) ?[°º]? ?(?:([\d.,]+) ?' ?)?(?:([\d.,]+) ?(?:\"|'') ?)?([NSEW]?)"
)
CLOCK = "minutes from a clock time"
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_SPELT_OUT = re.compile(
    r"(?:(\d+) ?d(?:ays?)? ?)?(?:(\d+) ?h(?:(?:ou)?rs?)? ?)?(?:(\d+) ?m(?:in(?:ute)?s?)? ?)?"
    r"(?:(\d+) ?s(?:ec(?:ond)?s?)?)?",
    re.ASCII,
)
_SAME_UNIT = {
    spelt: unit
    for unit, others in (
        ("h", "hr hrs hour hours"),
        ("min", "mins minute minutes"),
        ("s", "sec secs second seconds"),
        ("mi", "mile miles"),
    )
    for spelt in others.split()
}
_MINUTES = {CLOCK: 1, "h": 60, "min": 1, "s": 1 / 60}
_INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞"}


def parse(text: str, mark: str) -> tuple[float, str] | None:
    """Read one number with this decimal mark: its value and its unit, if it has one."""
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text), ""
    if text.lower() in _INFINITE:
        return math.inf, ""
    if found := _CLOCK.fullmatch(text) or _in_several_units(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return (24 * days + hours) * 60 + minutes + seconds / 60, CLOCK
    text, unit = text.translate(_UNUSUAL), ""
    if found := _WITH_UNIT.fullmatch(text):
        text, unit = found[4] or found[1] + found[3], found[5] or found[2]
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other} ']", "", text)
    if other in text or not _PLAIN.fullmatch(text := text.replace(",", ".")):
        return None
    return float(text), _SAME_UNIT.get(unit, unit)


def _in_several_units(text: str) -> re.Match[str] | None:
    """A duration as route planners write it: 1 hour 5 mins, or 1h 05m."""
    found = _SPELT_OUT.fullmatch(text)
    return found if found and sum(map(bool, found.groups())) > 1 else None


def in_minutes(units: Collection[str]) -> dict[str, float] | None:
    """The minutes in each of these units, if all are units of time."""
    # Alone, m is metres; beside 1h 05m it is minutes.
    known = _MINUTES | {"m": 1} if CLOCK in units else _MINUTES
    return known if all(unit in known for unit in units) else None


def parse_angle(text: str) -> float | None:
    """Read degrees, also as 73.9 W or 40°42'51"N. They have no thousands, so any mark will do."""
    number = parse(text, "," if "," in text else ".") or parse(text, ".")
    if number and number[1] in ("", "°", "deg", "degree", "degrees"):
        return number[0]
    found = _ANGLE.fullmatch(text.translate(_UNUSUAL))
    if not found:
        return None
    side = found[1] + found[6]
    parts = [(part or "0").replace(",", ".") for part in found.group(3, 4, 5)]
    if len(side + found[2]) > 1 or not all(map(_PLAIN.fullmatch, parts)):
        return None
    degrees, minutes, seconds = map(float, parts)
    if max(minutes, seconds) >= 60:
        return None
    return (-1 if found[2] or side in ("S", "W") else 1) * (degrees + minutes / 60 + seconds / 3600)


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return bool(parse(text, ".") or parse(text, ","))


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read only one way."""
    for text in texts:
        point, comma = parse(text, "."), parse(text, ",")
        if (point is None) != (comma is None):
            return "." if point else ","
    return None
