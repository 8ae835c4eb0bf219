"""Each figure, checked through what it puts on its axes."""

import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure

import pmedian_opt as pm
from pmedian_opt.report import (
    plot_convergence,
    plot_front,
    plot_plan,
    plot_regrets,
    plot_site_frequency,
    plot_surface,
    style,
)
from tests.report.samples import (
    HOSTILE,
    hostile_front,
    road,
    road_front,
    road_reliable,
    scattered,
    scored,
)

# A collapsed layout or a missing glyph is only a warning in matplotlib.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FIGURES = [plot_front, plot_surface, plot_plan, plot_regrets, plot_site_frequency]


def dots(ax):
    return [c.get_offsets().tolist() for c in ax.collections if isinstance(c, PathCollection)]


def trips(ax):
    lines = [c for c in ax.collections if isinstance(c, LineCollection)][-1]
    return [segment.tolist() for segment in lines.get_segments()]


def ticks(axis):
    low, high = sorted(axis.get_view_interval())
    return [
        t.get_text()
        for t, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
        if low <= at <= high
    ]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def drawn_text(drawing, monkeypatch):
    """Every string that reaches the renderer, none of it as mathematics."""
    seen = []

    def record(self, gc, x, y, text, prop, angle, ismath=False, mtext=None):
        assert not ismath
        seen.append(text)

    monkeypatch.setattr("matplotlib.backends.backend_svg.RendererSVG.draw_text", record)
    monkeypatch.setattr("matplotlib.patheffects.PathEffectRenderer.draw_text", record)
    FigureCanvasSVG(style.figure_of(drawing)).print_svg(io.StringIO())
    return seen


def test_the_front_shows_its_points_in_units_with_the_heuristic_on_top():
    heuristic = replace(scored(road(), [[1], [3]], baselines=[100, 140]), method="nsga2")
    ax = plot_front(road_front(), heuristic=replace(heuristic, status="heuristic", gap=None))
    assert dots(ax) == [[[65, 260], [70, 190], [120, 130]], [[70, 190], [255, 340]]]
    assert ax.collections[1].zorder > ax.collections[0].zorder
    assert ax.get_xlabel() == "Expected regret (demand × km)"
    assert ax.get_ylabel() == "Maximum regret (demand × km)"
    assert legend(ax) == ["3 points, proved optimal (bnb)", "2 points, not proved (nsga2)"]


def test_the_reliable_front_shows_reliability_in_per_cent():
    ax = plot_front(road_reliable())
    assert dots(ax) == [[[1, 130], [0.75, 0]]]
    assert ticks(ax.xaxis)[0] == "75%" and ticks(ax.xaxis)[-1] == "100%"


def test_relative_regret_is_in_per_cent():
    ax = plot_front(replace(road_front(), regret="relative"))
    assert ax.get_ylabel() == "Maximum regret (% of the optimum)"
    assert "20,000%" in ticks(ax.yaxis)


def test_todays_plan_is_drawn_unless_it_would_squash_the_front():
    result = road_front(current=[3])
    assert dots(plot_front(result))[-1] == [[255, 340]]
    ax = plot_front(replace(result, current=replace(result.current, max_regret=5e6)))
    assert legend(ax)[-1] == "Today's plan, off the chart: maximum regret 5 million"
    assert ax.get_ylim()[1] < 300


@pytest.mark.parametrize("low, high", [(2.1e10, 2.1e10 + 900), (0, 3e9), (1e-4, 2e-4), (0, 7)])
def test_ticks_are_told_apart_however_narrow_the_range(low, high):
    ax = Figure().add_subplot(xlim=(low, high))
    style.number_axis(ax.xaxis, "Cost")
    labels = ticks(ax.xaxis)
    numbers = [float(label.replace("B", "e9")) for label in labels]
    assert len(set(labels)) == len(labels) >= 3
    assert np.diff(numbers) == pytest.approx(np.diff(ax.get_xticks())[0], rel=1e-4)


def test_a_lone_point_gets_no_negative_regret_or_reliability_over_the_whole():
    ax = plot_front(scored(road(), [[0]], "reliable"))
    assert (ticks(ax.xaxis)[-1], ticks(ax.yaxis)[0]) == ("100%", "0")


def test_the_surface_has_the_front_and_its_three_projections():
    space, *projections, _ = plot_surface(replace(road_reliable(), front="robust-reliable")).axes
    assert space.name == "3d"
    assert [dots(ax)[0] for ax in projections] == [
        [[120, 130], [0, 0]],
        [[1, 130], [0.75, 0]],
        [[1, 120], [0.75, 0]],
    ]


