"""`bounds`: what is lost by measuring regret from δ·V_k* (thesis, 5.2.1)."""

from dataclasses import replace

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.result import Point, Result
from pmedian_opt.report.wording import counted
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import (
    Findings,
    Row,
    is_proved,
    overview,
    point_rows,
    scored,
    the_front,
)
from pmedian_opt.validation import indicators
from pmedian_opt.validation.indicators import as_rows

QUESTION = "What is lost by measuring regret from δ times each scenario's optimum?"


def conduct(lab: Lab) -> Findings:
    front = lab.settings.front
    [true] = lab.results([lab.exact("delta-1.0", front)])
    # The proved bound is the optimum, unless time ran out; no plan can contradict it.
    bounds = np.array([scenario.lower_bound for scenario in true.scenarios])
    cases = [
        lab.exact(f"delta-{delta}", front, optima=delta * bounds)
        for delta in lab.settings.deltas[:-1]
    ]
    results = dict(zip(lab.settings.deltas, [*lab.results(cases), true], strict=True))
    optima = np.min([[s.optimum for s in result.scenarios] for result in results.values()], axis=0)
    rescored = {delta: _rescored(result, optima) for delta, result in results.items()}
    reference = as_rows(rescored[1.0])

    losses: list[Row] = []
    points: list[Row] = []
    for delta, result in results.items():
        rows = as_rows(rescored[delta])
        losses.append(
            {
                "delta": delta,
                "proved": is_proved(result),
                "points": len(rows),
                "raw_max_regret": overview(result)["least_max_regret"],
                "true_max_regret": overview(replace(result, points=rescored[delta]))[
                    "least_max_regret"
                ],
                "recall": indicators.coverage(rows, reference, front),
                "epsilon": indicators.epsilon(rows, reference, front),
                "hypervolume_ratio": indicators.hypervolume_ratio(rows, reference, front),
            }
        )
        for raw, row in zip(result.points, point_rows(result, rescored[delta]), strict=True):
            measured = {
                "raw_expected_regret": raw.expected_regret,
                "raw_max_regret": raw.max_regret,
            }
            points.append({"delta": delta} | measured | row)

    sentences = [
        "Raw regrets rise as δ falls, by construction. What counts is the plans, so each front "
        f"is scored again from the optima, against {the_front(true)} of "
        f"{counted(len(reference), 'point')}.",
        *(_loss(row, len(reference)) for row in losses[:-1]),
    ]
    if any(s.lower_bound < s.optimum for s in true.scenarios):
        sentences.append("Not every optimum is proved, so a δ below 1 scales the lower bounds.")
    return Findings(sentences, {"bounds": losses, "points": points})


def _rescored(result: Result, optima: Floats) -> tuple[Point, ...]:
    return tuple(
        scored(result, optima, point.sites, np.array(point.costs), point.scenarios)
        for point in result.points
    )


def _loss(row: Row, total: int) -> str:
    if row["recall"] == 1:
        return f"δ = {row['delta']:g} loses nothing."
    found = f"δ = {row['delta']:g} finds {round(row['recall'] * total)} of them"
    if np.isinf(row["epsilon"]):
        return f"{found}, and misses a point of zero regret."
    return f"{found}, and is up to {(row['epsilon'] - 1) * 100:.3g}% worse (ε)."
