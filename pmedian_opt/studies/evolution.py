"""Single runs of NSGA-II as cases, and how much of a front each had found by a generation."""

from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.model.result import Result
from pmedian_opt.model.storage import optima_within
from pmedian_opt.studies.cases import Case, Lab, step_at


def checkpoints(*last: int) -> tuple[int, ...]:
    """The given generations, and round ones before them, about 1.3 times apart."""
    steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    rounds = {int(step * 10**power) for power in range(len(str(max(last)))) for step in steps}
    return tuple(sorted({*last, *(generation for generation in rounds if generation < max(last))}))


def run_cases(
    lab: Lab, exact: Result, front: str, population: int, generations: tuple[int, ...]
) -> list[Case]:
    """The study's runs to the last of the generations, with the exact front's optima."""
    options = nsga2_options(lab, front, population, generations[-1]) | {
        "optima": optima_within(exact)
    }
    return [
        Case(
            f"{front}-population-{population}-run-{run}",
            options | {"seed": seed},
            checkpoints=generations,
        )
        for run, seed in enumerate(lab.settings.seeds(lab.settings.runs), 1)
    ]


def nsga2_options(lab: Lab, front: str, population: int, generations: int) -> dict[str, Any]:
    return {
        "method": "nsga2",
        "front": front,
        "population": population,
        "generations": generations,
        "crossover": lab.settings.crossover,
        "mutation": lab.settings.mutation,
        "runs": 1,
    }


def front_at(run: Result, generation: int) -> Floats:
    step = step_at(run, generation)
    return np.array(step["front"] if step else [], np.float64).reshape(-1, 3)


def standard_error(hits: Bools) -> float:
    """Of the mean recall; `hits` is (runs, points). One run gives no estimate, shown as 0."""
    return float(hits.mean(1).std(ddof=1) / np.sqrt(len(hits))) if len(hits) > 1 else 0.0


def evaluations(population: int, generation: int) -> int:
    """The individuals scored by then, which is the same for every front."""
    return population * (generation + 1)
