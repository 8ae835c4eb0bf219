"""Timing and peak memory, the same way for every benchmark."""

import multiprocessing
import resource
import statistics
import time
from pathlib import Path


def timed(work, enough=1.0, most=9):
    """The work's answer and its median seconds. Quick work is repeated for `enough` seconds."""
    times = []
    while not times or (sum(times) < enough and len(times) < most):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return answer, statistics.median(times)


def raced(*works, enough=2.0, most=60):
    """Each work's answer and median seconds. They take turns, so that drift hits all alike."""
    rounds = []
    while not rounds or (sum(t for row in rounds for _, t in row) < enough and len(rounds) < most):
        rounds.append([timed(work, most=1) for work in works])
    columns = zip(*rounds, strict=True)
    return [(runs[-1][0], statistics.median(t for _, t in runs)) for runs in columns]


def peak_mb():
    """This process's peak memory. Linux's ru_maxrss would start from the parent's."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def alone(work, *arguments):
    """Run a module-level function in a new process: its dict of figures, with `peak_mb`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_with_peak, (work, arguments))


def record(benchmark, work):
    """Run the work once as the benchmark, and keep the dict of figures that it returns."""
    figures = benchmark.pedantic(work, rounds=1)
    benchmark.extra_info.update(figures)
    return figures


def _with_peak(work, arguments):
    return work(*arguments) | {"peak_mb": peak_mb()}
