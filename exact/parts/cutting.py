"""Cut a problem into parts whose costs add up to no more than its own.

Each site and each column goes to one part. A column gets a ceiling ρ, which is its radius, or the
distance to the nearest foreign site if that is more. Then, for every plan X,

    d_i(X)  >=  min(ρ_i, least d_ij of its part's sites in X) - Σ_{foreign j in X} (ρ_i - d_ij)+.

The first term belongs to the column's part, and each of the others comes off a site's fee. So only
the number of sites joins the parts.
"""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.core.compiled.lanes import LANES
from pmedian_opt.core.fees import fee_rows
from pmedian_opt.core.precision import Precision
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.runs import runs_of_pairs
from pmedian_opt.core.store import Store
from pmedian_opt.exact.parts.borders import Map
from pmedian_opt.exact.scan import Ground
from pmedian_opt.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Part:
    """Pairs under the ceilings. Each site is charged `shift` more, so that no fee is negative."""

    sites: Ints  # rows of the whole problem
    ground: Ground
    shift: float
    precision: Precision
    radius: Floats
    opened: Floats
    is_knot: bool  # the relaxation leaves much of its gap here

    @property
    def key(self) -> tuple[bytes, ...]:
        """Parts with the same key are the same."""
        terms = np.array([self.shift, self.precision.whole])
        return tuple(array.tobytes() for array in (self.sites, *self.ground, terms))

    def problem(self, count: int) -> Problem:
        """With exactly so many sites."""
        site, column, away, weight, top, own = self.ground
        every, fee = np.arange(len(own)), fee_rows(1, len(own))
        fee[0, every] = own
        held = runs_of_pairs(site, column, away, len(every), top)
        return Problem(
            Store((len(every), len(top)), held=held), weight[None],
            fee if own.any() else np.zeros((1, 0)), np.full(1, np.inf), 1, count, count,
            np.zeros(len(top), bool), every, every, every[:0], self.precision,
        )  # fmt: skip

    def bounds(self, radius: Floats) -> Floats:
        """The Lagrangian bound at these radii, for each number of sites from 0."""
        _, _, _, weight, top, fee = self.ground
        radius, error = np.minimum(radius, top), (len(top) + len(fee) + 8) * 2.0**-52
        gain = self.ground.gains(radius) * (1 + error) - fee * (1 - error)
        gain, base = np.append(0, -np.sort(-gain)), float(weight @ radius)
        return np.asarray(base - gain.cumsum() - error * (base + abs(gain).cumsum()))


class Cut:
    """The parts, and the pairs that cross their borders under a ceiling."""

    def __init__(self, ground: Map, precision: Precision) -> None:
        of_site, of_column = ground.parts()
        site, column, away, weight = ground.site, ground.column, ground.away, ground.weight
        foreign, ceiling = of_site[site] != of_column[column], ground.top.copy()
        np.minimum.at(ceiling, column[foreign], away[foreign])
        ceiling = np.maximum(ceiling, ground.radius)
        under = away < ceiling[column]
        self._ground, self._ceiling, self._foreign = ground, ceiling, foreign
        crossing, own = under & foreign, under & ~foreign
        credits = weight[column[crossing]] * (ceiling[column[crossing]] - away[crossing])
        credit, terms = (np.bincount(site[crossing], w, len(of_site)) for w in (credits, None))
        self.parts = []
        for part in np.unique(np.r_[of_site, of_column[weight > 0]]).tolist():
            sites, columns = of_site == part, (of_column == part) & (weight > 0)
            pairs = own & sites[site]
            shift = float((credit - ground.fee)[sites].max(initial=0))
            fee = ground.fee[sites] + shift - credit[sites]
            values = credits[sites[site[crossing]]], ceiling[columns], away[pairs], weight[columns]
            whole = precision.whole and not any((each % 1).any() for each in (*values, fee))
            if not whole:
                rounding = (terms[sites] + 4) * 2.0**-52 * (ground.fee + shift + credit)[sites]
                fee = np.maximum(fee - rounding, 0)
            padding = np.zeros(LANES - columns.sum() % LANES)
            its = Ground(
                (sites.cumsum() - 1)[site[pairs]],
                (columns.cumsum() - 1)[column[pairs]],
                away[pairs],
                np.r_[weight[columns], padding],
                np.r_[ceiling[columns], padding],
                fee,
            )
            self.parts.append(
                Part(
                    ground.sites[sites],
                    its,
                    shift,
                    Precision(whole, precision.relative / 2),
                    np.r_[ground.radius[columns], padding],
                    ground.opened[sites],
                    bool(sites[ground.seeds].any()),
                )
            )

    def misjudged(self, plan: Ints) -> Bools:
        """The pairs across a border that make this plan look cheaper than it is."""
        ground, ceiling = self._ground, self._ceiling
        site, column, away = ground.site, ground.column, ground.away
        taken, true, own = np.isin(ground.sites, plan)[site], ground.top.copy(), ceiling.copy()
        np.minimum.at(true, column[taken], away[taken])
        np.minimum.at(own, column[taken & ~self._foreign], away[taken & ~self._foreign])
        credited = taken & self._foreign & (away < ceiling[column])
        own -= np.bincount(column[credited], (ceiling[column] - away)[credited], len(own))
        wrong = true > own + 1e-9 * true
        return np.asarray(wrong[column] & (credited | (self._foreign & (away < true[column]))))
