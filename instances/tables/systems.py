"""Coordinate systems: in degrees or on a plane, which common codes tell without pyproj."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.extras import geo

# Runs of EPSG codes of one kind, which hold the systems in common use.
_DEGREES = (
    "3824 3889 4001-4025 4120-4216 4218-4327 4463 4470 4483 4490 4600-4646 4657-4765 4937 4979 "
    "5013 5340 5360 6318 6319 6365 6668 6706 7843 7844 7900-7912 8972-9000 9053-9069 9755 9777"
)
_PLANES = "2000-3816 3825-3854 3857-3885 3907-3997 5514 6328-6348 6366-6637 6669-6692 7845-7878"
_PLANES_FROM = 20047
# In WKT, the last code is that of the whole system.
_CODE = re.compile(
    r'^(\d+)$|(?:EPSG|ESRI)(?:\.xml#|[:/][\d.]*[:/]|\W*)(\d+)(?:[\]"}/\s]*$| \+)'
    r'|"code": "?(\d+)"?\}+$',
    re.I,
)
_SAYS_PLANE = re.compile(r"PROJC(R)?S\[|ProjectedCRS|LOCAL_CS\[|ENGCRS\[|\+proj=(?!lon|lat)", re.I)
_SAYS_DEGREES = re.compile(r"CRS:?(84|83|27)|GEOGC(R)?S\[|GeographicCRS|\+proj=|^WGS.?84$", re.I)
_NAMES_A_FILE = re.compile(
    r"(grids|\bfile|\bmodel)\s*=(?!\s*@null(?![^\s\"]))|\binit\s*=(?!\s*(epsg|esri):\d)"
    r'|PARAMETERFILE|PROJ4_GRIDS"(?!,\s*"@null")|"value":\s*"',
    re.I,
)
WEB_MERCATOR = "EPSG:3857"


class System(NamedTuple):
    """`degrees` is None if the system is not known. One that was not stated has no `name`.

    `definition` is what pyproj is given, where the name would not do. Coordinates that are
    `foreign`, such as grads, mean nothing until they are taken to degrees.
    """

    name: str
    degrees: bool | None
    definition: str = ""
    foreign: bool = False

    @property
    def crs(self) -> str | None:
        return self.definition or self.name or None

    @property
    def label(self) -> str:
        """The name, or the title within a definition, for a message."""
        title = re.search(r'\["([^"]+)"', self.name)
        return (title[1] if title else self.name)[:60]


WGS84 = System("EPSG:4326", True)
# GeoJSON that names no system is in degrees, unless its values and --crs say otherwise.
BY_DEFAULT = System("EPSG:4326", True, "EPSG:4326")
UNSTATED = System("", None)


def system_of(stated: Any, source: str) -> System:
    """Read a code, a URN, WKT, a PROJ string, GeoJSON's `crs` member, or a pyproj CRS."""
    if isinstance(stated, dict) and isinstance(inner := stated.get("properties"), dict):
        stated = inner.get("name") or inner.get("code") or inner.get("href") or stated
    text = json.dumps(stated, default=str) if isinstance(stated, dict) else str(stated).strip()
    found = _CODE.search(text)
    code = int(found[1] or found[2] or found[3]) if found else 0
    code = 3857 if code in (3785, 102100, 102113, 900913) else code
    degrees = getattr(stated, "is_geographic", None)
    if degrees is None:
        degrees = _in_degrees(text, code)
    units = text + "".join(f'"{axis.unit_name}"' for axis in getattr(stated, "axis_info", ()))
    name = f"EPSG:{code}" if code else text
    name = f"ESRI:{code}" if code > 2**15 and "ESRI" in text.upper() else name
    # A definition's last code may be that of its unit.
    definition = text if re.search(r"\[|\+proj=", text) else ""
    if definition and re.search(r"UNIT\[[^\]]*\]+$", text) and 9000 < code < 9200:
        name = text
    angular = degrees and re.search(r'"(grad|gon|radian)"', units, re.I)
    if angular or degrees is None:
        with suppress(InputError):
            return looked_up(definition or name, source)
    if angular:
        raise InputError(
            f"{source} is in {name[:60]!r}, whose angles are not degrees; convert it to EPSG:4326"
        )
    return System(name, degrees, definition)


