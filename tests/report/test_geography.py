"""Maps keep true proportions and put places on the right land, anywhere on the globe."""

import numpy as np
import pytest
from matplotlib.path import Path

from pmedian_opt.report.projection import EARTH_KM, projection_for
from pmedian_opt.report.scene import scene_of
from tests.report.samples import scattered

# Inland places as (longitude, latitude), and then one at sea.
REGIONS = {
    "United States": [(-105, 39.7), (-121.5, 38.6), (-73.8, 42.7), (-81.4, 28.5), (-90, 26)],
    "Europe": [(-3.7, 40.4), (2.35, 48.9), (21, 52.2), (3, 56)],
    "Fiji and New Zealand": [(178, -17.8), (175.5, -39), (-172.4, -13.6), (-178, -30)],
    "Bering Strait": [(170, 66), (-177, 67), (-150, 65), (-175, 58)],
    "Arctic": [(-40, 75), (100, 70), (-150, 68), (30, 67), (0, 89)],
    "Antarctic": [(0, -89), (100, -75), (-100, -80), (-170, -70)],
    "Asia": [(77, 28), (116, 40), (45, 24), (130, 62), (88, 15)],
    "Pacific rim": [(116, 40), (135, -25), (-105, 40), (-65, -30), (-150, 0)],
    "world": [
        (-105, 40),
        (-55, -10),
        (20, 0),
        (90, 60),
        (135, -25),
        (-177, 67),
        (60, -80),
        (-30, 30),
    ],
}


def scene_for(places):
    places = np.array(places, float)
    return scene_of(scattered(len(places), 1, 1, 1, scenarios=1, places=places))


def great_circle(one, other):
    (x1, y1), (x2, y2) = np.radians([one, other])
    cosine = np.sin(y1) * np.sin(y2) + np.cos(y1) * np.cos(y2) * np.cos(x1 - x2)
    return EARTH_KM * np.arccos(cosine)


@pytest.mark.parametrize("region", REGIONS)
def test_places_lie_on_land_and_the_sea_does_not(region):
    scene = scene_for(REGIONS[region])
    on_land = np.any([Path(ring).contains_points(scene.clients) for ring in scene.land], 0)
    assert on_land.tolist() == [True] * (len(on_land) - 1) + [False]
    assert ((scene.box[0] < scene.clients) & (scene.clients < scene.box[1])).all()


@pytest.mark.parametrize("region", list(REGIONS)[:6])
def test_distances_on_a_regions_map_are_true_in_every_direction(region):
    places = REGIONS[region]
    flat = scene_for(places).clients
    for i, j in zip(*np.triu_indices(len(places), 1), strict=True):
        true = great_circle(places[i], places[j])
        assert np.linalg.norm(flat[i] - flat[j]) == pytest.approx(true, rel=0.03)


def test_east_is_right_and_north_is_up_across_the_antimeridian():
    west, east, north = scene_for([(179, 0), (-179, 0), (180, 2)]).clients
    assert west[0] < north[0] < east[0] and north[1] > west[1]
    assert east[0] - west[0] == pytest.approx(222.4, abs=0.1)


def test_a_world_map_has_true_areas_and_its_seam_where_no_places_are():
    projection = projection_for(np.array(REGIONS["Pacific rim"], float))
    assert projection.world and projection.longitude == pytest.approx(-154.5)
    corner, east, north = projection.project(np.array([[140, 60], [140.01, 60], [140, 60.01]]))
    true = (EARTH_KM * np.radians(0.01)) ** 2 * np.cos(np.radians(60))
    assert np.linalg.det([east - corner, north - corner]) == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize("region", ["Pacific rim", "world"])
def test_no_coast_is_drawn_across_a_world_map(region):
    scene = scene_for(REGIONS[region])
    # Only Antarctica's edge along the pole is a long straight line.
    rings = [ring for ring in scene.land if ring[:, 1].min() > -8000]
    assert max(abs(np.diff(ring[:, 0])).max() for ring in rings) < 3000


def test_state_lines_are_drawn_where_there_are_states():
    assert len(scene_for(REGIONS["United States"]).lines) > 90
    assert not scene_for(REGIONS["Europe"]).lines


def test_a_town_has_a_scale_but_no_coarse_outlines():
    scene = scene_for([(-122.45, 37.75), (-122.40, 37.79)])
    assert (scene.land, scene.unit) == ([], ("km", 1.0))


def test_one_place_still_has_a_view():
    scene = scene_for([(2.35, 48.9)])
    assert np.ptp(scene.box, axis=0).min() > 50 and scene.land


def test_sites_that_are_open_together_differ_in_colour():
    result = scattered(40, 40, 7, 1)
    assert len(set(scene_of(result).colours.values())) == 7
