import itertools

import numpy as np
import pytest

from pmedian_opt.exact import covers
from pmedian_opt.heuristic import descent
from pmedian_opt.heuristic.memetic import Memetic
from pmedian_opt.heuristic.walk import Walk, Walker
from pmedian_opt.runtime import budget


@pytest.fixture
def blind(monkeypatch):
    """Switch local search off. It solves cases this small alone, which would hide a false proof."""

    def stay(self, plan, *_):
        return Walk(np.sort(plan), np.empty((0, len(plan)), np.int64), 0)

    monkeypatch.setattr(Walker, "walk", stay)
    monkeypatch.setattr(Memetic, "breed", lambda *_: False)
    monkeypatch.setattr(Memetic, "evolve", lambda *_, **__: None)
    monkeypatch.setattr(descent, "_descend", lambda *_: None)


@pytest.fixture
def ticks(monkeypatch):
    """Make each look at the clock take one second, so that a time limit cuts at a known step."""
    clock = itertools.count()
    monkeypatch.setattr(budget._clock, "working_time", lambda: float(next(clock)))
    monkeypatch.setattr(budget.Budget, "run", budget.Budget.call)
    # The search for a first plan must still finish.
    for module in (covers, covers.questions):
        monkeypatch.setattr(module, "GRACE_SECONDS", 1e6)


@pytest.fixture
def how(method, request, monkeypatch):
    """The method's keywords. ``compiled`` is ``enumerate`` as it runs on a large case."""
    if method != "auto":
        request.getfixturevalue("blind")
    if method == "compiled":
        monkeypatch.setattr("pmedian_opt.exact.enumeration.is_small", lambda *_: False)
        return {"method": "enumerate", "jobs": 1}
    if method == "assignment":
        return {"method": "milp", "formulation": "assignment", "jobs": 1}
    return {"method": method, "jobs": 1}
