"""The terms of an instance's question: what a trip costs, and what a plan must achieve."""

from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Floats, Matrix
from pmedian_opt.model.errors import InputError, check_choice, check_number

MEASURES = ("distance", "coverage")
LEAST, FEWEST, ANY = "least", "fewest", "any"
# Whether opening costs are added to a plan's cost, or counted apart from it.
ADDED, APART = "added", "apart"
# How clients go to sites that have capacities.
WHOLE, SPLIT = "whole", "split"
ANY_ROUTE = float(np.finfo(np.float64).max)


@dataclass(frozen=True)
class Terms:
    """Each field means what it does on an Instance. None is a term that was left out.

    `opening` is `ADDED` or `APART` where sites have opening costs, and `assignment` is `WHOLE` or
    `SPLIT` where they have capacities.
    """

    within: float | None = None
    measure: str | None = None
    fade_to: float | None = None
    power: float | None = None
    min_coverage: float | None = None
    max_distance: float | str | None = None
    opening: str | None = None
    rate: float | None = None
    budget: float | None = None
    assignment: str | None = None
    unserved_cost: float | None = None

    @property
    def assigns(self) -> bool:
        """Whether a client may go elsewhere than to its nearest open site."""
        return self.assignment is not None or self.unserved_cost is not None

    @property
    def unit_cost(self) -> float:
        """What one unit of demand and loss costs."""
        return 1.0 if self.rate is None else self.rate

    @property
    def by_coverage(self) -> bool:
        return self.measure == "coverage"

    @property
    def is_total_distance(self) -> bool:
        """Whether a plan's cost is just demand times distance."""
        plain = self.power in (None, 1) and self.unit_cost == 1 and self.opening != ADDED
        return plain and not self.by_coverage and self.unserved_cost is None

    @property
    def has_share(self) -> bool:
        """Whether some of the demand must be covered, but not all."""
        return 0 < (self.min_coverage or 0) < 1

    @property
    def cap(self) -> float:
        """The longest trip allowed; inf for any. ``least`` must have been settled."""
        assert not isinstance(self.max_distance, str)
        return np.inf if self.max_distance is None else self.max_distance

    @property
    def needs_routes(self) -> bool:
        """Whether a plan must reach every client. Coverage counts the others as uncovered."""
        optional = self.by_coverage or self.unserved_cost is not None
        return not optional or self.max_distance is not None

    def loss(self, distances: Matrix) -> Matrix:
        """What a unit of demand costs at these distances. It may be the same array."""
        if not self.by_coverage:
            return distances if self.power in (None, 1) else distances.astype(float) ** self.power
        if self.fade_to is None:
            return self.uncovered(distances)
        assert self.within is not None
        beyond: Floats = (distances.astype(float) - self.within) / (self.fade_to - self.within)
        return beyond.clip(0, 1, out=beyond)

    def uncovered(self, distances: Matrix) -> Floats:
        """1 beyond `within`, and else 0. A float64 radius meets float32 distances as given."""
        return (distances > np.float64(self.within)).astype(np.float64)

    def spare(self, demand: Floats) -> Floats:
        """The most demand that `min_coverage` lets each scenario leave uncovered.

        The share counts as the decimal that was typed, and so do fractional demands.
        """
        share = 1 - Decimal(repr(self.min_coverage))
        spare = [share * Decimal(total) for total in demand.sum(1).tolist()]
        if not (demand % 1).any():
            return np.array([float(int(amount)) for amount in spare])
        return np.array(
            [float(amount) * (1 + (demand.shape[1] + 64) * 2.0**-50) for amount in spare]
        )

    def exact_spare(self, demand: Floats) -> Floats:
        """The same where a part of a client may be covered, so that nothing is rounded down."""
        return np.asarray(float(1 - Decimal(repr(self.min_coverage))) * demand.sum(1))

    def beyond_distance(self) -> dict[str, Any]:
        """The terms that make this another question than the total distance under a cap."""
        stated = {
            "measure": "coverage" if self.by_coverage else None,
            "within": self.within if self.by_coverage or self.min_coverage else None,
            "fade_to": self.fade_to,
            "power": None if self.power == 1 else self.power,
            "min_coverage": self.min_coverage or None,
            "opening": self.opening,
            "rate": None if self.rate == 1 else self.rate,
            "budget": self.budget,
            "assignment": self.assignment,
            "unserved_cost": self.unserved_cost,
        }
        return {name: value for name, value in stated.items() if value is not None}


