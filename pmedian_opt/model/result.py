"""What the solvers return. They write themselves as JSON, which `storage` opens."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.document import Stored
from pmedian_opt.model.layout import Layout, Plan
from pmedian_opt.model.service import Service, service_columns
from pmedian_opt.model.terms import Least, Terms

if TYPE_CHECKING:
    import pandas as pd

FRONTS = ("robust", "reliable", "robust-reliable")
STATUSES = ("optimal", "within_tolerance", "time_limit", "interrupted", "heuristic")
BASELINES = ("optimum", "best", "bound", "given")
REGRETS = ("absolute", "relative")


@dataclass(frozen=True)
class ScenarioOptimum:
    """One scenario's best cost found, the sites that reach it, and a proved lower bound."""

    name: Id
    probability: float
    optimum: float
    lower_bound: float
    sites: tuple[Id, ...]
    service: Service | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Point:
    """A plan with its kept scenarios. `regrets` and `costs` cover every scenario, in order."""

    sites: tuple[Id, ...]
    scenarios: tuple[Id, ...]
    expected_regret: float
    max_regret: float
    reliability: float
    regrets: tuple[float, ...]
    costs: tuple[float, ...]
    service: Service | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Outcome(Stored):
    """What optima and results have in common."""

    method: str
    p: int | None
    p_range: tuple[int, int] | None = None
    status: str
    gap: float | None
    seconds: float = field(compare=False)
    scenarios: tuple[ScenarioOptimum, ...]
    fingerprint: str
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    question: Terms = field(default_factory=Terms)
    least: Least | None = None

    def to_frame(self) -> "pd.DataFrame":
        """One row for each scenario."""
        import pandas as pd

        rows = [{k: v for k, v in vars(s).items() if k != "service"} for s in self.scenarios]
        return pd.DataFrame(rows).assign(**service_columns([s.service for s in self.scenarios]))


@dataclass(frozen=True, kw_only=True)
class Optima(Outcome):
    """Each scenario's optimum V_k*, or a bracket around it.

    Attributes
    ----------
    scenarios : tuple of ScenarioOptimum
    status : str
        ``optimal`` only if every optimum is proved.
    gap : float
        The largest (optimum - lower_bound) / optimum.
    fingerprint : str
        Identifies the instance and p that these optima belong to.
    question, least
        As for a `Result`.
    """

    _kind = "optima"

    _parts: dict[Plan, Assignment] | None = field(default=None, repr=False, compare=False)

    @property
    def values(self) -> Floats:
        """The best costs found, (K,)."""
        return np.array([scenario.optimum for scenario in self.scenarios])

    @property
    def lower_bounds(self) -> Floats:
        """The proved bounds, (K,)."""
        return np.array([scenario.lower_bound for scenario in self.scenarios])


@dataclass(frozen=True, kw_only=True)
class Result(Outcome):
    """A front, and how much of it is proved.

    Attributes
    ----------
    points : tuple of Point
        By falling reliability, then rising expected regret.
    status : str
        ``optimal``, ``within_tolerance``, ``time_limit``, ``interrupted`` or ``heuristic``.
    gap : float or None
        A proved g: each true point has a reported one, at least as reliable, whose regret
        objectives times (1 - g) are no larger. None where nothing is proved.
    baseline : str
        What regret is measured from: the proved ``optimum``, the ``best`` cost found, the lower
        ``bound``, or values that were ``given``. `baselines` holds the values.
    regret : str
        ``absolute``, or ``relative`` to the baseline.
    alpha, min_reliability : float or None
        The part of the front that was asked for.
    p, p_range
        The number of sites in every plan; or else None, and the least and the most allowed.
    question
        The instance's ``within``, ``measure``, ``fade_to``, ``power``, ``min_coverage``,
        ``max_distance``, ``rate`` and ``budget`` as they were solved, and in ``opening`` whether
        opening costs are ``added`` to the cost or counted ``apart``.
    least : optional
        For ``fewest`` and ``least``: what it is ``of``, the ``value`` found, and a proved
        ``lower_bound``. The gap is never smaller than the one between those.
    current : Point or None
        Today's sites, scored over all scenarios, if they were given.
    history : tuple of dict
        A heuristic's progress: ``generation``, ``evaluations`` and the ``front`` so far, as rows
        of [expected regret, maximum regret, reliability]. Only generations that moved it appear,
        and the last one. ``nsga2`` skips some in a very long search.
    layout : Layout or None
        Names, coordinates and assignments, for maps. Saved with the result.
    """

    _kind = "front"

    front: str
    points: tuple[Point, ...]
    baseline: str
    baselines: tuple[float, ...]
    regret: str = "absolute"
    alpha: float | None = None
    min_reliability: float | None = None
    current: Point | None = None
    history: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    layout: Layout | None = field(default=None, repr=False, compare=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point: its objectives, sites, kept scenarios, regrets and service."""
        import pandas as pd

        rows = []
        for point in self.points:
            row: dict[str, Any] = {
                "expected_regret": point.expected_regret,
                "max_regret": point.max_regret,
                "reliability": point.reliability,
                "sites": point.sites,
            }
            if self.layout is not None and self.layout.site_names is not None:
                row["site_names"] = self.layout.labels(point.sites)
            row["scenarios"] = point.scenarios
            for scenario, regret in zip(self.scenarios, point.regrets, strict=True):
                row[f"regret_{scenario.name}"] = regret
            rows.append(row)
        return pd.DataFrame(rows).assign(**service_columns([p.service for p in self.points]))
