"""OR-Library, TSPLIB and SITATION files, which are told by their content."""

import pytest

import pmedian_opt as pm
from tests.instances.helpers import optimum, refusal

# The edge 1-2 is given twice, and the last counts although it is longer.
ORLIB = "3 3 2\r\n 1 2 1 \r\n 2 3 4 \r\n 2 1 6"
TSPLIB = """NAME : three
TYPE : TSP
DIMENSION: 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3.0e+00 4
3 2 2
EOF
"""
SITATION = (
    " 1  74.0  40.7  30  3  100 < New York NY >\n 2  118.2  34.1  20  2  100 < Los Angeles CA >\n"
)


def test_or_library(write):
    instance = pm.read(write(ORLIB))
    assert instance.distances.tolist() == [[0, 6, 10], [6, 0, 4], [10, 4, 0]]
    assert (instance.sites, instance.default_p) == (("1", "2", "3"), 2)
    assert instance.demand.tolist() == [[1, 1, 1]]


def test_or_library_as_a_network_is_not_taken_for_a_bare_edge_list(write):
    assert pm.read(network=write(ORLIB)).distances[0].tolist() == [0, 6, 10]
    assert "--metric has no effect" in refusal(write(ORLIB), metric="euclidean")


def test_a_graph_in_more_pieces_than_p(write):
    instance = pm.read(write("4 2 1\n1 2 5\n3 4 7\n"))
    with pytest.raises(pm.InfeasibleError, match=r"'[1-4]'"):
        optimum(instance)
    assert optimum(instance, 2)[0] == 12


def test_tsplib(write):
    assert pm.read(write(TSPLIB)).distances[0].tolist() == [0, 5, 8**0.5]
    assert pm.read(write(TSPLIB), rounding="floor").distances[0].tolist() == [0, 5, 2]
    assert pm.read(write(TSPLIB.replace("EUC", "MAN"))).distances[0].tolist() == [0, 7, 4]
    loaded = TSPLIB.replace("EOF", "DEMAND_SECTION\n1 0\n2 7\n3 9\nDEPOT_SECTION\n1\n-1")
    assert pm.read(write(loaded)).demand.tolist() == [[0, 7, 9]]


def test_tsplib_degrees_and_minutes(write):
    instance = pm.read(write(TSPLIB.replace("EUC_2D", "GEO").replace("3 2 2", "3 10.30 -20.45")))
    assert instance.site_coordinates[2] == pytest.approx([-20.75, 10.5])


def test_sitation(write):
    instance = pm.read(write(SITATION))
    assert instance.site_coordinates.tolist() == [[-74, 40.7], [-118.2, 34.1]]
    assert instance.site_names == ("New York NY", "Los Angeles CA")
    assert instance.demand.tolist() == [[30, 20]]
    assert pm.read(write(SITATION), demand=["demand1", "demand2"]).demand.tolist() == [
        [30, 20],
        [3, 2],
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ORLIB[:-8], "truncated: it ends at line 3, with 2 of the 3 edges"),
        (ORLIB[:-2], "line 4: expected 3 numbers"),
        ("3 3 2\n", "ends at line 1, with 0 of the 3 edges"),
        (ORLIB.replace("3 3 2", "3 3"), "line 1 needs nodes, edges and p"),
        (ORLIB.replace("3 3 2", "3 3 4"), "line 1: p is 4"),
        (ORLIB + "\n1 3 1", "line 5: there are more than the 3 edges"),
        (ORLIB.replace("2 3 4", "2 4 4"), "line 3: there is no node 4"),
        (ORLIB.replace("2 3 4", "2 3 -4"), "line 3: the length -4 is negative"),
        (ORLIB.replace("2 3 4", "2 3 nan"), "line 3: expected 3 numbers"),
        ("900000 1 5\n1 2 3\n", "a network takes 810,000,000,000 distances"),
        (TSPLIB.replace("3 2 2\n", ""), "ends at line 7, with 2 of the 3 nodes"),
        (TSPLIB.replace("3 2 2", "3 2"), "line 8: expected 3 numbers"),
        (TSPLIB.replace("3 2 2", "2 2 2"), "line 8, column 'node': the id '2' is repeated"),
        (TSPLIB.replace("EUC_2D", "EXPLICIT"), "line 4: EDGE_WEIGHT_TYPE is 'EXPLICIT'"),
        (TSPLIB.replace(": 3", ": three"), "line 3: DIMENSION"),
        (TSPLIB[:24], "ends at line 2 and has not stated its DIMENSION"),
        (SITATION[:-8], "line 2 is truncated"),
        (SITATION.replace("34.1", "north"), "line 2: expected 6 numbers"),
    ],
)
def test_a_damaged_file_names_the_line(write, content, cause):
    assert cause in refusal(write(content))


def test_a_capacitated_file_implies_its_capacities_loads_and_p(write):
    path = write("3 2\n0 0 5 3\n1 1 5 3\n9 0 5 2\n", "points.txt")
    instance = pm.read(path, rounding="floor")
    assert (instance.default_p, instance.capacity.tolist()) == (2, [5, 5, 5])
    assert (instance.demand.tolist(), instance.load.tolist()) == ([[1, 1, 1]], [[3, 3, 2]])
    assert optimum(instance)[0] == 8
    assert "points" in refusal(write("3 2\n0 0 5 3\n1 1 5 3\n", "short.txt"))
