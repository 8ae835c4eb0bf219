"""Decide which column of a table of places holds what. Where two could be meant, stop."""

from collections import Counter
from collections.abc import Collection, Sequence

from pmedian_opt.instances.options import Options
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import vocabulary
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError, listing

NO_COLUMN = "none"
# The columns across and along, and whether they are named as degrees.
Axes = tuple[int, int, bool]
_AXES = {"lon": "longitude", "lat": "latitude", "x": "x coordinate", "y": "y coordinate"}


def only(table: Table, found: Sequence[int], what: str, flag: str) -> int | None:
    """The one column that was found, if any."""
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the {what} could be in any of the columns "
            f"{listing(table.headers[j] for j in found)}; choose with {flag}"
        )
    return found[0] if found else None


def id_column(
    table: Table, flag: str, taken: Collection[int], known: set[str], needed: bool, sources: Sources
) -> int | None:
    """The column of ids. `known` holds the ids that they must be joined with, if there are any.

    Where ids are `needed` to find the places, a column that repeats is not passed over.
    """
    if "id" in table.roles:
        return table.roles["id"]
    ranks: dict[int, tuple[int, int]] = {}
    values: dict[int, set[str]] = {}
    joinable: list[int] = []
    for j, header in enumerate(table.headers):
        rank = vocabulary.id_rank(header)
        if j in taken or (
            rank is None and (vocabulary.axis(header) or vocabulary.is_demand(header))
        ):
            continue
        texts = set(table.texts(j)) - {""}
        if len(texts) == len(table) and texts <= known:
            joinable.append(j)
        if rank is None and not table.is_text(j) and not (known and j == 0):
            continue
        values[j] = texts
        if rank is None:
            # Unheard-of text comes before a row counter, and remarks are the last of it.
            ranks[j] = (3, 9 + j + len(table.headers) * vocabulary.is_remark(header))
        else:
            ranks[j] = (rank, (vocabulary.name_rank(header) or 0) if rank == 3 else j * (rank == 4))

    matching = [j for j in ranks if values[j] & known]
    # A column in which most values repeat is a grouping, such as a region's code.
    varied = [j for j in ranks if 2 * len(values[j]) > len(table) or ranks[j][0] == 0]
    meant = [j for j in ranks if ranks[j][0] < 4 and ranks[j][1] < 2 and values[j]]
    pool = [j for j in varied if j in matching] or varied or meant
    best = [j for j in pool if ranks[j] == min(ranks[j] for j in pool)]
    distinct = [j for j in best if len(values[j]) == len(table)]
    # A column headed "id" is no guess, and neither is one that the costs refer to.
    guessed = best and ranks[best[0]][0] and not needed and not set(best) & set(matching)
    if guessed and not distinct and _warn_of_repeats(table, best[0], flag, sources):
        pool = [j for j in pool if len(values[j]) == len(table)]
        best = distinct = [j for j in pool if ranks[j] == min(ranks[j] for j in pool)]
    key = only(table, distinct or best, "id", flag)
    if key is not None and not known:
        # Beside a column of names, the choice of id changes no more than a label.
        if name_column(table, {key, *taken}) is None:
            others = [j for j in ranks if len(values[j]) == len(table)]
            warn_of_other_ids(table, key, others, flag, sources)
    elif key is not None and table.headers[key].casefold() != "id":
        rivals = [j for j in joinable if table.texts(j) != table.texts(key)]
        _warn_of_rivals(
            table, key, [j for j in rivals if ranks.get(j, (0, 0))[0] < 4], flag, sources
        )
    return key


def _warn_of_repeats(table: Table, column: int, flag: str, sources: Sources) -> bool:
    [(text, count)] = Counter(filter(None, table.texts(column))).most_common(1) or [("", 0)]
    if count > 1:
        sources.warn(
            f"{table.headers[column]!r} in {table.name} has {text!r} {count} times, so it is not "
            f"taken as the id, and each row is a place of its own; to choose the id, give {flag}."
        )
    return count > 1


def warn_of_other_ids(
    table: Table, key: int, others: Sequence[int], flag: str, sources: Sources
) -> None:
    """Warn of columns that could name the places as well."""
    rank = vocabulary.id_rank(table.headers[key])
    if rank in (0, 1) or (rank == 4 and table.is_text(key)):
        return
    rivals = [
        j
        for j in others
        if j != key
        and not vocabulary.is_remark(table.headers[j])
        and not (vocabulary.is_serial(table.headers[j]) and _counts_rows(table, j))
        and (table.is_text(j) or vocabulary.id_rank(table.headers[j]) is not None)
        and (rank != 3 or vocabulary.id_rank(table.headers[j]) in (0, 1, 2))
    ]
    _warn_of_rivals(table, key, rivals, flag, sources)


