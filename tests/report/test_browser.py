"""The report in headless Chromium, used as a reader would use it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pmedian_opt as pm
from tests.report.browsing import settle
from tests.report.samples import (
    HOSTILE,
    hostile_front,
    road,
    road_front,
    road_reliable,
    scattered,
    scored,
)


def rows(page, table):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return page.eval_on_selector_all(f"#{table} tbody tr", cells)


def title(page):
    return page.text_content("#plan-title")


def figures(page):
    lines = "tiles => tiles.map(tile => [...tile.children].map(line => line.textContent))"
    return {name: rest for name, *rest in page.eval_on_selector_all("#figures div", lines)}


def map_picture(page):
    settle(page)
    return hash(page.eval_on_selector("#map", "canvas => canvas.toDataURL()"))


def test_clicking_a_point_shows_its_plan_beside_todays(open_report):
    page = open_report(road_front(current=[3]))
    assert (title(page), rows(page, "sites")[0][0]) == ("Plan 1 of 3", "Aston new")
    before = map_picture(page)
    page.click('[data-point="1"]')
    assert title(page) == "Plan 2 of 3"
    assert rows(page, "sites") == [["Brook new", "b", "4", "100.0%"]]
    # Demand is 9 in both scenarios, so the mean distance is a ninth of the cost.
    assert rows(page, "scenarios") == [
        ["west", "75%", "130", "30", "14.44", "440", "340", "48.89", "−70.5%"],
        ["east worst", "25%", "330", "190", "36.67", "140", "0", "15.56", "+136%"],
    ]
    assert figures(page) == {
        "Expected regret": ["70", "Today: 255"],
        "Maximum regret": ["190", "Today: 340"],
        "Expected cost": ["180", "Today: 365", "Change: −50.7%"],
        "Mean trip": ["20 km", "Today: 40.6 km"],
    }
    assert page.text_content("#closed") == "Open today, but not in this plan: Dale"
    after = map_picture(page)
    page.check("#map-today")
    assert len({before, after, map_picture(page)}) == 3


def test_the_keyboard_alone_reaches_every_plan(open_report):
    page = open_report(road_front())
    for _ in range(3):
        page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.id") == "front"
    keys = ["ArrowRight", "ArrowDown", "ArrowRight", "ArrowUp", "Home", "End", "ArrowLeft"]
    for key, number in zip(keys, [2, 3, 3, 2, 1, 3, 2], strict=True):
        page.keyboard.press(key)
        assert title(page) == f"Plan {number} of 3"
    assert page.text_content("#announcement") == "Plan 2 opens Brook"
    assert page.get_attribute("#front", "aria-valuetext").startswith("Plan 2, Expected regret 70")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert title(page) == "Plan 1 of 3"
    page.press('#plans [aria-label="Plan 3"]', "Space")
    assert title(page) == "Plan 3 of 3"
    assert page.evaluate("document.activeElement.ariaPressed") == "true"

    whole = map_picture(page)
    page.press("#map", "+")
    zoomed = map_picture(page)
    page.press("#map", "ArrowLeft")
    assert len({whole, zoomed, map_picture(page)}) == 3
    page.press("#map", "0")
    assert map_picture(page) == whole


def test_a_link_names_a_plan_and_scenarios_set_aside_are_marked(open_report):
    result = replace(road_reliable(), current=road_reliable().points[0])
    page = open_report(result, fragment="#plan-2")
    assert [row[0] for row in rows(page, "scenarios")] == ["west", "east set aside"]
    # Today's Cole is judged on "west" alone too: 0.75 of its regret of 130.
    assert figures(page)["Expected regret"] == ["0", "Today: 97.50"]
    assert figures(page)["Maximum regret"] == ["0", "Today: 130", "Of all 2: 260"]
    page.click("#previous")
    page.wait_for_url("**/report.html#plan-1")
    assert figures(page)["Reliability"] == ["100%", "2 of 2 scenarios"]


def test_each_scenario_has_its_own_demand_and_assignments(open_report):
    distances = np.array([road().distances] * 2)
    distances[1, 1, 0] = 99
    page = open_report(scored(road(distances=distances), [[0, 3]]))
    page.select_option("#scenario", label="Scenario west")
    assert rows(page, "sites") == [["Aston", "a", "3", "88.9%"], ["Dale", "d", "1", "11.1%"]]
    page.select_option("#scenario", label="Scenario east")
    assert rows(page, "sites") == [["Dale", "d", "2", "77.8%"], ["Aston", "a", "2", "22.2%"]]
    # Cole lies midway along the road, two km below the middle of a view 67.2 km wide.
    box = page.locator("#map").bounding_box()
    spot = {"x": box["width"] / 2, "y": box["height"] / 2 + 2 * box["width"] / 67.2}
    page.hover("#map", position=spot)
    lines = page.locator("#map-tip div").all_text_contents()
    assert lines == ["Cole", "Demand 1", "Served from Aston, 30 km away"]


def test_hostile_names_stay_text_and_fit_a_narrow_screen(open_report):
    page = open_report(hostile_front(), width=320)
    for number in range(3):
        page.click(f'[data-point="{number}"]')
        assert rows(page, "sites")[0][0] == f"{HOSTILE[number]} new"
        assert page.evaluate("document.documentElement.scrollWidth") == 320
    assert HOSTILE[0] in page.text_content("#summary")
    assert HOSTILE[2] in page.text_content("#front")
    assert HOSTILE[3] in page.text_content("#closed")
    assert rows(page, "scenarios")[1][0] == HOSTILE[2]
    assert all(note in page.text_content("footer") for note in HOSTILE)
    assert page.evaluate("[window.broken, document.images.length, document.scripts.length]") == [
        None,
        0,
        2,
    ]


@pytest.mark.parametrize(
    "result, site, has_map",
    [
        (replace(road_front(), layout=None), ["c"], False),
        (road_front(client_coordinates=None, site_coordinates=None), ["Cole", "c"], False),
        (road_front(client_coordinates=None), ["Cole", "c"], True),
        (road_front(site_coordinates=None), ["Cole", "c"], True),
    ],
    ids=["no places", "no coordinates", "only sites", "only clients"],
)
def test_the_page_works_with_whatever_is_known_of_the_places(open_report, result, site, has_map):
    page = open_report(result)
    page.click('[data-point="2"]')
    assert rows(page, "sites")[0][:2] == site
    assert rows(page, "scenarios")[0][:4] == ["west worst", "75%", "230", "130"]
    assert (page.is_visible("#map"), page.is_visible("#no-map")) == (has_map, not has_map)


def test_a_lone_plan_with_no_demand_shows_no_nan(open_report):
    page = open_report(scored(road(demand=np.zeros((2, 4))), [[0]], "robust-reliable", current=[1]))
    assert title(page) == "Plan 1" and not page.is_visible("#front")
    assert rows(page, "scenarios")[0][2:5] == ["0", "0", "no demand"]
    assert "NaN" not in page.inner_text("body")


def test_one_scenario_shows_cost_and_distance_alone(open_report):
    instance = road(demand=[6, 1, 1, 2], probabilities=None, scenarios=None)
    page = open_report(scored(instance, [[0]]))
    assert figures(page) == {"Cost": ["160"], "Mean trip": ["16 km"]}


def test_15000_clients_and_hundreds_of_plans(open_report):
    result = scattered(15_000, 40, 4, 300, scenarios=3, front="robust-reliable")
    page = open_report(result)
    page.press("#front", "End")
    last = result.points[-1]
    served = np.bincount(result.layout.assignments[last.sites][0])
    wanted = {str(site): f"{count:,}" for site, count in zip(last.sites, served, strict=True)}
    assert {row[1]: row[2] for row in rows(page, "sites")} == wanted
    assert page.text_content("#page-range") == "251 to 300 of 300"

    page.select_option("#view", "1")
    page.press("#floor", "End")
    reliable = sum(point.reliability == 1 for point in result.points)
    assert page.locator("#front .dot").count() == reliable
    assert title(page) == f"Plan {reliable} of 300"
    # A plan below the floor lowers it.
    page.click("#page-on")
    page.click("#page-on")
    page.click("#plans tbody tr:last-child")
    assert page.locator("#front .dot").count() > reliable


def test_a_solved_front_of_the_bundled_cities(open_report):
    result = pm.solve(pm.read("us-cities:20"), p=3, regret="relative", jobs=1)
    page = open_report(result)
    page.press("#front", "End")
    last = result.points[-1]
    assert {row[0] for row in rows(page, "sites")} == set(result.layout.labels(last.sites))
    assert figures(page)["Maximum regret"] == [f"{100 * last.max_regret:.4g}%"]
    assert page.text_content("#status") == "Proved optimal"


def test_covered_and_uncovered_clients_are_drawn_apart(open_report):
    plain = map_picture(open_report(pm.solve(road(), 1, current=["d"])))
    page = open_report(pm.solve(road(within=10, group=list("nnss")), 1, current=["d"]))
    assert map_picture(page) != plain
    assert "Covered: within 10 km" in page.text_content("main")
    # Aston covers itself and Brook: 7 of 9 in the west, and 2 of 9 in the east.
    assert figures(page)["Within 10 km"] == ["63.9%", "Today: 25.0%", "At worst: 22.2%"]
    assert [row[4] for row in rows(page, "scenarios")] == ["77.8%", "22.2%"]
    assert [row[:3] for row in rows(page, "groups")] == [["n", "5.75", "100%"], ["s", "3.25", "0%"]]
    assert "63.9% of demand gets nearer and 25.0% farther" in page.text_content("#moves")


def test_the_share_of_demand_by_trip_stands_beside_todays(open_report):
    page = open_report(pm.solve(road(within=10), 1, current=["d"]))
    settle(page)
    assert page.locator("#trips .reach").count() == 2
    assert "Plan 1: 63.9%. Today's plan: 25%" in page.get_attribute("#trips", "aria-label")
    page.select_option("#scenario", "1")
    assert "Plan 1: 22.2%. Today's plan: 66.7%" in page.get_attribute("#trips", "aria-label")
    page.hover("#trips")
    assert "Plan 1: 22.2%" in page.text_content("#trips-tip")


def test_a_point_of_a_curve_picks_the_map(open_report):
    page = open_report(pm.tradeoff(road(), 1, "longest", current=["d"]))
    assert [row[1:3] for row in rows(page, "plans")] == [
        ["30", "230"],
        ["50", "180"],
        ["60", "175"],
    ]
    assert (title(page), rows(page, "sites")[0][0]) == ("Plan 1 of 3", "Cole new")
    before = map_picture(page)
    page.click('[data-point="2"]')
    assert (title(page), rows(page, "sites")[0][0]) == ("Plan 3 of 3", "Aston new")
    assert map_picture(page) != before
    assert "egret" not in page.inner_text("body")


def test_a_client_with_no_route_has_no_site(open_report):
    cut_off = np.where(road().distances > 20, np.inf, road().distances)
    page = open_report(pm.solve(road(distances=cut_off, within=20, measure="coverage"), 1))
    assert rows(page, "sites")[0] == ["Brook", "b", "3", "75.0%"]
    assert (figures(page)["Longest trip"], figures(page)["No route"]) == (["no route"], ["25.0%"])


def test_a_curve_against_sites_shows_what_each_step_saves_and_changes(open_report):
    page = open_report(pm.tradeoff(road(), (1, 3), "sites"))
    assert "from 1 to 2 sites saves 135" in page.inner_text("#summary")
    assert [row[3] for row in rows(page, "plans")] == ["", "−77.1%", "−75%"]
    assert page.is_hidden("#changes")
    page.click('[data-point="1"]')
    assert page.inner_text("#changes") == "Beside Plan 1, the cost is −77.1%. It opens Dale."


def test_an_alternative_is_set_beside_the_best_plan(open_report):
    page = open_report(pm.alternatives(road(opening_cost=10), 2, count=3))
    page.click('[data-point="2"]')
    assert page.inner_text("#changes").endswith("It opens Cole. It closes Dale.")
    assert figures(page)["Opening cost"] == ["20"]


def test_loads_stand_beside_capacities(open_report):
    page = open_report(
        pm.load_result(Path(__file__).parents[1] / "fixtures/result-capacity-v2.json")
    )
    assert page.locator("#sites tbody tr").first.inner_text().split()[-3:] == ["11", "11", "100.0%"]
    assert "No site may take more than its capacity" in page.inner_text("body")
    assert "12.1%" in page.locator("#figures").inner_text()
    assert "2.238" in page.locator("#scenarios tbody tr").last.inner_text()  # 47 / 21
    short = pm.Instance([[2, 3, 3]], [[0, 5], [1, 4], [5, 0]], capacity=3, unserved_cost=9)
    assert "25.0%" in open_report(pm.solve(short, 2)).locator("#figures").inner_text()
