"""The gate against a proved reference. `road` explains the numbers."""

import dataclasses
import json

import numpy as np
import pytest

import pmedian_opt as pm
from tests.validation_cases import FRONTS, every_point, road, scattered, true_front

WHOLE = [["b", "far"], ["c", "far"], ["d", "far"]]


def test_the_whole_front_passes_every_threshold():
    limits = {"min_recall": 1, "min_precision": 1, "max_epsilon": 1, "min_hypervolume_ratio": 1}
    verdict = pm.validate(road(), WHOLE, 2, "robust", **limits)
    assert verdict and verdict.passed and verdict.reference_status == "optimal"
    assert (verdict.igd_plus, verdict.additive_epsilon, verdict.front_size) == (0, 0, 3)
    assert not verdict.missed + verdict.dominated + verdict.invalid + verdict.wrong_claims


def test_missed_and_dominated_points_are_named():
    verdict = pm.validate(road(), [["far", "d"], ["a", "far"]])
    assert verdict.passed and "No threshold" in verdict.notes[-1]
    assert (verdict.p, verdict.front) == (2, "robust")
    assert (verdict.recall, verdict.precision) == (1 / 3, 1 / 2)
    assert verdict.epsilon == 10 / 8  # a for b
    assert [(m["sites"], m["expected_regret"], m["max_regret"]) for m in verdict.missed] == [
        (("c", "far"), 6.25, 10),
        (("b", "far"), 6.5, 8),
    ]
    [beaten] = verdict.dominated
    assert (beaten["row"], beaten["sites"], beaten["expected_regret"]) == (2, ("a", "far"), 7.5)
    assert beaten["dominated_by"]["sites"] in {("b", "far"), ("c", "far")}


@pytest.mark.parametrize(
    ("name", "met", "missed"),
    [
        ("min_recall", 1 - 2 / 3, 0.34),
        ("min_precision", 0.5, 0.51),
        ("max_epsilon", 1.25, 1.24),
        # In units of the range, d dominates 1.1 by 0.1, and the front 0.11 + 0.2222 + 0.0167.
        ("min_hypervolume_ratio", 0.315, 0.316),
    ],
)
def test_each_threshold_decides(name, met, missed):
    plans = [["d", "far"], ["a", "far"]]
    assert pm.validate(road(), plans, **{name: met})
    verdict = pm.validate(road(), plans, **{name: missed})
    assert not verdict and not verdict.undecided
    assert name in verdict.failures[0] and "FAILED" in str(verdict)


@pytest.mark.parametrize(
    ("row", "changes", "reason"),
    [
        (["b", "b"], {}, "'b' is repeated"),
        (["b", "z"], {}, "unknown site 'z'"),
        (["b"], {}, "1 site, but p is 2"),
        ([], {}, "0 sites, but p is 2"),
        (["a", "b"], {"require": "far"}, "required site 'far'"),
        (["a", "far"], {"forbid": "a"}, "forbidden site 'a'"),
        (["a", "b"], {"max_distance": 10}, "within 10 of client 2"),
        ({"sites": ["b", "far"], "scenarios": ["north"]}, {}, "unknown scenario 'north'"),
        ({"sites": ["b", "far"], "scenarios": []}, {}, "no probability"),
        ({"sites": ["b", "far"], "scenarios": ["east"]}, {}, "keeps every scenario"),
    ],
)
def test_an_invalid_plan_fails_the_gate(row, changes, reason):
    verdict = pm.validate(road().replace(**changes), [*WHOLE, row], 2, "robust")
    assert not verdict and verdict.recall == 1
    # Without a, the optimum of "west" moves to b, and c then dominates b.
    assert verdict.precision == (2 / 4 if "forbid" in changes else 3 / 4)
    assert verdict.invalid[0]["row"] == 4 and reason in verdict.invalid[0]["reason"]
    assert reason in str(verdict)


def test_with_no_valid_plan_the_document_is_still_strict_json():
    document = pm.validate(road(), [["a", "a"]], 2).to_dict()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    keys = ["passed", "recall", "precision", "epsilon", "hypervolume_ratio", "igd_plus"]
    assert [document[key] for key in keys] == [False, 0, 0, None, 0, None]
    assert (len(document["missed"]), len(document["invalid"])) == (3, 1)


def test_a_row_is_one_point_with_scenarios_and_its_best_points_without():
    alone = pm.validate(road(), [["d", "far"]], 2, "robust-reliable")
    assert (alone.recall, alone.precision) == (2 / 4, 1)  # with both scenarios, and with east
    rows = [{"sites": ["d", "far"], "scenarios": kept} for kept in (["east"], ["west"])]
    named = pm.validate(road(), rows, 2, "robust-reliable")
    assert (named.recall, named.precision) == (1 / 4, 1 / 2)


