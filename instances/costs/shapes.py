"""Cost tables, wide or long, as they stand: which side holds the clients is decided later."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.instances.costs import pairs, wide_columns
from pmedian_opt.instances.costs.bare import Bare, bare_file, bare_table
from pmedian_opt.instances.costs.ends import end_columns
from pmedian_opt.instances.costs.routers import Export, known_export
from pmedian_opt.instances.costs.values import read_costs, unit_of, warn_of_markers, warn_of_units
from pmedian_opt.instances.places import roles
from pmedian_opt.instances.places.ids import positions, warn_of_lookalikes
from pmedian_opt.instances.places.places import read_ids
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import faults, numerals
from pmedian_opt.instances.tables.table import Codes, Table
from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError, counted, listing
from pmedian_opt.model.limits import check_matrix

_DASHES = {"-", "--", "\u2013", "\u2014"}


@dataclass
class CostTable:
    """Costs from the ids of side 0, the rows or `from`, to those of side 1.

    A wide table's `costs` hold one matrix with a row for each id of side 1. A long table's hold
    a value for each row, whose ids are at `codes`.
    """

    table: Table
    ids: tuple[list[Id], list[Id]]
    titles: tuple[str, str]
    costs: dict[str, Floats]
    spare: list[int]  # the columns that may hold demand
    units: str | None
    codes: tuple[Codes, Codes] | None = None
    roles: bool = False  # whether the headers say that side 0 holds the clients
    by_order: bool = False  # whether only the order of two columns says which is side 0
    key: int | None = None  # a wide table's column of ids
    bare: bool = False  # whether it came with no ids
    apart: bool = False  # whether one id on both sides may be two places
    client_side: int | None = None  # where it is settled

    @property
    def name(self) -> str:
        return self.table.name

    def keys(self, side: int) -> list[str]:
        return list(map(str, self.ids[side]))


def read_cost_table(
    source: Any, name: str, weights: tuple[str, ...], sources: Sources
) -> CostTable:
    """`name` is what messages call a source that is not a file."""
    source = sources.open(source)
    if bare := bare_file(source, weights, sources):
        return _wide(bare.table, sources, bare)
    table = sources.table(source, name, ragged=bool(sources.options.symmetric))
    if export := known_export(table):
        sources.say(f"{table.name} has the headers of an export from {export.router.name}.")
        return _long(table, weights, sources, export)
    if pairs.is_long(table, sources.options):
        return _long(pairs.with_first_row(table, sources), weights, sources)
    bare = bare_table(table, sources)
    return _wide(bare.table if bare else table, sources, bare)


def _long(
    table: Table, weights: tuple[str, ...], sources: Sources, export: Export | None = None
) -> CostTable:
    own_ends = export is not None and not sources.options.given("from_column", "to_column")
    if export and own_ends:
        first, second, by_role, by_order = export.start, export.end, False, False
    else:
        first, second, by_role, by_order = end_columns(table, sources, edges=False)
    stated = [j for header in sources.options.demand if (j := table.find(header)) is not None]
    if export and not weights:
        roles.only(table, chosen := export.costs, "cost", "--weight")
    else:
        chosen = pairs.cost_columns(table, weights, (first, second, *stated), sources)
    if not chosen:
        raise InputError(
            f"{table.name} has no column of costs; name one of {listing(table.headers, 15)} "
            "with --weight"
        )
    (starts, tails), (goals, heads) = pairs.coded_ids(table, first), pairs.coded_ids(table, second)
    values = read_costs(table, chosen, sources, export.router.no_route if export else ())
    _check_repeats(table, (first, second), tails.astype(np.int64) * len(goals) + heads, values)
    labels = [table.headers[j] for j in chosen]
    implied = dict.fromkeys(export.costs, export.router.unit) if export else {}
    units = [table.units.get(j) or implied.get(j) or table.headers[j] for j in chosen]
    warn_of_units(f"the cost columns of {table.name}", (unit_of([own]) for own in units), sources)
    warn_of_lookalikes(table.name, [*starts, *goals], sources)
    for costs in values:
        warn_of_markers(table.name, costs, sources)
    sources.say(
        f"{table.name}: a long table of {counted(len(table), 'pair')}; ids "
        f"{table.headers[first]!r} and {table.headers[second]!r}, cost {listing(labels)}."
    )
    return CostTable(
        table,
        (table.as_ids(first, starts), table.as_ids(second, goals)),
        (f"column {table.headers[first]!r}", f"column {table.headers[second]!r}"),
        dict(zip(labels, values, strict=True)),
        [j for j in range(len(table.headers)) if j not in (first, second, *chosen)],
        unit_of(units),
        (tails, heads),
        by_role,
        by_order,
        apart=bool(export and own_ends and export.router.counts_apart),
    )


def _check_repeats(
    table: Table, ends: tuple[int, int], keys: np.typing.NDArray[np.int64], values: Floats
) -> None:
    if np.diff(np.sort(keys)).all():
        return
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[again], order[again + 1]
    if (clash := (values[:, earlier] != values[:, later]).any(axis=0)).any():
        one, other = int(earlier[clash.argmax()]), int(later[clash.argmax()])
        raise InputError(
            f"{table.name}, rows {table.rows[one]} and {table.rows[other]}: the pair "
            f"{listing(table.text(one, j) for j in ends)} is repeated with different costs; "
            "keep one, and give each scenario its own column or file"
        )


def _wide(table: Table, sources: Sources, bare: Bare | None) -> CostTable:
    titles, stated = table.headers, sources.options.from_column
    others = list(range(len(titles)))
    if bare:
        key = None
        own = table.labels or titles
        rows = list(own) if bare.hollow else read_ids(replace(table, index=None), None)
    else:
        key = (
            wide_columns.id_column(table)
            if stated is None
            else table.position(stated, "--from-column")
        )
        rows = read_ids(table, key)
        others = [j for j in others if j != key and (j or not wide_columns.is_counter(table))]
    spare = wide_columns.descriptions(table, others, set(map(str, rows)), sources)
    chosen = [j for j in others if j not in spare]
    if not chosen:
        raise InputError(
            f"{table.name} has no costs: its columns are {listing(titles, 15)}. A cost table has "
            "a column for each site, or a row for each pair"
        )
    seen: set[str] = set()
    for j in chosen:
        if not titles[j] or titles[j] in seen:
            fault = f"repeats the id {titles[j]!r}" if titles[j] else "has costs but no id"
            raise InputError(f"{table.name}, column {j + 1} {fault}; give each column its own id")
        if faults.is_fault(titles[j]):
            raise InputError(
                f"{table.name}, row {table.header_row}, column {j + 1}: {titles[j]!r} is not an "
                f"id; {faults.remedy(titles[j])}"
            )
        seen.add(titles[j])
    check_matrix(len(rows), len(chosen), table.name, "list the pairs that matter in a long table")
    _zero_dashed_diagonal(table, rows, chosen, sources)
    costs = read_costs(table, chosen, sources)
    suffixes = {table.units[j] for j in chosen if j in table.units}
    if len(suffixes) > 1 and (minutes := numerals.in_minutes(suffixes)):
        costs *= [[minutes.get(table.units.get(j, ""), 1)] for j in chosen]
        suffixes = {numerals.CLOCK}
    if len(suffixes) > 1:
        raise InputError(
            f"{table.name} has costs in the units {listing(sorted(suffixes))}; "
            "give plain numbers in one unit"
        )
    warn_of_markers(table.name, costs, sources)
    labels = "ids in the index" if key is None else f"ids in column {key + 1}"
    if bare:
        labels = "rows labelled as the columns" if bare.hollow else "rows numbered from 1"
    aside = f"; {listing(titles[j] for j in spare)} not read as costs" if spare else ""
    sources.say(
        f"{table.name}: a wide table of {counted(len(rows), 'row')} by "
        f"{counted(len(chosen), 'column')}; {labels}{aside}."
    )
    ids = rows, [table.labels[j] if table.labels else titles[j] for j in chosen]
    corner = titles[key] if key is not None and len(titles[key]) > 1 else ""
    units = (bare and bare.units) or unit_of(suffixes - {""} or [corner])
    wide = CostTable(table, ids, ("the rows", "the columns"), {"": costs}, spare, units, key=key)
    if bare is None:
        return wide
    # Names above a hollow square are ids for its rows too; numbers there only count.
    named = bare.hollow and not all(re.fullmatch(r"[VX]?\d+", title) for title in titles)
    return replace(wide, bare=not named, apart=not bare.hollow)


def _zero_dashed_diagonal(
    table: Table, rows: list[Id], chosen: list[int], sources: Sources
) -> None:
    """Mileage charts, and Excel's accounting format, show a dash from each place to itself."""
    position = {str(key): row for row, key in enumerate(rows)}
    diagonal = [(position[title], j) for j in chosen if (title := table.headers[j]) in position]
    dashes = _DASHES - set(sources.options.unreachable)
    if len(diagonal) < len(chosen) or any(table.text(*cell) not in dashes for cell in diagonal):
        return
    for row, j in diagonal:
        table.columns[j][row] = "0"
    sources.say(f"{table.name}: the dash from each place to itself is read as 0.")


