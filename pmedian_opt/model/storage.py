"""Open stored results and optima. docs/formats.md describes the format."""

import dataclasses
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Id
from pmedian_opt.model.errors import InputError, check_choice, check_number, check_whole
from pmedian_opt.model.layout import Layout
from pmedian_opt.model.result import (
    BASELINES,
    FORMAT_VERSION,
    FRONTS,
    REGRETS,
    STATUSES,
    Optima,
    Outcome,
    Point,
    Result,
    ScenarioOptimum,
)
from pmedian_opt.runtime.files import PathLike

T = TypeVar("T")


def load_result(path: PathLike) -> Result:
    """Open a result written by `Result.save`, ``solve -o`` or ``solve --json``."""
    document = _read(path)
    if "points" not in document and document.get("front", "") is None:
        raise InputError(
            f"{path} holds scenario optima, not a front; pass it as --optima, or to load_optima"
        )
    return _parsed(path, document, _result)


def load_optima(path: PathLike) -> Optima:
    """Open saved optima, or take them from a saved result."""
    document = _read(path)
    if "points" in document:
        return optima_within(_parsed(path, document, _result))
    return _parsed(path, document, lambda fields: Optima(**_shared_fields(fields)))


def optima_within(result: Result) -> Optima:
    """The scenario optima that a result holds."""
    gap = max(1 - s.lower_bound / s.optimum if s.optimum else 0.0 for s in result.scenarios)
    fields = {f.name: getattr(result, f.name) for f in dataclasses.fields(Outcome)}
    fields.update(gap=gap, status="heuristic" if gap else "optimal")
    return Optima(**fields)


def _read(path: PathLike) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or is not JSON: {error}") from error
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is not a pmedian-opt result: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "release reads; upgrade pmedian-opt"
        )
    return dict(document)


def _parsed(path: PathLike, document: dict[str, Any], parse: Callable[[dict[str, Any]], T]) -> T:
    try:
        return parse(document)
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _number(fields: dict[str, Any], key: str, most: float = math.inf) -> float:
    return _finite(key, fields[key], most)


def _finite(what: str, value: Any, most: float = math.inf, least: float = 0) -> float:
    if value in (math.inf, -math.inf):
        raise ValueError(f"{what} is infinite")
    return check_number(what, value, least, most)


def _regret(value: Any, what: str = "a regret") -> float:
    """Today's sites may be more than p, or break a constraint, and so beat an optimum."""
    return _finite(what, value, least=-math.inf)


def _optional_share(fields: dict[str, Any], key: str) -> float | None:
    return None if fields[key] is None else _number(fields, key, 1)


def _choice(fields: dict[str, Any], key: str, choices: tuple[str, ...]) -> str:
    check_choice(key, fields[key], choices)
    return str(fields[key])


def _items(fields: dict[str, Any], key: str, count: int | None = None) -> list[Any]:
    items = fields[key]
    if not isinstance(items, list) or not items or count not in (None, len(items)):
        raise ValueError(f"{key} must be a list of {count or 'one or more'} items")
    return items


def _numbers(fields: dict[str, Any], key: str, count: int) -> tuple[float, ...]:
    return tuple(_finite(key, value) for value in _items(fields, key, count))


def _ids(fields: dict[str, Any], key: str, count: int | None = None) -> tuple[Id, ...]:
    items = _items(fields, key, count)
    return checks.as_ids(key.removesuffix("s"), items, len(items))


def _shared_fields(document: dict[str, Any]) -> dict[str, Any]:
    p = check_whole("p", document["p"], 1)
    scenarios = tuple(
        ScenarioOptimum(
            checks.as_id("scenario", fields["name"]),
            _number(fields, "probability", 1 + 1e-6),
            _number(fields, "optimum"),
            _number(fields, "lower_bound", fields["optimum"]),
            _ids(fields, "sites", p),
        )
        for fields in _items(document, "scenarios")
    )
    return {
        "method": str(document["method"]),
        "p": p,
        "status": _choice(document, "status", STATUSES),
        "gap": _optional_share(document, "gap"),
        "seconds": _number(document, "seconds"),
        "scenarios": scenarios,
        "fingerprint": str(document["fingerprint"]),
        "seed": check_whole("seed", document["seed"], 0),
        "settings": dict(document["settings"]),
        "notes": tuple(map(str, document["notes"])),
    }


def _result(document: dict[str, Any]) -> Result:
    shared = _shared_fields(document)
    names = [scenario.name for scenario in shared["scenarios"]]
    points = tuple(_point(fields, names, shared["p"]) for fields in _items(document, "points"))
    current = None if document["current"] is None else _point(document["current"], names, None)
    plans = [point.sites for point in (*points, current) if point is not None]
    layout = document.get("layout")
    return Result(
        **shared,
        front=_choice(document, "front", FRONTS),
        points=points,
        baseline=_choice(document, "baseline", BASELINES),
        baselines=_numbers(document, "baselines", len(names)),
        regret=_choice(document, "regret", REGRETS),
        alpha=_optional_share(document, "alpha"),
        min_reliability=_optional_share(document, "min_reliability"),
        current=current,
        history=tuple(_history_step(step) for step in document["history"]),
        layout=None if layout is None else _layout(layout, len(names), plans),
    )


def _point(fields: dict[str, Any], names: list[Id], p: int | None) -> Point:
    kept = _ids(fields, "scenarios")
    if not set(kept) <= set(names):
        raise ValueError("a point keeps a scenario that the result does not have")
    return Point(
        _ids(fields, "sites", p),
        kept,
        _regret(fields["expected_regret"], "expected_regret"),
        _regret(fields["max_regret"], "max_regret"),
        _number(fields, "reliability", 1),
        tuple(map(_regret, _items(fields, "regrets", len(names)))),
        _numbers(fields, "costs", len(names)),
    )


def _history_step(step: dict[str, Any]) -> dict[str, Any]:
    return {
        "generation": check_whole("generation", step["generation"], 0),
        "evaluations": check_whole("evaluations", step["evaluations"], 0),
        "front": [list(_numbers({"history": row}, "history", 3)) for row in step["front"]],
    }


def _layout(fields: dict[str, Any], scenarios: int, plans: list[tuple[Id, ...]]) -> Layout:
    clients, sites = _ids(fields, "clients"), _ids(fields, "sites")
    demand = np.array(fields["demand"], np.float64)
    if demand.shape != (scenarios, len(clients)) or checks.first_bad_value(demand, False):
        raise ValueError("the layout's demand does not fit its clients and scenarios")
    assignments = {}
    for entry in _items(fields, "assignments"):
        plan, nearest = _ids(entry, "sites"), np.array(entry["nearest"], np.uint16)
        fits = nearest.shape in ((1, len(clients)), demand.shape) and nearest.max() < len(plan)
        if not fits or not set(plan) <= set(sites):
            raise ValueError("an assignment does not fit the layout's clients and sites")
        assignments[plan] = nearest
    if any(plan not in assignments for plan in plans):
        raise ValueError("a point's sites have no assignment in the layout")
    return Layout(
        clients,
        sites,
        checks.as_names("client", fields["client_names"], len(clients)),
        checks.as_names("site", fields["site_names"], len(sites)),
        checks.as_coordinates("client", fields["client_coordinates"], len(clients)),
        checks.as_coordinates("site", fields["site_coordinates"], len(sites)),
        bool(fields["geographic"]),
        None if fields["units"] is None else str(fields["units"]),
        demand,
        assignments,
    )
