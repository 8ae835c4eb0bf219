"""What the gate returns, and how it reads as text and as JSON."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from pmedian_opt.model.arrays import Id
from pmedian_opt.validation.curves import PAIR
from pmedian_opt.validation.scoring import OBJECTIVES

FORMAT_VERSION = 1
_MOST_LINES = 25


@dataclass(frozen=True, kw_only=True)
class Validation:
    """How a set of plans compares with the front. ``print`` it for a table.

    Attributes
    ----------
    passed : bool
        No plan is invalid, no claim is wrong, and every threshold is known to be met.
    failures : tuple of str
        Why not.
    undecided : tuple of str
        The thresholds that an unproved reference could not settle. They are failures too.
    recall, precision, coverage, epsilon, additive_epsilon, hypervolume_ratio, igd_plus : float
        See docs/validation.md. An infinite value is None in `to_dict`.
    missed : tuple of dict
        Points of the front that no row reaches: ``sites``, ``scenarios`` and the objectives.
    dominated : tuple of dict
        Rows that are not on the front: the same keys, ``row``, and in ``dominated_by`` a point
        that beats it. A row that names no scenarios is shown at its highest reliability.
    invalid : tuple of dict
        Rows that are no plan: ``row``, ``sites`` and ``reason``.
    wrong_claims : tuple of dict
        ``row``, ``sites``, ``objective``, ``claimed`` and ``actual``.
    rows, on_front, front_size : int
        The rows judged, those of them on the front, and the points of the front.
    reference_status : str
        Unless it is ``optimal``, "the front" means the best one known.
    reference_gap : float or None
    notes : tuple of str
    against : str or None
        Where the plans were judged by a curve; `front` is then ``tradeoff``. For a list, it is
        ``alternatives``.
    """

    passed: bool
    failures: tuple[str, ...]
    undecided: tuple[str, ...]
    front: str
    p: int | None
    regret: str
    reference_status: str
    reference_gap: float | None
    rows: int
    on_front: int
    front_size: int
    recall: float
    precision: float
    coverage: float
    epsilon: float
    additive_epsilon: float
    hypervolume_ratio: float
    igd_plus: float
    missed: tuple[dict[str, Any], ...]
    dominated: tuple[dict[str, Any], ...]
    invalid: tuple[dict[str, Any], ...]
    wrong_claims: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]
    against: str | None = None
    p_range: tuple[int, int] | None = None

    @property
    def _heading(self) -> str:
        proof = "proved" if self.reference_status == "optimal" else "best known"
        what = f"{self.against} curve" if self.against else f"{self.front} front"
        what = self.front if self.front == "alternatives" else what
        p = self.p or ":".join(map(str, self.p_range or ()))
        return f"{'PASSED' if self.passed else 'FAILED'} against the {proof} {what}, p = {p}"

    @property
    def _objectives(self) -> tuple[str, ...]:
        weighed = {
            "robust": OBJECTIVES[:2],
            "reliable": OBJECTIVES[1:],
            "robust-reliable": OBJECTIVES,
        }
        return weighed.get(self.front, PAIR)

    def __bool__(self) -> bool:
        """So that ``assert validate(...)`` cannot pass by accident."""
        return self.passed

    def __repr__(self) -> str:
        return (
            f"Validation(passed={self.passed}, recall={self.recall:.4g}, "
            f"precision={self.precision:.4g}, failures={self.failures})"
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that ``validate --json`` prints."""
        return {"format_version": FORMAT_VERSION, **_plain(asdict(self))}

    def __str__(self) -> str:
        found = self.front_size - len(self.missed)
        lines = [
            self._heading,
            *(f"  - {failure}" for failure in self.failures),
            *self.notes,
            "",
            f"recall             {self.recall:.4f}  ({found} of {self.front_size} points)",
            f"precision          {self.precision:.4f}  ({self.on_front} of {self.rows} rows)",
            f"coverage           {self.coverage:.4f}",
            f"epsilon            {self.epsilon:.4f}",
            f"additive epsilon   {self.additive_epsilon:.4f}",
            f"hypervolume ratio  {self.hypervolume_ratio:.4f}",
            f"IGD+               {self.igd_plus:.4f}",
        ]
        point = [*self._objectives, "sites", *["scenarios"] * ("reliability" in self._objectives)]
        claim = ["row", "objective", "claimed", "actual", "sites"]
        lines += _table("Invalid plans", self.invalid, ["row", "sites", "reason"])
        lines += _table("Wrong claims", self.wrong_claims, claim)
        lines += _table("Missed points", self.missed, point)
        lines += _table("Dominated rows", self.dominated, ["row", *point])
        return "\n".join(lines)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(title: str, entries: Sequence[dict[str, Any]], keys: list[str]) -> list[str]:
    if not entries:
        return []
    cells = [[key.replace("_", " ") for key in keys]]
    cells += [[_cell(entry[key]) for key in keys] for entry in entries[:_MOST_LINES]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    align = ["<" if key in ("sites", "scenarios", "reason", "objective") else ">" for key in keys]
    lines = ["", f"{title} ({len(entries):,})"]
    for row in cells:
        padded = (f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True))
        lines.append("  " + "  ".join(padded).rstrip())
    if len(entries) > _MOST_LINES:
        lines.append(f"  and {len(entries) - _MOST_LINES:,} more")
    return lines


def _cell(value: float | str | tuple[Id, ...] | None) -> str:
    if isinstance(value, tuple):
        texts = [str(name) for name in value]
        return ("|" if any(" " in text for text in texts) else " ").join(texts)
    if isinstance(value, float):
        return f"{value:,.15g}" if abs(value) >= 1e6 else f"{value:,.10g}"
    return "-" if value is None else str(value)
