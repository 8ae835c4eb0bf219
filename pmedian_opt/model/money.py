"""Opening costs: their check, and their sums, which compare as the decimals that were typed."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Floats, Id, Ints
from pmedian_opt.model.errors import InputError, listing

_MOST_DECIMALS = 9


def as_opening_costs(values: Any, sites: Sequence[Id], exempt: Collection[Id]) -> Floats | None:
    """One number for all sites, or one each, in order or by id. The `exempt` may have a blank."""
    if values is None:
        return None
    costs = checks.per_id("opening_cost", values, sites, "site")
    blank = np.isnan(costs)
    if priceless := [sites[j] for j in np.flatnonzero(blank).tolist() if sites[j] not in exempt]:
        raise InputError(
            f"the opening cost is missing for site {listing(priceless)}; give one, 0 if it is "
            "free, or forbid the site"
        )
    costs[blank] = 0
    if bad := checks.first_bad_value(costs[None], allow_infinite=False):
        raise InputError(f"the opening cost of site {sites[bad[1]]!r} is {bad[2]}")
    return checks.frozen(costs + 0.0)


class Money:
    """Opening costs as `units`. Those are whole, and their sums `exact`, if the costs are short
    decimals; and otherwise a sum fits a budget if it does so to within rounding."""

    def __init__(self, costs: Floats) -> None:
        self.units, self.per_one, self.exact = costs, 1, False
        self.noise = (len(costs) + 64) * 2.0**-50
        for per_one in (10**decimals for decimals in range(_MOST_DECIMALS + 1)):
            units = np.rint(costs * per_one)
            if units.sum() < 2.0**50 and (units / per_one == costs).all():
                self.units, self.per_one, self.exact, self.noise = units, per_one, True, 0.0
                break

    def total(self, sites: Ints) -> float:
        return math.fsum(self.units[sites].tolist()) / self.per_one

    def limit(self, budget: float) -> float:
        """The most units that a plan within the budget can have."""
        if not self.exact:
            return budget * (1 + self.noise)
        step = int(np.gcd.reduce(self.units.astype(np.int64))) or 1
        return float(int(Decimal(repr(budget)) * self.per_one) // step * step)

    def budget_under(self, units: float) -> float:
        """A budget that buys just the plans with fewer units than these."""
        if self.exact:
            return (math.ceil(units) - 0.5) / self.per_one
        return units / (1 + self.noise)
