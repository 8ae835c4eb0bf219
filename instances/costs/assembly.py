"""Build a distance matrix piece by piece, in the narrowest type that loses nothing."""

from collections.abc import Callable

import numpy as np

from pmedian_opt.model.arrays import Floats, Matrix

NARROW_FROM = 16_000_000
# Few enough for the temporaries to stay in the processor's cache.
_CELLS_AT_A_TIME = 1 << 16


def build(
    rows: int, columns: int, piece: Callable[[slice], Floats], turned: bool = False
) -> Matrix:
    """Fill a matrix from a function that gives a run of its rows; if `turned`, its transpose."""
    shape = (columns, rows) if turned else (rows, columns)
    matrix: Matrix = np.empty(shape, np.float32 if rows * columns >= NARROW_FROM else np.float64)
    step = max(1, _CELLS_AT_A_TIME // columns)
    for start in range(0, rows, step):
        run = slice(start, min(start + step, rows))
        values = piece(run)
        if matrix.dtype == np.float32 and not _fits_float32(values):
            # Pages that were never written take no memory, so only the filled part is copied.
            narrow, matrix = matrix, np.empty(shape)
            done = np.s_[:, : run.start] if turned else np.s_[: run.start]
            matrix[done] = narrow[done]
            del narrow
        (matrix.T if turned else matrix)[run] = values
    return matrix


def _fits_float32(values: Floats) -> bool:
    with np.errstate(over="ignore"):
        return np.array_equal(values.astype(np.float32), values)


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
