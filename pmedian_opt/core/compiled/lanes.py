"""The few machine operations that kernels need. `intrinsics` has their compiled forms.

Kernels work on `LANES` clients at a time. numba does not vectorise a gather of short runs by
itself, so a run is an explicit LLVM vector, which LLVM lowers to whatever the processor has.
Lanes also add, subtract and multiply.
"""

from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Flag, Floats, Matrix

LANES = 8
Lanes = Any


def load(array: Matrix, start: int) -> Lanes:
    """The lanes of a C-ordered array from a flat position on."""
    return array.ravel()[start : start + LANES].astype(np.float64)


def store(array: Floats, start: int, value: Lanes) -> None:
    array.ravel()[start : start + LANES] = value


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def total(value: Lanes) -> Any:
    """The sum, by folding the lanes in half until one is left."""
    while (half := value.shape[-1] // 2) > 0:
        value = value[..., :half] + value[..., half:]
    return value[..., 0]


def larger(left: Lanes, right: Lanes) -> Lanes:
    return np.where(left > right, left, right)


def smaller(left: Lanes, right: Lanes) -> Lanes:
    return np.where(left < right, left, right)


def one_if_above(left: Lanes, right: Lanes) -> Lanes:
    return np.where(left > right, 1.0, 0.0)


def lanes_below(left: Lanes, right: Lanes) -> int:
    """A bit for each lane in which left < right."""
    return int((left < right) @ (1 << np.arange(LANES)))


def lowest_bit(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


def is_raised(flag: Flag) -> bool:
    """Read a flag that another thread sets."""
    return bool(flag[0])


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no run of lanes straddles two."""
    return aligned(np.zeros(size + LANES))


def aligned(spare: Floats) -> Floats:
    """All but `LANES` of the array, from a cache line on."""
    skip = -(np.int64(spare.ctypes.data) // 8) % LANES
    return spare[skip : skip + len(spare) - LANES]
