"""How numbers and tables are laid out."""

import math

import pytest

from pmedian_opt.cli import numerals
from pmedian_opt.cli.tables import Column, Lists, table


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([21709836327.0, -0.0], ["21,709,836,327", "0"]),
        ([2848268129.7145, 3.0], ["2,848,268,129.71", "3.00"]),
        ([10.0001, 10.0002], ["10.0001", "10.0002"]),
        ([0.000012345, 0.0], ["0.0000123", "0.0000000"]),
        ([0.01 + 0.04, 0.05], ["0.05", "0.05"]),
        ([1e-20, 5.0], ["1e-20", "5"]),
        ([1e13 + 0.5, 1e13], ["10,000,000,000,000.50", "10,000,000,000,000.00"]),
        ([math.inf, 1.5], ["inf", "1.50"]),
    ],
)
def test_different_amounts_look_different(values, texts):
    assert numerals.amounts(values) == texts


def test_a_share_below_one_never_looks_like_one():
    assert numerals.shares([0.99999]) == ["0.99999"]


@pytest.mark.parametrize(
    ("gap", "text"), [(0.01, "1%"), (0.012301, "1.24%"), (1.0, "100%"), (1e-15, "1e-13%")]
)
def test_a_gap_is_rounded_up(gap, text):
    assert numerals.gap(gap) == text


def test_wide_characters_line_up(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = table([Column("Site", ["東京都", "a\nb"], left=True), Column("N", ["1", "20"])])
    assert lines.splitlines() == ["Site     N", "------  --", "東京都   1", "a\\nb    20"]


def test_a_list_without_room_goes_below_its_row_and_stays_whole(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    long = "a very long id " * 4 + "end"
    lines = table([Column("Plan", ["1"])], [Lists("Sites", [["x", "y", long]])])
    assert lines.splitlines() == ["Plan", "----", "   1", "    Sites: x, y,", " " * 11 + long]


def test_a_name_too_long_for_its_row_goes_above_it(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    lines = table([Column("Site", ["n" * 38, "m"], left=True), Column("Load", ["1", "2"])])
    assert lines.splitlines()[2:] == ["n" * 38, f"{1:>40}", f"m{2:>39}"]
