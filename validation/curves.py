"""Plans as points of a trade-off curve, in the form in which the gate compares fronts."""

from collections.abc import Iterable

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError, check_whole, counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.validation.scoring import WHOLE_BELOW, InvalidPlan, Scorer

PAIR = ("expected_cost", "value")
RANK = "rank"


class CurveScorer(Scorer):
    """A plan's `costs` are its expected cost and its value, then its cost in each scenario.

    The first two stand where a robust point has its regrets. Nothing is taken off them.
    """

    objectives = PAIR

    def __init__(self, instance: Instance, against: str) -> None:
        super().__init__(instance)
        if against == "coverage" and instance.within is None:
            raise InputError("a curve against coverage needs --within, as when it was solved")
        self.against = against
        self._adds_opening &= against != "opening-cost"

    @property
    def by_place(self) -> bool:
        """Whether a point competes only with those of the same value."""
        return self.against in ("sites", RANK)

    def costs(self, plan: Ints) -> Floats:
        costs = super().costs(plan)
        return np.array([self.weight @ costs / self.total, self._value(plan), *costs])

    def _value(self, plan: Ints) -> float:
        if self.by_place:
            return len(plan)
        if self.against == "opening-cost":
            return float(self.spent(plan))
        if self.against == "coverage":
            return float(self.weight @ self.uncovered(self.trips(plan)) / self.total)
        if np.isinf(longest := self.trips(plan).max()):
            raise InvalidPlan("the plan leaves a client without a route, so it has no longest trip")
        return float(longest)

    def regrets(self, costs: Floats, optima: Floats) -> Floats:
        return costs

    def point(self, regrets: Floats, kept: Bools) -> Floats:
        # A third figure that improves as the value worsens keeps one place from beating another.
        third = regrets[1] / (1 + regrets[1]) if self.by_place else 1.0
        return np.array([regrets[0], regrets[1], third * self.total])

    def shown(self, points: Floats) -> Floats:
        return np.asarray(points / np.array([1.0, 1.0, self.total]))

    def slack(self, points: Floats, optima: Floats) -> Floats:
        """Whole sums that are equal stay equal when divided, and a longest trip is no sum."""
        exact = np.array([self._whole, self._whole_demand, True]) & self._whole_weights
        exact = exact & (points * self.total < WHOLE_BELOW / 4)
        if self.against != "coverage":
            exact[..., 1] = self.against != "opening-cost"
        return np.where(
            exact | [False, False, True], 0.0, np.array([self._cost_noise, self._noise, 0]) * points
        )


class RankScorer(CurveScorer):
    """Alternatives, as a curve whose value is a plan's place in the list."""

    def __init__(self, instance: Instance, differ: int) -> None:
        super().__init__(instance, RANK)
        self.differ = check_whole("differ", differ, 1)

    def costs_in_turn(self, plan: Ints, place: int, earlier: Iterable[Ints] = ()) -> Floats:
        for other in earlier:
            if (fresh := len(set(plan.tolist()) - set(other.tolist()))) < self.differ:
                raise InvalidPlan(
                    f"the plan opens {counted(fresh, 'site')} that the earlier plan "
                    f"{list(self.site_ids(other))} does not, but differ is {self.differ}"
                )
        costs = self.costs(plan)
        costs[1] = place
        return costs
