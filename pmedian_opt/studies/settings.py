"""Which settings each study takes, their defaults and their checks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pmedian_opt.heuristic.nsga2 import Nsga2Settings
from pmedian_opt.model.errors import InputError, check_choice, check_number, check_whole
from pmedian_opt.model.instance import Instance, terms_of
from pmedian_opt.model.result import FRONTS
from pmedian_opt.model.sizes import check_fixed, checked_p
from pmedian_opt.model.terms import FEWEST, LEAST

# The values of p in the thesis's Figure 5.3, without its n - 1.
_USUAL_COUNTS = (2, 3, 4, 5, 10, 15, 20, 30)
# Each run is a file, and a row for each recorded generation.
_MOST_RUNS = 1000
_RATES = {"crossover": Nsga2Settings.crossover, "mutation": Nsga2Settings.mutation}
# None stands for a default that depends on the data, or for no value.
_DEFAULTS: dict[str, dict[str, Any]] = {
    "bounds": {"front": "robust", "deltas": (0, 0.25, 0.5, 0.75, 1)},
    "sites": {"front": "robust", "counts": None},
    "size": {"sizes": None},
    "consensus": {"front": "robust"},
    "surface": {"min_reliability": None},
    "runs": {
        "front": "reliable",
        "runs": 30,
        "populations": (100, 300),
        "generations": 300,
        "optimum_runs": 5,
        **_RATES,
    },
    "objectives": {"runs": 30, "populations": (100,), "generations": 100, "effort": 10, **_RATES},
}


@dataclass(frozen=True)
class Settings:
    """All that decides a study's numbers, the data aside. `run_study` explains each."""

    study: str
    p: int
    seed: int
    time_limit: float | None
    front: str = "robust"
    deltas: tuple[float, ...] = ()
    counts: tuple[int, ...] = ()
    sizes: tuple[int, ...] = ()
    min_reliability: float | None = None
    runs: int = 0
    populations: tuple[int, ...] = ()
    generations: int = 0
    optimum_runs: int = 0
    effort: int = 0
    crossover: float | None = None
    mutation: float | None = None

    def stated(self) -> dict[str, Any]:
        """The settings that this study takes, as JSON holds them."""
        names = ["study", "p", "seed", "time_limit", *_DEFAULTS[self.study]]
        if self.study == "sites":
            names.remove("p")
        values = {name: getattr(self, name) for name in names}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    def seeds(self, count: int) -> list[int]:
        """A seed for each run. With seed + run, neighbouring seeds would share most runs."""
        return [int(seed) for seed in np.random.SeedSequence(self.seed).generate_state(count)]


def checked_settings(
    study: str,
    instances: tuple[Instance, ...],
    p: int | str | None,
    seed: int,
    time_limit: float,
    given: dict[str, Any],
) -> Settings:
    """Fill in the defaults, and refuse what the study or the data cannot take."""
    instance = instances[0]
    given = {name: value for name, value in given.items() if value is not None}
    for name in [*given, *["compare"] * (len(instances) > 1)]:
        owners = [other for other, names in _DEFAULTS.items() if name in names] or ["size"]
        if study not in owners:
            raise InputError(f"{name} is a setting of {' and '.join(owners)}, not of {study}")
    _check_settled(instances, p)
    values = _DEFAULTS[study] | given
    if study == "runs" and instance.min_coverage and len(instance.scenarios) > 1:
        if given.get("optimum_runs"):
            raise InputError(
                "optimum_runs takes each scenario alone, but min_coverage binds a plan in all of "
                "them; leave optimum_runs out"
            )
        values["optimum_runs"] = 0
    values = {name: _CHECKS[name](name, v) for name, v in values.items() if v is not None}
    if study == "sites":
        values["counts"] = _counts(instance, p, values.get("counts"))
        p = values["counts"][0]
    check_fixed(instance, p, "a study")
    p = checked_p(instance, p)
    if study == "size":
        for other in instances[1:]:
            checked_p(other, p)
            if terms_of(other).beyond_distance() != terms_of(instance).beyond_distance():
                raise InputError(
                    "compare holds an instance with another measure, within, fade_to, power, rate, "
                    "budget or min_coverage, so the regrets are not alike; give each the same terms"
                )
        usual = () if len(instances) > 1 else _usual_sizes(instance, p)
        values["sizes"] = _sizes(instance, values.get("sizes", usual))
    if study == "bounds":
        values["deltas"] = tuple(sorted({*values["deltas"], 1.0}))
    for population in values.get("populations", ()):
        # The method's own limits apply now, before any case is solved.
        Nsga2Settings(population, values["generations"] * values.get("effort", 1))
    for name in ("runs", "optimum_runs"):
        if values.get(name, 0) > _MOST_RUNS:
            raise InputError(f"{name} is {values[name]:,}; it must be at most {_MOST_RUNS:,}")
    limit = check_number("the time limit", time_limit, 0)
    seed = check_whole("seed", seed, 0)
    return Settings(study, p, seed, limit if np.isfinite(limit) else None, **values)


def _check_settled(instances: tuple[Instance, ...], p: int | str | None) -> None:
    """Each case would find a value of its own, and their fronts could not be compared."""
    remedy = "pmedian optima finds it; then give it as a number"
    if isinstance(p, str) and p == FEWEST:
        raise InputError(f"a study needs a fixed p, not {FEWEST}; {remedy}")
    if any(instance.max_distance == LEAST for instance in instances):
        raise InputError(f"a study needs a fixed max_distance, not {LEAST}; {remedy}")
    if p is not None:
        check_fixed(instances[0], p, "a study")


def _counts(
    instance: Instance, p: int | str | None, counts: tuple[int, ...] | None
) -> tuple[int, ...]:
    if counts is None:
        least, most = max(1, len(instance.require)), len(instance.sites) - len(instance.forbid)
        counts = tuple(count for count in _USUAL_COUNTS if least <= count <= most)
        if len(counts) < 2:
            counts = tuple(range(least, max(least, min(most, least + 4)) + 1))
        p = instance.default_p if p is None else p
    wanted = counts if p is None else (*counts, p)
    return tuple(sorted({checked_p(instance, count) for count in wanted}))


def _usual_sizes(instance: Instance, p: int) -> tuple[int, ...]:
    quarters = [len(instance.clients) * part // 4 for part in (1, 2, 3)]
    return tuple(size for size in quarters if size > p)


def _sizes(instance: Instance, sizes: tuple[int, ...]) -> tuple[int, ...]:
    n = len(instance.clients)
    if sizes and sizes[-1] > n:
        raise InputError(f"sizes holds {sizes[-1]}, but there are {n} clients; choose 1 to {n}")
    return tuple(sorted({*sizes, n}))


def _front(what: str, value: Any) -> Any:
    check_choice(what, value, FRONTS)
    return value


def _several(check: Callable[[str, Any], Any], what: str, values: Any) -> tuple[Any, ...]:
    items = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if not items:
        raise InputError(f"{what} is empty; give at least one value, or leave it out")
    return tuple(sorted({check(f"a value of {what}", item) for item in items}))


_share, _positive = partial(check_number, least=0, most=1), partial(check_whole, least=1)
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "front": _front,
    "deltas": partial(_several, _share),
    "counts": partial(_several, _positive),
    "sizes": partial(_several, _positive),
    "min_reliability": _share,
    "runs": _positive,
    "populations": partial(_several, partial(check_whole, least=2)),
    "generations": _positive,
    "optimum_runs": partial(check_whole, least=0),
    "effort": _positive,
    "crossover": _share,
    "mutation": _share,
}
