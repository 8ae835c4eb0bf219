"""What needs a real process: start-up, signals, pipes and terminals."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import pmedian_opt as pm
from pmedian_opt.cli import console
from pmedian_opt.model.budget import COMPILING
from tests.test_cli import SOLVE, VALIDATE, folder, pmedian, rows_of, write  # noqa: F401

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
    flags = "solve us-cities:30 -p 5 --method nsga2 --json --generations"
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
