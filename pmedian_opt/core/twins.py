"""Sites and clients that a Problem can do without.

A site may go if another is as good for every client. That holds while each client takes its
nearest site, all sites cost the same to open, and only the best plans are wanted.
"""

import zlib
from collections.abc import Iterable

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix


def first_equals(distance: Matrix) -> Ints:
    """For each row, the earliest that equals it."""
    first: dict[int, int] = {}
    stand_in = np.arange(len(distance))
    for row, checksum in enumerate(map(zlib.crc32, distance)):
        twin = first.setdefault(checksum, row)
        if twin < row and np.array_equal(distance[row], distance[twin]):
            stand_in[row] = twin
    return stand_in


def first_alike(signatures: Iterable[bytes]) -> Ints:
    """For each, the earliest that equals it."""
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(own, at) for at, own in enumerate(signatures)], np.int64)


def widest_covers(covers: Bools) -> Ints:
    """For each site of (clients, sites), the largest that covers all of its clients."""
    order = np.argsort(-covers.sum(0), kind="stable")
    ranked = covers.take(order, 1)
    holders, stand_in = _words(ranked), np.empty(len(order), np.int64)
    for site, own in zip(order.tolist(), np.ascontiguousarray(ranked.T), strict=True):
        common = np.bitwise_and.reduce(holders[own.nonzero()[0]])
        word = common.nonzero()[0].item(0)
        bits = common.item(word)
        stand_in[site] = order[64 * word + (bits & -bits).bit_length() - 1]
    return stand_in


def needed(stand_in: Ints, least: int) -> tuple[Ints, Ints]:
    """The sites that stand for themselves, and the earliest others if too few do. Also each
    site's stand-in, as a place among those."""
    kept = stand_in == np.arange(len(stand_in))
    kept[np.flatnonzero(~kept)[: max(0, least - kept.sum())]] = True
    place = kept.cumsum() - 1
    return np.flatnonzero(kept), np.where(kept, place, place[stand_in])


def merged_demand(covers: Bools, demand: Floats) -> Floats:
    """The demand, with that of clients whom the same sites cover moved to the first of them."""
    twin = first_alike(row.tobytes() for row in np.packbits(covers, 1))
    return np.array([np.bincount(twin, weights, len(twin)) for weights in demand])


def _words(covers: Bools) -> np.ndarray:
    """Each row as 64-bit words, with its first entry in the lowest bit."""
    packed = np.zeros((len(covers), -(-covers.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-covers.shape[1] // 8)] = np.packbits(covers, 1, bitorder="little")
    return packed.view("<u8")
