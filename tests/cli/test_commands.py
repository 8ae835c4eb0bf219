"""The commands, run in this process on a case small enough to solve by hand.

Three towns lie on a line, at 0, 4 and 10, and one site opens.

    site   cost west (5, 1, 1)   cost east (1, 1, 4)   regrets   expected at 3/4, 1/4   maximum
    A      0 + 4 + 10 = 14       0 + 4 + 40 = 44       0, 28     7                      28
    B      20 + 0 + 6 = 26       4 + 0 + 24 = 28       12, 12    12                     12
    C      50 + 6 + 0 = 56       10 + 6 + 0 = 16       42, 0     31.5                   42

So the robust front is A and B. The reliable front is B with both scenarios, and A with west.
"""

import csv
import inspect
import io
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

import pmedian_opt as pm
from pmedian_opt.cli import main
from tests.shared_data import data_file

TOWNS = "id,name,x,y,west,east\nA,Ashby,0,0,5,1\nB,Brook,4,0,1,1\nC,Cliff,10,0,1,4\n"
DATA = "towns.csv --demand west,east --probabilities 3/4,1/4"
SOLVE = f"solve {DATA} -p 1"
VALIDATE = f"validate {DATA} -p 1 --plans plans.csv"


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """The output without its wrapping and padding."""
        return " ".join(self.out.split())


def pmedian(command):
    with (
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as end,
    ):
        main(shlex.split(command))
    return Ran(end.value.code, out.getvalue(), err.getvalue())


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def rows_of(name):
    return list(csv.DictReader(io.StringIO(Path(name).read_text("utf-8-sig"))))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    write("towns.csv", TOWNS)


def test_the_table_names_the_sites_and_says_what_is_proved():
    ran = pmedian(SOLVE)
    assert ran.code == 0
    assert "1 3.19 10 7 28 Ashby (A) 2 3.93 6 12 12 Brook (B)" in ran.words
    assert "Proved optimal" in ran.words
    assert "over each scenario's proved optimum" in ran.words
    assert "west 0.75 14 east 0.25 16" in ran.words


def test_the_reliable_table_names_the_scenarios_left_out():
    words = pmedian(f"{SOLVE} --front reliable").words
    assert "1 3.93 6 1.00 12 Brook (B) 2 3.19 10 0.75 0 east Ashby (A)" in words


@pytest.mark.parametrize(
    ("flags", "sites"),
    [
        ("", "AB"),
        ("--method bnb --jobs 1 --seed 3 --time-limit 60 --tolerance 0", "AB"),
        ("--method enumerate", "AB"),
        pytest.param("--method milp --formulation assignment", "AB", marks=pytest.mark.milp),
        ("--alpha 0.7", "A"),
        ("--front reliable --min-reliability 0.8", "B"),
        ("--forbid A --forbid B", "C"),
        ("--require C", "C"),
        ("--max-distance 6", "B"),
        ("--optima 14,16", "AB"),
    ],
)
def test_json_is_alone_on_stdout(flags, sites):
    ran = pmedian(f"{SOLVE} --json {flags}")
    assert (ran.code, ran.json["status"], ran.json["gap"]) == (0, "optimal", 0)
    assert [point["sites"] for point in ran.json["points"]] == [[site] for site in sites]


def test_notes_on_reading_go_with_the_table_but_not_with_json():
    notes = pm.read("towns.csv", demand=["west", "east"], probabilities=[0.75, 0.25]).notes
    table, document = pmedian(SOLVE), pmedian(f"{SOLVE} --json")
    assert notes
    for note in notes:
        assert " ".join(note.split()) in table.words
        assert note in document.err


def test_a_heuristic_is_not_called_optimal_and_gets_its_settings():
    flags = (
        "--population 6 --generations 3 --crossover .8 --mutation .3 --bit-threshold .4 --runs 2"
    )
    ran = pmedian(f"{SOLVE} --method nsga2 {flags} -o front.json")
    assert "Not proved optimal. No gap is proved" in ran.words
    assert "Proved optimal" not in ran.words
    given = dict(population=6, generations=3, crossover=0.8, mutation=0.3, bit_threshold=0.4)  # noqa: C408
    assert pm.load_result("front.json").settings.items() >= (given | {"runs": 2}).items()


@pytest.mark.parametrize(
    ("baseline", "phrase"), [("best", "the best cost found"), ("bound", "lower bound")]
)
def test_a_time_limit_is_exit_0_with_its_baseline_named(baseline, phrase):
    ran = pmedian(f"solve --time-limit 0 --baseline {baseline}")
    assert ran.code == 0
    assert "Stopped at the time limit: not proved optimal." in ran.words
    assert phrase in ran.words