def test_a_map_joins_each_client_to_its_site_and_shows_demand_as_area():
    ax = plot_plan(scored(road(), [[0, 3]]), scenario="east")
    # Cole is as far from Aston as from Dale, and goes to the earlier.
    assert [end for _, end in trips(ax)] == [[0, 0], [0, 0], [0, 0], [60, 4]]
    clients = next(c for c in ax.collections if isinstance(c, PathCollection))
    assert clients.get_offsets()[0].tolist() == [60, 4]
    assert clients.get_sizes() / clients.get_sizes()[-1] == pytest.approx([6, 1, 1, 1])
    assert [text.get_text() for text in ax.texts] == ["Aston", "Dale"]
    assert ax.get_aspect() == 1


def test_a_map_follows_each_scenarios_own_distances():
    distances = np.array([road().distances] * 2)
    distances[1, 1, 0] = 99
    result = scored(road(distances=distances), [[0, 3]])
    assert trips(plot_plan(result))[1][1] == [0, 0]
    assert trips(plot_plan(result, scenario="east"))[1][1] == [60, 4]


def test_a_plan_is_chosen_by_position_or_as_a_point():
    result = road_front(current=[3])
    choices = [1, -1, np.int64(0), result.points[1], result.current]
    assert [plot_plan(result, choice).get_title("left") for choice in choices] == [
        *(f"Plan {number} of 3: 1 site" for number in (2, 3, 1, 2)),
        "Today's plan: 1 site",
    ]


@pytest.mark.parametrize("missing, left", [("client", [[0, 0]]), ("site", [[0, 0], [60, 4]])])
def test_a_map_shows_the_side_that_has_coordinates(missing, left):
    ax = plot_plan(road_front(**{f"{missing}_coordinates": None}))
    assert [places[:2] for places in dots(ax)] == [left]


def test_a_trip_round_the_back_of_a_world_map_gets_no_line():
    places = np.column_stack([np.arange(-175.0, 180, 10), np.zeros(36)])
    result = scattered(36, 1, 1, 1, places=places)
    # The site is at 175°W, and the 17 clients east of 5°E are nearer across the seam.
    assert len(trips(plot_plan(result))) in (18, 19)


def test_regrets_are_a_grid_with_the_scenarios_set_aside_crossed():
    ax = plot_regrets(road_reliable())
    assert ax.images[0].get_array().tolist() == [[130, 90], [0, 260]]
    assert dots(ax) == [[[1, 1]]]
    assert (ticks(ax.xaxis), ticks(ax.yaxis)) == (["west", "east"], ["1", "2"])


def test_a_hundred_scenarios_keep_their_labels_apart():
    result = scattered(30, 10, 2, 60, scenarios=100, front="robust-reliable")
    ax = plot_regrets(result)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    grey = ~ax.images[1].get_array().mask
    assert (100 - grey.sum(1)).tolist() == [len(point.scenarios) for point in result.points]


def test_site_frequency_ranks_the_sites_and_says_when_it_is_cut():
    result = scored(road(), [[0, 3], [1, 3], [2, 3], [0, 2]])
    ax = plot_site_frequency(result, top=1)
    assert (ticks(ax.yaxis), ax.patches[0].get_width()) == (["Dale"], 0.75)
    assert ax.get_ylabel() == "Site (the top 1 of 4)"
    widths = [bar.get_width() for bar in plot_site_frequency(result).patches]
    assert widths == [0.75, 0.5, 0.5, 0.25]


def test_convergence_is_measured_against_the_last_front_or_a_reference():
    rows = [[65, 260, 1], [70, 190, 1], [120, 130, 1]]
    steps = [{"generation": n, "evaluations": 10 * n, "front": rows[:n]} for n in (1, 2)]
    result = replace(road_front(), history=tuple(steps))
    volume, reached = plot_convergence(result).lines
    assert reached.get_xydata().tolist() == [[10, 0.5], [20, 1]]
    assert 0 < volume.get_ydata()[0] < volume.get_ydata()[1] == 1
    reached = plot_convergence(result, reference=road_front()).lines[1]
    assert reached.get_ydata() == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize("plot", FIGURES)
