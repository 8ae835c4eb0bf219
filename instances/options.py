"""The options of `read`, checked before any file is opened."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pmedian_opt.instances.tables.records import is_frame
from pmedian_opt.model.errors import InputError, check_choice, check_whole

_CHOICES = {
    "preset": ("daskin",),
    "direction": ("to-site", "from-site"),
    "metric": ("haversine", "euclidean", "manhattan"),
    "units": ("km", "miles"),
    "rounding": ("none", "nearest", "floor"),
}


@dataclass(frozen=True)
class Options:
    """What `read` was told. None and () mean that an option was left out."""

    top: int | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    id: str | None = None
    name: str | None = None
    demand: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    lat: str | None = None
    lon: str | None = None
    preset: str | None = None
    site_id: str | None = None
    weight: tuple[str, ...] = ()
    from_column: str | None = None
    to_column: str | None = None
    directed: bool | None = None
    direction: str | None = None
    unreachable: tuple[str, ...] = ()
    metric: str | None = None
    units: str | None = None
    rounding: str | None = None

    def __post_init__(self) -> None:
        if self.top is not None:
            check_whole("--top", self.top, 1)
        for option, choices in _CHOICES.items():
            if self.given(option):
                check_choice(flag(option), getattr(self, option), choices)
        for option in (
            "encoding",
            "id",
            "name",
            "x",
            "y",
            "lat",
            "lon",
            "site_id",
            "from_column",
            "to_column",
        ):
            if self.given(option):
                # A data frame's columns may be labelled with numbers, which are not positions.
                object.__setattr__(self, option, str(getattr(self, option)))
        if self.given("x", "y") and self.given("lat", "lon"):
            raise InputError("give either --x and --y, or --lat and --lon, not both kinds")

    def given(self, *options: str) -> list[str]:
        """Those of the options that were not left out."""
        return [option for option in options if getattr(self, option) not in (None, ())]

    def refuse(self, options: str, reason: str) -> None:
        """Stop if one of these options was given, since it would change nothing."""
        if idle := self.given(*options.split()):
            spelt = flag("undirected" if getattr(self, idle[0]) is False else idle[0])
            raise InputError(f"{spelt} has no effect {reason}; leave it out")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def several(value: Any) -> tuple[Any, ...]:
    """An option that takes one thing or a sequence of them, as a tuple."""
    if value is None:
        return ()
    single = isinstance(value, str | bytes | os.PathLike) or is_frame(value) or is_graph(value)
    return (value,) if single or not isinstance(value, Iterable) else tuple(value)


def texts(value: Any) -> tuple[str, ...]:
    return tuple(str(item).strip() for item in several(value))
