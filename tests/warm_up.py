"""Compile the kernels once, on two cores, before the test workers would each compile them all."""

import subprocess
import sys

START = """
import pmedian_opt as pm
from pmedian_opt.core import problem
cities = pm.read("us-cities:20")
"""
JOBS = (
    "pm.solve(cities, 4, 'reliable'); pm.solve(cities, 2, method='enumerate')",
    "pm.solve(cities, 2, method='nsga2', optima=[0] * 9, runs=1, generations=1); "
    "problem._NARROW_FROM = 0; pm.solve(cities, 4)",
)

if __name__ == "__main__":
    running = [subprocess.Popen([sys.executable, "-c", START + job]) for job in JOBS]
    sys.exit(max(abs(process.wait()) for process in running))
