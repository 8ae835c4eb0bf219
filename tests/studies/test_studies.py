"""The studies' numbers, on the case in tests/small_case.py, by enumeration, and as published."""

import csv
from itertools import combinations

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.studies import STUDIES, run_study
from pmedian_opt.studies.objectives import match
from pmedian_opt.studies.runs import merged_recall
from pmedian_opt.validation import indicators
from tests.oracle import Case
from tests.shared_data import data_file
from tests.small_case import REGRETS, small_instance

QUICK = {
    "runs": {"runs": 3, "populations": [6], "generations": 5, "optimum_runs": 2},
    "objectives": {"runs": 2, "populations": [6], "generations": 4, "effort": 2},
}


def towns(n=14, scenarios=4, seed=1, **changes):
    """Places on a grid that are their own sites, with whole distances and demands."""
    rng = np.random.default_rng(seed)
    at = rng.integers(0, 100, (n, 2))
    distances = abs(at[:, None] - at).sum(2)
    return pm.Instance(rng.integers(1, 30, (scenarios, n)) ** 2, distances).replace(**changes)


def enumerated(instance, p, front):
    """The true (expected regret, maximum regret) pairs, for equal probabilities."""
    count = len(instance.scenarios)
    distances = [instance.distances.astype(int).tolist()] * count
    case = Case(instance.demand.astype(int).tolist(), distances, [1] * count, p, instance.require)
    return sorted((expected / count, maximum) for expected, maximum, _ in case.front(front))


def regrets(points):
    return sorted(zip(points.expected_regret, points.max_regret, strict=True))


@pytest.fixture
def study(tmp_path):
    def run(name, instance, p=None, **settings):
        return run_study(name, instance, tmp_path / name, p, **{"figures": False} | settings)

    return run


def test_bounds_scores_each_front_again_from_the_optima(study):
    # With optima of 10, 10 and 30, the largest *cost* is always that of `high`: 39, 36, 35 and 30.
    # So from a baseline of zero D looks safest, though its regret is 9 where C's is 5.
    costs = REGRETS + np.array([[10], [10], [30]])
    done = study("bounds", small_instance(distances=costs), 1, deltas=[0])
    zero, one = done.tables["bounds"].to_dict("records")
    assert (zero["points"], zero["dominated"], zero["recall"], zero["epsilon"]) == (4, 1, 1, 1)
    assert (zero["raw_max_regret"], zero["true_max_regret"]) == (30, 9)
    assert (one["delta"], one["points"], one["dominated"], one["true_max_regret"]) == (1, 3, 0, 5)
    points = done.tables["points"].query("delta == 0")
    assert points.expected_regret.tolist() == pytest.approx([2.4, 3.2, 5, 6.7])
    assert points.raw_expected_regret.tolist() == pytest.approx([16.4, 17.2, 19, 20.7])
    assert done.proved


def test_sites_gives_the_exact_front_of_each_p(study):
    done = study("sites", towns(), 3, counts=[1, 4])
    assert done.tables["sites"].p.tolist() == [1, 3, 4]
    for p, points in done.tables["points"].groupby("p"):
        assert regrets(points) == enumerated(towns(), p, "robust")


def test_sites_chooses_counts_that_the_data_allow(study):
    done = study("sites", towns(6, require=[0, 1, 2], forbid=[5]))
    assert done.tables["sites"].p.tolist() == [3, 4, 5]


def test_size_keeps_the_first_places_and_the_required_sites(study):
    whole, other = towns(require=[12]), towns(9, seed=2)
    done = study("size", whole, 3, sizes=[7], compare=[other])
    part = pm.Instance(whole.demand[:, :7], whole.distances[:7, [*range(7), 12]], require=[7])
    points = done.tables["points"].query("front == 'robust'")
    for n, instance in ((7, part), (9, other), (14, whole)):
        assert regrets(points[points.n == n]) == enumerated(instance, 3, "robust")
    assert done.tables["size"].front.tolist() == ["robust"] * 3 + ["reliable"] * 3


def test_size_keeps_every_site_where_sites_are_not_clients(study):
    # Square, and with positions for ids, but client 0 is nearest to the last site.
    done = study("size", pm.Instance([1, 1, 1], [[5, 4, 1], [1, 2, 9], [2, 1, 9]]), 1, sizes=[1])
    assert done.tables["points"].sites[0] == (2,)


