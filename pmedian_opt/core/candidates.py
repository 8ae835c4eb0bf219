"""The sites that a Problem chooses among, how many it takes, and what they cost to open."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.errors import InfeasibleError
from pmedian_opt.model.instance import Instance, money_of, site_positions, terms_of
from pmedian_opt.model.sizes import Sizes


class Candidates(NamedTuple):
    """Rising positions in the instance. The sizes leave the `required` sites out."""

    site: Ints
    required: Ints
    least: int
    most: int
    spare: float | None  # the units of money that they may cost, if a plan could cost more

    def own(self, amounts: Floats, site: Ints) -> Floats:
        """These sites' amounts, of which a required one has already paid its own."""
        return np.where(np.isin(site, self.required), 0.0, amounts[site])


def candidates_of(instance: Instance, sizes: Sizes) -> Candidates:
    """No plan is empty: a required site stands in as the choice of no other."""
    required = site_positions(instance, instance.require)
    if sizes.most == len(required):
        site, required = required[-1:], required[:-1]
    else:
        barred = np.concatenate([required, site_positions(instance, instance.forbid)])
        site = np.delete(np.arange(len(instance.sites)), barred)
    least, most, spare = sizes.least - len(required), sizes.most - len(required), None
    if (budget := terms_of(instance).budget) is not None:
        units = money_of(instance).units
        spare = money_of(instance).limit(budget) - units[required].sum()
        site = site[units[site] <= spare]
        ranked = np.sort(units[site])
        most = min(most, int((ranked.cumsum() <= spare).sum()))
        if spare < 0 or most < least:
            raise InfeasibleError("the budget buys no plan")
        if ranked[::-1][:most].sum() <= spare:
            spare = None
    if least == 0:
        site = np.union1d(site, required[-1:])
    return Candidates(site, required, max(least, 1), max(most, 1), spare)
