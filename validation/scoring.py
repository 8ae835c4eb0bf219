"""A plan's costs and objectives, straight from the instance.

Nothing here comes from the solvers, not even their tolerances' code, so that each checks the other.
A point is a row of Σ weight·regret, the largest regret and Σ weight over the kept scenarios.
"""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Id, Ints, row_slices
from pmedian_opt.model.errors import InputError, listing, nearest_or_all
from pmedian_opt.model.instance import Instance, distances_of, with_terms
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.validation.assigning import Choices

OBJECTIVES = ("expected_regret", "max_regret", "reliability")
WHOLE_BELOW = 2.0**52


class InvalidPlan(InputError):
    """The sites or the kept scenarios are no answer to the problem."""


class Scorer:
    """Costs and points of plans for one instance."""

    objectives: tuple[str, ...] = OBJECTIVES

    def __init__(self, instance: Instance, relative: bool = False) -> None:
        if not isinstance(instance, Instance):
            raise InputError(
                f"expected an Instance, not a {type(instance).__name__}; "
                "make one with read or Instance"
            )
        self.instance, self.relative = instance, relative
        self.sites = {str(site): j for j, site in enumerate(instance.sites)}
        self.scenarios = {str(name): k for k, name in enumerate(instance.scenarios)}
        self.weight, self._whole_weights = _weights(instance.probabilities)
        self.total = float(self.weight.sum())
        self._whole_demand = _is_whole(instance.demand)
        self._whole = self._whole_demand and _has_whole_losses(instance)
        self._rate = 1.0 if instance.rate is None else instance.rate
        self._adds_opening = instance.opening_cost is not None and instance.budget is None
        terms = len(instance.clients)
        if instance.opening_cost is not None:
            terms += len(instance.sites)
            self._whole &= not self._adds_opening or _is_whole(instance.opening_cost)
        self._whole &= self._rate.is_integer()
        # Four times what the solvers allow, since they may spend theirs more than once.
        self._noise = self._cost_noise = (terms + 64) * 2.0**-48
        self.assigns = instance.capacity is not None or instance.unserved_cost is not None
        if self.assigns:
            self._whole &= not (instance.split or (instance.unserved_cost or 0) % 1)
            self._cost_noise = 4e-9
        self.seconds: float | None = None  # for each plan's assignments
        self.unproved: set[bytes] = set()
        self._shares: dict[bytes, Floats] = {}

    def asked(self, instance: Instance) -> "Scorer":
        """For the same data under these terms."""
        if instance is self.instance:
            return self
        other = Scorer(instance, self.relative)
        other.seconds = self.seconds
        return other

    def plan(self, ids: Iterable[Id], p: int | Sizes) -> Ints:
        """The positions of the sites, in order, if they make a plan of p sites."""
        positions = _positions("site", ids, self.sites)
        least, most = (p, p) if isinstance(p, int) else p
        if not least <= len(positions) <= most:
            count = f"{len(positions)} site{'s' * (len(positions) != 1)}"
            raise InvalidPlan(f"the plan has {count}, but p is {p}")
        opened = self.site_ids(positions)
        if absent := [site for site in self.instance.require if site not in opened]:
            raise InvalidPlan(f"the plan leaves out the required site {listing(absent)}")
        if banned := set(self.instance.forbid).intersection(opened):
            raise InvalidPlan(
                f"the plan opens the forbidden site {listing(sorted(banned, key=str))}"
            )
        return positions

    def kept(self, ids: Iterable[Id] | None) -> Bools:
        """Which scenarios are kept; all for None."""
        kept = np.full(len(self.weight), ids is None)
        if ids is not None:
            kept[_positions("scenario", ids, self.scenarios)] = True
        if not self.weight[kept].any():
            raise InvalidPlan("the kept scenarios have no probability; keep one that has some")
        return kept

    def site_id(self, text: str) -> Id:
        """The id as the instance has it, if it has it."""
        return self.instance.sites[self.sites[text]] if text in self.sites else text

    def site_ids(self, plan: Ints) -> tuple[Id, ...]:
        return tuple(self.instance.sites[j] for j in plan.tolist())

    def scenario_ids(self, kept: Bools) -> tuple[Id, ...]:
        return tuple(self.instance.scenarios[k] for k in np.flatnonzero(kept).tolist())

    def trips(self, plan: Ints) -> Floats:
        """Each client's distance to its nearest open site, (K, n); inf without a route."""
        distances = distances_of(self.instance)
        parts = [
            distances.block(rows, plan).min(1) for rows in row_slices(distances.rows, len(plan))
        ]
        nearest = np.concatenate(parts, dtype=np.float64).reshape(distances.layers, -1)
        return np.broadcast_to(nearest, self.instance.demand.shape)

    def costs(self, plan: Ints) -> Floats:
        """V_k = opening + rate Σ_i h_ik loss(min_j d_ijk), if the plan meets every constraint."""
        trips = self.trips(plan)
        self._check_routes(trips)
        self._check_share(trips)
        self._check_budget(plan)
        if self.assigns:
            return self.costs_under(plan, self.shares(plan))
        return self._charged(plan, (self.instance.demand * self._losses(trips)).sum(1))

    def _charged(self, plan: Ints, travel: Floats) -> Floats:
        opening = float(self.spent(plan)) if self._adds_opening else 0
        return np.asarray(self._rate * travel + opening, np.float64)

    def choices(self, plan: Ints, k: int) -> Choices:
        own = distances_of(self.instance).layer(k).block(sites=plan).astype(np.float64)
        return Choices(self.instance, plan, k, self._losses(own))

    def costs_under(self, plan: Ints, shares: Floats) -> Floats:
        """With this assignment, (K, n, sites + 1), if it meets every constraint."""
        travel = []
        for k, own in enumerate(shares):
            if fault := (choices := self.choices(plan, k)).fault(own):
                raise InvalidPlan(fault)
            travel.append(choices.cost(own))
        return self._charged(plan, np.array(travel))

    def shares(self, plan: Ints) -> Floats:
        """The cheapest assignment. The plan joins `unproved` if time runs out first."""
        if (key := plan.tobytes()) not in self._shares:
            budget, count = Budget(self.seconds), len(self.weight)
            found = []
            for k in range(count):
                choices = self.choices(plan, k)
                best = choices.best(budget.share(1 / (count - k)).extended(1.0))
                if best.shares is None and best.proved:
                    raise InvalidPlan(choices.lack())
                if best.shares is None:
                    raise InputError(
                        f"no assignment{choices.where} was found in time, or to HiGHS's precision, "
                        "though one may exist; allow more time, or give one"
                    )
                self.unproved |= set() if best.proved else {key}
                found.append(best.shares)
            self._shares[key] = np.array(found)
        return self._shares[key]

    def use(self, plan: Ints, shares: Floats) -> None:
        """From now on the plan has this assignment, whatever it costs."""
        self.costs_under(plan, shares)
        self._shares[plan.tobytes()] = shares

    def longest(self, plan: Ints, cap: float) -> float:
        """The plan's longest trip; or with capacities the cap, if there is room within it."""
        if not self.assigns:
            return float(self.trips(plan).max())
        try:
            self.asked(with_terms(self.instance, max_distance=cap)).costs(plan)
        except InvalidPlan:
            return math.inf
        return cap

    def costs_in_turn(self, plan: Ints, place: int, earlier: Iterable[Ints] = ()) -> Floats:
        """Of a plan that stands at this place of a list, from 1."""
        return self.costs(plan)

    def spent(self, plan: Ints) -> Fraction:
        """The opening costs, as the decimals that were typed."""
        assert self.instance.opening_cost is not None
        return sum(map(Fraction, map(str, self.instance.opening_cost[plan].tolist())), Fraction())

    def _check_budget(self, plan: Ints) -> None:
        """Only costs that are no short decimals may be off by noise."""
        prices, budget = self.instance.opening_cost, self.instance.budget
        if prices is None or budget is None or (spent := self.spent(plan)) <= Fraction(str(budget)):
            return
        decimals = next((d for d in range(10) if (prices.round(d) == prices).all()), 99)
        if prices.sum() * 10.0**decimals < 2.0**50 or spent > budget * (1 + self._noise):
            raise InvalidPlan(
                f"the plan costs {float(spent):,.15g} to open, but the budget is {budget:,.15g}"
            )

    def uncovered(self, trips: Floats) -> Floats:
        """The demand beyond `within` in each scenario."""
        assert self.instance.within is not None
        return np.asarray(self.instance.demand.sum(1, where=trips > self.instance.within))

    def _losses(self, trips: Floats) -> Floats:
        instance = self.instance
        if instance.measure != "coverage":
            return np.power(trips, instance.power or 1)
        full, none = instance.within, instance.fade_to
        assert full is not None
        if none is None:
            return np.where(trips <= full, 0.0, 1.0)
        return np.where(trips <= full, 0.0, (np.minimum(trips, none) - full) / (none - full))

    def _check_routes(self, trips: Floats) -> None:
        instance, cap = self.instance, self.instance.max_distance
        if cap is None and (instance.measure == "coverage" or instance.unserved_cost is not None):
            return
        # A cap that is yet to be found asks for a route, of any length.
        unserved = (trips > cap if isinstance(cap, float) else np.isinf(trips)).any(0)
        if unserved.any():
            clients = listing((instance.clients[i] for i in np.flatnonzero(unserved)), 3)
            how = f"is within {cap:g} of" if isinstance(cap, float) else "reaches"
            raise InvalidPlan(f"no site of the plan {how} client {clients}")

    def _check_share(self, trips: Floats) -> None:
        """The share is the decimal that was typed. Only a sum of fractions may be off by noise."""
        instance = self.instance
        if not instance.min_coverage:
            return
        spare = 1 - Fraction(str(instance.min_coverage))
        sums = zip(self.uncovered(trips).tolist(), instance.demand.sum(1).tolist(), strict=True)
        for name, (left, total) in zip(instance.scenarios, sums, strict=True):
            noise = 0 if self._whole_demand and total < WHOLE_BELOW else Fraction(self._noise)
            if left > spare * Fraction(total) * (1 + noise):
                where = f" in scenario {name!r}" * (len(instance.scenarios) > 1)
                raise InvalidPlan(
                    f"the plan leaves {left:,.12g} of the demand of {total:,.12g} beyond "
                    f"{instance.within:g}{where}, so it covers {100 - 100 * left / total:.6g}%; "
                    f"min_coverage asks for {100 * instance.min_coverage:.12g}%"
                )

    def cost_slack(self, costs: Floats) -> Floats:
        """How far rounding can move these costs. Whole numbers it cannot."""
        return np.where(self._whole & (costs < WHOLE_BELOW), 0.0, self._cost_noise * costs)

    def regrets(self, costs: Floats, optima: Floats) -> Floats:
        """R_k, with what rounding leaves of a tie set to zero."""
        excess = np.where(costs - optima > self.cost_slack(optima), costs - optima, 0.0)
        if not self.relative:
            return excess
        for k in np.flatnonzero(optima == 0):
            raise InputError(
                "relative regret is undefined: the optimum of scenario "
                f"{self.instance.scenarios[k]!r} is 0; use absolute regret"
            )
        return excess / optima

    def regret_ceilings(self, costs: Floats, bounds: Floats) -> Floats:
        """The most that R_k can be, if no optimum is under its bound."""
        if not self.relative:
            return self.regrets(costs, bounds)
        # A bound of zero sets no limit; a huge regret says so and keeps sums finite.
        return self.regrets(costs, np.maximum(bounds, np.where(costs > 0, 1e-100 * costs, 1.0)))

    def point(self, regrets: Floats, kept: Bools) -> Floats:
        weight = self.weight[kept]
        return np.array([(weight * regrets[kept]).sum(), regrets[kept].max(), weight.sum()])

    def best_points(self, regrets: Floats, front: str) -> Floats:
        """Points that the plan reaches, among which are all its best ones on this front."""
        if front == "robust":
            return self.point(regrets, self.kept(None))[None]
        order = np.argsort(regrets, kind="stable")
        order = order[self.weight[order] > 0]
        weight, regrets = self.weight[order], regrets[order]
        if front == "reliable":
            return np.column_stack([np.cumsum(weight * regrets), regrets, np.cumsum(weight)])
        # A knapsack. Scenarios join by rising regret, so a set that is beaten in sum and weight
        # by an earlier one is beaten in its largest regret too.
        sets, found = np.zeros((1, 3)), []
        for share, regret in zip(weight, regrets, strict=True):
            grown = sets + np.array([share * regret, 0.0, share])
            grown[:, 1] = regret
            pool = np.concatenate([sets, grown])
            ranks = np.lexsort((pool[:, 0], -pool[:, 2]))
            cheapest = np.minimum.accumulate(np.append(np.inf, pool[ranks, 0]))[:-1]
            ranks = ranks[pool[ranks, 0] < cheapest]
            found.append(pool[ranks[ranks >= len(sets)]])
            sets = pool[ranks]
        return np.concatenate(found)

    def reaches(self, points: Floats, reliability: float) -> Bools:
        return points[:, 2] >= (reliability - 1.5e-12) * self.total

    def shown(self, points: Floats) -> Floats:
        """Points as users see them: expected regret, maximum regret and reliability."""
        shown = points / np.array([self.total, 1.0, self.total])
        shown[..., 2] = np.minimum(shown[..., 2], 1.0)
        return np.asarray(shown)

    def slack(self, points: Floats, optima: Floats) -> Floats:
        """How far rounding can move each value of each point."""
        slack = np.zeros(points.shape)
        whole = self._whole and not (optima % 1).any() and optima.max() < WHOLE_BELOW
        if whole and not self.relative:
            exact = (points < WHOLE_BELOW) & np.array([self._whole_weights, True, True])
            slack += np.where(exact, 0.0, (len(optima) + 8) * 2.0**-50 * points)
        else:
            size = np.ones(len(optima)) if self.relative else optima
            slack += self._cost_noise * (points + np.array([self.weight @ size, size.max(), 0.0]))
        slack[..., 2] = 0.0 if self._whole_weights else 4e-13
        return slack

    def levelled(self, groups: list[Floats], optima: Floats) -> list[Floats]:
        """Give values that differ only by rounding one value, so that comparisons can be exact."""
        pool = np.concatenate(groups)
        slack = self.slack(pool, optima)
        for column in range(3):
            order = np.argsort(pool[:, column])
            values = pool[order, column]
            starts = np.diff(values, prepend=-np.inf) > slack[order, column]
            pool[order, column] = values[starts][np.cumsum(starts) - 1]
        return np.split(pool, np.cumsum([len(group) for group in groups])[:-1])


