"""Array types, and a way to walk a large matrix without a full-size temporary."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Flag = NDArray[np.uint8]
# Kernels are compiled for their annotations, in which those above have one dimension and these two.
FloatRows = Annotated[Floats, 2]
IntRows = Annotated[Ints, 2]
BoolRows = Annotated[Bools, 2]
Floors = Annotated[NDArray[np.float32], 2]
# float64, or float32 where a large matrix loses nothing by it.
Matrix = NDArray[np.floating[Any]]
# Text from files; whole numbers where arrays or graphs came with those.
Id = str | int

_CELLS_AT_A_TIME = 1 << 20


def row_slices(rows: int, columns: int) -> Iterator[slice]:
    """Cut the rows of a matrix into runs of about a million cells."""
    step = max(1, _CELLS_AT_A_TIME // max(columns, 1))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
