"""The gate on other people's answers: the thesis's three-objective table, and a pymoo run."""

import re
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import pmedian_opt as pm
from tests.shared_data import data_file, reference
from tests.validation_cases import every_point, true_front


def printed_rows():
    """Table 5.10: reliability in percent, expected regret and maximum regret."""
    text = data_file("../thesis-es.txt").read_text(encoding="utf-8")
    table = text.split("Soluciones ND de la hipersuperficie Pareto\t")[1].split("Tabla 5.10: ")[0]
    lines = re.findall(r"^\d+(?:\t\d+){5}$", re.sub(r"</?b>", "", table), re.MULTILINE)
    return np.array([line.split() for line in lines], np.int64).reshape(-1, 3).tolist()


def rows_with_plans(instance, published):
    """The table names no sites or scenarios, so they are sought among the front's neighbours."""
    front = {tuple(site - 1 for site in point["sites"]) for point in published["robust-reliable"]}
    near = {(*plan[:t], j, *plan[t + 1 :]) for plan in front for t in range(5) for j in range(88)}
    plans = np.array(sorted({tuple(sorted(plan)) for plan in near if len(set(plan)) == 5}))
    optima = [optimum["cost"] for optimum in published["optima"]]
    regrets = instance.distances.T[plans].min(1) @ instance.demand.T - optima
    sets = np.array(list(product([0, 1], repeat=9)))
    percents = sets @ np.rint(100 * instance.probabilities)
    for percent, expected, worst in printed_rows():
        # The thesis cuts off each scenario's term, so its sums are a few units too low.
        matches = [
            (plans[t], kept)
            for t in np.flatnonzero((regrets == worst).any(1))
            for kept in sets[percents == percent]
            if (regrets[t] * kept).max() == worst
            and 0 <= regrets[t] * kept @ instance.probabilities - expected < 9
        ]
        plan, kept = matches[0]
        yield {
            "sites": plan + 1,
            "scenarios": np.flatnonzero(kept) + 1,
            "max_regret": worst,
            "reliability": percent / 100,
        }


def test_15_of_the_80_published_points_are_dominated():
    instance = pm.read(data_file("daskin88.csv"), preset="daskin", probabilities="daskin")
    rows = list(rows_with_plans(instance, reference("published.json")["daskin88"]))
    front = pm.solve(instance, 5, "robust-reliable")

    verdict = pm.validate(instance, rows, reference=front, min_precision=1)
    assert (verdict.rows, verdict.on_front, len(verdict.dominated)) == (80, 65, 15)
    assert (verdict.front_size, len(verdict.missed)) == (91, 26)
    assert not verdict.passed and not verdict.invalid and not verdict.wrong_claims


def test_the_pymoo_example(capsys):
    pytest.importorskip("pymoo")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "pymoo_gate.py"))
    instance, verdict = example["instance"], example["verdict"]
    points = every_point(instance, example["p"], "robust")
    best = true_front(points)
    ours = [tuple(map(instance.sites.index, plan)) for plan in example["plans"]]
    found = best & {point for (plan, _), point in points.items() if plan in ours}
    assert (verdict.recall, verdict.passed) == (len(found) / len(best), found == best)
    assert not verdict.invalid and "recall" in capsys.readouterr().out