def test_today_stands_beside_the_front():
    ran = pmedian(f"{SOLVE} --current C")
    assert "today 6.81 10 31.50 42 Cliff (C) Plans 1, 2 beat today's sites outright." in ran.words
    ran = pmedian(f"{SOLVE} --current A,C")
    assert "No plan here beats" in ran.words
    assert "Today has 2 sites" in ran.words


def test_a_result_whose_current_plan_has_negative_regret_opens_again():
    pmedian(f"{SOLVE} --current A,C -o f.json")
    assert pm.load_result("f.json").current.regrets == (4 - 14, 4 - 16)


@pytest.mark.parametrize("command", ["solve", "optima"])
def test_the_scheduler_gets_work(command, monkeypatch):
    addresses, tasks = [], []

    class Cluster(ThreadPoolExecutor):
        def __init__(self, address):
            super().__init__(1)
            addresses.append(address)

        def submit(self, *task):
            tasks.append(task)
            return super().submit(*task)

    monkeypatch.setattr("pmedian_opt.studies.cluster.connect", Cluster)
    ran = pmedian(f"{command} us-cities:20 -p 3 --scheduler mock --json")
    assert (ran.json["status"], addresses) == ("optimal", ["mock"])
    assert tasks


def test_relative_regret_is_a_percentage():
    # B's regrets are 12/14 and 12/16.
    assert "2 3.93 6 83.04% 85.71% Brook (B)" in pmedian(f"{SOLVE} --regret relative").words


def test_one_scenario_shows_the_cost():
    ran = pmedian("solve towns.csv --demand east -p 1")
    assert "Plan 1 in detail" in ran.words
    assert "east 16 2.67" in ran.words


def test_outputs_go_by_extension_and_validate_reads_them_back():
    ran = pmedian(f"{SOLVE} --front reliable -o f.json -o f.CSV -o f.xlsx --json")
    assert pm.load_result("f.json").to_dict() == ran.json
    assert "Wrote the front to f.xlsx" in ran.err
    for name in ("f.json", "f.CSV", "f.xlsx"):
        ran = pmedian(f"validate {DATA} -p 1 --front reliable --plans {name} --min-recall 1 --json")
        assert (ran.code, ran.json["precision"], ran.json["wrong_claims"]) == (0, 1, [])


@pytest.mark.parametrize("command", [f"{SOLVE} --plan 2", f"evaluate {DATA} --open B"])
def test_assignments_of_the_chosen_plan(command):
    ran = pmedian(f"{command} --assignments who.csv")
    assert "Brook (B) 6 7 6" in ran.words
    assert [(row["site"], row["distance"]) for row in rows_of("who.csv")] == [
        ("B", "4"),
        ("B", "0"),
        ("B", "6"),
    ]


def test_a_plan_past_the_end_loses_nothing_else():
    ran = pmedian(f"{SOLVE} --plan 3 --assignments who.csv -o f.json")
    assert ran.code == 2
    assert "--plan is 3, but the front has 2 plans" in ran.err
    assert "Brook (B)" in ran.out
    assert len(pm.load_result("f.json").points) == 2
    assert not Path("who.csv").exists()


def test_optima_are_printed_saved_and_used_again():
    ran = pmedian(f"optima {DATA} -p 1 -o optima.json -o optima.csv")
    assert "west 14 3.19 10 Ashby (A) east 16 6.81 10 Cliff (C)" in ran.words
    assert [row["optimum"] for row in rows_of("optima.csv")] == ["14", "16"]
    assert "points" not in pmedian(f"optima {DATA} -p 1 --json").json
    assert pmedian(f"{SOLVE} --optima optima.json --json").json["status"] == "optimal"
    ran = pmedian(f"{SOLVE} --optima optima.json --forbid B")
    assert ran.code == 2
    assert "fingerprint" in ran.err


def test_unproved_optima_show_their_bounds():
    ran = pmedian("optima --time-limit 0")
    assert ran.code == 0
    assert "not proved optimal. The largest gap is" in ran.words
    assert "Best found Lower bound Gap" in ran.words


def test_reports_from_solve_and_from_a_saved_result():
    pytest.importorskip("matplotlib")
    pytest.importorskip("jinja2")
    assert "Wrote the report to a.html" in pmedian(f"{SOLVE} -o f.json --report a.html").out
    assert pmedian("report f.json -o b.html -o f.csv").code == 0
    assert all("Brook" in Path(name).read_text("utf-8") for name in ("a.html", "b.html"))
    assert [row["sites"] for row in rows_of("f.csv")] == ["A", "B"]


