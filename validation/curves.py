"""Plans as points of a trade-off curve, in the form in which the gate compares fronts."""

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.tradeoff import AGAINST
from pmedian_opt.validation.scoring import WHOLE_BELOW, InvalidPlan, Scorer

PAIR = ("expected_cost", "value")


class CurveScorer(Scorer):
    """A plan's `costs` are its expected cost and its value, then its cost in each scenario.

    The first two stand where a robust point has its regrets. Nothing is taken off them.
    """

    objectives = PAIR

    def __init__(self, instance: Instance, against: str) -> None:
        super().__init__(instance)
        check_choice("against", against, AGAINST)
        if against == "coverage" and instance.within is None:
            raise InputError("a curve against coverage needs --within, as when it was solved")
        self.against = against

    def costs(self, plan: Ints) -> Floats:
        costs, trips = super().costs(plan), self.trips(plan)
        if self.against == "coverage":
            value = self.weight @ self.uncovered(trips) / self.total
        elif np.isinf(value := trips.max()):
            raise InvalidPlan("the plan leaves a client without a route, so it has no longest trip")
        return np.array([self.weight @ costs / self.total, value, *costs])

    def regrets(self, costs: Floats, optima: Floats) -> Floats:
        return costs

    def point(self, regrets: Floats, kept: Bools) -> Floats:
        return np.array([regrets[0], regrets[1], self.total])

    def shown(self, points: Floats) -> Floats:
        return np.asarray(points / np.array([1.0, 1.0, self.total]))

    def slack(self, points: Floats, optima: Floats) -> Floats:
        """Whole sums that are equal stay equal when divided, and a longest trip is no sum."""
        exact = np.array([self._whole, self._whole_demand, True]) & self._whole_weights
        exact = exact & (points * self.total < WHOLE_BELOW / 4)
        return np.where(exact | [False, self.against == "longest", True], 0.0, self._noise * points)
