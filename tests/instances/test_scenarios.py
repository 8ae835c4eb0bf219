"""The bundled cities, attraction points and probabilities."""

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from tests.instances.helpers import refusal, warnings

PLACES = "id,x,y,low,high\na,0,0,10,1\nb,4,0,20,2\n"


def test_no_input_is_88_cities_and_five_sites():
    instance = pm.read()
    assert (instance.distances.shape, instance.default_p) == ((88, 88), 5)
    assert instance.scenarios == tuple("123456789")
    assert instance.site_names[:2] == ("New York City, NY", "Los Angeles, CA")
    assert (instance.distances[0, 1], instance.units) == (2446, "miles")
    # Each scenario doubles the population, to within the rounding of 88 demands.
    assert np.ptp(instance.demand.sum(axis=1)) <= 88
    assert (instance.demand % 1 == 0).all()


def test_options_overrule_the_preset():
    instance = pm.read("us-cities:3", units="km", rounding="none")
    assert instance.distances[0, 1] == pytest.approx(2446 * 1.609344, abs=0.81)
    assert instance.distances[0, 1] % 1


@pytest.mark.parametrize("name", ["us-cities", "us-cities:0", "us-cities:3001", "us-cities:x"])
def test_a_bad_number_of_cities(name):
    assert "N from 1 to 3000" in refusal(name)


def test_attraction_points_from_a_table(write):
    points = write("name,x,y,probability\nnear a,1,0,25%\non b,4,0,75%\n", "points.csv")
    instance = pm.read(write(PLACES), demand="low", scenarios=points)
    assert instance.scenarios == ("near a", "on b")
    # 30 units are shared as 1/1 to 1/3; a client on top of a point takes them all.
    assert instance.demand.tolist() == [[10 + 22.5, 20 + 7.5], [10, 20 + 30]]
    assert instance.probabilities.tolist() == [0.25, 0.75]
    equal = pm.read(write(PLACES), demand="low", scenarios=points, probabilities="equal")
    assert equal.probabilities.tolist() == [0.5, 0.5]


def test_compass_points_lie_around_the_data_even_across_the_date_line():
    frame = pd.DataFrame({"lon": [178, -178, 180], "lat": [-20, -16, -18]})
    instance = pm.read(frame, scenarios="compass", probabilities="daskin")
    demand = dict(zip(instance.scenarios, instance.demand.round(6).tolist(), strict=True))
    assert (demand["SW"], demand["NE"], demand["centre"]) == ([4, 1, 1], [1, 4, 1], [1, 1, 4])


def test_compass_points_on_a_single_place():
    assert (
        pm.read(pd.DataFrame({"x": [1], "y": [1]}), scenarios="compass").demand.tolist()
        == [[2]] * 9
    )


def test_the_preset_far_from_its_points_draws_a_warning():
    frame = pd.DataFrame({"lat": [48, 52], "lon": [11, 13]})
    assert "--scenarios compass" in warnings(pm.read(frame, preset="daskin"))[0]


@pytest.mark.parametrize(
    "stated",
    [
        [0.25, 0.75],
        np.array([0.25, 0.75]),
        ["1/4", "75%"],
        {"high": 0.75, "low": 0.25},
        pd.Series({"high": 0.75, "low": 0.25}),
    ],
)
def test_ways_to_give_probabilities(write, stated):
    instance = pm.read(write(PLACES), demand=["low", "high"], probabilities=stated)
    assert instance.probabilities.tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"probabilities": [0.5, 0.4]}, "sum to 0.9"),
        ({"probabilities": [1]}, "1 probabilities for 2 scenarios"),
        ({"probabilities": [1.5, -0.5]}, "negative"),
        ({"probabilities": [float("nan"), 1]}, "'nan'"),
        ({"probabilities": "daskin"}, "for 9 scenarios"),
        ({"probabilities": {"low": 0.5, "top": 0.5}}, "the scenarios are 'low', 'high'"),
        ({"scenarios": "compass"}, "one demand column"),
    ],
)
def test_bad_scenarios(write, options, cause):
    assert cause in refusal(write(PLACES), demand=["low", "high"], **options)


def test_attraction_points_need_coordinates(write):
    table = write("id,s\na,1\n")
    assert "attraction points need coordinates" in refusal(distances=table, scenarios="compass")
