"""One table, as people and programs save it, always gives the same values."""

import csv
import gzip
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pmedian_opt as pm
from pmedian_opt.instances.tables import documents, formulas, numerals
from pmedian_opt.instances.tables.formats import read_table
from tests.instances.helpers import notes, refusal, workbook

PLAIN = "id,x,y,demand\nCañon,0,0,1200.5\n007,3,4,30\nNA,6,8,4\n"
ROWS = [["id", "x", "y", "demand"], ["Cañon", 0, 0, 1200.5], ["007", 3, 4, 30], ["NA", 6, 8, 4]]


def assert_plain(instance):
    assert instance.clients == ("Cañon", "007", "NA")
    assert instance.demand.tolist() == [[1200.5, 30, 4]]
    assert instance.distances.tolist() == [[0, 5, 10], [5, 0, 5], [10, 5, 0]]


SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16, unmarked": PLAIN.encode("utf-16-le"),
    "cp1252": PLAIN.encode("cp1252"),
    "decomposed accent": PLAIN.replace("ñ", "n\u0303"),
    "gzip": gzip.compress(PLAIN.encode()),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "decimal comma": PLAIN.replace(",", ";").replace("1200.5", "1.200,5"),
    "declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "thousands": PLAIN.replace("1200.5", '"1,200.50"'),
    "thin space": PLAIN.replace("1200.5", "1\u202f200.5"),
    "title": "Towns of the region\n\n" + PLAIN,
    "padded title": "Towns,,,\n,,,\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,\n\n"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "total": PLAIN + "Total,,,1234.5\n",
    "footnote": PLAIN + "\nSource: the census\n",
    "units row": PLAIN.replace("demand\n", "demand\n,km,km,t\n"),
    "repeated header": PLAIN.replace("007", "id,x,y,demand\n007"),
    "capitals": PLAIN.replace("id,x,y,demand", "ID,X,Y,DEMAND"),
    "code fence": f"```csv\n{PLAIN}```\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_instance(write, form):
    content = SAVED[form]
    assert_plain(pm.read(write(content if isinstance(content, bytes) else content.encode())))


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_file_keeps_its_rows_and_their_numbers(write, quote):
    rows = [f"{quote}c{i}{quote},s{i % 3},{i}" for i in range(20_000)]
    text = "\n".join(["Drive times", "from,to,km", *rows[:15_000], "", *rows[15_000:]])
    assert read_table(write(text)).numbers("km").tolist() == list(range(20_000))
    assert "row 20003, column 'km'" in refusal(distances=write(text + "x"))


def test_rows_that_are_left_out_are_reported(write):
    assert "row 5 was left out as a total" in notes(pm.read(write(SAVED["total"])))


def test_a_place_may_be_called_total(write):
    assert pm.read(write(PLAIN + "Total,1,1,7\n")).clients[-1] == "Total"


def test_a_guessed_encoding_is_reported_and_can_be_overruled(write):
    assert "read as cp1252" in notes(pm.read(write(PLAIN, encoding="cp1252")))
    path = write(PLAIN.replace("Cañon", "Gdańsk"), encoding="cp1250")
    assert pm.read(path, encoding="cp1250").clients[0] == "Gdańsk"
    assert "line 2" in refusal(path, encoding="utf-8")
    assert "not known" in refusal(path, encoding="klingon")


@pytest.mark.parametrize(("decimal", "value"), [(".", 1.2), (",", 1200)])
def test_a_number_that_reads_two_ways_needs_the_decimal_mark(write, decimal, value):
    path = write("id;x;y;demand\na;0;0;1.200\nb;1;1;7\n")
    assert "row 2, column 'demand': '1.200' could be 1.2 (--decimal .) or 1200" in refusal(path)
    assert pm.read(path, decimal=decimal).demand[0, 0] == value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("id,x,y\n", "no rows below it"),
        ("id,x,y\na,1,2\nb,3\nc,4,5\n", "row 3 has 2 cells"),
        ("id,x,y\na,1,2\nb,3,4,5\nc,4,5\n", "row 3 has 4 cells"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "a quote is opened and not closed"),
        ("id,x,y,demand\na,0,0,3 kg\nb,1,1,4 t\n", "not in the same unit"),
        ("<html><table></table></html>", "XML or HTML"),
        ('{"features": [', "line 1, column 15 is not valid JSON"),
        (b"%PDF-1.7", "not text or a workbook"),
        (b"PK\x03\x04 and no more", "cannot be opened as a zip archive"),
        (b"PK\x03\x04 [Content_Types].xml", "cannot be opened as a workbook"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(write, content, cause):
    assert cause in refusal(write(content))


def test_a_path_that_is_no_file(tmp_path):
    assert "nowhere.csv' does not exist" in refusal(tmp_path / "nowhere.csv")
    assert "cannot read" in refusal(tmp_path)
    assert "a path or a DataFrame, not list" in refusal([[1, 2]])


def test_a_file_past_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(documents, "MAX_FILE_BYTES", 20)
    assert "has 52 bytes, and the limit is 20" in refusal(write(PLAIN))


def test_a_workbook_with_a_title_and_a_sheet_of_remarks(tmp_path):
    path = workbook(tmp_path / "b.xlsx", About=[["Read me"]], Towns=[["Towns"], [], *ROWS])
    assert_plain(pm.read(path))


def test_a_workbook_with_two_tables_needs_the_sheet(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Old=ROWS[:3], New=ROWS)
    assert "'Old', 'New'; choose one with --sheet" in refusal(path)
    assert "no sheet 'Newer'" in refusal(path, sheet="Newer")
    for instance in (pm.read(path, sheet="new"), pm.read(path, sheet=2), pm.read(f"{path}#New")):
        assert_plain(instance)


def test_an_error_in_a_workbook_is_not_taken_for_a_blank(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["id", "s", "t"], ["a", 1, 2], ["b", 3]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 2, "=1/0", None, "#DIV/0!")
    assert "row 3, column 't': '#DIV/0!' is not a number" in refusal(distances=tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("73.5 W", -73.5), ("40°30'36\"N", 40.51), ("S 12,25", -12.25), ("−8.5°", -8.5)],
)
def test_degrees_as_atlases_write_them(text, degrees):
    assert numerals.parse_angle(text) == pytest.approx(degrees)


@settings(
    max_examples=60, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
@given(st.lists(st.text("ab07'=+-@,;\"é", min_size=1, max_size=6), min_size=1, max_size=5))
def test_protected_ids_come_back_as_they_were(ids):
    text = io.StringIO()
    csv.writer(text).writerows([["id", "load"], *([formulas.protect(i), 1] for i in ids)])
    assert not any(formulas.protect(i).startswith(tuple("=+-@")) for i in ids)
    assert read_table(documents.Document("x", text.getvalue().encode())).texts("id") == ids
