"""The report's sentences and its file. test_browser.py uses the page itself."""

import subprocess
import sys
from dataclasses import replace

import pytest

import pmedian_opt as pm
from pmedian_opt import report
from pmedian_opt.report import wording, write_report
from pmedian_opt.report.summary import extremes, summary
from tests.report.samples import (
    hostile_front,
    road,
    road_front,
    road_reliable,
    scattered,
    scored,
)


def said(result, heading):
    return dict(summary(result))[heading]


def test_the_summary_of_a_robust_front():
    # The expected costs are 175 for Aston, 230 for Cole and 365 for Dale.
    assert dict(summary(road_front(current=[3]))) == {
        "The question": "Open 1 site out of 4, to serve 4 clients in 2 scenarios, weighing low "
        "expected regret against low maximum regret. Regret is what a plan costs above the best "
        "plan for a scenario.",
        "The proof": "The front of 3 plans is proved optimal and complete: any other choice is "
        "matched or beaten on every count by one of them.",
        "The sites": "No site is in every plan. Of the 3 that appear, none is open more often "
        "than Aston, in 1 of the 3 plans.",
        "The trade-off": "Plan 1 has the least expected regret, 65, but risks a regret of 260. "
        "Plan 3 cuts that risk to 130, and its expected regret is 120. That adds 31% to the "
        "expected cost. Regrets are in demand × km.",
        "Today": "Today's plan has 1 site. Plan 1, the cheapest on average, keeps none of them "
        "and cuts the expected cost by 52.1%.",
    }


def test_the_summary_passes_on_the_notes_of_the_result():
    assert said(replace(road_front(), notes=("One.", "Two.")), "Notes") == "One. Two."


def test_the_extremes_of_a_reliable_front():
    assert said(road_reliable(), "The trade-off").startswith(
        "Plan 1 keeps regret within 130 with 100% reliability. Plan 2 brings the maximum down to 0 "
        "by setting scenarios aside, which leaves a reliability of 75%."
    )
    assert extremes(road_reliable()) == [("Most reliable", 0), ("Least maximum regret", 1)]


def test_a_three_way_front_has_three_extremes():
    kept = [[1, 1], [1, 1], [1, 0]]
    result = scored(road(), [[0], [2], [0]], "robust-reliable", kept, [100, 140])
    assert [position for _, position in extremes(result)] == [0, 1, 2]
    text = said(result, "The trade-off")
    assert text.startswith("At 100% reliability, Plan 1") and "Plan 3 brings the maximum" in text


def test_the_shared_sites_are_named():
    result = scored(road(), [[0, 1, 3], [0, 2, 3]])
    rest = "The other site is one of 2 candidates."
    assert said(result, "The sites") == f"Every plan opens Aston and Dale. {rest}"
    numbered = scored(road(site_names=None, sites="1234"), [[2]])
    assert said(numbered, "The sites") == "The plan opens site 3."
    twins = scored(road(site_names=["Same"] * 4), [[0, 1]])
    assert said(twins, "The sites") == "The plan opens Same [a] and Same [b]."


@pytest.mark.parametrize(
    "status, gap, words",
    [
        ("heuristic", None, "better plans may exist"),
        ("time_limit", None, "stopped at its time limit, so better plans may exist"),
        ("time_limit", 1.0, "better plans may exist"),
        (
            "interrupted",
            0.0123,
            "was interrupted. It is proved that no plan has regrets more than 1.3%",
        ),
        ("within_tolerance", 1e-15, "more than 0.0001% below"),
    ],
)
@pytest.mark.parametrize("count", [1, 3])
def test_nothing_unproved_is_called_optimal(status, gap, words, count, tmp_path):
    result = replace(road_front(), status=status, gap=gap, points=road_front().points[:count])
    assert said(result, "The proof").startswith("Not proved") and words in said(result, "The proof")
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8").lower()
    assert "proved optimal" not in page.replace("not proved optimal", "")
    assert "is best on every count" not in page