def _counts_rows(table: Table, column: int) -> bool:
    return table.texts(column, slice(3)) in (list(run[: len(table)]) for run in ("012", "123"))


def _warn_of_rivals(table: Table, key: int, rivals: list[int], flag: str, sources: Sources) -> None:
    if rivals:
        sources.warn(
            f"the ids of {table.name} are read from {table.headers[key]!r}; if they are in "
            f"{listing(table.headers[j] for j in rivals)}, name the column with {flag}."
        )


def name_column(table: Table, taken: Collection[int]) -> int | None:
    """The column of labels. A wrong label changes no answer, so a tie is not worth a stop."""
    ranks = {
        j: rank
        for j, header in enumerate(table.headers)
        if (rank := vocabulary.name_rank(header)) is not None
        and j not in taken
        and table.is_text(j)
    }
    best = [j for j in ranks if ranks[j] == min(ranks.values())]
    if not best or (len(best) == 1 and ranks[best[0]] < 2):
        return next(iter(best), None)
    variety, column = min((-len(set(table.texts(j))), j) for j in best)
    return column if ranks[column] < 2 or -2 * variety > len(table) else None


def coordinate_columns(table: Table, options: Options, own: bool) -> Axes | None:
    """The flags name columns of the places' `own` table; other tables use those that they have."""
    stated = {}
    for axis in options.given(*_AXES):
        header = getattr(options, axis)
        if own or table.find(header) is not None:
            stated[axis] = table.position(header, f"--{axis}")
    found: dict[str, list[int]] = {axis: [] for axis in _AXES}
    for j, header in enumerate(table.headers):
        if (named := vocabulary.axis(header)) and j not in stated.values():
            found[named].append(j)
    fixed = {axis: j for axis, j in table.roles.items() if axis in _AXES}
    found |= {axis: [j] for axis, j in (fixed | stated).items()}

    kinds = [pair for pair in (("lon", "lat"), ("x", "y")) if all(map(found.get, pair))]
    if stated:
        kinds = [("x", "y") if stated.keys() & {"x", "y"} else ("lon", "lat")]
    elif fixed:
        kinds = [pair for pair in kinds if pair[0] in fixed]
    if len(kinds) == 2:
        if not (options.metric or options.preset):
            degrees, plane = (listing(table.headers[found[a][0]] for a in pair) for pair in kinds)
            raise InputError(
                f"{table.name}: the coordinates could be {degrees} or {plane}; choose with "
                "--metric haversine for the first, or --metric euclidean for the second"
            )
        kinds = kinds[:1] if options.metric in (None, "haversine") else kinds[1:]
    if not kinds:
        return None
    across, along = (only(table, found[axis], _AXES[axis], f"--{axis}") for axis in kinds[0])
    if across is None or along is None:
        axis = kinds[0][across is not None]
        raise InputError(f"{table.name}: name the column of the {_AXES[axis]} too, with --{axis}")
    if across == along:
        raise InputError(f"{table.name}: both coordinates are column {table.headers[along]!r}")
    return across, along, kinds[0][0] == "lon"


def stated_demand(table: Table, stated: Sequence[str]) -> list[int]:
    """The columns that --demand names; none for one unit each."""
    if list(stated) == [NO_COLUMN] and table.find(NO_COLUMN) is None:
        return []
    found = [table.position(header, "--demand") for header in stated]
    if len(set(found)) < len(found):
        raise InputError(f"--demand names a column twice: {listing(stated)}")
    return found


def demand_column(
    table: Table, taken: Collection[int], guess: bool, sources: Sources
) -> int | None:
    """The column named like a demand; or, if one may `guess`, the only one that could be."""
    if "demand" in table.roles:
        return table.roles["demand"]
    free = [j for j in range(len(table.headers)) if j not in taken]
    named = [j for j in free if vocabulary.is_demand(table.headers[j])]
    found = [j for j in named if table.has_number(j)] or named
    if not found and guess:
        found = spare_numbers(table, taken)
    remedy = f"--demand (each column named is a scenario; {NO_COLUMN} means one unit each)"
    column = only(table, found, "demand", remedy)
    if column is not None and vocabulary.is_never_demand(table.headers[column]):
        sources.warn(
            f"{table.headers[column]!r} is taken as the demand in {table.name}; if it is not, "
            f"choose with {remedy}."
        )
    return column


def spare_numbers(table: Table, taken: Collection[int]) -> list[int]:
    """The other columns that could be a demand."""
    return [
        j
        for j, header in enumerate(table.headers)
        if j not in taken and not vocabulary.is_never_demand(header) and table.has_number(j)
    ]
