"""`surface`: the three-objective front, its projections and reliability floors (thesis, 5.3.1)."""

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.model.errors import counted
from pmedian_opt.report.wording import amount
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import Findings, Row, point_rows, the_front
from pmedian_opt.validation.indicators import as_rows, non_dominated

QUESTION = "How do expected regret, maximum regret and reliability trade against each other?"
_FLOORS = (0.25, 0.5, 0.75, 0.9, 0.95, 1.0)


def conduct(lab: Lab) -> Findings:
    floor = lab.settings.min_reliability
    [result] = lab.results([lab.exact("surface", "robust-reliable", min_reliability=floor)])
    rows, points = as_rows(result.points), point_rows(result)
    projections = _projections(rows)
    for column, best in projections.items():
        for point, is_best in zip(points, best.tolist(), strict=True):
            point[column] = is_best

    # Whatever dominates a point is at least as reliable, so a floor only cuts the front.
    floors: list[Row] = []
    for level in [floor or 0.0, *(level for level in _FLOORS if level > (floor or 0))]:
        if len(above := rows[rows[:, 2] >= level - 1e-12]):
            floors.append(
                {
                    "min_reliability": level,
                    "points": len(above),
                    "least_expected_regret": float(above[:, 0].min()),
                    "least_max_regret": float(above[:, 1].min()),
                }
            )

    plans, (low, high) = {point.sites for point in result.points}, (floors[0], floors[-1])
    counts = [int(best.sum()) for best in projections.values()]
    sentences = [
        f"{the_front(result).capitalize()} has {counted(len(rows), 'point')} from "
        f"{counted(len(plans), 'plan')}, with reliability from {rows[:, 2].min():.4g} to "
        f"{rows[:, 2].max():.4g}.",
        f"Its projections keep {counts[0]} of them for the two regrets, {counts[1]} for expected "
        f"regret and reliability, and {counts[2]} for maximum regret and reliability.",
        f"Raising the floor on reliability from {low['min_reliability']:g} to "
        f"{high['min_reliability']:g} takes the least expected regret from "
        f"{amount(low['least_expected_regret'])} to {amount(high['least_expected_regret'])}, and "
        f"the least maximum regret from {amount(low['least_max_regret'])} to "
        f"{amount(high['least_max_regret'])}.",
    ]
    return Findings(sentences, {"surface": floors, "points": points})


def _projections(rows: Floats) -> dict[str, Bools]:
    """The points that stay non-dominated when one objective is left out."""
    swapped = np.ascontiguousarray(rows[:, [1, 0, 2]])
    return {
        "best_in_both_regrets": non_dominated(rows, "robust"),
        "best_in_expected_and_reliability": non_dominated(swapped, "reliable"),
        "best_in_max_and_reliability": non_dominated(rows, "reliable"),
    }
