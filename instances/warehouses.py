"""OR-Library's warehouse files: sites with opening costs, and the cost of each whole delivery."""

import numpy as np

from pmedian_opt.instances.places.places import Places, Travel
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Id
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.limits import check_matrix

OPENING_COST = "opening cost"
NOT_FOR_WAREHOUSES = (
    "top id name demand x y lat lon sites site_id distances network weight from_column to_column "
    "directed direction unreachable units rounding"
)


def read_warehouses(name: str, lines: list[tuple[int, str]]) -> Travel:
    """The numbers may be spread over the lines in any way."""
    (first, counts), *rest = lines
    m, n = map(int, counts.split())
    if not m or not n:
        raise InputError(f"{name}, line {first}: a warehouse file needs sites and clients")
    check_matrix(n, m, name)
    # The largest files have this word where the capacity goes.
    rows = [line.replace("capacity", "0").split() for _, line in rest]
    line_of = np.repeat([number for number, _ in rest], list(map(len, rows)))
    values, wanted = (
        _numbers(name, [word for row in rows for word in row], line_of),
        2 * m + n * (m + 1),
    )
    stated = f"the {wanted:,} numbers of a warehouse file with {m:,} sites and {n:,} clients"
    if len(values) > wanted:
        raise InputError(f"{name}, line {line_of[wanted]}: there are more than {stated}")
    if len(values) < wanted:
        raise InputError(
            f"{name} is truncated: it ends at line {lines[-1][0]}, with {len(values):,} of "
            f"{stated}. For a p-median file, line {first} needs nodes, edges and p"
        )
    costs = np.ascontiguousarray(values[2 * m :].reshape(n, m + 1)[:, 1:])
    opening = slice(1, 2 * m, 2)
    # The word in place of a capacity becomes a blank, which is no limit.
    worded = [word == "capacity" for _, line in rest[: 2 * m] for word in line.split()][: 2 * m : 2]
    columns = [values[opening], np.where(worded, np.nan, values[: 2 * m : 2])]
    table = Table(name, [OPENING_COST, "capacity"], columns, line_of[opening], row_word="line")
    asked = slice(2 * m, None, m + 1)
    loads = Table(name, ["load"], [values[asked]], line_of[asked], row_word="line")
    ids: list[Id] = [str(i + 1) for i in range(n)]
    clients = Places(name, ids, demand={"demand": np.ones(n)}, tables=[loads])
    sites = Places(name, [str(j + 1) for j in range(m)], tables=[table])
    return Travel(clients, sites, ["cost"], lambda _: costs)


def _numbers(name: str, words: list[str], line_of: np.ndarray) -> Floats:
    def number(word: str) -> float:
        try:
            return float(word)
        except ValueError:
            return np.nan

    values = np.fromiter(map(number, words), np.float64, len(words))
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        at = int(bad.argmax())
        raise InputError(
            f"{name}, line {line_of[at]}: expected a number of 0 or more, as in a warehouse file, "
            f"but found {words[at][:60]!r}"
        )
    return values
