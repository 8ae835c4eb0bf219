"""Prepare an OpenStreetMap file for OSRM, once for each mode, and keep it in the cache folder."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from array import array
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.places.places import Roads
from pmedian_opt.instances.tables.systems import WGS84
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.geography import Lines
from pmedian_opt.runtime import cache
from pmedian_opt.runtime.extras import from_extra

PREPARED = "map.osrm"
MOST_MAPS = 6
_PROFILES = {"car": "car.lua", "foot": "foot.lua", "bike": "bicycle.lua"}
_SUFFIXES = {
    rb"(?s).{6}OSMHeader": ".osm.pbf",
    rb"BZh": ".osm.bz2",
    rb"\x1f\x8b": ".osm.gz",
    rb"(?s).*<osm[\s>]": ".osm",
}
_CLASSES = (
    "motorway trunk",
    "primary",
    "secondary",
    "tertiary",
    "residential unclassified living_street road pedestrian",
)
_RANKS = {kind: rank for rank, kinds in enumerate(_CLASSES) for kind in kinds.split()}
_SIZES, _LINES = "sizes.json", ("points", "sizes", "ranks")

Progress = Callable[[str], None]


class MapFile(NamedTuple):
    name: str
    path: Path
    suffix: str  # that of its content, since OSRM goes by the name


def checked(name: str) -> MapFile:
    try:
        path = Path(os.path.expanduser(name)).resolve()  # noqa: PTH111 - Path's can raise
        with path.open("rb") as file:
            start = file.read(2000)
    except FileNotFoundError as error:
        raise InputError(
            f"the map {name!r} does not exist; check the path, or start a server's address with "
            "http://"
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name!r}: {getattr(error, 'strerror', error)}") from error
    suffix = next((end for mark, end in _SUFFIXES.items() if re.match(mark, start)), None)
    if suffix is None:
        raise InputError(
            f"{name} is not an OpenStreetMap file, such as region.osm.pbf; a layer of lines or a "
            "GraphML file goes in --network"
        )
    return MapFile(name, path, suffix)


def prepared(source: MapFile, mode: str, osrm: Path, progress: Progress) -> Path:
    """The folder for this content, mode and OSRM. It appears whole or not at all."""
    with source.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]
    folder = cache.folder() / "maps" / f"{digest}-{mode}-{version('osrm-bindings')}"
    if _is_whole(folder):
        with suppress(OSError):
            os.utime(folder)
        return folder
    cache.check_writable()
    try:
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="draft-", dir=folder.parent) as scratch:
            draft = Path(scratch, "map")
            draft.mkdir()
            _prepare(source, mode, osrm, draft, progress)
            # Another process may have finished first.
            if not _is_whole(folder):
                shutil.rmtree(folder, ignore_errors=True)
                draft.rename(folder)
    except OSError as error:
        if not _is_whole(folder):
            raise InputError(f"cannot keep {source.name} in {folder.parent}: {error}") from error
    _prune(folder.parent)
    return folder


def roads_in(folder: Path) -> Roads:
    points, sizes, ranks = (np.load(folder / f"{name}.npy") for name in _LINES)
    return Roads(Lines(points, sizes), WGS84, ranks)


def _prepare(source: MapFile, mode: str, osrm: Path, draft: Path, progress: Progress) -> None:
    path, doing = source.path, f"Preparing {source.name} for {mode}, once"
    if not path.name.endswith(source.suffix):
        path = Path(shutil.copyfile(path, draft.parent / f"map{source.suffix}"))
    profile = osrm / "share" / "profiles" / _PROFILES[mode]
    steps: dict[str, list[object]] = {
        "extract": ["-p", profile, "-o", draft / "map", path],
        "contract": [draft / PREPARED],
    }
    for number, (step, arguments) in enumerate(steps.items(), 1):
        command = [osrm / "bin" / f"osrm-{step}", *arguments]
        fault = _run(command, f"{doing}: step {number} of 3", progress)
        if fault is not None and "no edges" in fault.lower():
            raise InputError(f"{source.name} has no roads that can be used by {mode}")
        if fault is not None:
            raise InputError(f"OSRM cannot prepare {source.name}: {fault}")
    progress(f"{doing}: step 3 of 3")
    _save_lines(source.name, path, draft)
    sizes = {part.name: part.stat().st_size for part in draft.iterdir()}
    (draft / _SIZES).write_text(json.dumps(sizes))


def _run(command: list[object], doing: str, progress: Progress) -> str | None:
    """Run one of OSRM's programs, and return why it failed, if it did."""
    progress(doing)
    last: deque[str] = deque(maxlen=20)
    with subprocess.Popen(
        list(map(str, command)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as child:
        try:
            for line in child.stdout or ():
                if share := re.fullmatch(r"[\s.]*(\d+%)\s*", line):
                    progress(f"{doing}, {share[1]}")
                elif "[info]" not in line:
                    last.append(re.sub(r"\x1b\[\d*m|\[[^\]]*\]", "", line).strip(". \n"))
        except BaseException:
            child.kill()
            raise
    if child.returncode == 0:
        return None
    if child.returncode == -9:
        return "it was killed, which usually means too little memory; cut the map to the region"
    return next(filter(None, reversed(last)), f"it ended with the code {child.returncode}")


def _save_lines(name: str, path: Path, draft: Path) -> None:
    """The roads, for drawing."""
    osmium = from_extra("roads", "osmium", f"drawing {name}")
    points, sizes, ranks = array("d"), [], []
    ways = osmium.FileProcessor(str(path), osmium.osm.NODE | osmium.osm.WAY).with_locations()
    ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    try:
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            spots = [spot for node in way.nodes if (spot := node.location).valid()]
            if len(spots) > 1:
                points.extend(degrees for spot in spots for degrees in (spot.lon, spot.lat))
                sizes.append(len(spots))
                ranks.append(_RANKS.get(way.tags["highway"].removesuffix("_link"), len(_CLASSES)))
    except RuntimeError as error:
        raise InputError(f"{name} cannot be read as a map: {error}") from error
    arrays = np.reshape(points, (-1, 2)), np.array(sizes, np.int64), np.array(ranks, np.int64)
    for title, values in zip(_LINES, arrays, strict=True):
        np.save(draft / f"{title}.npy", values)


def _is_whole(folder: Path) -> bool:
    """OSRM may crash on a file that a cleaner removed, or a full disk cut short."""
    try:
        sizes = json.loads((folder / _SIZES).read_text())
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except (OSError, ValueError):
        return False


def _prune(home: Path) -> None:
    """Keep the maps that were used last, and the drafts that may still be at work."""
    with suppress(OSError):
        folders = sorted(home.iterdir(), key=lambda path: -path.stat().st_mtime)
        drafts = [path for path in folders if path.name.startswith("draft-")]
        stale = [path for path in drafts if time.time() - path.stat().st_mtime > 3 * 86_400]
        for path in stale + [path for path in folders if path not in drafts][MOST_MAPS:]:
            shutil.rmtree(path)
