"""Open stored results, optima, curves and alternatives. docs/formats.md describes the format."""

import dataclasses
import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pmedian_opt.model import checks
from pmedian_opt.model import fields as read
from pmedian_opt.model.arrays import Id
from pmedian_opt.model.document import FORMAT_VERSION, KINDS
from pmedian_opt.model.errors import InputError, check_whole
from pmedian_opt.model.fields import Fields
from pmedian_opt.model.result import (
    BASELINES,
    FRONTS,
    REGRETS,
    STATUSES,
    Optima,
    Outcome,
    Point,
    Result,
    ScenarioOptimum,
)
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.tradeoff import AGAINST, Alternatives, Plans, Tradeoff, TradeoffPoint
from pmedian_opt.runtime.files import PathLike

T = TypeVar("T")

_HOLDS = {
    "front": ("a front", "open it with load_result"),
    "optima": ("scenario optima", "pass it as --optima, or to load_optima"),
    "tradeoff": ("a trade-off curve", "open it with load_tradeoff"),
    "alternatives": ("a list of alternatives", "open it with load_alternatives"),
}


def load_result(path: PathLike) -> Result:
    """Open a result written by `Result.save`, ``solve -o`` or ``solve --json``."""
    return _parsed(path, _of_kind(path, "front")[0], _result)


def load_optima(path: PathLike) -> Optima:
    """Open saved optima, or take them from a saved result."""
    document, kind = _of_kind(path, "optima", "front")
    if kind == "front":
        return optima_within(_parsed(path, document, _result))
    return _parsed(path, document, lambda fields: Optima(**_outcome_fields(fields)))


def load_tradeoff(path: PathLike) -> Tradeoff:
    """Open a curve written by `Tradeoff.save`, ``tradeoff -o`` or ``tradeoff --json``."""
    return _parsed(path, _of_kind(path, "tradeoff")[0], _tradeoff)


def load_alternatives(path: PathLike) -> Alternatives:
    """Open a list written by `Alternatives.save`, ``alternatives -o`` or its ``--json``."""
    return _parsed(path, _of_kind(path, "alternatives")[0], _alternatives)


def load_points(path: PathLike) -> Result | Plans:
    parsers: dict[str, Callable[[Fields], Result | Plans]]
    parsers = {"front": _result, "tradeoff": _tradeoff, "alternatives": _alternatives}
    document, kind = _of_kind(path, *parsers)
    return _parsed(path, document, parsers[kind])


def optima_within(result: Result) -> Optima:
    """The scenario optima that a result holds."""
    gap = max(1 - s.lower_bound / s.optimum if s.optimum else 0.0 for s in result.scenarios)
    gap = max(gap, result.least.gap if result.least else 0.0)
    fields = {f.name: getattr(result, f.name) for f in dataclasses.fields(Outcome)}
    fields.update(gap=gap, status="heuristic" if gap else "optimal")
    return Optima(**fields)


def _of_kind(path: PathLike, *wanted: str) -> tuple[Fields, str]:
    document = _read(path)
    if document["format_version"] > 1:
        kind = _parsed(path, document, lambda fields: read.choice(fields, "kind", KINDS))
    elif "points" in document:
        kind = "front"
    else:
        kind = "optima" if document.get("front", "") is None else wanted[0]
    if kind not in wanted:
        held, remedy = _HOLDS[kind]
        raise InputError(f"{path} holds {held}, not {_HOLDS[wanted[0]][0]}; {remedy}")
    return document, kind


def _read(path: PathLike) -> Fields:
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


def _parsed(path: PathLike, document: Fields, parse: Callable[[Fields], T]) -> T:
    try:
        return parse(document)
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _shared_fields(document: Fields) -> Fields:
    least, sizes = read.least(document), read.sizes(document)
    if document["status"] == "optimal" and least is not None and least.gap:
        raise ValueError(f"its status is optimal, but its least {least.of} is not proved")
    return {
        "method": str(document["method"]),
        "p": sizes.fixed,
        "p_range": sizes.span,
        "status": read.choice(document, "status", STATUSES),
        "gap": read.optional(document, "gap", 1),
        "seconds": read.number(document, "seconds"),
        "fingerprint": str(document["fingerprint"]),
        "seed": check_whole("seed", document["seed"], 0),
        "settings": dict(document["settings"]),
        "notes": tuple(map(str, document["notes"])),
        "question": read.question(document),
        "least": least,
    }


