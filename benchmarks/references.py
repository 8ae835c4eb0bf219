"""The textbook models in HiGHS, and the right answers, from the folder beside the data."""

import csv
import importlib.util
from functools import cache

import pmedian_opt as pm
from tests.shared_data import DATA, data_file

BASELINE_SECONDS = 60.0


@cache
def baselines():
    """The module baselines.py, or a skip."""
    spec = importlib.util.spec_from_file_location("baselines", data_file("../baselines.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def questions(model):
    """The rows of questions.csv for one model, with None for a blank. Empty without the file."""
    path = DATA / "../reference/questions.csv"
    if not path.exists():
        return []
    kinds = {"top": int, "p": int, "within": float, "proved_by_baseline": float, "published": float}
    with path.open() as file:
        return [
            row | {name: kind(row[name]) if row[name] else None for name, kind in kinds.items()}
            for row in csv.DictReader(file)
            if row["model"] == model
        ]


def label(row):
    """A row's id as a parameter of a test."""
    given = [f"{name}{row[name]:g}" for name in ("top", "p", "within") if row[name] is not None]
    return "-".join([row["file"].split("/")[-1].split(".")[0], *given])


def instance_of(row, **terms):
    """The row's data as the baseline reads them, so that both sides get the very same matrix."""
    path = data_file(row["file"])
    if path.suffix == ".txt":
        distances, p = baselines().read_pmed(path)
        return pm.Instance([1] * len(distances), distances, default_p=p, **terms)
    distances, demand = baselines().read_places(path, row["top"])
    return pm.Instance(demand, distances, default_p=row["p"], **terms)
