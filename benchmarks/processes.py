"""Solve in another process, from this source or from that of the release 5485297.

As a script, it answers each line of JSON on its input with one of figures.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT, RELEASE = Path(__file__).parents[1], "5485297"
PACKAGES = ("pmedian_opt", "exact", "heuristic", "instances", "validation")


def unpack_release(folder):
    import pytest

    archive = subprocess.run(["git", "archive", RELEASE, *PACKAGES], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs the commit {RELEASE} in the clone's history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


class Process(subprocess.Popen):
    def __init__(self, source=ROOT):
        paths = os.pathsep.join(map(str, (source, ROOT)))
        super().__init__(
            [sys.executable, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            env=os.environ | {"PYTHONPATH": paths},
        )  # fmt: skip

    def ask(self, reading, p, call="scenario_optima", **options):
        """`seconds` is the solve's own time, and `whole` also has the reading."""
        print(json.dumps([reading, p, call, options], default=str), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def once(*question, source=ROOT, **options):
    with Process(source) as process:
        return process.ask(*question, **options)


def _serve():
    import pmedian_opt as pm
    from benchmarks.measuring import peak_mb

    # Whatever loads on first use.
    pm.scenario_optima(pm.read("us-cities:1100"), 50, time_limit=1)
    pm.scenario_optima(pm.read("us-cities:30"), 5, "lp")
    last = instance = None
    for line in sys.stdin:
        reading, p, call, options = json.loads(line)
        start = time.perf_counter()
        last, instance = reading, instance if reading == last else pm.read(**reading)
        answer = getattr(pm, call)(instance, p, **options)
        figures = {"seconds": answer.seconds, "whole": time.perf_counter() - start}
        figures |= {"status": answer.status, "gap": answer.gap, "peak_mb": peak_mb()}
        figures |= {key: getattr(answer.scenarios[0], key) for key in ("optimum", "lower_bound")}
        points = {"points": len(answer.points)} if call == "solve" else {}
        print(json.dumps(figures | points), flush=True)


if __name__ == "__main__":
    _serve()