def demand_columns(costs: CostTable, sources: Sources) -> list[int]:
    """The columns of demand, where a cost table is the only input."""
    table = costs.table
    if sources.options.demand:
        return roles.stated_demand(table, sources.options.demand)
    taken = set(range(len(table.headers))) - set(costs.spare)
    found = roles.demand_column(table, taken, guess=False, sources=sources)
    return [] if found is None else [found]


class Symmetry(NamedTuple):
    asymmetric: bool
    both_ways: bool  # whether any two places have a route in each direction
    to_itself: set[str]  # the places with a cost to themselves


def symmetry_of(costs: CostTable) -> Symmetry:
    """Work on the table's own cells: a long one may name far more pairs than it lists."""
    shared = sorted(set(costs.keys(0)) & set(costs.keys(1)))
    size = len(shared)
    if costs.codes is None:
        rows, columns = positions(shared, costs.keys(0)), positions(shared, costs.keys(1))
        square = costs.costs[""][np.ix_(columns, rows)]
        usable = np.isfinite(square)
        return Symmetry(
            not np.array_equal(square, square.T),
            bool((usable & usable.T).sum() > usable.trace()),
            {shared[i] for i in np.flatnonzero(usable.diagonal())},
        )

    tails, heads = (positions(costs.keys(side), shared)[costs.codes[side]] for side in (0, 1))
    inside = (tails >= 0) & (heads >= 0)
    asymmetric, both_ways, to_itself = False, False, set(shared)
    for values in costs.costs.values():
        listed = inside & np.isfinite(values)
        to_itself &= {shared[i] for i in tails[listed & (tails == heads)]}
        up, down = listed & (tails < heads), listed & (tails > heads)
        out, out_rows = np.unique(tails[up] * size + heads[up], return_index=True)
        back, back_rows = np.unique(heads[down] * size + tails[down], return_index=True)
        same_pairs = np.array_equal(out, back)
        asymmetric |= not (
            same_pairs and np.array_equal(values[up][out_rows], values[down][back_rows])
        )
        both_ways |= bool(np.isin(out, back, assume_unique=True).any())
    return Symmetry(asymmetric, both_ways, to_itself)
