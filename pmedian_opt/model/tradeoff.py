"""What `tradeoff` returns: the price of coverage, or of a shorter longest trip."""

from dataclasses import dataclass, field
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

AGAINST = ("coverage", "longest")


@dataclass(frozen=True)
class TradeoffPoint:
    """A plan. `value` is its expected uncovered demand, or its longest trip in any scenario."""

    sites: tuple[Id, ...]
    expected_cost: float
    value: float
    costs: tuple[float, ...]
    service: Service | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Tradeoff(Stored):
    """Each non-dominated pair of expected cost and `value`, by rising value.

    Attributes
    ----------
    against : str
        ``coverage`` or ``longest``.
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
    method: str
    p: int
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

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point: its value, expected cost, sites, costs and service."""
        import pandas as pd

        points, layout = self.points, self.layout
        columns: dict[str, Any] = {
            name: [getattr(point, name) for point in points]
            for name in ("value", "expected_cost", "sites")
        }
        if layout is not None and layout.site_names is not None:
            columns["site_names"] = [layout.labels(point.sites) for point in points]
        for k, name in enumerate(self.scenarios):
            columns[f"cost_{name}"] = [point.costs[k] for point in points]
        return pd.DataFrame(columns | service_columns([point.service for point in points]))


def scenarios_of(result: Result | Tradeoff) -> tuple[list[Id], Floats]:
    """The scenarios' names and probabilities."""
    if isinstance(result, Tradeoff):
        return list(result.scenarios), np.array(result.probabilities)
    chances = np.array([scenario.probability for scenario in result.scenarios])
    return [scenario.name for scenario in result.scenarios], chances