def _outcome_fields(document: Fields) -> Fields:
    shared, sizes = _shared_fields(document), read.sizes(document)
    scenarios = tuple(
        ScenarioOptimum(
            checks.as_id("scenario", fields["name"]),
            read.number(fields, "probability", 1 + 1e-6),
            read.number(fields, "optimum"),
            read.number(fields, "lower_bound", fields["optimum"]),
            read.plan(fields, sizes),
            read.service(fields.get("service")),
        )
        for fields in read.items(document, "scenarios")
    )
    return shared | {"scenarios": scenarios}


def _plans(
    document: Fields, names: list[Id], point: Callable[[Fields, list[Id], Sizes | None], Any]
) -> Fields:
    """The points, today's sites, and their layout."""
    sizes = read.sizes(document)
    points = tuple(point(fields, names, sizes) for fields in read.items(document, "points"))
    current = None if document["current"] is None else point(document["current"], names, None)
    plans = [plan.sites for plan in (*points, current) if plan is not None]
    layout = read.layout(document.get("layout"), len(names), plans)
    return {"points": points, "current": current, "layout": layout}


def _result(document: Fields) -> Result:
    shared = _outcome_fields(document)
    names = [scenario.name for scenario in shared["scenarios"]]
    return Result(
        **shared,
        **_plans(document, names, _point),
        front=read.choice(document, "front", FRONTS),
        baseline=read.choice(document, "baseline", BASELINES),
        baselines=read.numbers(document, "baselines", len(names)),
        regret=read.choice(document, "regret", REGRETS),
        alpha=read.optional(document, "alpha", 1),
        min_reliability=read.optional(document, "min_reliability", 1),
        history=tuple(_history_step(step) for step in document["history"]),
    )


def _regret(value: Any, what: str = "a regret") -> float:
    """Today's sites may be more than p, or break a constraint, and so beat an optimum."""
    return read.finite(what, value, least=-math.inf)


def _point(fields: Fields, names: list[Id], sizes: Sizes | None) -> Point:
    kept = read.ids(fields, "scenarios")
    if not set(kept) <= set(names):
        raise ValueError("a point keeps a scenario that the result does not have")
    return Point(
        read.plan(fields, sizes),
        kept,
        _regret(fields["expected_regret"], "expected_regret"),
        _regret(fields["max_regret"], "max_regret"),
        read.number(fields, "reliability", 1),
        tuple(map(_regret, read.items(fields, "regrets", len(names)))),
        read.numbers(fields, "costs", len(names)),
        read.service(fields.get("service")),
    )


def _history_step(step: Fields) -> Fields:
    return {
        "generation": check_whole("generation", step["generation"], 0),
        "evaluations": check_whole("evaluations", step["evaluations"], 0),
        "front": [list(read.numbers({"history": row}, "history", 3)) for row in step["front"]],
    }


def _plans_by_cost(document: Fields, counts: bool) -> Fields:
    """Where the value `counts` something, it is a whole number."""
    names = read.ids(document, "scenarios")
    return {
        **_shared_fields(document),
        **_plans(document, list(names), partial(_tradeoff_point, counts)),
        "scenarios": names,
        "probabilities": read.numbers(document, "probabilities", len(names)),
    }


def _tradeoff(document: Fields) -> Tradeoff:
    against = read.choice(document, "against", AGAINST)
    return Tradeoff(**_plans_by_cost(document, against == "sites"), against=against)


def _alternatives(document: Fields) -> Alternatives:
    asked: Fields = {name: check_whole(name, document[name], 1) for name in ("count", "differ")}
    return Alternatives(**_plans_by_cost(document, True), **asked)


def _tradeoff_point(
    counts: bool, fields: Fields, names: list[Id], sizes: Sizes | None
) -> TradeoffPoint:
    return TradeoffPoint(
        read.plan(fields, sizes),
        read.number(fields, "expected_cost"),
        check_whole("value", fields["value"], 0) if counts else read.number(fields, "value"),
        read.numbers(fields, "costs", len(names)),
        read.service(fields.get("service")),
    )