def _positions(what: str, ids: Iterable[Id], known: dict[str, int]) -> Ints:
    texts = [str(name) for name in ids]
    if unknown := [text for text in texts if text not in known]:
        hint = nearest_or_all(unknown[0], known, "ids")
        raise InvalidPlan(f"unknown {what} {listing(unknown)}; {hint}")
    if repeated := [text for text, times in Counter(texts).items() if times > 1]:
        raise InvalidPlan(f"{what} {listing(repeated)} is repeated")
    return np.array(sorted(known[text] for text in texts), np.int64)


def _weights(probabilities: Floats) -> tuple[Floats, bool]:
    """Whole numbers in the ratio of the probabilities, if they are fractions on paper."""
    ratios = [Fraction(q).limit_denominator(10**9) for q in probabilities.tolist()]
    scale = math.lcm(*(ratio.denominator for ratio in ratios))
    if scale <= 10**9 and np.allclose([float(r) for r in ratios], probabilities, 1e-15, 0):
        return np.array([float(ratio * scale) for ratio in ratios]), True
    return probabilities, False


def _has_whole_losses(instance: Instance) -> bool:
    if instance.measure == "coverage":
        return instance.fade_to is None
    return (instance.power or 1) % 1 == 0 and distances_of(instance).is_whole


def _is_whole(values: np.ndarray) -> bool:
    table = values.reshape(-1, values.shape[-1])
    return all((table[rows] == np.floor(table[rows])).all() for rows in row_slices(*table.shape))
