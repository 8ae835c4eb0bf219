"""Proven Pareto fronts for the p-median problem under demand scenarios.

The names in `__all__` are the public interface; docs/api.md lists them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pmedian_opt.instances import read
    from pmedian_opt.model.errors import InfeasibleError, InputError
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.result import Optima, Point, Result, ScenarioOptimum
    from pmedian_opt.model.service import Service
    from pmedian_opt.model.storage import load_alternatives, load_optima, load_result, load_tradeoff
    from pmedian_opt.model.tradeoff import Alternatives, Tradeoff, TradeoffPoint
    from pmedian_opt.solving import alternatives, scenario_optima, solve, tradeoff
    from pmedian_opt.validation import (
        Evaluation,
        ProofError,
        Validation,
        assert_front,
        evaluate,
        validate,
    )

__all__ = [
    "Alternatives",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Optima",
    "Point",
    "ProofError",
    "Result",
    "ScenarioOptimum",
    "Service",
    "Tradeoff",
    "TradeoffPoint",
    "Validation",
    "alternatives",
    "assert_front",
    "evaluate",
    "load_alternatives",
    "load_optima",
    "load_result",
    "load_tradeoff",
    "read",
    "scenario_optima",
    "solve",
    "tradeoff",
    "validate",
]

# Names load on first use, so that `pmedian --help` does not wait for numba and pandas.
_HOMES = {
    "instances": ("read",),
    "model.errors": ("InfeasibleError", "InputError"),
    "model.instance": ("Instance",),
    "model.result": ("Optima", "Point", "Result", "ScenarioOptimum"),
    "model.storage": ("load_alternatives", "load_optima", "load_result", "load_tradeoff"),
    "model.service": ("Service",),
    "model.tradeoff": ("Alternatives", "Tradeoff", "TradeoffPoint"),
    "solving": ("alternatives", "scenario_optima", "solve", "tradeoff"),
    "validation": (
        "Evaluation",
        "ProofError",
        "Validation",
        "assert_front",
        "evaluate",
        "validate",
    ),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("pmedian-opt")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"pmedian_opt.{home}"), name)
        raise AttributeError(f"module 'pmedian_opt' has no attribute {name!r}")
