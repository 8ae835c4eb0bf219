"""Describe whichever release is installed. Run as a module, record it in the fixtures.

The same code runs on the release and on the present source. To record, install the release, remove
`stored` from its fixtures, and run ``python -m tests.release_probes`` beside a copy of `tests`.
"""

import csv
import hashlib
import inspect
import io
import json
import shlex
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import numpy as np
from python_calamine import CalamineWorkbook

import pmedian_opt as pm
from pmedian_opt.studies import run_study
from tests import release_cases as cases

FIXTURES = Path(__file__).parent / "fixtures" / "release-5485297"
# The method, the time, and which of several tied plans is shown are free to change.
_PINNED = {
    *("format_version", "front", "p", "status", "regret", "baseline", "baselines", "optimum"),
    *("optima", "probability", "reliability", "max_regret", "passed", "recall", "front_size"),
    *("name", "proved", "cases"),
}


def pmedian(command):
    """The exit code, and what went to stdout and stderr. Threads stand in for a cluster."""
    [script] = entry_points(group="console_scripts", name="pmedian")
    with (
        mock.patch("pmedian_opt.studies.cluster.connect", lambda _: ThreadPoolExecutor(1)),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        try:
            script.load()(shlex.split(command))
        except SystemExit as end:
            return end.code, out.getvalue(), err.getvalue()
    raise AssertionError("the command did not exit")


def load(path):
    return json.loads(Path(path).read_text("utf-8"))


def leaves(value, path=""):
    """Each plain value of a document, after a path such as ``points.sites``."""
    if isinstance(value, dict | list) and value:
        items = value.items() if isinstance(value, dict) else ((None, item) for item in value)
        for key, item in items:
            yield from leaves(item, path if key is None else f"{path}.{key}".lstrip("."))
    else:
        yield path, value


def keys(document):
    """The path of every key, at every depth."""
    paths = [path.split(".") for path, _ in leaves(document) if path]
    return sorted({".".join(path[: depth + 1]) for path in paths for depth in range(len(path))})


def values(document):
    found = {}
    for path, value in leaves(document):
        free = path.startswith(("settings", "dominated"))
        if path.rpartition(".")[2] in _PINNED and not free:
            found.setdefault(path, []).append(value)
    return found


def columns(path):
    """A table's column names, or a document's keys."""
    if path.suffix == ".csv":
        return next(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    if path.suffix == ".xlsx":
        with CalamineWorkbook.from_path(str(path)) as book:
            return book.get_sheet_by_index(0).to_python()[0]
    return keys(load(path)) if path.suffix.endswith("json") and path.parent.name != "cases" else []


def observe(command):
    """What a program could rely on after this command, run in a folder without outputs."""
    code, out, err = pmedian(command)
    document = json.loads(out) if "--json" in command and out else {}
    written = sorted([*Path().glob("out.*"), *Path("out").rglob("*.*")])
    record = Path("out/study.json")
    seen = {
        "code": code,
        "keys": keys(document),
        "values": {} if document.get("method") in cases.UNPROVED else values(document),
        "files": {path.as_posix(): columns(path) for path in written},
        "study": load(record) if record.exists() else {},
    }
    return seen, err


def answers(name):
    """Each command's proved numbers on one input, given the release's optima."""
    flags, sites = cases.INPUTS[name], load(f"{name}.json")["scenarios"][0]["sites"]
    assert pmedian(f"solve {flags} -p 2 -o front.json")[0] == 0
    found = {}
    for reader in cases.READERS:
        code, out, err = pmedian(reader.format(flags=flags, name=name, sites=",".join(sites)))
        assert code == 0, (reader, err)
        numbers = values(json.loads(out)).items()
        wanted = ("optimum", "probability", "max_regret", "passed", "proved")
        found |= {f"{reader.split()[0]}.{path}": v for path, v in numbers if path.endswith(wanted)}
    return found


def parameters(function):
    """Each one's name, kind and default."""
    listed = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def describe(module, name):
    thing = getattr(import_module(module), name)
    if not callable(thing):
        return {"members": list(thing), "calls": {}}
    if isinstance(thing, type) and issubclass(thing, Exception):
        return {"members": [base.__name__ for base in thing.__mro__], "calls": {}}
    methods = inspect.getmembers(thing, inspect.isfunction) if isinstance(thing, type) else []
    calls = {"": thing} | {key: method for key, method in methods if not key.startswith("_")}
    return {"members": [], "calls": {key: parameters(call) for key, call in calls.items()}}


def attributes():
    """Those of a real object of each public class, and the columns of its data frames."""
    instance = pm.Instance([[5, 1, 1], [1, 1, 5]], [[0, 2, 4], [2, 0, 2], [4, 2, 0]], [0.8, 0.2])
    result, optima = pm.solve(instance, 1), pm.scenario_optima(instance, 1)
    study = run_study("bounds", instance, "attributes", 1, deltas=[1], figures=False)
    judged = [pm.evaluate(instance, [0]), pm.validate(instance, result)]
    found = {"Study.tables": list(study.tables)}
    for thing in (instance, result, result.points[0], optima, optima.scenarios[0], study, *judged):
        name = type(thing).__name__
        found[name] = [key for key in dir(thing) if key[0] != "_" or key == "_repr_html_"]
        if hasattr(thing, "to_frame"):
            found[f"{name}.to_frame"] = list(thing.to_frame().columns)
    return found


def trigonometry():
    """Tells apart platforms whose elementary functions differ in the last bit."""
    grid = np.arange(1, 1000) / 1000
    results = np.array([np.sin(grid), np.cos(grid), np.arcsin(grid), np.arctan2(grid, 1 - grid)])
    return hashlib.sha256(results.tobytes()).hexdigest()[:16]


def lay_out(folder):
    for part in ("inputs", "stored"):
        shutil.copytree(FIXTURES / part, folder, dirs_exist_ok=True)


def _afresh(probe, *arguments):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        lay_out(folder)
        return probe(*arguments)


def _store():
    saved = {f"{name}.json": f"optima {flags} -p 2" for name, flags in cases.INPUTS.items()}
    for file, command in (saved | cases.RESULTS).items():
        code, _, err = pmedian(f"{command} -o {file}")
        assert code == 0, (command, err)
        shutil.copy(file, FIXTURES / "stored")

    def stop_halfway(*arguments, progress, **options):
        def press(message):
            if message.startswith("Saved") and "2 of 4" in message:
                raise KeyboardInterrupt

        return run_study(*arguments, progress=press, **options)

    with mock.patch("pmedian_opt.studies.run_study", stop_halfway):
        assert pmedian(cases.STUDY)[0] == 130
    shutil.copytree("half", FIXTURES / "stored" / "half")


def _finished_study():
    assert pmedian(cases.STUDY)[0] == 0
    return {path.name: values(load(path)) for path in sorted(Path("half/cases").glob("*.json"))}


def _flags():
    from typer.main import get_command

    group = get_command(import_module("pmedian_opt.cli.app").app)
    return {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in group.commands.items()
    }


def _record():
    (FIXTURES / "stored").mkdir()
    _afresh(_store)
    public = [(module, name) for module, names in cases.NAMES.items() for name in names.split()]
    records = {
        "names": {f"{module}.{name}": describe(module, name) for module, name in public},
        "attributes": _afresh(attributes),
        "flags": _flags(),
        "commands": {name: _afresh(observe, line)[0] for name, line in cases.COMMANDS.items()},
        "answers": {name: _afresh(answers, name) for name in cases.INPUTS},
        "study": _afresh(_finished_study),
        "platform": {"trigonometry": trigonometry()},
    }
    for name, record in records.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in record.items())
        (FIXTURES / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    _record()
