"""Where an instance lies on the earth. Maps and GIS exports use this; no solver does.

A coordinate system is a code such as ``EPSG:27700``, or a definition for pyproj; None if it is not
known. Longitude or x comes first in all coordinates, whatever order the system defines.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints


class Lines(NamedTuple):
    """Lines or rings, end to end: all their points, and how many each has."""

    points: Floats
    sizes: Ints

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def owners(self) -> Ints:
        """The line of each point."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def only(self, chosen: Bools) -> "Lines":
        return Lines(self.points[np.repeat(chosen, self.sizes)], self.sizes[chosen])

    def split(self) -> list[Floats]:
        return np.split(self.points, self.starts[1:]) if len(self.sizes) else []


@dataclass(frozen=True)
class Areas:
    """A geometry for each client as WKB, in the coordinate system of the file that held them."""

    wkb: tuple[bytes, ...] = field(repr=False)
    crs: str | None = None


@dataclass(frozen=True, eq=False)
class Geography:
    """`crs` is the system of the instance's coordinates, and of its `roads`.

    `source_crs` is the one that the clients came in. It differs where they were converted.
    """

    crs: str | None = None
    source_crs: str | None = None
    areas: Areas | None = None
    roads: Lines | None = field(default=None, repr=False)
