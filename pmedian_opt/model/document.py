"""How an answer writes itself as JSON, which `storage` opens. docs/formats.md has the keys."""

import html
import json
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pmedian_opt.model.layout import Layout, distinct_trips
from pmedian_opt.model.phrases import cost_meaning, least_text
from pmedian_opt.model.service import OF_CAPACITY
from pmedian_opt.model.sizes import P, Sizes
from pmedian_opt.model.terms import FEWEST, Least, Terms
from pmedian_opt.runtime.files import PathLike, write_text

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
KINDS = ("front", "optima", "tradeoff", "alternatives")
# The first release wrote none of these, and its files are saved again just as they were.
_LEFT_OUT = {"question": Terms(), "least": None, "service": None} | dict.fromkeys(
    (
        "p_range",
        "opening_cost",
        "opening",
        "rate",
        "budget",
        "assignment",
        "unserved_cost",
        *OF_CAPACITY,
    )
)


class Stored:
    """What every answer can do: become a document, a file, and a table in a notebook."""

    _kind: ClassVar[str]
    method: str
    p: int | None
    p_range: tuple[int, int] | None
    status: str
    gap: float | None
    seconds: float
    notes: tuple[str, ...]
    question: Terms
    least: Least | None

    @property
    def _sizes(self) -> Sizes:
        return Sizes(*self.p_range or (self.p or 0,) * 2)

    @property
    def _grows(self) -> bool:
        """Whether each plan buys more than the one before, and is best told by what it changes."""
        return False

    @property
    def _asked_p(self) -> P | None:
        return FEWEST if self.least is not None and self.least.of == "p" else self.p or self.p_range

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that ``--json`` prints."""
        head = document_head(self._kind, self.question, self.least)
        if self._kind in ("front", "optima"):
            head["front"] = None
        return head | _fields_of(self, ["layout"])

    def save(self, path: PathLike) -> None:
        """Write a JSON file, whole or not at all."""
        document = self.to_dict()
        if (layout := getattr(self, "layout", None)) is not None:
            document["layout"] = _layout_fields(layout)
        lines = [
            f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
            for key, value in document.items()
        ]
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")

    def to_frame(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        units = getattr(getattr(self, "layout", None), "units", None)
        gap = "" if not self.gap else f", gap {self.gap:.3%}"
        lines = [
            least_text(self.least, units),
            f"p = {self._sizes}, {self.method}: {self.status}{gap}",
            f"Cost is {cost_meaning(self.question, units)}.",
        ]
        captions = "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
        return captions + str(self.to_frame().to_html(max_rows=200, escape=True))


def document_head(kind: str, question: Terms, least: Least | None) -> dict[str, Any]:
    """A reader of version 1 would take the costs for total distances, and p as given."""
    if kind in ("tradeoff", "alternatives") or least or question.beyond_distance():
        return {"format_version": FORMAT_VERSION, "kind": kind}
    return {"format_version": 1}


def plain(value: Any) -> Any:
    """Records, arrays and tuples as JSON's own types."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return _fields_of(value) if is_dataclass(value) else value


def _fields_of(record: Any, but: Iterable[str] = ()) -> dict[str, Any]:
    values = (
        (f.name, getattr(record, f.name))
        for f in fields(record)
        if f.name not in but and f.name[0] != "_"
    )
    return {
        name: plain(value)
        for name, value in values
        if name not in _LEFT_OUT or value != _LEFT_OUT[name]
    }


def _layout_fields(layout: Layout) -> dict[str, Any]:
    document = _fields_of(
        layout, ["assignments", "trips", "group", "geography", "parts", "capacity", "load"]
    )
    plans = [{"sites": sites, "nearest": nearest} for sites, nearest in layout.assignments.items()]
    document["assignments"] = plain(plans)
    if layout.trips is not None:
        numbers, count = distinct_trips(layout)
        lengths = np.empty(count)
        lengths[numbers] = [layout.trips[sites] for sites in layout.assignments]
        document["trips"] = [None if trip == np.inf else trip for trip in lengths.tolist()]
    for entry, sites in zip(document["assignments"], layout.parts or (), strict=False):
        slot, share, trip = layout.serving(sites)
        _, scenario, client = used = np.nonzero(share)
        trips = [None if length == np.inf else length for length in trip[used].tolist()]
        parts = {"scenario": scenario, "client": client, "site": slot[used], "share": share[used]}
        entry["parts"] = plain(parts) | {"trip": trips}
    if layout.capacity is not None:
        document["capacity"] = [
            None if room == np.inf else room for room in layout.capacity.tolist()
        ]
    if layout.load is not None:
        document["load"] = layout.load.tolist()
    if layout.group is not None:
        document["group"] = list(layout.group)
    if (known := layout.geography) is not None:
        areas, roads = known.areas, known.roads
        document["geography"] = {
            "crs": known.crs,
            "source_crs": known.source_crs,
            "areas": areas
            and {"crs": areas.crs, "wkb": [b64encode(a).decode() for a in areas.wkb]},
            "roads": roads and plain(roads._asdict()),
        }
    return document
