"""From an instance to a result: the checks, the choice of method, and what has been proved."""

from pmedian_opt.solving.choices import alternatives
from pmedian_opt.solving.front import METHODS, solve
from pmedian_opt.solving.optima import OPTIMA_METHODS, scenario_optima
from pmedian_opt.solving.tradeoffs import TRADEOFF_METHODS, tradeoff

__all__ = [
    "METHODS",
    "OPTIMA_METHODS",
    "TRADEOFF_METHODS",
    "alternatives",
    "scenario_optima",
    "solve",
    "tradeoff",
]
