"""`objectives`: the effort that a third objective costs (the thesis's future work)."""

import numpy as np

from pmedian_opt.model.errors import counted
from pmedian_opt.model.result import Result
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.evolution import (
    checkpoints,
    evaluations,
    front_at,
    run_cases,
    standard_error,
)
from pmedian_opt.studies.findings import Findings, Row, the_front
from pmedian_opt.validation import indicators
from pmedian_opt.validation.indicators import as_rows

QUESTION = (
    "How much more effort does NSGA-II need with three objectives, to match a run with two on "
    "that run's own front?"
)
_THREE = "robust-reliable"


def conduct(lab: Lab) -> Findings:
    settings = lab.settings
    # Keeping every scenario is then the same as a reliability of 1, which histories hold.
    fronts = ["reliable", "robust"] if lab.instance.probabilities.all() else ["reliable"]
    results = lab.results([lab.exact(f"exact-{front}", front) for front in fronts])
    exact = dict(zip(fronts, results, strict=True))
    short = checkpoints(settings.generations)
    long = checkpoints(settings.generations, settings.generations * settings.effort)
    groups = {
        (front, n): run_cases(lab, results[0], front, n, long if front == _THREE else short)
        for front in [_THREE, *fronts]
        for n in settings.populations
    }
    found = lab.feasible([case for cases in groups.values() for case in cases])
    runs = {key: [found[case.name] for case in cases] for key, cases in groups.items()}

    tables: dict[str, list[Row]] = {"objectives": [], "matches": [], "curves": []}
    sentences = []
    for front in fronts:
        for population in settings.populations:
            labels: Row = {"front": front, "population": population}
            two = _curve(runs[front, population], exact[front], short)
            three = _curve(runs[_THREE, population], exact[front], long)
            matches = [labels | match(row, three) for row in two]
            # Generations spent after the last gain are not effort that the recall needed.
            best = max(matches, key=lambda row: row["recall"])
            final = best if best["recall"] else matches[-1]
            tables["objectives"].append(final)
            tables["matches"] += matches
            for count, curve in ((2, two), (3, three)):
                tables["curves"] += [labels | {"objectives": count} | row for row in curve]
            sentences.append(_sentence(final, three, exact[front]))
    sentences.append(
        f"Recall is the mean of {counted(settings.runs, 'run')}. Effort counts the individuals "
        "scored, up to the first recorded generation at which each side has that recall."
    )
    if len(fronts) == 1:
        sentences.append("The robust front is left out, since a scenario has no probability.")
    return Findings(sentences, tables)


def _curve(runs: list[Result], exact: Result, generations: tuple[int, ...]) -> list[Row]:
    """The runs' mean quality on a two-objective front, by generation."""
    reference, front, curve = as_rows(exact.points), exact.front, []
    for generation in generations:
        sets = [front_at(run, generation) for run in runs]
        if front == "robust":
            sets = [rows[rows[:, 2] >= 1 - 1e-12] for rows in sets]
        hits = np.array([indicators.covers(rows, reference, front) for rows in sets])
        volumes = [indicators.hypervolume_ratio(rows, reference, front) for rows in sets]
        curve.append(
            {
                "generations": generation,
                "evaluations": evaluations(runs[0].settings["population"], generation),
                "recall": float(hits.mean()),
                "standard_error": standard_error(hits),
                "hypervolume_ratio": float(np.mean(volumes)),
            }
        )
    return curve


def match(target: Row, three: list[Row]) -> Row:
    """Where the three-objective curve first reaches a point of the two-objective one."""
    reached = next((row for row in three if row["recall"] >= target["recall"] > 0), None)
    return {
        "generations": target["generations"],
        "evaluations": target["evaluations"],
        "recall": target["recall"],
        "generations_with_three": reached and reached["generations"],
        "evaluations_with_three": reached and reached["evaluations"],
        "effort_ratio": reached and reached["evaluations"] / target["evaluations"],
    }


def _sentence(row: Row, three: list[Row], exact: Result) -> str:
    start = (
        f"On the {row['front']} front, with a population of {row['population']}, two objectives "
        f"reach {row['recall']:.0%} of {the_front(exact)} in "
        f"{counted(row['generations'], 'generation')}"
    )
    if row["recall"] == 0:
        return f"{start}, which leaves nothing to match; allow more generations."
    if row["effort_ratio"] is not None:
        return f"{start}; three need {row['effort_ratio']:.3g} times the effort."
    return (
        f"{start}; three are still at {three[-1]['recall']:.0%} after "
        f"{three[-1]['evaluations'] / row['evaluations']:.3g} times the effort."
    )
