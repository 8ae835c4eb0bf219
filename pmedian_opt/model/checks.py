"""Checks that turn what a user passed into the arrays and ids of an Instance."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pmedian_opt.model.arrays import Floats, Id, Matrix, row_slices
from pmedian_opt.model.distances import Dense, Distances
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.geography import Geography
from pmedian_opt.model.limits import check_matrix
from pmedian_opt.model.sparse import Sparse, from_scipy, is_scipy

Real = TypeVar("Real", bound=np.floating[Any])

# Products of a demand and a distance, and their squares, must stay finite.
LARGEST_VALUE = 1e30
_PROBABILITY_SLACK = 1e-6


def as_array(what: str, values: ArrayLike, dimensions: tuple[int, ...], shapes: str) -> Matrix:
    """View the values as a non-empty array of real numbers, copying only to convert."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked values; fill them in first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} is ragged: its rows differ in length") from error
    if array.dtype.kind not in "biufO":
        raise InputError(f"{what} must hold real numbers, not {array.dtype.name} values")
    if array.dtype not in (np.float32, np.float64):
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{what} must hold numbers in rows of one length: {error}") from error
    if array.ndim not in dimensions:
        raise InputError(f"{what} has shape {array.shape}; it must be {shapes}")
    if array.size == 0:
        raise InputError(f"{what} is empty: its shape is {array.shape}")
    return array


def as_distances(values: Any) -> Distances:
    if isinstance(values, Distances):
        return values
    if is_scipy(values):
        return from_scipy(values)
    array = as_array("distances", values, (2, 3), "(n, m) or (K, n, m)")
    remedy = "give a scipy sparse matrix of the pairs that matter, or read() coordinates"
    check_matrix(array.size // array.shape[-1], array.shape[-1], "an array of distances", remedy)
    return Dense(frozen(array))


def first_bad_distance(distances: Distances) -> tuple[int, int, str] | None:
    """The same as `first_bad_value`. Coordinates have been checked, and can give none."""
    if isinstance(distances, Dense):
        return first_bad_value(distances.matrix, allow_infinite=True)
    if isinstance(distances, Sparse) and (
        bad := first_bad_value(distances.table.data[:, None], True)
    ):
        return *distances.pair_at(bad[0]), bad[2]
    return None


def per_id(what: str, values: Any, ids: Sequence[Id], kind: str) -> Floats:
    """From one number for all, or one each, in order or by id. One that is left out is NaN."""
    if hasattr(values, "items"):
        by_id = {str(key): value for key, value in values.items()}
        if unknown := by_id.keys() - set(map(str, ids)):
            raise InputError(f"{what} is given for the unknown {kind} {listing(sorted(unknown))}")
        values = [by_id.get(str(key)) for key in ids]
    shapes = f"a number, or one for each of the {len(ids):,} {kind}s"
    given = as_array(what, values, (0, 1), shapes)
    if given.ndim and len(given) != len(ids):
        raise InputError(f"{what} has {len(given):,} values; it must be {shapes}")
    # A float32 stands for its shortest decimal.
    return np.full(len(ids), given.astype(str) if given.itemsize < 8 else given, np.float64)


def frozen(array: NDArray[Real]) -> NDArray[Real]:
    """Return a read-only array that the caller cannot change, sharing one that already is."""
    owner = array.base if isinstance(array.base, np.ndarray) else array
    if array.flags.writeable or owner.flags.writeable or not array.flags.c_contiguous:
        array = np.array(array, order="C")
        array.flags.writeable = False
    return array


def first_bad_value(matrix: Matrix, allow_infinite: bool) -> tuple[int, int, str] | None:
    """Find the first cell that is NaN, negative or too large: row, column and the fault."""
    for rows in row_slices(*matrix.shape):
        part = matrix[rows]
        good = (part >= 0) & (part <= LARGEST_VALUE)
        if allow_infinite:
            good |= part == np.inf
        if not good.all():
            row, column = (int(index) for index in np.argwhere(~good)[0])
            value = float(part[row, column])
            fault = "NaN" if np.isnan(value) else f"negative ({value:g})"
            if value > 0:
                fault = f"{value:g}, past the limit of {LARGEST_VALUE:g}"
            return rows.start + row, column, fault
    return None


def as_id(what: str, value: object) -> Id:
    """Return a plain str or int, so that ids survive JSON unchanged."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"{what} id {value!r} must be text or a whole number")


def as_ids(what: str, ids: Iterable[Any] | None, count: int) -> tuple[Id, ...]:
    """Return `count` distinct ids; 0-based positions where none were given."""
    if ids is None:
        return tuple(range(count))
    result = tuple(value if type(value) is str else as_id(what, value) for value in ids)
    if len(result) != count:
        raise InputError(f"there are {len(result)} {what} ids for {count} {what}s")
    # By their text, since flags and CSV files cannot tell 7 from "7".
    if len(set(map(str, result))) < count:
        repeated = [text for text, times in Counter(map(str, result)).items() if times > 1]
        raise InputError(f"{what} ids must differ, but these are repeated: {listing(repeated)}")
    return result


def as_names(what: str, names: Sequence[str] | None, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    if len(names) != count:
        raise InputError(f"there are {len(names)} {what} names for {count} {what}s")
    return tuple(map(str, names))


def as_groups(labels: Any, clients: Sequence[Id]) -> tuple[str, ...] | None:
    """Each client's group as text, from labels in order or by id."""
    if labels is None:
        return None
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"group is {labels!r}; give a label for each client, in order or by id")
    if hasattr(labels, "items"):
        by_id = {str(client): label for client, label in labels.items()}
        if absent := [client for client in clients if str(client) not in by_id]:
            raise InputError(f"group has no label for client {listing(absent)}")
        labels = [by_id[str(client)] for client in clients]
    texts = ["" if label is None else str(label) for label in labels]
    if len(texts) != len(clients):
        raise InputError(f"group has {len(texts)} labels for {len(clients)} clients")
    # pandas writes a missing value as one of these.
    return tuple("(blank)" if text in ("", "nan", "<NA>") else text for text in texts)


def as_coordinates(what: str, values: ArrayLike | None, count: int) -> Floats | None:
    if values is None:
        return None
    array = as_array(f"{what}_coordinates", values, (2,), f"({count}, 2)")
    if array.shape != (count, 2) or not np.isfinite(array).all():
        raise InputError(f"{what}_coordinates must be {count} pairs of finite numbers")
    return frozen(array.astype(np.float64, copy=False))


def as_probabilities(values: ArrayLike | None, count: int) -> Floats:
    if values is None:
        return frozen(np.full(count, 1 / count))
    array = as_array("probabilities", values, (1,), f"({count},)").astype(np.float64)
    if len(array) != count:
        raise InputError(f"there are {len(array)} probabilities for {count} scenarios")
    if bad := first_bad_value(array[None], allow_infinite=False):
        raise InputError(f"probability {bad[1] + 1} is {bad[2]}")
    if abs(array.sum() - 1) > _PROBABILITY_SLACK:
        raise InputError(f"the probabilities sum to {array.sum():.10g}; they must sum to 1")
    return frozen(array)


def as_geography(geography: object, clients: int) -> Geography | None:
    if geography is None:
        return None
    if not isinstance(geography, Geography):
        raise InputError("geography must be that of an Instance from read(), or None")
    if geography.areas and len(geography.areas.wkb) != clients:
        raise InputError(f"geography has {len(geography.areas.wkb)} areas for {clients} clients")
    return geography
