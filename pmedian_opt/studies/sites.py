"""`sites`: how the front moves with p (thesis, 5.2.2)."""

from pmedian_opt.model.result import Result
from pmedian_opt.report.wording import amount, joined
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import (
    Findings,
    braced,
    comparisons,
    overview,
    point_rows,
    winners,
)
from pmedian_opt.validation import indicators
from pmedian_opt.validation.indicators import as_rows

QUESTION = "How does the front move with p, the number of open sites?"


def conduct(lab: Lab) -> Findings:
    cases = {p: lab.exact(f"p-{p}", lab.settings.front, p=p) for p in lab.settings.counts}
    # The largest take longest, so they start first.
    found = lab.feasible(list(cases.values())[::-1])
    fronts = {p: found[case.name] for p, case in cases.items() if case.name in found}
    rows = [{"p": p} | overview(result) for p, result in fronts.items()]
    pairs = comparisons(fronts, "p")

    first, last = rows[0], rows[-1]
    sentences = [
        f"From p = {first['p']} to p = {last['p']}, the least maximum regret goes from "
        f"{amount(first['least_max_regret'])} to {amount(last['least_max_regret'])}, and the least "
        f"expected cost from {amount(first['least_expected_cost'])} to "
        f"{amount(last['least_expected_cost'])}."
    ]
    for p, beaten in winners(pairs, "p").items():
        if larger := [other for other in beaten if other > p]:
            sentences.append(_fewer_win(fronts[p], [fronts[other] for other in larger]))
    if len(sentences) == 1:
        sentences.append("No front with fewer sites beats the whole of a front with more.")
    sentences.append(
        "Regret is measured from the best plans of the same p, so less regret does not mean less "
        "cost."
    )
    points = [row for p, result in fronts.items() for row in point_rows(result, p=p)]
    return Findings(sentences, {"sites": rows, "points": points, "comparisons": pairs})


def _fewer_win(small: Result, larger: list[Result]) -> str:
    """Say that a smaller p has less regret, by one plan if one will do, and at what cost."""
    beaten = as_rows(point for result in larger for point in result.points)
    who, cost = "The front", overview(small)["least_expected_cost"]
    for row, point in zip(point_rows(small), small.points, strict=True):
        if indicators.covers(as_rows([point]), beaten, small.front).all():
            who, cost = f"The plan {braced(point.sites)}", row["expected_cost"]
            break
    counts, rival = joined(str(result.p) for result in larger), overview(larger[0])
    return (
        f"{who} with p = {small.p} has less regret than the whole front of p = {counts}. Its "
        f"expected cost is {amount(cost)}, against {amount(rival['least_expected_cost'])} with "
        f"p = {larger[0].p}."
    )
