"""Array types, and ways to walk and fill a large matrix without a full-size temporary."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Flag = NDArray[np.uint8]
ShortInts = NDArray[np.int32]
ShortFloats = NDArray[np.float32]
# Kernels are compiled for their annotations, in which those above have one dimension and these two.
FloatRows = Annotated[Floats, 2]
IntRows = Annotated[Ints, 2]
BoolRows = Annotated[Bools, 2]
# float64, or float32 where a large matrix loses nothing by it.
Matrix = NDArray[np.floating[Any]]
# Text from files; whole numbers where arrays or graphs came with those.
Id = str | int

# From this many cells on, a matrix is held as float32 if that loses nothing.
NARROW_FROM = 16_000_000
_CELLS_AT_A_TIME = 1 << 20
# Few enough for the temporaries to stay in the processor's cache.
CELLS_IN_CACHE = 1 << 16


def row_slices(rows: int, columns: int, cells: int = _CELLS_AT_A_TIME) -> Iterator[slice]:
    """Cut the rows of a matrix into runs of about so many cells."""
    step = max(1, cells // max(columns, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def filled(
    rows: int, columns: int, piece: Callable[[slice], Matrix], turned: bool = False
) -> Matrix:
    """Fill a matrix from a function that gives a run of its rows; if `turned`, its transpose."""
    shape = (columns, rows) if turned else (rows, columns)
    matrix: Matrix = np.empty(shape, np.float32 if rows * columns >= NARROW_FROM else np.float64)
    for run in row_slices(rows, columns, CELLS_IN_CACHE):
        values = piece(run)
        if matrix.dtype == np.float32 and not fits_float32(values):
            # Pages that were never written take no memory, so only the filled part is copied.
            narrow, matrix = matrix, np.empty(shape)
            done = np.s_[:, : run.start] if turned else np.s_[: run.start]
            matrix[done] = narrow[done]
            del narrow
        (matrix.T if turned else matrix)[run] = values
    return matrix


def fits_float32(values: Matrix) -> bool:
    with np.errstate(over="ignore"):
        return np.array_equal(values.astype(np.float32), values)