def test_unproved_optima_are_owned_up_to():
    result = replace(road_front(), status="heuristic", gap=None, baseline="best")
    loose = replace(result.scenarios[0], lower_bound=98.0)
    text = said(replace(result, scenarios=(loose, result.scenarios[1])), "The proof")
    assert "true regrets may be larger" in text and text.endswith("known to within 2%.")


def test_a_proof_under_a_floor_claims_nothing_below_it():
    result = replace(road_reliable(), alpha=0.9, points=road_reliable().points[:1])
    assert "at a reliability of 90% or more" in said(result, "The question")
    assert "no other choice that is reliable enough" in said(result, "The proof")
    assert said(result, "The trade-off").startswith("One plan was asked for.")


def test_one_scenario_is_about_cost():
    instance = road(demand=[6, 1, 1, 1], probabilities=None, scenarios=None)
    assert "The plan costs 100 (demand × km)" in said(scored(instance, [[0]]), "The trade-off")


def test_todays_plan_may_be_on_the_front_or_better_than_it():
    assert said(road_front(current=[1]), "Today").endswith("It is on the front, as Plan 2.")
    # Aston and Dale together cost 40 in both scenarios.
    assert "raises the expected cost by 338%" in said(road_front(current=[0, 3]), "Today")
    assert "measured against plans of 1." in said(road_front(current=[0, 3]), "Today")
    assert "from 0 to 175" in said(road_front(current=[0, 1, 2, 3]), "Today")


def test_close_extremes_get_the_digits_that_tell_them_apart():
    first, second, _ = road_front().points
    points = replace(first, max_regret=2_000_040_000), replace(second, max_regret=2_000_010_000)
    text = said(replace(road_front(), points=points), "The trade-off")
    assert "2.00004 billion" in text and "2.00001 billion" in text


def test_rounding_never_flatters():
    assert wording.percent(0.99996) == "99.996%"
    assert [wording.gap_text(gap) for gap in (0.01, 0.01001, 0.5)] == ["1%", "1.1%", "50%"]


def test_a_saved_result_gives_the_same_page(tmp_path):
    result = hostile_front()
    result.save(tmp_path / "result.json")
    write_report(result, tmp_path / "one.html")
    write_report(pm.load_result(tmp_path / "result.json"), tmp_path / "other.html")
    assert (tmp_path / "one.html").read_bytes() == (tmp_path / "other.html").read_bytes()


def test_half_a_surrogate_pair_in_a_name_is_replaced(tmp_path):
    write_report(road_front(site_names=["A\ud800", "B", "C", "D"]), tmp_path / "report.html")
    assert "than A?, in" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_1500_places_take_under_10_mb_with_many_plans_and_scenarios(tmp_path):
    # Random plans and demands share nothing, so they deflate worse than a real front's.
    write_report(scattered(1500, 300, 20, 500, 100, "robust-reliable"), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 10_000_000 / 2


def test_bad_input_leaves_an_old_report_alone(tmp_path):
    (tmp_path / "report.html").write_text("old")
    with pytest.raises(pm.InputError, match="must be a Result, not dict"):
        write_report(road_front().to_dict(), tmp_path / "report.html")
    with pytest.raises(pm.InputError, match="there is no folder"):
        write_report(road_front(), tmp_path / "missing" / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("package", ["matplotlib", "jinja2"])
@pytest.mark.parametrize(
    "name", [name for name in report.__all__ if name.startswith(("plot", "write"))]
)
def test_without_the_extra_drawing_names_the_install_command(name, package, monkeypatch, tmp_path):
    result = replace(road_front(), history=({"evaluations": 1, "front": [[1, 1, 1]]},))
    monkeypatch.setitem(sys.modules, package, None)
    arguments = [tmp_path / "report.html"] if name == "write_report" else []
    with pytest.raises(pm.InputError, match=rf'needs {package}.*pip install "\.\[plot\]"'):
        getattr(report, name)(result, *arguments)


def test_importing_needs_neither_matplotlib_nor_jinja2():
    code = "import sys; sys.modules.update(matplotlib=None, jinja2=None); import pmedian_opt.report"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
