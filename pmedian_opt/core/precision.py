"""When two costs, or two reliabilities, count as equal."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.distances import SMALL, Distances
from pmedian_opt.model.terms import Terms

EXACT_BELOW = 2.0**52
_LARGEST_DENOMINATOR = 10**9
# Reliabilities this close are equal, where the probabilities are not simple fractions.
_RELIABILITY_SLACK = 1e-13


class Precision(NamedTuple):
    """Whole-number costs are compared exactly; other costs to a share `relative` of their size."""

    whole: bool
    relative: float

    def slack(self, cost: float) -> float:
        """How far from this cost another still counts as equal."""
        return 0.0 if self.whole and cost < EXACT_BELOW else cost * self.relative

    def just_below(self, cost: float) -> float:
        """The highest cost that counts as less than this one."""
        return cost - 1 if self.whole and cost < EXACT_BELOW else cost * (1 - self.relative)


def precision_of(whole: bool, clients: int) -> Precision:
    # Eight times the worst rounding error of a sum over the clients. A bound's own error fits in
    # that, so it can still rule out a plan that only ties the best one.
    return Precision(bool(whole), (clients + 64) * 2.0**-50)


def has_whole_losses(terms: Terms, distances: Distances) -> bool:
    """Whether every loss is sure to be a whole number."""
    if terms.by_coverage and terms.fade_to is None:
        return True
    if not terms.by_coverage and (terms.power or 1) % 1 == 0:
        return distances.is_whole
    losses = map(terms.loss, distances.pieces())
    return distances.size <= SMALL and all((loss == np.floor(loss)).all() for loss in losses)


def power_of_two(size: float) -> float:
    """The nearest factor that scales a number without rounding it."""
    return float(2.0 ** np.clip(np.round(np.log2(size)), -300, 300)) if size > 0 else 1.0


class Odds(NamedTuple):
    """Probabilities as `mass / total`, in whole numbers where they are simple fractions."""

    mass: Floats
    total: float
    slack: float  # sums of masses this close are equal

    @property
    def whole(self) -> bool:
        return self.slack == 0.5

    @property
    def equal(self) -> bool:
        return len(set(self.mass[self.mass > 0].tolist())) == 1

    @property
    def has_many_sums(self) -> bool:
        """Whether a plan has too many best sets of scenarios for all of them to be tried."""
        count = np.count_nonzero(self.mass)
        few = count <= 20 or self.equal or (self.whole and count * self.total <= 20_000)
        return not few

    def needed_for(self, reliability: float) -> float:
        """A threshold that exactly the positive sums of at least this reliability reach."""
        least = float(self.mass[self.mass > 0].min())
        needed = (reliability - 1e-12) * self.total
        return max(least, math.ceil(needed) if self.whole else needed)


def equal_odds(count: int) -> Odds:
    return Odds(np.ones(count), float(count), 0.5)


def odds_of(probabilities: Floats) -> Odds:
    """Recover the fractions behind the probabilities, so that 0.01 + 0.04 equals 0.05."""
    return _odds_of(tuple(probabilities.tolist()))


@lru_cache(8)
def _odds_of(probabilities: tuple[float, ...]) -> Odds:
    fractions = [Fraction(q).limit_denominator(_LARGEST_DENOMINATOR) for q in probabilities]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    faithful = all(abs(f - q) <= 1e-15 * q for f, q in zip(fractions, probabilities, strict=True))
    if faithful and common <= _LARGEST_DENOMINATOR:
        mass = np.array([float(fraction * common) for fraction in fractions])
        return Odds(mass, float(mass.sum()), 0.5)
    return Odds(np.array(probabilities), float(np.sum(probabilities)), _RELIABILITY_SLACK)
