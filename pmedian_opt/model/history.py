"""A heuristic's progress."""

from typing import NamedTuple

from pmedian_opt.model.arrays import Floats


class Step(NamedTuple):
    """The front after a generation, in the solvers' form, and the plans priced until then."""

    generation: int
    evaluations: int
    points: Floats