def test_consensus_lists_every_tie_break(study):
    # A, B and D are each optimal once. Of the front A, B, C that misses C, which B is 6/5 from.
    done = study("consensus", small_instance(), 1)
    assert done.tables["plans"].sites.tolist() == [("A",), ("B",), ("D",)]
    assert done.tables["plans"].max_regret.tolist() == [9, 6, 9]
    assert done.tables["consensus"].coverage.tolist() == pytest.approx([1, 2 / 3])
    assert done.tables["consensus"].epsilon.tolist() == pytest.approx([1, 6 / 5])
    assert done.tables["frequency"].optima.tolist() == [1, 1, 1]


def test_surface_and_its_floor(study, tmp_path):
    done = study("surface", towns(), 2)
    points = done.tables["points"]
    assert regrets(points) == enumerated(towns(), 2, "robust-reliable")
    projected = points[points.best_in_max_and_reliability].max_regret
    assert sorted(projected) == [maximum for _, maximum in enumerated(towns(), 2, "reliable")]
    cut = run_study("surface", towns(), tmp_path / "cut", 2, min_reliability=0.75, figures=False)
    assert regrets(cut.tables["points"]) == regrets(points.query("reliability >= 0.75"))
    floors = done.tables["surface"].set_index("min_reliability")
    assert floors.points[0.75] == len(cut.tables["points"]) < len(points)


def test_runs_reports_what_solve_finds_with_the_stated_seeds(study):
    instance = towns()
    rates = {"crossover": 0.7, "mutation": 0.3}
    done = study("runs", instance, 3, runs=4, populations=[10], generations=30, **rates)
    cases = done.tables["cases"]
    seeds = cases[cases.case.str.startswith("reliable")].seed.tolist()
    assert len(set(seeds)) == 4
    assert ", ".join(map(str, seeds)) in (done.folder / "summary.md").read_text()
    exact = indicators.as_rows(pm.solve(instance, 3, "reliable").points)
    table = done.tables["generations"].set_index("generations")
    for generations in (10, 30):
        settings = {"runs": 1, "population": 10, "generations": generations} | rates
        runs = [pm.solve(instance, 3, "reliable", "nsga2", seed=s, **settings) for s in seeds]
        rows = [indicators.as_rows(run.points) for run in runs]
        recalls = [indicators.recall(found, exact, "reliable") for found in rows]
        assert table.recall[generations] == pytest.approx(np.mean(recalls))
        assert table.merged_recall[generations] == indicators.recall(
            np.vstack(rows), exact, "reliable"
        )
        assert table.evaluations[generations] == runs[0].history[-1]["evaluations"]
    assert 0 < table.recall[30] < 1


def test_runs_on_one_scenario_respect_the_routes_of_the_others(study):
    # Site 0 is the cheapest in the first scenario, but serves nobody in the second.
    instance = pm.Instance([[1], [1]], [[[1, 3, 4]], [[np.inf, 7, 5]]])
    optima = study("runs", instance, 1, **QUICK["runs"]).tables["optima"]
    assert optima.best_cost.tolist() == optima.optimum.tolist() == [3, 5]


def test_merged_recall_is_the_mean_over_all_choices_of_runs():
    hits = np.random.default_rng(0).random((6, 5)) < 0.3
    for count in range(1, 7):
        merges = [hits[list(runs)].any(0).mean() for runs in combinations(range(6), count)]
        assert merged_recall(hits, count) == pytest.approx(np.mean(merges))


def test_effort_is_counted_where_three_objectives_first_match():
    three = [
        {"generations": g, "evaluations": 10 * g, "recall": recall}
        for g, recall in ((1, 0.1), (6, 0.5), (9, 0.7))
    ]
    ratios = [
        match({"generations": 2, "evaluations": 20, "recall": recall}, three)["effort_ratio"]
        for recall in (0, 0.5, 0.6, 0.8)
    ]
    assert ratios == [None, 3, 4.5, None]


def test_objectives_projects_the_three_objective_runs(study):
    # Four sites and seven sets of scenarios: every run finds every point.
    done = study("objectives", small_instance(), 1, runs=2, generations=20, effort=2)
    last = done.tables["curves"].groupby(["front", "objectives"]).last()
    assert last.generations.tolist() == [20, 40, 20, 40]
    assert last.recall.tolist() == [1] * 4
    assert done.tables["objectives"].effort_ratio.notna().all()


ODD_DATA = {
    "one scenario": (lambda: towns(6, 1), 2),
    "every site open": (lambda: towns(3), 3),
    "an impossible scenario": (lambda: towns(6, 3, probabilities=[0.5, 0.5, 0]), 2),
    "fractions, by scenario, with a cap": (
        lambda: pm.Instance(
            np.random.default_rng(0).random((3, 8)),
            np.random.default_rng(1).random((3, 8, 6)),
            max_distance=0.8,
        ),
        3,
    ),
}


