"""Read the cells that hold costs. A pair that cannot be used is infinite, never just large."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import PurePath

import numpy as np

from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import numerals
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Id, Matrix, row_slices
from pmedian_opt.model.checks import LARGEST_VALUE
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.sparse import Sparse

_HINT = ", or name it with --unreachable if it means that there is no route"
_NINES = [10.0**digits - 1 for digits in range(3, 16)]
_ROUND = re.compile(r"9{3,}(\.9+)?|10{4,}|32767|65535|2147483647|4294967295")
_UNITS = {
    "km": "km|kilomet(er|re)s?",
    "miles": "mi|miles?",
    "m": "m|met(er|re)s?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "seconds": "s|secs?|seconds?",
}


def read_costs(
    table: Table, columns: Sequence[int], sources: Sources, no_route: Sequence[str] = ()
) -> Floats:
    """A row of costs for each of the columns. `no_route` holds the format's own markers."""
    markers = (*sources.options.unreachable, *no_route)
    numbers = [number[0] for text in markers if (number := numerals.parse(text, "."))]
    costs = np.empty((len(columns), len(table)))
    for values, j in zip(costs, columns, strict=True):
        values[:] = table.numbers(j, blank=np.inf, hint=_HINT, skip=markers)
        # A float32 column holds a marker such as 9999.9 only roughly.
        narrow = table.columns[j].dtype == np.float32
        values[np.isin(values, np.array(numbers, np.float32 if narrow else float))] = np.inf
        if (bad := (values < 0) | ((values > LARGEST_VALUE) & (values < np.inf))).any():
            row = int(bad.argmax())
            raise InputError(
                f"{table.where(row, j)}: the cost {table.text(row, j)} is "
                f"{'negative' if values[row] < 0 else 'too large'}; correct it{_HINT}"
            )
    return costs


def warn_of_markers(name: str, costs: Floats, sources: Sources) -> None:
    """Point out a value that seems to stand for "no route"."""
    ordered = np.sort(costs, axis=None)
    ordered = ordered[: np.searchsorted(ordered, np.inf)]
    if not len(ordered):
        return

    def between(low: float, high: float) -> int:
        return int(np.searchsorted(ordered, high, "right") - np.searchsorted(ordered, low))

    top = float(ordered[-1])
    times = between(top, top)
    below = float(ordered[-times - 1]) if times < len(ordered) else 0.0
    looks_made_up = _ROUND.fullmatch(f"{top:.15g}") and (top > 1.5 * below or top in _NINES)
    suspects = [top] if looks_made_up or (times > 1 and top > 50 * below > 0) else []
    # Among true costs that run higher, a marker shows by being far more common than its neighbours.
    suspects += [v for v in _NINES if between(v, v) > max(2, between(0.99 * v, 1.01 * v) / 2)]
    for value in dict.fromkeys(suspects):
        sources.warn(
            f"{name} has the cost {value:.15g} in {counted(between(value, value), 'cell')}, and it "
            f"is used as a cost; if it means no route, give --unreachable {value:.15g}."
        )


def warn_of_zeros(
    name: str, costs: Matrix | Sparse, clients: Sequence[Id], sites: Sequence[Id], sources: Sources
) -> None:
    """Point out a place with no cost but 0, which is what some routers give when they fail."""
    free, paid = (np.zeros(sum(costs.shape), np.int64) for _ in range(2))
    if isinstance(costs, Sparse):
        for counts, found in ((free, costs.marked(costs.table.data == 0)), (paid, costs.table > 0)):
            counts[:] = np.r_[found.sum(axis=1), found.sum(axis=0)]
    else:
        for run in row_slices(*costs.shape):
            part = costs[run]
            for counts, found in ((free, part == 0), (paid, (part > 0) & (part < np.inf))):
                counts[: len(clients)][run] = found.sum(axis=1)
                counts[len(clients) :] += found.sum(axis=0)
    idle_clients, idle_sites = np.split((free > 1) & (paid == 0), [len(clients)])
    remedy = "as when a router fails on a place; if 0 means no route, give --unreachable 0"
    if idle_sites.any():
        sources.warn(
            f"{name} has site {listing(compress(sites, idle_sites))} at 0 from "
            f"every client, {remedy}, or leave the site out with --forbid."
        )
    if idle_clients.any():
        sources.warn(
            f"{name} has client {listing(compress(clients, idle_clients))} at 0 "
            f"from every site, {remedy}, or remove the client."
        )


def unit_of(labels: Iterable[str]) -> str | None:
    """The unit that all these headers, or suffixes of numbers, state."""
    found = set()
    for label in labels:
        words = re.findall(r"[a-z]+", label.lower())
        units = [u for u, spelt in _UNITS.items() if any(re.fullmatch(spelt, w) for w in words)]
        found.add(units[0] if len(units) == 1 else None)
    return found.pop() if len(found) == 1 else None


def warn_of_units(what: str, units: Iterable[str | None], sources: Sources) -> None:
    if len(stated := sorted(set(filter(None, units)))) > 1:
        sources.warn(f"{what} are in {listing(stated)}; convert them to one unit.")


def weights_of(stated: tuple[str, ...], position: int, count: int) -> tuple[str, ...]:
    """The part of --weight that is for one of several inputs."""
    if len(set(stated)) < len(stated) and count == 1:
        raise InputError(f"--weight names a column twice: {', '.join(stated)}")
    if count == 1 or len(stated) <= 1:
        return stated
    if len(stated) != count:
        raise InputError(
            f"--weight names {len(stated)} columns for {count} inputs; name one, or one for each"
        )
    return (stated[position],)


def layer_names(inputs: Sequence[str], weights: Sequence[str]) -> list[str]:
    """Names for sets of costs: their columns', or else their files', or else numbers."""
    stems = [name.partition("#")[2] or PurePath(name).name.partition(".")[0] for name in inputs]
    files = [] if any(name.startswith("the ") for name in inputs) else stems
    for names in (list(weights), files):
        if len(set(names) - {""}) == len(weights):
            return names
    return [str(k) for k in range(1, len(weights) + 1)]
