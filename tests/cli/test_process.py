"""What needs a real process: start-up, signals, pipes and terminals."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

import pmedian_opt as pm
from pmedian_opt.cli import console
from pmedian_opt.runtime.budget import COMPILING
from pmedian_opt.solving import front
from tests.cli.test_commands import SOLVE, VALIDATE, folder, pmedian, rows_of, write  # noqa: F401

COMMAND = [sys.executable, "-m", "pmedian_opt"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def python(code, *arguments):
    return [sys.executable, "-c", code, *arguments]


def test_help_loads_no_numerical_library():
    code = (
        "import atexit, sys; from pmedian_opt.cli import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    ran = subprocess.run(python(code, "--help"), capture_output=True, text=True, check=True)
    assert all(name in ran.stdout for name in ("solve", "optima", "validate", "report", "study"))
    assert not {"numba", "numpy", "pandas", "matplotlib"} & set(ran.stderr.split())


def test_version():
    assert pmedian("--version").out == f"pmedian-opt {pm.__version__}\n"


@posix
def test_ctrl_c_prints_and_saves_the_front_so_far():
    # The kernels are compiled here, since a Ctrl-C that finds the compiler busy has no front.
    flags = "solve us-cities:30 -p 5 --method nsga2 --time-limit 300 --json --generations"
    assert pmedian(f"{flags} 2").code == 0
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from pmedian_opt.cli import console, main; console._LOG_SECONDS = 0; main()"
    )
    endless = python(code, *flags.split(), "100000000", "-o", "f.json", "-o", "f.csv")
    with subprocess.Popen(endless, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert any(b"NSGA-II" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in err
    printed = json.loads(out)
    assert printed["status"] == "interrupted"
    assert pm.load_result("f.json").to_dict() == printed
    assert len(rows_of("f.csv")) == len(printed["points"]) > 0


def test_ctrl_c_while_reading(monkeypatch, ctrl_c):
    monkeypatch.setattr("pmedian_opt.instances.read", lambda *_, **__: ctrl_c())
    assert pmedian(SOLVE) == (130, "", "Interrupted.\n")


def test_ctrl_c_while_saving_lets_the_file_finish(monkeypatch, ctrl_c):
    save = pm.Result.save
    monkeypatch.setattr(pm.Result, "save", lambda *given: (ctrl_c(), save(*given)))
    ran = pmedian(f"{SOLVE} -o f.json")
    assert (ran.code, pm.load_result("f.json").status) == (130, "optimal")
    assert "Brook (B)" in ran.out


@pytest.mark.parametrize(
    "moment",
    [
        "pmedian_opt.solving.front.front_rows",
        "pmedian_opt.cli.outputs.Outputs.save",
        "pmedian_opt.cli.wording.show",
    ],
)
def test_ctrl_c_after_the_proof_changes_only_the_exit_code(moment, monkeypatch, ctrl_c):
    step = resolve_name(moment)
    monkeypatch.setattr(moment, lambda *given: (ctrl_c(), step(*given))[1])
    ran = pmedian(f"{SOLVE} -o f.json")
    assert (ran.code, pm.load_result("f.json").status) == (130, "optimal")
    assert "Brook (B)" in ran.out


def test_a_second_ctrl_c_is_not_held_by_the_next_stage(monkeypatch, ctrl_c):
    rows = front.front_rows
    monkeypatch.setattr(front, "front_rows", lambda *given: (ctrl_c(), rows(*given))[1])
    monkeypatch.setattr(pm.Result, "save", lambda *_: ctrl_c())
    ran = pmedian(f"{SOLVE} -o f.json")
    assert (ran.code, ran.err) == (130, "Interrupted.\n")


def test_ctrl_c_leaves_the_gate_without_a_verdict(monkeypatch, ctrl_c):
    write("plans.csv", "sites\nC\n")
    rows = front.front_rows
    monkeypatch.setattr(front, "front_rows", lambda *given: (ctrl_c(), rows(*given))[1])
    ran = pmedian(VALIDATE)
    assert (ran.code, ran.err) == (130, "Interrupted.\n")
    assert "PASSED" not in ran.out


def test_a_closed_pipe_changes_neither_the_verdict_nor_stderr():
    write("plans.csv", "sites\nC\n")
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *VALIDATE.split(), "--min-recall", "1", "--quiet"]
    ran = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=600)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (1, b"")


def test_text_that_the_output_cannot_encode_is_spelt_out(monkeypatch):
    with Path("out.txt").open("w", encoding="ascii") as out:
        monkeypatch.setattr(sys, "stdout", out)
        console.say("Łódź")
    assert Path("out.txt").read_text() == "\\u0141\\xf3d\\u017a\n"


def test_a_log_hears_of_compiling_once_and_of_progress_seldom(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(console.time, "monotonic", lambda: now[0])
    with console.progress() as progress:
        for now[0], message in [(0, COMPILING), (1, "a"), (6, "b"), (7, "c"), (20, COMPILING)]:
            progress(message)
    with console.progress(quiet=True) as progress:
        progress(COMPILING)
    assert capsys.readouterr() == ("", f"{COMPILING}\n[6 s] b\n")


@posix
def test_a_terminal_gets_a_live_line_of_plain_text(monkeypatch):
    screen, terminal = os.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with os.fdopen(terminal, "w") as stderr:
        monkeypatch.setattr(sys, "stderr", stderr)
        with console.progress() as progress:
            progress("scenario [/high]")
        console.tell("over")
        shown = b""
        while b"over" not in shown:
            shown += os.read(screen, 1 << 16)
    os.close(screen)
    assert b"scenario [/high]" in shown