def test_users_text_is_neither_markup_nor_terminal_codes():
    write("towns.csv", TOWNS.replace("Ashby", "[/b]:ok: [red]x").replace("Brook", "\x1b[2J"))
    ran = pmedian(SOLVE)
    assert "[/b]:ok: [red]x (A)" in ran.out
    assert r"\x1b[2J (B)" in ran.out
    assert "[/red]" in pmedian(f"{SOLVE} --require [/red]").err
    assert "--[/red]" in pmedian("solve --[/red]").err


@pytest.mark.parametrize("front", ["robust", "reliable", "robust-reliable"])
@pytest.mark.parametrize("columns", [80, 60])
def test_tables_fit_and_keep_every_number_and_name(front, columns, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    ran = pmedian(f"solve us-cities:15 -p 3 --front {front} --probabilities daskin -o f.json")
    assert max(map(len, ran.out.splitlines())) <= columns
    result = pm.load_result("f.json")
    for point in result.points:
        assert f"{point.max_regret:,.0f}" in ran.out
        for site, name in zip(point.sites, result.layout.labels(point.sites), strict=True):
            assert f"{name} ({site})" in ran.out


def test_long_plans_name_their_shared_sites_once():
    ran = pmedian("solve us-cities:20 -p 8 --front reliable")
    assert "Other sites" in ran.out
    assert ran.out.count("New York City") == 1


@pytest.mark.parametrize(
    ("command", "function", "renamed"),
    [
        ("solve", "solve", {"executor": "--scheduler"}),
        ("optima", "scenario_optima", {"executor": "--scheduler"}),
        ("evaluate", "evaluate", {"sites": "--open", "scenarios": "--keep"}),
        ("validate", "validate", {"result_or_plans": "--plans"}),
    ],
)
def test_every_keyword_has_a_documented_flag(command, function, renamed):
    from typer.main import get_command

    from pmedian_opt.cli.app import app

    flags = {flag for option in get_command(app).commands[command].params for flag in option.opts}
    renamed = renamed | {"p": "-p", "progress": "--quiet"}
    own = list(inspect.signature(getattr(pm, function)).parameters)[1:]
    read = list(inspect.signature(pm.read).parameters)[1:]
    wanted = {renamed.get(name) or "--" + name.replace("_", "-") for name in own}
    assert wanted | {"--" + name.replace("_", "-") for name in read if name != "progress"} <= flags
    manual = (Path(__file__).parents[2] / "docs" / "cli.md").read_text("utf-8")
    words = set(manual.replace("`", " ").replace(",", " ").split())
    assert {flag for flag in flags if flag.startswith("-")} <= words


def test_cost_tables_and_networks_for_each_scenario():
    write("dry.csv", "id,A,B,C\nA,0,4,10\nB,4,0,6\nC,10,6,0\n")
    write("wet.csv", "id,A,B,C\nA,0,8,9999\nB,8,0,12\nC,9999,12,0\n")
    write("roads.csv", "a,b,dry,wet\nA,B,4,8\nB,C,6,12\n")
    for flags in (
        "--distances dry.csv --distances wet.csv --unreachable 9999",
        "--distances dry.csv,wet.csv --unreachable 9999",
        "--network roads.csv --from-column a --to-column b --weight dry,wet --undirected",
    ):
        assert pmedian(f"evaluate {DATA} --open B --json {flags}").json["costs"] == [26, 56]


def test_the_clinics_with_flags_alone():
    folder = data_file("users/clinics")
    [demand], [minutes] = folder.glob("*demand*"), folder.glob("*travel*")
    ran = pmedian(shlex.join(["solve", str(demand), "--distances", str(minutes), "-p", "3"]))
    assert "2,019,271.10" in ran.words
    assert "clinic_1, clinic_8, clinic_12" in ran.words


def test_a_large_plan_for_one_scenario_is_told_by_its_cost_and_its_first_sites(tmp_path):
    rows = (f"p{i},{i * i % 997},{i * 31 % 101}" for i in range(200))
    (places := tmp_path / "places.csv").write_text("\n".join(["id,x,y", *rows]))
    out = pmedian(f"solve '{places}' -p 150").out
    assert "no plan costs less" in out
    assert "and 130 more" in out
    assert "regret" not in out.lower()
    assert len(out.splitlines()) < 40


def test_the_gap_of_one_scenario_is_that_of_the_plan_shown(tmp_path):
    rows = (f"p{i},{i * i % 997},{i * 31 % 101}" for i in range(60))
    (places := tmp_path / "places.csv").write_text("\n".join(["id,x,y", *rows]))
    command = f"solve '{places}' -p 6 --method nsga2 --population 2 --generations 1 --runs 1"
    answer = pmedian(f"{command} --json").json
    true_gap = 1 - answer["scenarios"][0]["lower_bound"] / answer["points"][0]["costs"][0]
    shown = pmedian(command).words.partition("Its cost is within ")[2].partition("%")[0]
    assert float(shown) / 100 >= true_gap > 0.01
