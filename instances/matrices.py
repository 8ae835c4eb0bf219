"""Build a distance matrix piece by piece, in the narrowest type that loses nothing."""

from collections.abc import Callable

import numpy as np

from pmedian_opt.model.arrays import Floats, Matrix, row_slices

NARROW_FROM = 16_000_000


def build(rows: int, columns: int, piece: Callable[[slice], Floats]) -> Matrix:
    """Fill a matrix from a function that gives a run of its rows."""
    if rows * columns >= NARROW_FROM and (narrow := _narrow(rows, columns, piece)) is not None:
        return narrow
    matrix = np.empty((rows, columns))
    for run in row_slices(rows, columns):
        matrix[run] = piece(run)
    return matrix


def _narrow(rows: int, columns: int, piece: Callable[[slice], Floats]) -> Matrix | None:
    matrix = np.empty((rows, columns), np.float32)
    for run in row_slices(rows, columns):
        values = piece(run)
        with np.errstate(over="ignore"):
            matrix[run] = values
        if not np.array_equal(matrix[run], values):
            return None
    return matrix


def stack(count: int, layer: Callable[[int], Matrix]) -> Matrix:
    """One matrix as it is, or several as (K, n, m), holding only one spare at a time."""
    first = layer(0)
    if count == 1:
        return first
    result = np.empty((count, *first.shape), first.dtype)
    result[0] = first
    del first
    for k in range(1, count):
        matrix = layer(k)
        result = result.astype(np.result_type(result, matrix), copy=False)
        result[k] = matrix
    return result
