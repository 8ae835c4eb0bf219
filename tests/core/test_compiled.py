"""Kernels' machine code is always that of the present source, whatever befalls the cache.

The package `toy` stands in for the solver: its kernel calls a step in another file.
"""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from pmedian_opt.core import matrix, nearest
from pmedian_opt.core.compiled import Kernel, compiler, supply
from pmedian_opt.heuristic import walk

STEPS = """
from pmedian_opt.core.compiled import inner
FACTOR = 2
@inner
def scaled(value):
    return FACTOR * value + 1
"""
KERNEL = """
from pmedian_opt.core.compiled import rare_kernel
from toy.steps import scaled
@rare_kernel
def answer(value: int):
    return scaled(value)
"""
RUN = """
import sys
from pathlib import Path
from pmedian_opt.core.compiled import compiler, supply
from toy.kernel import answer
build, here = compiler.build, []
compiler.build = lambda function: here.append(function) or build(function)
{}
print(answer(10), "here" if here else "builder" if supply._built else "cache")
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "steps.py").write_text(STEPS)
    (tmp_path / "toy" / "kernel.py").write_text(KERNEL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


def start(before=""):
    command = [sys.executable, "-c", RUN.format(before)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def run(before=""):
    return start(before).communicate(timeout=600)[0].strip()


def test_a_change_in_a_step_or_in_its_constant_is_compiled(toy):
    assert [run(), run()] == ["21 builder", "21 cache"]
    Path("toy/steps.py").write_text(STEPS.replace("+ 1", "- 1"))
    assert run() == "19 builder"
    Path("toy/steps.py").write_text(STEPS.replace("= 2", "= 3"))
    assert run() == "31 builder"


def test_an_upgrade_under_a_running_program_mixes_nothing(toy):
    upgrade = f"Path('toy/steps.py').write_text({STEPS.replace('= 2', '= 3')!r})"
    assert [run(upgrade), run()] == ["21 here", "31 builder"]


def test_two_first_runs_at_once_and_then_a_torn_entry(toy):
    both = [start(), start()]
    assert [process.communicate(timeout=600)[0].split()[0] for process in both] == ["21", "21"]
    [entry] = Path("cache/pmedian-opt").iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert [run(), run()] == ["21 builder", "21 cache"]


def test_no_writable_folder(toy, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "file/cache")
    assert run() == "21 builder"
    refused = subprocess.run([sys.executable, "-m", "pmedian_opt", "compile"], capture_output=True)
    assert (refused.returncode, b"NUMBA_CACHE_DIR" in refused.stderr) == (2, True)


def test_no_python_to_start(toy):
    assert [run("sys.executable = 'absent'"), run()] == ["21 here", "21 cache"]


def test_a_builder_ends_with_whoever_asked():
    done = subprocess.run(
        [sys.executable, "-c", supply._START], input=pickle.dumps(sys.path), timeout=600
    )
    assert done.returncode == 0


def test_the_key_holds_the_steps_of_other_files(monkeypatch):
    before = supply.key_of(walk._walk.function)
    monkeypatch.setattr(nearest, "LANES", 4)
    assert supply.key_of(walk._walk.function) != before


def test_a_value_that_the_key_cannot_spell_out_is_an_error(monkeypatch):
    monkeypatch.setattr(matrix, "LANES", np.arange(3))
    with pytest.raises(TypeError):
        compiler.recipe(matrix.costs_of.function)


def test_compile_leaves_nothing_for_any_method_or_matrix(monkeypatch):
    command = [sys.executable, "-m", "pmedian_opt", "compile"]
    assert b"All are now in" in subprocess.check_output(command)
    import_module("pmedian_opt.solving")
    assert {"dive", "_evolve", "_score_from"} <= {kernel.__name__ for kernel in Kernel.every}
    monkeypatch.setattr(supply, "_built", {})
    assert supply.missing(kernel.function for kernel in Kernel.every) == {}


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_one_kernel_reads_both_kinds_of_matrix_as_numpy_does(kind):
    rng = np.random.default_rng(0)
    distance, weight = rng.random((9, 200)).astype(kind), rng.random((3, 200))
    plans = rng.integers(9, size=(50, 3))
    distance.flags.writeable = False
    costs = matrix.costs_of(distance, weight, plans)
    assert costs == pytest.approx(distance[plans].min(1) @ weight.T, rel=1e-14)
    assert np.array_equal(costs, matrix.plain_costs_of(distance, weight, plans))


@pytest.mark.parametrize(
    "distance", [np.ones((8, 16))[:, ::2], np.ones((8, 8), np.int64), np.ones(8)]
)
def test_a_kernel_refuses_an_array_of_another_form(distance):
    with pytest.raises(TypeError):
        matrix.costs_of(distance, np.ones((1, 8)), np.zeros((1, 1), np.int64))