@pytest.mark.parametrize("data", ODD_DATA)
@pytest.mark.parametrize("name", STUDIES)
def test_every_study_takes_odd_data(study, name, data):
    make, p = ODD_DATA[data]
    done = study(name, make(), p, **QUICK.get(name, {}))
    assert done.proved
    assert "nan" not in (done.folder / "summary.md").read_text().split()


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_writes_tables_figures_and_a_summary(study, name):
    pytest.importorskip("matplotlib")
    done = study(name, small_instance(), 1, figures=True, seed=7, **QUICK.get(name, {}))
    summary = (done.folder / "summary.md").read_text(encoding="utf-8")
    assert "| seed | 7 |" in summary
    assert (done.folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert all(f"({file.name})" in summary for file in done.files[1:])
    for stem, table in done.tables.items():
        with (done.folder / f"{stem}.csv").open(encoding="utf-8-sig") as file:
            header, *rows = csv.reader(file)
        assert (header, len(rows)) == (list(table), len(table))


@pytest.mark.parametrize("name", ["bounds", "sites", "surface", "runs"])
def test_a_front_cut_short_is_not_called_exact(study, name):
    done = study(name, towns(40), 5, time_limit=0, **QUICK.get(name, {}))
    text = " ".join(done.findings)
    assert not done.proved
    assert "the time limit ended it" in text
    assert "he exact front" not in text
    if "proved" in done.tables[name]:
        assert not done.tables[name].proved.any()


def test_an_infeasible_case_is_named_and_left_out(study):
    done = study("sites", small_instance(max_distance=14), counts=[1, 2])
    assert done.tables["sites"].p.tolist() == [2]
    assert done.findings[-1].startswith("Case p-1 has no feasible plan")
    with pytest.raises(pm.InfeasibleError):
        study("surface", small_instance(max_distance=14), 1)


def test_ids_stay_text(study):
    done = study("consensus", small_instance(sites=["=1+1", "<b>", "C", "D"]), 1)
    assert "\n'=1+1," in (done.folder / "frequency.csv").read_text()
    assert r"{\<b\>}" in (done.folder / "summary.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("site", {}, "did you mean 'sites'"),
        ("bounds", {"deltas": [1.5]}, "a value of deltas is 1.5"),
        ("bounds", {"deltas": []}, "deltas is empty"),
        ("bounds", {"runs": 3}, "runs is a setting of runs and objectives, not of bounds"),
        ("bounds", {"p": None}, "p, the number of sites to open, is missing"),
        ("bounds", {"front": "best"}, "front is 'best'"),
        ("sites", {"counts": [2, 9]}, "p is 9, but there are 4 sites"),
        ("sites", {"compare": [small_instance()]}, "compare is a setting of size"),
        ("size", {"sizes": [4]}, "sizes holds 4, but there are 3 clients"),
        ("size", {"compare": ["other.csv"]}, "expected an Instance, not a str"),
        ("runs", {"populations": [10**6]}, "population is 1,000,000"),
        ("runs", {"runs": 10**9}, "runs is 1,000,000,000"),
        ("runs", {"generations": 2.5}, "generations is 2.5"),
        ("surface", {"time_limit": -1}, "the time limit is -1"),
        ("surface", {"jobs": 0}, "jobs is 0"),
    ],
)
def test_bad_settings_are_refused_before_the_folder_is_made(
    study, tmp_path, name, settings, message
):
    with pytest.raises(pm.InputError, match=message):
        study(name, small_instance(), **{"p": 1} | settings)
    assert not list(tmp_path.iterdir())


def test_the_thesis_on_88_nodes(study):
    instance = pm.read(data_file("daskin88.csv"), preset="daskin")
    consensus = study("consensus", instance, 5).tables
    assert (9 * consensus["plans"].expected_regret).round().tolist() == [
        36217969251,
        10729368589,
        20136096061,
    ]
    assert consensus["consensus"].epsilon.round(3).tolist() == [0.636, 1.676]
    sites = study("sites", instance, counts=[3, 5])
    assert sites.findings[1].startswith("The plan {43, 46, 75} with p = 3 has less regret")


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("terms", [{"measure": "coverage"}, {"power": 2, "min_coverage": 0.4}])
def test_every_study_takes_the_other_questions(name, terms, study):
    settings = {key: value for key, value in QUICK.get(name, {}).items() if key != "optimum_runs"}
    if name == "sites":
        settings["counts"] = [3, 4]
    done = study(name, towns(within=30, **terms), None if name == "sites" else 3, **settings)
    saved = [pm.load_result(path) for path in (done.folder / "cases").glob("*.json")]
    assert saved
    assert {(r.question.measure, r.question.power) for r in saved} == {
        (terms.get("measure"), terms.get("power"))
    }
