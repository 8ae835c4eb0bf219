"""`bounds`: what is lost by measuring regret from δ·V_k* (thesis, 5.2.1)."""

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import counted
from pmedian_opt.model.result import Point, Result
from pmedian_opt.report.wording import amount
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import (
    Findings,
    Row,
    is_proved,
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
        # The plan that someone would take who wants full reliability and the least maximum regret.
        chosen = np.lexsort((as_rows(result.points)[:, 1], -rows[:, 2]))[0]
        dominated = indicators.covers(reference, rows, front)
        dominated &= [not indicators.covers([row], reference, front).any() for row in rows]
        losses.append(
            {
                "delta": delta,
                "proved": is_proved(result),
                "points": len(rows),
                "dominated": int(dominated.sum()),
                "raw_max_regret": result.points[chosen].max_regret,
                "true_max_regret": rescored[delta][chosen].max_regret,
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
        *(_loss(row, losses[-1]) for row in losses[:-1]),
    ]
    if any(s.lower_bound < s.optimum for s in true.scenarios):
        sentences.append("Not every optimum is proved, so a δ below 1 scales the lower bounds.")
    return Findings(sentences, {"bounds": losses, "points": points})


def _rescored(result: Result, optima: Floats) -> tuple[Point, ...]:
    return tuple(
        scored(result, optima, point.sites, np.array(point.costs), point.scenarios)
        for point in result.points
    )


def _loss(row: Row, true: Row) -> str:
    text = f"δ = {row['delta']:g} finds {round(row['recall'] * true['points'])} of them"
    if row["dominated"]:
        text += f" and {counted(row['dominated'], 'dominated point')}"
    if row["true_max_regret"] > true["true_max_regret"] * (1 + 1e-12):
        text += (
            f"; the plan that looks safest has a maximum regret of {amount(row['true_max_regret'])}"
            f", where {amount(true['true_max_regret'])} can be had"
        )
    return text + "."