@pytest.mark.parametrize(
    ("front", "claims", "wrong"),
    [
        ("robust", {"expected_regret": 6.25, "max_regret": 10, "reliability": 1}, {}),
        ("robust", {"expected_regret": 6.2}, {"expected_regret": 6.25}),
        ("robust", {"expected_regret": 6, "max_regret": 10}, {"expected_regret": 6.25}),
        ("robust", {"max_regret": 11}, {"max_regret": 10}),
        ("robust", {"max_regret": np.inf}, {"max_regret": 10}),
        ("robust", {"max_regret": -10}, {"max_regret": 10}),
        ("reliable", {"scenarios": ["east"], "reliability": 1}, {"reliability": 0.75}),
        ("reliable", {"max_regret": 5, "reliability": 0.75}, {}),
        ("reliable", {"max_regret": 10, "reliability": 0.25}, {}),  # a poor set, but a real one
        ("reliable", {"max_regret": 4, "reliability": 0.75}, {"max_regret": 5}),
    ],
)
def test_claims_are_checked(front, claims, wrong):
    verdict = pm.validate(road(), [{"sites": ["c", "far"], **claims}], 2, front)
    assert {claim["objective"]: claim["actual"] for claim in verdict.wrong_claims} == wrong
    assert verdict.passed == (not wrong)
    json.dumps(verdict.to_dict(), allow_nan=False)


def test_a_claim_may_be_rounded_but_not_shaved():
    instance = road().replace(demand=road().demand * 1_000_001, probabilities=[1 / 3, 2 / 3])

    def passes(**claims):
        row = {"sites": ["c", "far"], "scenarios": ["east"], **claims}
        return pm.validate(instance, [row], 2, "reliable").passed

    assert passes(expected_regret=3_333_336.67, reliability=0.667, max_regret=5_000_005)
    assert passes(expected_regret=3_333_336) and passes(expected_regret=3_333_337)
    assert not passes(max_regret=5_000_004)
    assert not passes(reliability=0.7) and not passes(reliability=1)


def test_with_many_scenarios_only_a_claim_that_is_too_good_is_refuted():
    instance = pm.Instance([[3, 1, 1], [1, 2, 1]] * 10, road().distances)
    claims = [(5, 0.5), (10, 0.2), (5, 0.55)]  # site 2 has a regret of 5 in half the scenarios
    rows = [{"sites": [2, 4], "max_regret": worst, "reliability": q} for worst, q in claims]
    assert [claim["row"] for claim in pm.validate(instance, rows, 2, "reliable").wrong_claims] == [
        3
    ]


@pytest.mark.parametrize("scale", [1, 0.1 / 3])
@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("seed", range(4))
def test_the_counts_match_exact_arithmetic(seed, front, scale):
    whole = scattered(seed, sites=7)
    instance = whole.replace(distances=whole.distances * scale)
    points = every_point(whole, 3, front)
    best, rng = true_front(points), np.random.default_rng(seed)
    chosen = [pair for pair in points if rng.random() < (0.6 if points[pair] in best else 0.1)]

    rows = [{"sites": plan, "scenarios": kept} for plan, kept in chosen]
    verdict = pm.validate(instance, rows, 3, front)
    assert verdict.front_size == len(best)
    assert len(verdict.missed) == len(best - {points[pair] for pair in chosen})
    off = [row for row, pair in enumerate(chosen, 1) if points[pair] not in best]
    assert [entry["row"] for entry in verdict.dominated] == off

    plans = sorted({plan for plan, _ in chosen})[::2]
    reached = {pair: point for pair, point in points.items() if pair[0] in plans and point in best}
    verdict = pm.validate(instance, plans, 3, front)
    assert verdict.recall == len(set(reached.values())) / len(best)
    assert verdict.on_front == len({plan for plan, _ in reached})


@pytest.mark.parametrize("regret", ["absolute", "relative"])
@pytest.mark.parametrize(
    "question",
    [
        *({"front": front} for front in FRONTS),
        {"alpha": 0.55},
        {"front": "robust-reliable", "min_reliability": 0.7},
    ],
)
def test_an_exact_result_passes_on_awkward_data(question, regret):
    rng = np.random.default_rng(5)
    odds = np.append(rng.dirichlet(np.ones(4)), 0.0)
    instance = pm.Instance(rng.random((5, 10)) ** 4, rng.random((5, 10, 8)) * 1e9, odds)
    result = pm.solve(instance, 3, method="enumerate", regret=regret, **question)
    verdict = pm.assert_front(instance, result, min_recall=1, min_precision=1, max_epsilon=1)
    assert (verdict.front_size, verdict.regret) == (len(result.points), regret)


