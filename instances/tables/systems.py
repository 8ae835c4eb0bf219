"""Whether a stated coordinate system is in degrees or on a plane."""

import json
import re
from typing import Any, NamedTuple

from pmedian_opt.model.errors import InputError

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
WEB_MERCATOR = "EPSG:3857"


class System(NamedTuple):
    """`degrees` is None if the system is not known."""

    name: str
    degrees: bool | None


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
    if degrees and re.search(r'"(grad|gon|radian)"', units, re.I):
        raise InputError(
            f"{source} is in {name[:60]!r}, whose angles are not degrees; convert it to EPSG:4326"
        )
    return System(name, degrees)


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
