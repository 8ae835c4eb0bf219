"""What `tradeoff` and `alternatives` return: plans that are compared by expected cost."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.document import Stored
from pmedian_opt.model.layout import Layout
from pmedian_opt.model.result import Result
from pmedian_opt.model.service import Service, service_columns
from pmedian_opt.model.terms import Least, Terms

if TYPE_CHECKING:
    import pandas as pd

AGAINST = ("coverage", "longest", "sites", "opening-cost")


@dataclass(frozen=True)
class TradeoffPoint:
    """A plan. `value` is what the curve is against; among alternatives, its rank from 1."""

    sites: tuple[Id, ...]
    expected_cost: float
    value: float
    costs: tuple[float, ...]
    service: Service | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Plans(Stored):
    """What curves and alternatives have in common."""

    method: str
    p: int | None
    p_range: tuple[int, int] | None = None
    status: str
    gap: float | None
    seconds: float = field(compare=False)
    points: tuple[TradeoffPoint, ...]
    scenarios: tuple[Id, ...]
    probabilities: tuple[float, ...]
    fingerprint: str
    question: Terms
    least: Least | None = None
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    current: TradeoffPoint | None = None
    layout: Layout | None = field(default=None, repr=False, compare=False)

    def _gains(self) -> dict[str, list[Any]]:
        """The columns that compare each plan with another of the list."""
        return {}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point: its value, expected cost, sites, costs and service."""
        import pandas as pd

        points, layout = self.points, self.layout
        columns: dict[str, Any] = {
            name: [getattr(point, name) for point in points]
            for name in ("value", "expected_cost", "sites")
        }
        columns |= self._gains()
        if layout is not None and layout.site_names is not None:
            columns["site_names"] = [layout.labels(point.sites) for point in points]
        for k, name in enumerate(self.scenarios):
            columns[f"cost_{name}"] = [point.costs[k] for point in points]
        return pd.DataFrame(columns | service_columns([point.service for point in points]))


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Plans):
    """Each non-dominated pair of expected cost and `value`, by rising value.

    Attributes
    ----------
    against : str
        The value is the expected uncovered demand for ``coverage``, the ``longest`` trip in any
        scenario, the ``opening-cost``, or the number of ``sites``. Every feasible number has a
        point, even a dominated one.
    status : str
        As for a `Result`.
    gap : float or None
        A proved g: each true point has a reported one whose expected cost and value, times
        (1 - g), are no larger. None where nothing is proved.
    scenarios, probabilities : tuple, (K,)
        The names and probabilities that each point's `costs` follow.
    current : TradeoffPoint or None
        Today's sites, if they were given.
    """

    _kind = "tradeoff"

    against: str

    @property
    def _grows(self) -> bool:
        return self.against in ("sites", "opening-cost")

    def _gains(self) -> dict[str, list[Any]]:
        if not self._grows:
            return {}
        return {
            "saving": [None, *(a.expected_cost - b.expected_cost for a, b in pairwise(self.points))]
        }


@dataclass(frozen=True, kw_only=True)
class Alternatives(Plans):
    """The best plan; then each time the best that differs enough from every earlier one.

    Attributes
    ----------
    count, differ : int
        As they were asked for. A list that is ``optimal`` is shorter only if no more plans exist.
    gap : float or None
        A proved g: in each place, no plan that could stand there costs under (1 - g) times as
        much. None where nothing is proved.
    status, scenarios, probabilities, current
        As for a `Tradeoff`.
    """

    _kind = "alternatives"

    count: int
    differ: int

    def _gains(self) -> dict[str, list[Any]]:
        best = self.points[0].expected_cost
        return {"extra_cost": [max(0.0, point.expected_cost - best) for point in self.points]}


def scenarios_of(result: Result | Plans) -> tuple[list[Id], Floats]:
    """The scenarios' names and probabilities."""
    if isinstance(result, Plans):
        return list(result.scenarios), np.array(result.probabilities)
    chances = np.array([scenario.probability for scenario in result.scenarios])
    return [scenario.name for scenario in result.scenarios], chances