def test_rows_under_the_floor_are_left_out():
    rows = [["b", "far"], {"sites": ["d", "far"], "scenarios": ["east"]}]
    verdict = pm.validate(road(), rows, 2, "reliable", min_reliability=0.8)
    assert (verdict.rows, verdict.recall, verdict.precision) == (1, 1, 1)
    assert "1 row with a reliability under 0.8" in verdict.notes[0]
    assert not pm.validate(road(), rows[1:], 2, "reliable", min_reliability=0.8)


def test_alpha_asks_only_for_the_least_maximum_regret():
    rows = [{"sites": ["a", "far"], "scenarios": ["west"]}, ["d", "far"], ["b", "far"]]
    verdict = pm.validate(road(), rows, 2, alpha=0.25)
    assert (verdict.front_size, verdict.recall) == (1, 1)
    assert [entry["row"] for entry in verdict.dominated] == [3]


def test_a_saved_reference_replaces_the_proof(tmp_path, monkeypatch):
    pm.solve(road(), 2, "robust-reliable").save(tmp_path / "front.json")
    monkeypatch.setattr("pmedian_opt.validation.reference.solve", None)
    verdict = pm.validate(road(), WHOLE[:1], reference=tmp_path / "front.json")
    assert (verdict.front, verdict.recall) == ("robust-reliable", 1 / 4)
    part = pm.validate(road(), WHOLE[:1], reference=tmp_path / "front.json", min_reliability=0.9)
    assert part.recall == 1 / 3


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"demand": [[3, 1, 2], [1, 2, 1]]}, {}, "fingerprint"),
        ({"probabilities": [0.5, 0.5]}, {}, "probabilities"),
        ({}, {"p": 3}, "p = 2, not 3"),
        ({}, {"front": "robust"}, "reliable front, not robust"),
        ({}, {"regret": "relative"}, "absolute regret, not relative"),
        ({}, {"min_reliability": 0.5}, "min_reliability = 0.8, not"),
    ],
)
def test_a_reference_for_another_problem_is_refused(changes, options, cause):
    reference = pm.solve(road(), 2, "reliable", min_reliability=0.8)
    with pytest.raises(pm.InputError, match=cause):
        pm.validate(road().replace(**changes), WHOLE, reference=reference, **options)


def test_a_result_for_other_data_is_refused():
    result = pm.solve(road(), 2)
    with pytest.raises(pm.InputError, match="other probabilities"):
        pm.validate(road().replace(probabilities=None), result)
    with pytest.raises(pm.InputError, match="fingerprint"):
        pm.validate(road().replace(forbid="a"), result)


def test_a_plan_that_beats_a_proof_is_an_error():
    result = pm.solve(road(), 2)
    holed = dataclasses.replace(result, points=result.points[:2])
    with pytest.raises(pm.ProofError, match=r"\['b', 'far'\].*beats the reference"):
        pm.validate(road(), WHOLE, reference=holed)


def test_an_edited_reference_is_refused():
    result = pm.solve(road(), 2)
    shaved = dataclasses.replace(result.points[0], max_regret=19.0)
    for changes in ({"points": (shaved,)}, {"gap": 0.5}):
        with pytest.raises(pm.InputError, match="compute it again"):
            pm.validate(road(), WHOLE, reference=dataclasses.replace(result, **changes))


def test_a_result_from_other_baselines_is_honest_in_its_own_terms():
    result = pm.solve(road(), 2, "robust", "memetic", optima=[0, 0])
    verdict = pm.validate(road(), result)
    assert verdict.passed and "other values" in verdict.notes[0]
    assert pm.validate(road(), dataclasses.replace(result, baseline="optimum")).wrong_claims


def test_given_optima_are_checked():
    assert pm.validate(road(), WHOLE, optima=[10, 10], min_recall=1)
    for wrong in ([9, 10], [11, 10]):
        with pytest.raises(pm.InputError, match="optimum given for scenario 'west'"):
            pm.validate(road(), WHOLE, optima=wrong)


def test_assert_front_fails_with_what_was_missed():
    assert pm.assert_front(road(), WHOLE).recall == 1
    assert pm.assert_front(road(), WHOLE[1:], max_epsilon=1.25).recall == 2 / 3
    with pytest.raises(AssertionError, match=r"Missed points \(1\)\n.*\n +6.5 +8 +b far"):
        pm.assert_front(road(), WHOLE[1:])


@pytest.mark.parametrize(
    "options",
    [
        {"min_recall": 95},
        {"min_precision": np.nan},
        {"max_epsilon": 0.05},
        {"min_hypervolume_ratio": "high"},
        {"front": "robbust"},
        {"p": 0},
        {"p": 6},
        {"reference": [[1, 2]]},
        {"reference": "front.json", "optima": [10, 10]},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(pm.InputError, match=next(iter(options))):
        pm.validate(road(), WHOLE, **options)
