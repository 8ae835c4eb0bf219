"""`runs`: how much of the exact front NSGA-II finds, and of the optima (thesis, 5.3.2 and B.1)."""

from math import comb

import numpy as np

from pmedian_opt.model.arrays import Bools
from pmedian_opt.model.errors import counted
from pmedian_opt.model.instance import distances_of
from pmedian_opt.model.result import Result
from pmedian_opt.studies.cases import Case, Lab
from pmedian_opt.studies.evolution import (
    checkpoints,
    evaluations,
    front_at,
    nsga2_options,
    run_cases,
    standard_error,
)
from pmedian_opt.studies.findings import Findings, Row, point_rows, the_front
from pmedian_opt.validation import indicators
from pmedian_opt.validation.indicators import as_rows

QUESTION = "How much of the exact front does NSGA-II find, by runs, population and generations?"


def conduct(lab: Lab) -> Findings:
    settings, front = lab.settings, lab.settings.front
    [exact] = lab.results([lab.exact("exact", front)])
    generations = checkpoints(settings.generations)
    groups = {n: run_cases(lab, exact, front, n, generations) for n in settings.populations}
    singles = _optimum_cases(lab)
    found = lab.feasible([case for cases in [*groups.values(), *singles] for case in cases])

    reference, points = as_rows(exact.points), point_rows(exact)
    tables: dict[str, list[Row]] = {"runs": [], "generations": [], "merged": [], "points": points}
    sentences = [f"{the_front(exact).capitalize()} has {counted(len(reference), 'point')}."]
    for population, cases in groups.items():
        runs = [found[case.name] for case in cases]
        for generation in generations:
            fronts = [front_at(run, generation) for run in runs]
            hits = np.array([indicators.covers(rows, reference, front) for rows in fronts])
            labels = {"population": population, "generations": generation}
            row = labels | {
                "evaluations": evaluations(population, generation),
                "recall": float(hits.mean()),
                "standard_error": standard_error(hits),
                "least_recall": float(hits.mean(1).min()),
                "most_recall": float(hits.mean(1).max()),
                "merged_recall": float(hits.any(0).mean()),
                "merged_epsilon": indicators.epsilon(np.concatenate(fronts), reference, front),
            }
            tables["generations"].append(row)
            tables["merged"] += [
                labels | {"runs": count, "recall": merged_recall(hits, count)}
                for count in range(1, len(runs) + 1)
            ]
        tables["runs"].append(row)
        for point, times in zip(points, hits.sum(0).tolist(), strict=True):
            point[f"found_with_population_{population}"] = times
        sentences.append(
            f"With a population of {population} and {counted(settings.generations, 'generation')}, "
            f"one run finds {hits.sum(1).mean():.1f} of them on average, and "
            f"{counted(len(runs), 'run')} merged find {hits.any(0).sum()}."
        )
    if settings.optimum_runs:
        tables["optima"] = _optimum_rows(exact, [[found[c.name] for c in own] for own in singles])
        sentences.append(_optimum_sentence(tables["optima"], settings.optimum_runs))
    return Findings(sentences, tables)


def merged_recall(hits: Bools, count: int) -> float:
    """The mean recall over all ways to merge `count` of the runs; `hits` is (runs, points).

    A merge misses a point if all its runs are among those that miss it.
    """
    missed = [comb(int(misses), count) / comb(len(hits), count) for misses in (~hits).sum(0)]
    return 1 - float(np.mean(missed))


def _optimum_cases(lab: Lab) -> list[list[Case]]:
    """As in the thesis, one scenario's regret from a baseline of zero is its cost."""
    settings, instance = lab.settings, lab.instance
    zeros = np.zeros(distances_of(instance).layers)
    options = nsga2_options(lab, "robust", settings.populations[0], settings.generations)
    return [
        [
            Case(
                f"scenario-{k + 1}-run-{run}", options | {"optima": zeros, "seed": seed}, scenario=k
            )
            for run, seed in enumerate(settings.seeds(settings.optimum_runs), 1)
        ]
        for k in range(len(instance.scenarios))
    ]


def _optimum_rows(exact: Result, groups: list[list[Result]]) -> list[Row]:
    rows = []
    for scenario, runs in zip(exact.scenarios, groups, strict=True):
        # A run without a history found no feasible plan of its own.
        costs = np.array([run.points[0].max_regret if run.history else np.inf for run in runs])
        reached = np.isclose(costs, scenario.optimum, rtol=1e-12, atol=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.where(reached, 0.0, costs / scenario.optimum - 1)
        rows.append(
            {
                "scenario": scenario.name,
                "optimum": scenario.optimum,
                "proved": scenario.lower_bound == scenario.optimum,
                "best_cost": float(costs.min()),
                "runs": len(runs),
                "runs_at_optimum": int((errors <= 0).sum()),
                "best_error": float(errors.min()),
                "worst_error": float(errors.max()),
            }
        )
    return rows


def _optimum_sentence(rows: list[Row], runs: int) -> str:
    reached = sum(row["runs_at_optimum"] > 0 for row in rows)
    target = "optimum" if all(row["proved"] for row in rows) else "best cost known"
    # No share measures the distance from an optimum of 0.
    worst = max(row["best_error"] for row in rows)
    return (
        f"On each scenario alone, the best of {counted(runs, 'run')} reaches the {target} in "
        f"{reached} of {counted(len(rows), 'scenario')}"
        + (f", and is at most {worst * 100:.3g}% above it." if 0 < worst < np.inf else ".")
    )
