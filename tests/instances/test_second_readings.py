"""Where a file could mean something else, the reader stops or warns, and names the flag."""

import pytest

import pmedian_opt as pm
from tests.instances.helpers import CASES, costs, notes, optimum, refusal, warnings


def test_remarks_are_not_taken_for_client_ids(write):
    instance = pm.read(distances=CASES / "journeys.csv")
    assert optimum(instance, 2) == (10 + 5 + 12, {"Elm", "Oak"})
    path = write((CASES / "journeys.csv").read_text().replace("message", "how"))
    assert "or in 'student', 'school'; name them with --from-column" in refusal(distances=path)
    assert costs(pm.read(distances=path, from_column="student")) == costs(instance)


def test_a_site_or_a_client_at_0_from_everywhere(write):
    path = CASES / "zero_column.csv"
    (warning,) = warnings(pm.read(distances=path))
    assert "site 'Q' at 0 from every client" in warning
    assert "--unreachable 0" in warning and "--forbid" in warning
    assert optimum(pm.read(distances=path, unreachable=0), 1) == (1850, {"P"})
    turned = pm.read(distances=path, direction="from-site")
    assert "client 'Q' at 0 from every site" in warnings(turned)[0]


@pytest.mark.parametrize(("town", "page"), [("Plzeň", "cp1250"), ("Muğla", "cp1254")])
def test_a_code_page_that_may_be_wrong(write, town, page):
    path = write(f"id,x,y\n{town},0,0\nb,3,4\n", encoding=page)
    assert "--encoding" in warnings(pm.read(path))[0]
    assert pm.read(path, encoding=page).clients[0] == town


def test_letters_that_the_latin_code_pages_share_need_no_warning(write):
    instance = pm.read(write("id,x,y\nKöln,0,0\nb,3,4\n", encoding="cp1252"))
    assert (warnings(instance), "'Köln'" in notes(instance)) == ([], True)


def test_a_json_key_that_is_given_twice(write):
    record = '[{"id": "a", "x": 0, "y": 0, "demand": 1, "%s": 2, "%s": 3}]'
    assert "'demand': 'a key that is given twice'" in refusal(write(record % ("demand", "z")))
    assert pm.read(write(record % ("z", "z"))).demand.tolist() == [[1]]
    assert "'features' is given twice" in refusal(write('{"features": [{}], "features": []}'))


@pytest.mark.parametrize(
    "table",
    [
        "s,id,t\n1,7,2\n3,8,4\n",
        "Remarks,id,s,t\nnew,7,1,2\nold,8,3,4\n",
        "id,s,t,Remarks\n7,1,2,12\n8,3,4,\n",
        "id,s,t,\n7,1,2,new\n8,3,4,old\n",
    ],
)
def test_a_wide_table_with_its_ids_or_remarks_out_of_place(write, table):
    assert costs(pm.read(distances=write(table))) == {"7": {"s": 1, "t": 2}, "8": {"s": 3, "t": 4}}


def test_a_site_may_be_called_long(write):
    assert pm.read(distances=write("id,Long,Oak\na,1,2\nb,3,4\n")).sites == ("Long", "Oak")


@pytest.mark.parametrize(
    ("role", "table", "remedy"),
    [
        ("distances", "id,Elm,Oak,Capacity\na,1,2,30\nb,3,4,50\n", "--sites"),
        ("distances", "id,s1,s2,Beds\na,1,2,30\nb,3,4,50\n", "--sites"),
        ("distances", "Elm,lsoa,Oak\n1,11,2\n3,12,4\n", "--from-column"),
        ("distances", "eins,zwei,km\na,s,1\na,t,2\nb,s,3\nb,t,4\n", "--from-column"),
        ("distances", "from,to,dauer,start_time\na,s,1,8\na,t,2,9\n", "--weight"),
        ("network", "from,to,score\na,b,3\nb,c,4\n", "--weight"),
        ("network", "a,b,new\nb,c,old\nc,a,old\nc,d,old\n", "--from-column"),
        ("places", "how,Ortschaft,x,y\nnew,a,0,0\nold,b,3,4\n", "--id"),
        ("places", "id,x,y,sales_region\na,0,0,1\nb,3,4,2\n", "--demand"),
        ("places", 'id,x,y,demand,line\na,0,0,1.200,"3,4"\nb,3,4,2,5\n', "--decimal"),
    ],
)
def test_a_guess_in_doubt_names_its_flag(write, role, table, remedy):
    try:
        said = "\n".join(warnings(pm.read(**{role: write(table)})))
    except pm.InputError as error:
        said = str(error)
    assert remedy in said


def test_two_columns_that_both_join_with_the_costs(write):
    places, table = write("code,zone,demand\n2,1,5\n1,2,9\n"), write("id,s\n1,3\n2,4\n", "c.csv")
    assert "if they are in 'zone'" in warnings(pm.read(places, distances=table))[0]
    assert warnings(pm.read(places, distances=table, id="zone")) == []


def test_a_misspelt_first_site_does_not_pass_for_a_header(write):
    places = write("id,x,y\nAyr,0,0\nEly,3,4\n")
    slip = pm.read(places, sites=write("Ayre\nEly\n", "s.csv"))
    assert "'Ayre' is read as the header" in warnings(slip)[0]
    assert warnings(pm.read(places, sites=write("Sites\nEly\n", "s.csv"))) == []


def test_scenarios_whose_costs_are_in_different_units(write):
    tables = [write(f"from,to,{unit}\na,s,1\n", f"{unit}.csv") for unit in ("km", "miles")]
    assert "'km', 'miles'" in warnings(pm.read(distances=tables))[0]
