"""What is known of a trade-off curve: the plans found, and the bounds proved under them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.loads import RELATIVE
from pmedian_opt.core.precision import EXACT_BELOW, odds_of, precision_of
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.instance import money_of
from pmedian_opt.model.tradeoff import TradeoffPoint
from pmedian_opt.solving.pricing import Pricing
from pmedian_opt.solving.ties import Tie


class Spot(NamedTuple):
    """A plan on the curve. To stay whole, money is in its units and scenarios weigh by mass."""

    value: float
    cost: float
    sites: Ints


class Curve:
    """`spots` are non-dominated, by rising value. No plan has a value under `floor`."""

    def __init__(self, pricing: Pricing, against: str) -> None:
        self.pricing, self.against = pricing, against
        self.odds = odds_of(pricing.instance.probabilities)
        self.spots: list[Spot] = []
        self.floor = 0.0
        self.bounds: list[tuple[float, float]] = []
        self.money = money_of(pricing.instance)
        terms = pricing.distances.rows + len(self.odds.mass)
        terms += 0 if pricing.terms.opening is None else len(pricing.fees)
        self._value_noise = precision_of(False, terms).relative
        self._noise = RELATIVE if pricing.terms.assigns else self._value_noise
        self._whole_values = self.odds.whole and not (pricing.instance.demand % 1).any()
        self.whole_costs = False

    def values(self, sites: Ints, trips: Floats) -> Floats:
        if self.against == "sites":
            return np.full(sites.shape[:-1], float(sites.shape[-1]))
        if self.against == "opening-cost":
            return np.asarray(self.money.units[sites].sum(-1))
        if self.against == "longest":
            return np.asarray(trips.max((-2, -1)))
        return np.asarray(self.pricing.uncovered(trips) @ self.odds.mass)

    def spot(self, sites: Ints) -> Spot:
        trips = self.pricing.trips(sites)
        cost = self.pricing.costs(sites, trips) @ self.odds.mass
        return Spot(float(self.values(sites, trips)), float(cost), sites)

    def point(self, sites: Ints) -> TradeoffPoint:
        (value, cost, _), total = self.spot(sites), self.odds.total
        value /= {"coverage": total, "opening-cost": self.money.per_one}.get(self.against, 1)
        value = int(value) if self.against == "sites" else value
        costs = tuple(self.pricing.costs(sites).tolist())
        return TradeoffPoint(self.pricing.ids(sites), cost / total, value, costs)

    def offer(self, *plans: Ints) -> None:
        spots, self.spots = (
            sorted(self.spots + list(map(self.spot, plans)), key=lambda s: s[:2]),
            [],
        )
        for spot in spots:
            if self.spots and spot.cost >= self.spots[-1].cost - self.cost_slack(spot.cost):
                continue
            if self.spots and spot.value <= self.spots[-1].value + self.value_slack(spot.value):
                self.spots.pop()
            self.spots.append(spot)

    def bound(self, under: float, cost: float) -> None:
        """Record that no plan with a value under the one costs less than the other."""
        self.bounds.append((under, cost))

    def least_cost(self, under: float) -> float:
        reach = under - self.value_slack(under)
        return max((cost for value, cost in self.bounds if value >= reach), default=0.0)

    def gap(self) -> float:
        """The bounds form a staircase under the true curve. This is its widest step to a spot."""
        values, costs = np.array([spot[:2] for spot in self.spots]).T
        edges = sorted({self.floor, np.inf, *(v for v, _ in self.bounds if v > self.floor)})
        widest = 0.0
        for value, under in pairwise(edges):
            cost = self.least_cost(under)
            wide = _excess(values, value + self.value_slack(value))
            high = _excess(costs, cost + self.cost_slack(cost))
            widest = max(widest, float(np.maximum(wide, high).min()))
        return widest

    def tie(self, spot: Spot) -> Tie:
        def holds(plans: Ints, costs: Floats, trips: Floats) -> np.ndarray:
            same_cost = abs(costs @ self.odds.mass - spot.cost) <= self.cost_slack(spot.cost) / 4
            away = abs(self.values(plans, trips) - spot.value)
            return np.asarray(same_cost & (away <= self.value_slack(spot.value) / 4))

        return Tie(self.odds.mass, spot.cost, holds)

    def cost_slack(self, cost: float) -> float:
        return 0.0 if self.whole_costs and cost < EXACT_BELOW else self._noise * cost

    def value_slack(self, value: float) -> float:
        exact = {
            "coverage": self._whole_values and value < EXACT_BELOW,
            "opening-cost": self.money.exact,
        }.get(self.against, True)
        return 0.0 if exact or value == np.inf else self._value_noise * value


def _excess(values: Floats, bound: float) -> Floats:
    return np.maximum(values - bound, 0) / np.maximum(values, 1e-300)
