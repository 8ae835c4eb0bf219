"""pMNSGA-II's individuals, and its crossover and mutation (López Monzalvo, 2013, section 4.2)."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pmedian_opt.core.compiled import helper
from pmedian_opt.core.goal import ROBUST, Goal
from pmedian_opt.model.arrays import BoolRows, Bools, FloatRows, Floats, IntRows, Ints

# The most offspring of one pair: four children, with two mutants each.
LARGEST_BROOD = 8


class Rates(NamedTuple):
    crossover: float
    mutation: float
    bit_threshold: float


class Pool(NamedTuple):
    """Parents, then their offspring, a row each."""

    sites: IntRows  # (rows, p), in no order
    bits: BoolRows  # (rows, scenarios): the kept ones
    objectives: FloatRows  # (3, rows), all minimised
    rank: Ints
    crowding: Floats
    in_use: Bools  # (sites,): scratch, all False between steps


def empty_pool(rows: int, p: int, sites: int, scenarios: int) -> Pool:
    return Pool(
        np.zeros((rows, p), np.int64),
        np.ones((rows, scenarios), bool),
        np.zeros((3, rows)),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(sites, bool),
    )


@helper
def draw(rng: Generator, count: int) -> int:
    """A whole number from 0 to count - 1. `rng.integers` takes seconds longer to compile."""
    return min(int(rng.random() * count), count - 1)


@helper
def _unused_site(in_use: Bools, rng: Generator) -> int:
    site = draw(rng, len(in_use))
    while in_use[site]:
        site = draw(rng, len(in_use))
    in_use[site] = True
    return site


@helper
def _replace_repeats(sites: Ints, in_use: Bools, rng: Generator) -> None:
    """Put a random unused site wherever one is repeated, or is -1."""
    for gene in range(len(sites)):
        if sites[gene] < 0 or in_use[sites[gene]]:
            sites[gene] = -1
        else:
            in_use[sites[gene]] = True
    for gene in range(len(sites)):
        if sites[gene] < 0:
            sites[gene] = _unused_site(in_use, rng)
    for site in sites:
        in_use[site] = False


@helper
def _keep_enough(bits: Bools, mass: Floats, least_mass: float, rng: Generator) -> None:
    """Keep random scenarios until the set has some probability, and any that was asked for."""
    while True:
        kept, spare = 0.0, 0
        for k in range(len(bits)):
            kept += mass[k] * bits[k]
            spare += mass[k] > 0 and not bits[k]
        if kept >= least_mass or spare == 0:
            return
        skip = draw(rng, spare)
        for k in range(len(bits)):
            if mass[k] > 0 and not bits[k]:
                bits[k] = skip == 0
                skip -= 1


@helper
def start(pool: Pool, size: int, goal: Goal, rates: Rates, rng: Generator) -> None:
    """Fill the first rows with random individuals."""
    for row in range(size):
        for gene in range(pool.sites.shape[1]):
            pool.sites[row, gene] = -1
        _replace_repeats(pool.sites[row], pool.in_use, rng)
        if goal.front != ROBUST:
            for k in range(pool.bits.shape[1]):
                pool.bits[row, k] = rng.random() > rates.bit_threshold
            _keep_enough(pool.bits[row], goal.mass, goal.least_mass, rng)


@helper
def _tournament(rank: Ints, crowding: Floats, size: int, rng: Generator) -> int:
    one, other = draw(rng, size), draw(rng, size)
    if rank[one] != rank[other]:
        return one if rank[one] < rank[other] else other
    return one if crowding[one] >= crowding[other] else other


@helper
def _cut(genes: int, crossing: bool, rng: Generator) -> int:
    """A cut between two genes; or past the last one, which copies the parent."""
    return 1 + draw(rng, genes - 1) if crossing and genes > 1 else genes


@helper
def _move_sites(sites: Ints, in_use: Bools, rate: float, most: int, rng: Generator) -> None:
    """Move each site with this probability, until `most` have moved."""
    if len(sites) == len(in_use):
        return
    for site in sites:
        in_use[site] = True
    # From a random gene on, or a limit of one move would seldom let the later genes have a turn.
    gene = draw(rng, len(sites))
    for _ in range(len(sites)):
        gene = gene + 1 if gene + 1 < len(sites) else 0
        if most > 0 and rng.random() < rate:
            old, sites[gene] = sites[gene], _unused_site(in_use, rng)
            in_use[old], most = False, most - 1
    for site in sites:
        in_use[site] = False


@helper
def breed(pool: Pool, size: int, goal: Goal, rates: Rates, rng: Generator) -> None:
    """Put `size` offspring after the `size` parents. The last brood may spill past them."""
    sites, bits, in_use = pool.sites, pool.bits, pool.in_use
    p, scenarios, robust = sites.shape[1], bits.shape[1], goal.front == ROBUST
    row = size
    while row < 2 * size:
        mother = _tournament(pool.rank, pool.crowding, size, rng)
        father = _tournament(pool.rank, pool.crowding, size, rng)
        crossing = rng.random() < rates.crossover
        site_cut, bit_cut = _cut(p, crossing, rng), _cut(scenarios, crossing, rng)
        for child in range(2 if robust else 4):
            head, tail = (mother, father) if child % 2 == 0 else (father, mother)
            # The first two children cross the sites, and the other two the bits.
            for gene in range(p):
                sites[row, gene] = sites[tail if child < 2 and gene >= site_cut else head, gene]
            _replace_repeats(sites[row], in_use, rng)
            for gene in range(p):
                sites[row + 1, gene] = sites[row, gene]
            _move_sites(sites[row], in_use, rates.mutation, p if robust else 1, rng)
            if robust:
                row += 1
                continue
            # That was the first mutant. The second keeps the child's sites, and its bits may flip.
            for k in range(scenarios):
                bits[row, k] = bits[tail if child >= 2 and k >= bit_cut else head, k]
                bits[row + 1, k] = bits[row, k] != (rng.random() < rates.mutation)
            for mutant in range(row, row + 2):
                _keep_enough(bits[mutant], goal.mass, goal.least_mass, rng)
            row += 2
