"""OSRM in this process."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from pmedian_opt.instances.costs.roads import maps
from pmedian_opt.instances.places.places import Roads
from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.extras import from_extra

NEEDS_PYTHON = (3, 12)


class Local:
    # A call cannot be interrupted, and one of this size takes some seconds.
    block = 2000

    def __init__(self, osrm: Any, name: str, folder: Path) -> None:
        self.name, self._osrm = name, osrm
        self._engine = osrm.OSRM(
            storage_config=str(folder / maps.PREPARED), algorithm="CH", use_shared_memory=False
        )

    def gaps(self, points: Floats) -> Floats:
        ask = self._osrm.NearestParameters(coordinates=[(0, 0)], generate_hints=False)
        found = []
        for point in points.tolist():
            ask.coordinates = [tuple(point)]
            found.append(self._reply(self._engine.Nearest, ask)["waypoints"][0]["distance"])
        return np.array(found, np.float64)

    def seconds(self, starts: Floats, ends: Floats) -> Floats:
        points = np.concatenate([starts, ends])
        ask = self._osrm.TableParameters(
            coordinates=list(map(tuple, points[:, :2].tolist())),
            radiuses=points[:, 2].tolist(),
            sources=range(len(starts)),
            destinations=range(len(starts), len(points)),
            generate_hints=False,
        )
        ask.skip_waypoints = True
        rows = self._reply(self._engine.Table, ask)["durations"]
        return np.array([list(row) for row in rows], np.float64)

    def _reply(self, service: Any, ask: Any) -> Any:
        try:
            return service(ask)
        except RuntimeError as error:
            raise InputError(f"OSRM cannot route on {self.name}: {error}") from error


def open_map(name: str, mode: str, progress: Callable[[str], None]) -> tuple[Local, Roads]:
    source = maps.checked(name)
    if sys.version_info < NEEDS_PYTHON:
        raise InputError(
            f"road times from {name} need OSRM, whose wheels need Python 3.12 or later; there, "
            'run pip install ".[roads]" in your clone of pmedian-opt. On this Python, --roads '
            "takes the address of an OSRM server"
        )
    osrm = from_extra("roads", "osrm", f"routing on {name}")
    folder = maps.prepared(source, mode, Path(osrm.__file__).parent, progress)
    try:
        return Local(osrm, name, folder), maps.roads_in(folder)
    except RuntimeError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(
            f"OSRM cannot load {name} ({error}); try again to prepare it anew"
        ) from error