@dataclass(frozen=True)
class Least:
    """The least ``p`` or ``max_distance`` that was found to work, and a proved bound on it."""

    of: str
    value: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.value if self.lower_bound < self.value else 0.0


TERMS = tuple(field.name for field in fields(Terms))


def checked_terms(
    within: Any, measure: Any, fade_to: Any, power: Any, min_coverage: Any, max_distance: Any,
    opening: Any, rate: Any, budget: Any, assignment: Any, unserved_cost: Any,
) -> Terms:  # fmt: skip
    if opening is not None:
        check_choice("opening", opening, (ADDED, APART))
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    terms = Terms(
        _distance("within", within),
        measure,
        _distance("fade_to", fade_to),
        None if power is None else check_number("power", power, 0.01, 8),
        _share(min_coverage),
        _cap(max_distance),
        opening,
        _amount("rate", rate),
        _amount("budget", budget),
        assignment,
        _amount("unserved_cost", unserved_cost),
    )
    if assignment is not None:
        check_choice("assignment", assignment, (WHOLE, SPLIT))
    if terms.unserved_cost is not None and terms.max_distance is not None:
        raise InputError(
            "--max-distance has every client served, and --unserved-cost lets some go; give one"
        )
    if terms.unserved_cost is not None and terms.by_coverage:
        raise InputError(
            "under --measure coverage, unserved demand is uncovered and costs 1; leave "
            "--unserved-cost out"
        )
    if terms.budget is not None and opening is None:
        raise InputError("--budget limits the opening costs; give them with --opening-cost")
    if terms.rate == 0 and opening != ADDED:
        raise InputError("--rate is 0, so every plan would cost nothing; give a rate above 0")
    if terms.fade_to is not None and not terms.by_coverage:
        raise InputError("--fade-to shapes the measure coverage; give --measure coverage too")
    if terms.power is not None and terms.by_coverage:
        raise InputError("--power shapes the measure distance, not coverage; try --fade-to")
    if terms.within is None and (terms.by_coverage or terms.min_coverage is not None):
        asking = "--measure coverage" if terms.by_coverage else "--min-coverage"
        raise InputError(f"{asking} needs --within, the distance up to which a client is covered")
    if terms.fade_to is not None and terms.fade_to <= (terms.within or 0):
        raise InputError(
            f"--fade-to is {terms.fade_to:g}; it must be beyond --within, which is {terms.within:g}"
        )
    return terms


def _distance(what: str, value: Any) -> float | None:
    return None if value is None else check_number(what, value, 0, 1e30) + 0.0


def _amount(what: str, value: Any) -> float | None:
    return _distance(what, float(str(value)) if isinstance(value, np.float32) else value)


def _share(value: Any) -> float | None:
    if isinstance(value, str):
        text = value.strip()
        try:
            value = float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
        except (ArithmeticError, ValueError):
            raise InputError(f"min_coverage is {text!r}; give a share, as 0.95 or 95%") from None
    elif isinstance(value, np.float32):
        value = float(str(value))
    if value is None:
        return None
    if 1 < (share := check_number("min_coverage", value, 0)) <= 100:
        raise InputError(f"min_coverage is {share:g}, over 1; write {share:g}% or {share / 100:g}")
    return check_number("min_coverage", share, 0, 1)


def _cap(value: Any) -> float | str | None:
    if isinstance(value, str):
        if value.strip() == LEAST:
            return LEAST
        try:
            value = float(value)
        except ValueError:
            raise InputError(f"max_distance is {value!r}; give a number, or {LEAST}") from None
    if value is None:
        return None
    cap = check_number("max_distance", value, 0)
    return cap if np.isfinite(cap) else None
