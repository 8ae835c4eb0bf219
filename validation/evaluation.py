"""`evaluate`: what one plan costs, and how far that is from each scenario's best."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.arrays import Id
from pmedian_opt.model.errors import InputError, check_choice
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import REGRETS, Outcome, Point
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.solving import scenario_optima
from pmedian_opt.solving.baseline import KnownOptima, checked_optima
from pmedian_opt.validation.ids import Names
from pmedian_opt.validation.reference import Scored, bracket
from pmedian_opt.validation.scoring import Scorer

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """One plan, scored from the data.

    Attributes
    ----------
    sites, scenarios : tuple of ids
        The open sites and the kept scenarios.
    expected_regret, max_regret, reliability : float
        Over the kept scenarios.
    regret : str
        ``absolute``, or ``relative`` to the optimum.
    proved : bool
        Whether every optimum is proved. If not, the true regrets may be larger.
    status : str
        How the search for the optima ended, as in `Optima`; ``given`` for plain numbers.
    names, probabilities, costs, regrets, optima, lower_bounds : tuple, (K,)
        For every scenario, kept or not. Regret is measured from `optima`.
    """

    sites: tuple[Id, ...]
    scenarios: tuple[Id, ...]
    expected_regret: float
    max_regret: float
    reliability: float
    regret: str
    proved: bool
    status: str
    names: tuple[Id, ...]
    probabilities: tuple[float, ...]
    costs: tuple[float, ...]
    regrets: tuple[float, ...]
    optima: tuple[float, ...]
    lower_bounds: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that ``evaluate --json`` prints."""
        fields = {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(self).items()}
        return {"format_version": FORMAT_VERSION, "p": len(self.sites)} | fields

    def to_frame(self) -> "pd.DataFrame":
        """One row for each scenario."""
        import pandas as pd

        return pd.DataFrame(
            {
                "name": self.names,
                "probability": self.probabilities,
                "kept": [name in self.scenarios for name in self.names],
                "cost": self.costs,
                "optimum": self.optima,
                "lower_bound": self.lower_bounds,
                "regret": self.regrets,
            }
        )


def evaluate(
    instance: Instance,
    sites: Iterable[Id] | Id | Point,
    *,
    scenarios: Iterable[Id] | Id | None = None,
    optima: KnownOptima | None = None,
    regret: str = "absolute",
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score one plan against the best plans of as many sites.

    Parameters
    ----------
    instance : Instance
    sites : sequence of site ids, or Point
        They must meet the instance's side constraints and serve every client. A result's point
        brings its kept scenarios, unless `scenarios` is given.
    scenarios : sequence of scenario ids, optional
        The kept scenarios. All if left out.
    optima : Optima, Result, path or sequence of K numbers, optional
        Saves solving each scenario. Plain numbers are taken on trust, and not called proved.
    regret : str
        ``absolute``, or ``relative``: a share of the scenario's optimum.
    time_limit, jobs, progress
        For the search for the optima, as in `scenario_optima`.

    Returns
    -------
    Evaluation

    Raises
    ------
    ProofError
        If the plan costs less than a proved bound.
    """
    check_choice("regret", regret, REGRETS)
    scorer = Scorer(instance, regret == "relative")
    if isinstance(sites, Point):
        scenarios = sites.scenarios if scenarios is None else scenarios
        sites = sites.sites
    ids = Names(scorer.sites).read(sites)
    if not ids:
        raise InputError("the plan has no site; name at least one")
    plan = scorer.plan(ids, len(ids))
    kept = scorer.kept(None if scenarios is None else Names(scorer.scenarios).read(scenarios))
    costs = scorer.costs(plan)

    known = checked_optima(optima, instance, len(plan))
    if known is None:
        known = scenario_optima(
            instance, len(plan), time_limit=time_limit, jobs=jobs, progress=progress
        )
    if isinstance(known, Outcome):
        lower, upper = bracket(scorer, known, [Scored(plan, costs, kept)], optima is not None)
        proved = bool((lower == upper).all())
        status = "heuristic" if optima is not None else known.status
    else:
        lower, upper, proved, status = np.zeros(len(known)), known, False, "given"
        for k in np.flatnonzero(costs < known - scorer.cost_slack(known)).tolist():
            raise InputError(
                f"the optimum given for scenario {instance.scenarios[k]!r} is {known[k]:.17g}, but "
                f"the plan costs {costs[k]:.17g}; correct it, or leave the optima out"
            )
    regrets = scorer.regrets(costs, upper)
    expected, maximum, reliability = scorer.shown(scorer.point(regrets, kept)).tolist()
    return Evaluation(
        sites=scorer.site_ids(plan),
        scenarios=scorer.scenario_ids(kept),
        expected_regret=expected,
        max_regret=maximum,
        reliability=reliability,
        regret=regret,
        proved=proved,
        status="optimal" if proved else status,
        names=instance.scenarios,
        probabilities=tuple(instance.probabilities.tolist()),
        costs=tuple(costs.tolist()),
        regrets=tuple(regrets.tolist()),
        optima=tuple(upper.tolist()),
        lower_bounds=tuple(lower.tolist()),
    )
