"""Lagrangian branch and bound. docs/methods.md explains it."""

from pmedian_opt.exact.bnb.fronts import prove_front
from pmedian_opt.exact.bnb.scenario import ScenarioProof

__all__ = ["ScenarioProof", "prove_front"]