def given_system(stated: Any) -> System:
    """The system of --crs, which must be known."""
    system = system_of(stated, "--crs")
    return looked_up(str(stated), "--crs") if system.degrees is None else system


def looked_up(definition: str, source: str) -> System:
    """A system as pyproj knows it, named by its code if it has one."""
    crs = _crs(definition, source)
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise InputError(f"{source} is in {crs.name!r}, which is no map; convert it to EPSG:4326")
    foreign = crs.is_geographic and bool(
        abs(crs.axis_info[0].unit_conversion_factor - np.pi / 180) > 1e-9
        or crs.prime_meridian.longitude
    )
    code = (crs.source_crs if crs.is_bound else crs).to_authority()
    name = "EPSG:4326" if code == ("OGC", "CRS84") else ":".join(code) if code else crs.to_wkt()
    return System(name, crs.is_geographic and not foreign, foreign=foreign)


def metres_per_unit(system: System) -> float | None:
    """Of a plane, if it is known."""
    if system.degrees is None or not system.crs:
        return None
    return float(_crs(system.crs, system.label).axis_info[0].unit_conversion_factor)


def check_definition(definition: str, source: str) -> None:
    """PROJ would open a file, or with its network on a URL, that a definition names."""
    if _NAMES_A_FILE.search(definition):
        raise InputError(
            f"the coordinate system of {source} refers to another file, which is not opened; "
            "state it by its EPSG code"
        )


def converted(points: Floats, system: System, target: System, source: str) -> Floats:
    """Points, x or longitude first, in another system. `source` is where they came from."""
    pyproj = geo("pyproj", f"converting the coordinates of {source}")
    one, other = (_crs(s.crs or WGS84.name, source) for s in (system, target))
    fault = f"the coordinates of {source} cannot be converted from {system.label!r}"
    try:
        change = pyproj.Transformer.from_crs(one, other, always_xy=True)
        # pyproj takes an array of one number for a scalar, which numpy deprecates.
        columns = points.T.tolist() if len(points) == 1 else points.T
        result = np.column_stack(change.transform(*columns))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{fault} ({error}); give all files in one system") from error
    if not (finite := np.isfinite(result).all(axis=1)).all():
        x, y = points[finite.argmin()]
        raise InputError(f"{fault}: ({x:.10g}, {y:.10g}) is outside it; check the stated system")
    return result


def reprojected(points: Floats, crs: str | None, target: str | None) -> Floats:
    """Between systems as a `Geography` names them. An unknown one is taken to be the other."""
    if crs is None or target is None or crs == target or not len(points):
        return points
    return converted(points, System(crs, None), System(target, None), "the map")


def _crs(definition: str, source: str) -> Any:
    pyproj = geo("pyproj", f"the coordinate system of {source}")
    check_definition(definition, source)
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except (pyproj.exceptions.CRSError, ValueError) as error:
        raise InputError(
            f"the coordinate system of {source}, {definition[:60]!r}, is not known; "
            "state it by its EPSG code, such as EPSG:4326"
        ) from error
    # JSON can spell a file's name with escapes.
    check_definition(crs.to_wkt(), source)
    return crs.sub_crs_list[0] if crs.is_compound else crs


def _in_degrees(text: str, code: int) -> bool | None:
    # A projection's definition holds that of the system in degrees on which it rests.
    if _SAYS_PLANE.search(text):
        return False
    if _SAYS_DEGREES.search(text) or _among(code, _DEGREES):
        return True
    return False if _among(code, _PLANES) or _PLANES_FROM <= code < 2**15 else None


def _among(code: int, runs: str) -> bool:
    ends = (run.partition("-") for run in runs.split())
    return any(int(first) <= code <= int(last or first) for first, _, last in ends)
