"""An error or a formula with no result is never taken for a blank, a 0 or an id."""

import pytest
import xlsxwriter
from python_calamine import CalamineSheet

import pmedian_opt as pm
from tests.instances import books
from tests.instances.books import ERROR, Formula
from tests.instances.helpers import CASES, costs, refusal, warnings, workbook

NEVER = "'a formula that was never calculated' is not a number; recalculate"
every_format = pytest.mark.parametrize("book", [books.xlsx, books.ods, books.xls, books.xlsb])


def table(upper, lower):
    return [["id", "s", "t"], ["a", 1, upper], ["b", 2, lower]]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("uncalculated.xlsx", f"row 2, column 'B': {NEVER}"),
        ("error_cell.xlsx", "row 2, column 'b': '#REF!' is not a number"),
        ("error_cell.ods", "row 2, column 'b': '#DIV/0!' is not a number"),
    ],
)
def test_files_as_programs_write_them(name, cause):
    assert cause in refusal(distances=CASES / name)


@every_format
@pytest.mark.parametrize("error", [ERROR, Formula(ERROR)])
def test_an_error_names_its_cell(write, book, error):
    path = write(book(table(3, error), True))
    assert f"row 3, column 't': '{ERROR}' is not a number" in refusal(distances=path)
    assert costs(pm.read(distances=path, unreachable=ERROR))["b"]["t"] == float("inf")


@every_format
def test_a_stored_0_counts_only_if_something_was_calculated(write, book):
    zeros = table(Formula(0), 4)
    assert f"row 2, column 't': {NEVER}" in refusal(distances=write(book(zeros, False)))
    for data in (
        book(zeros, True),
        book(table(Formula(0), Formula(4)), False),
        book(table(0, 4), False),
    ):
        instance = pm.read(distances=write(data))
        assert (instance.distances.tolist(), warnings(instance)) == ([[1, 0], [2, 4]], [])


def test_a_column_of_zeros_beside_calculated_formulas_draws_a_warning(write):
    grid = [["id", "x", "y"], ["a", Formula(3), Formula(0)], ["b", 6, Formula(0)]]
    instance = pm.read(write(books.xlsx(grid, False)))
    assert "column 3 has formulas that are all 0" in warnings(instance)[0]


def test_a_result_on_another_sheet_shows_that_a_0_is_one_too(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table("=1-1", 4)):
            sheet.write_row(number, 0, row)
        book.add_worksheet().write_formula(0, 0, "=1+1", None, 2)
    assert costs(pm.read(distances=tmp_path / "b.xlsx"))["a"]["t"] == 0


def test_faults_matter_only_where_they_are_read(tmp_path):
    rows = [["id", "x", "y", "demand", "share"], ["a", 0, 0, 1, "=1/3"], ["b", 3, 4, 2, "=2/3"]]
    assert pm.read(workbook(tmp_path / "b.xlsx", S=rows)).demand.tolist() == [[1, 2]]
    rows[0][3] = "elevation"
    assert f"column 'share': {NEVER}" in refusal(workbook(tmp_path / "b.xlsx", S=rows))


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("id,s,t\na,1,2\n#REF!,3,4\n", "row 3, column 'id'"),
        ("id,s,#REF!\na,1,2\nb,3,4\n", "row 1, column 3"),
        ("from,to,km\na,s,1\na,#REF!,2\n", "row 3, column 'to'"),
        ("id,s,t\na,1,2\n#REF!,,\nb,3,4\n", "row 3, column 'id'"),
    ],
)
def test_an_error_is_not_an_id_or_a_comment(write, text, where):
    assert f"{where}: '#REF!' is not an id" in refusal(distances=write(text))


def test_a_cell_that_leaves_out_its_column_is_not_blank(write):
    path = write(books.xlsb(table(ERROR, 4), True, short=True))
    assert "row 2, column 't': 'a cell that cannot be read'" in refusal(distances=path)


def test_a_number_in_merged_cells_draws_a_warning(tmp_path):
    if not hasattr(CalamineSheet, "merged_cell_ranges"):
        pytest.skip("this calamine does not tell of merged cells")
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table(3, 4)):
            sheet.write_row(number, 0, row)
        sheet.merge_range(2, 1, 2, 2, 7)
    assert "row 3, column 2 is merged" in warnings(pm.read(distances=tmp_path / "b.xlsx"))[0]


def test_a_sheet_of_faults_is_still_a_table_to_choose_from(tmp_path):
    formulas = [["id", "s"], ["a", "=1+1"], ["b", "=2+2"]]
    path = workbook(tmp_path / "b.xlsx", Old=table(3, 4), New=formulas)
    assert "choose one with --sheet" in refusal(distances=path)