def test_users_text_stays_text(plot, monkeypatch):
    result = scored(road(site_names=["$x^$"] * 4, units=r"$\a$ \$", scenarios=["$_$", "b"]), [[0]])
    seen = " ".join(drawn_text(plot(result), monkeypatch))
    wanted = {plot_plan: "$x^$", plot_site_frequency: "$x^$", plot_regrets: "$_$"}
    assert wanted.get(plot, r"$\a$ \$") in seen


def test_long_names_keep_their_ends(monkeypatch):
    result = replace(hostile_front(), points=(hostile_front().current,))
    (name,) = (t for t in drawn_text(plot_site_frequency(result), monkeypatch) if "Zoë" in t)
    assert len(name) == 32 and name.startswith(HOSTILE[3][:15]) and name.endswith("long")


@pytest.mark.parametrize("plot", [plot_front, plot_plan, plot_regrets, plot_site_frequency])
def test_a_figure_draws_on_the_axes_that_it_is_given(plot):
    ax = Figure().add_subplot()
    assert plot(road_front(), ax=ax) is ax
    assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()


def test_a_result_without_places_is_drawn_by_its_ids():
    result = replace(road_front(), layout=None)
    assert ticks(plot_site_frequency(result).yaxis) == ["a", "b", "c"]
    assert plot_front(result).get_xlabel() == "Expected regret (demand × distance)"


def test_a_saved_figure_is_a_picture(tmp_path):
    style.save_figure(plot_front(road_front()), tmp_path / "front.png", dpi=30)
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"\x89PNG"]


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda r: plot_front(r.points), "result must be a Result, not tuple"),
        (lambda r: plot_front(r, r), "ax must be matplotlib Axes, not Result"),
        (lambda r: plot_front(r, heuristic=road_reliable()), "heuristic's front is reliable"),
        (lambda r: plot_front(r, heuristic=replace(r, regret="relative")), "the same regret"),
        (lambda r: plot_surface(r, Figure().subplots(2, 2)), 'first with projection="3d"'),
        (lambda r: plot_plan(r, 3), "point is 3, but the front has 3 points; choose 0 to 2"),
        (lambda r: plot_plan(r, 0.5), "point is 0.5"),
        (lambda r: plot_plan(r, road_reliable().points[1]), "not one of this result's"),
        (lambda r: plot_plan(r, scenario="north"), "unknown scenario 'north'.*'west', 'east'"),
        (lambda r: plot_plan(replace(r, layout=None)), "save it with -o"),
        (
            lambda r: plot_plan(road_front(client_coordinates=None, site_coordinates=None)),
            "no coordinates",
        ),
        (lambda r: plot_site_frequency(r, top=0), "top is 0"),
        (plot_convergence, "bnb has no history to draw; solve with the method memetic or nsga2"),
    ],
)
def test_what_cannot_be_drawn_is_explained(draw, message):
    with pytest.raises(pm.InputError, match=message):
        draw(road_front())


def test_a_curve_is_drawn_by_value_and_cost():
    ax = plot_front(pm.tradeoff(road(), 1, "longest"))
    assert dots(ax)[0] == [[30, 230], [50, 180], [60, 175]]
    assert ax.get_xlabel() == "Longest trip (km)"
    with pytest.raises(pm.InputError, match="a Tradeoff, which has no regrets"):
        plot_regrets(pm.tradeoff(road(), 1, "longest"))


def test_sites_money_and_alternatives_are_drawn():
    ax = plot_front(pm.tradeoff(road(), (1, 3), "sites"))
    assert (dots(ax)[0], ax.get_xlabel()) == ([[1, 175], [2, 40], [3, 10]], "Number of sites")
    priced = road(opening_cost=10)
    ax = plot_front(pm.tradeoff(priced, (1, 2), "opening-cost"))
    assert dots(ax)[0] == [[10, 175], [20, 40]]
    listed = pm.alternatives(priced, 1, count=2)
    assert dots(plot_front(listed))[0] == [[1, 185], [2, 190]]
    assert "2" in plot_plan(listed, 1).get_title("left")


def test_a_map_tells_covered_clients_from_the_others_and_from_those_with_no_route():
    cut_off = np.where(road().distances > 40, np.inf, road().distances)
    covering = road(distances=cut_off, within=10, measure="coverage", require=["a"])
    ax = plot_plan(pm.solve(covering, 1))
    covered, uncovered, lost, _ = map(sorted, dots(ax))
    assert (covered, uncovered, lost) == ([[0, 0], [10, 4]], [[30, 0]], [[60, 4]])
    assert legend(ax) == ["Open site", "Covered: within 10 km", "Not covered", "No route"]
