"""The data of one location problem, checked once and shared by every solver."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix, row_slices
from pmedian_opt.model.capacities import as_capacities, as_loads
from pmedian_opt.model.distances import Distances
from pmedian_opt.model.errors import InputError, check_whole, listing, nearest_or_all
from pmedian_opt.model.geography import Geography
from pmedian_opt.model.limits import check_size
from pmedian_opt.model.money import Money, as_opening_costs
from pmedian_opt.model.sparse import Sparse
from pmedian_opt.model.terms import (
    ADDED,
    ANY,
    ANY_ROUTE,
    APART,
    SPLIT,
    WHOLE,
    Terms,
    checked_terms,
)

# Part of the fingerprint's definition: up to here, every distance is read, however it is held.
_CELLS_IN_A_DIGEST = 400_000_000
_NO_DIAGONAL = (
    "Warning: the sparse distances are square, but some places have no distance to themselves, so "
    "a site there cannot serve its own place; if it can, store a zero on the diagonal."
)


class Instance:
    """Clients, candidate sites, scenarios and side constraints. Immutable.

    Every parameter is also a read-only attribute; `demand` is always (K, n).

    Parameters
    ----------
    demand : array, (K, n) or (n,)
        Each client's demand in each scenario.
    distances : array, (n, m) or (K, n, m)
        The cost of serving one unit of a client's demand from a site; ``inf`` where it cannot.
        In a scipy sparse matrix, or a list of K, an absent pair has no route and a stored zero is
        a distance. The attribute is always an array, which is made when it is first read.
    probabilities : array, (K,), optional
        They must sum to 1. Equal if left out.
    clients, sites, scenarios : sequences of str or int, optional
        Distinct ids. Positions from 0 if left out.
    client_names, site_names : sequences of str, optional
        Labels for tables and maps.
    client_coordinates, site_coordinates : arrays, (n, 2) and (m, 2), optional
        (x, y) for maps; (longitude, latitude) in degrees if `geographic`.
    geography : optional
        Another instance's coordinate system, areas and roads, which `read` finds for the maps.
    units : str, optional
        The unit of the distances, for labels.
    require, forbid : sequences of site ids
        Sites open in every plan, which count toward p, and sites open in none.
    max_distance : float or "least", optional
        Every client needs an open site this near, or nearer, in every scenario. With ``least``,
        a solve first finds the least such cap that its p sites can meet.
    within : float, optional
        A client is covered if an open site is this near, or nearer.
    measure : {"distance", "coverage"}, optional
        A plan's cost is demand times distance, by default; or else the demand left uncovered.
    fade_to : float, optional
        Under ``coverage``, the loss rises evenly from 0 at `within` to 1 here.
    power : float, optional
        Under ``distance``, a trip of length d costs d to this power.
    min_coverage : float or str, optional
        The share of the demand that must be covered in every scenario, as 0.95 or ``"95%"``.
    opening_cost : float, array (m,), or mapping by site id, optional
        Each open site adds its own to every scenario's cost. A required site may have none.
    rate : float, optional
        The money for one unit of demand and loss; 1 if left out.
    budget : float, optional
        A plan's opening costs may total this at most, and are then not added to its cost.
    capacity : float, array (m,), or mapping by site id, optional
        The most load that a site takes; NaN, inf or none for no limit. Clients are then assigned
        afresh in each scenario, each whole to one site.
    split : bool
        Whether a client may be shared between sites.
    load : array, (K, n) or (n,), or mapping by client id, optional
        What a client takes of a site's capacity, where that is not its demand.
    unserved_cost : float, optional
        Demand may go unserved, at this loss for each unit.
    group : sequence of n labels, or mapping by client id, optional
        Service figures are given for each group of clients too.
    default_p : int or "any", optional
        The p to use where a call gives none, as stated by a benchmark file.
    notes : sequence of str
        How the data were read, for the user to check.
    """

    def __init__(
        self,
        demand: ArrayLike,
        distances: ArrayLike | Distances,
        probabilities: ArrayLike | None = None,
        *,
        clients: Iterable[Id] | None = None,
        sites: Iterable[Id] | None = None,
        scenarios: Iterable[Id] | None = None,
        client_names: Sequence[str] | None = None,
        site_names: Sequence[str] | None = None,
        client_coordinates: ArrayLike | None = None,
        site_coordinates: ArrayLike | None = None,
        geographic: bool = False,
        geography: Geography | None = None,
        units: str | None = None,
        require: Iterable[Id] | Id = (),
        forbid: Iterable[Id] | Id = (),
        max_distance: float | str | None = None,
        within: float | None = None,
        measure: str | None = None,
        fade_to: float | None = None,
        power: float | None = None,
        min_coverage: float | str | None = None,
        opening_cost: ArrayLike | Mapping[Any, float | None] | None = None,
        rate: float | None = None,
        budget: float | None = None,
        capacity: ArrayLike | Mapping[Any, float | None] | None = None,
        split: bool | None = False,
        load: ArrayLike | Mapping[Any, float] | None = None,
        unserved_cost: float | None = None,
        group: Iterable[Any] | Mapping[Any, Any] | None = None,
        default_p: int | str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        weights = np.atleast_2d(checks.as_array("demand", demand, (1, 2), "(K, n) or (n,)"))
        costs = checks.as_distances(distances)
        count, n, m = _agreed_shape(weights.shape, costs.shape)
        check_size(n, m, count, costs.layers)

        self.demand: Floats = checks.frozen(weights.astype(np.float64, copy=False))
        self._distances = costs
        self.probabilities = checks.as_probabilities(probabilities, count)
        self.clients = checks.as_ids("client", clients, n)
        self.sites = checks.as_ids("site", sites, m)
        self.scenarios = checks.as_ids("scenario", scenarios, count)
        self.client_names = checks.as_names("client", client_names, n)
        self.site_names = checks.as_names("site", site_names, m)
        self.client_coordinates = checks.as_coordinates("client", client_coordinates, n)
        self.site_coordinates = checks.as_coordinates("site", site_coordinates, m)
        self.geographic = bool(geographic)
        self.geography = checks.as_geography(geography, n)
        self.units = units
        self.require = self._site_set(require, "required")
        self.forbid = self._site_set(forbid, "forbidden")
        exempt = {*self.require, *self.forbid}
        self.opening_cost = as_opening_costs(opening_cost, self.sites, exempt)
        opening = None if opening_cost is None else ADDED if budget is None else APART
        self.capacity, self.split = as_capacities(capacity, self.sites), bool(split)
        self.load = as_loads(load, self.clients, count)
        if capacity is None and (split or load is not None):
            idle = "--split" if split else "--load"
            raise InputError(f"{idle} has no effect without --capacity; leave it out")
        terms = checked_terms(
            within, measure, fade_to, power, min_coverage, max_distance, opening, rate, budget,
            None if capacity is None else SPLIT if split else WHOLE, unserved_cost,
        )  # fmt: skip
        self.unserved_cost = terms.unserved_cost
        self._terms, self.max_distance, self.within = terms, terms.max_distance, terms.within
        self.measure, self.fade_to, self.power = terms.measure, terms.fade_to, terms.power
        self.min_coverage, self.rate, self.budget = terms.min_coverage, terms.rate, terms.budget
        self.group = checks.as_groups(group, self.clients)
        self.default_p: int | str | None = (
            default_p if default_p in (None, ANY) else check_whole("default_p", default_p, 1)
        )
        self.notes = tuple(notes)
        if isinstance(costs, Sparse) and costs is not distances and costs.lacks_diagonal:
            self.notes += (_NO_DIAGONAL,)
            warnings.warn(_NO_DIAGONAL.removeprefix("Warning: "), stacklevel=2)

        self._check_values()
        if both := [site for site in self.require if site in self.forbid]:
            raise InputError(f"a site cannot be both required and forbidden: {listing(both)}")
        self._sealed = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError(f"an Instance cannot change; use replace({name}=...)")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return (
            f"Instance({len(self.clients)} clients, {len(self.sites)} sites, "
            f"{len(self.scenarios)} scenarios)"
        )

    @property
    def distances(self) -> Matrix:
        return self._distances.array

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some parameters changed, checked again."""
        kept = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        kept["distances"] = self._distances
        if "distances" in changes:
            kept["notes"] = [note for note in self.notes if note != _NO_DIAGONAL]
        # Areas and a coordinate system do not hold for other coordinates.
        if changes.keys() & {"client_coordinates", "geographic"}:
            kept["geography"] = None
        return Instance(**(kept | changes))

    @cached_property
    def _site_position(self) -> dict[str, int]:
        return {str(site): position for position, site in enumerate(self.sites)}

    @cached_property
    def _money(self) -> Money:
        return Money(np.zeros(len(self.sites)) if self.opening_cost is None else self.opening_cost)

    @cached_property
    def _digest(self) -> str:
        labels = [self.sites, self.require, self.forbid]
        header: list[Any] = [
            [list(map(str, ids)) for ids in labels],
            self.max_distance,
            self.demand.shape,
        ]
        header += [terms] if (terms := self._terms.beyond_distance()) else []
        digest = hashlib.sha256(json.dumps(header).encode())
        given = (self.opening_cost, self.capacity, self.load)
        others = [np.atleast_2d(values) for values in given if values is not None]
        listed = self._distances.size <= _CELLS_IN_A_DIGEST
        for array in () if listed else self._distances.essence():
            digest.update(np.ascontiguousarray(array, "<f8").data)
        for matrix in chain([self.demand], self._distances.pieces() if listed else (), others):
            for rows in row_slices(*matrix.shape):
                # Adding zero turns -0.0 into 0.0.
                digest.update(np.add(matrix[rows], 0.0, dtype="<f8", order="C").data)
        return digest.hexdigest()

    def _site_set(self, ids: Iterable[Id] | Id, role: str) -> tuple[Id, ...]:
        wanted = [ids] if isinstance(ids, str | int | np.integer) else ids
        positions = site_positions(self, dict.fromkeys(map(str, wanted)), role)
        return tuple(self.sites[j] for j in sorted(positions))

    def _check_values(self) -> None:
        if bad := checks.first_bad_value(self.demand, allow_infinite=False):
            k, i, fault = bad
            raise InputError(
                f"the demand of client {self.clients[i]!r} in scenario {self.scenarios[k]!r} "
                f"is {fault}"
            )
        if bad := checks.first_bad_distance(costs := self._distances):
            (k, i), j, fault = divmod(bad[0], costs.clients), bad[1], bad[2]
            where = f" in scenario {self.scenarios[k]!r}" if len(costs.shape) == 3 else ""
            raise InputError(
                f"the distance from client {self.clients[i]!r} to site {self.sites[j]!r}"
                f"{where} is {fault}; use inf for a pair that cannot be used"
            )
        if (power := self.power or 1) > 1 and costs.longest**power > checks.LARGEST_VALUE:
            raise InputError(
                f"the distance {costs.longest:g} to the power {power:g} is past the limit "
                f"of {checks.LARGEST_VALUE:g}; use a lower power or a larger unit"
            )


def terms_of(instance: Instance) -> Terms:
    return instance._terms


def money_of(instance: Instance) -> Money:
    return instance._money


def with_terms(instance: Instance, **changes: Any) -> Instance:
    """The same data under other terms. Unlike `replace`, it checks nothing."""
    terms = replace(instance._terms, **changes)
    if terms == instance._terms:
        return instance
    other = copy(instance)
    vars(other).update(vars(terms), _terms=terms)
    for derived in ("_digest", "opening", "assignment"):
        vars(other).pop(derived, None)
    return other


def without_money(instance: Instance) -> Instance:
    return with_terms(instance, opening=None, rate=None, budget=None)


def without_capacities(instance: Instance) -> Instance:
    other = copy(with_terms(instance, assignment=None))
    vars(other).update(capacity=None, load=None, split=False)
    return other


def distances_of(instance: Instance) -> Distances:
    """Its *layers* are one matrix where scenarios share the distances, or else one for each."""
    return instance._distances


def reaches(instance: Instance) -> Floats:
    """For each layer and each client, the distance at or under which a site must be open.

    It is `ANY_ROUTE` where any will do, and inf where the client needs no route at all.
    """
    terms, count = instance._terms, instance._distances.layers
    cap = min(terms.cap, ANY_ROUTE) if terms.needs_routes else np.inf
    reach = np.full((count, len(instance.clients)), cap)
    if terms.min_coverage == 1 and terms.within is not None:
        demand = instance.demand if count > 1 else instance.demand.max(0, keepdims=True)
        reach[demand > 0] = min(cap, terms.within)
    return reach


def site_positions(instance: Instance, ids: Iterable[Id], role: str = "open") -> Ints:
    """Look up sites by the text of their ids. Unknown and repeated ones are errors."""
    texts = [str(site) for site in ids]
    if unknown := [text for text in texts if text not in instance._site_position]:
        hint = nearest_or_all(unknown[0], instance._site_position, "sites")
        raise InputError(f"unknown {role} site {listing(unknown)}; {hint}")
    if repeated := [text for text, times in Counter(texts).items() if times > 1]:
        raise InputError(f"{role} site {listing(repeated)} is repeated")
    return np.array([instance._site_position[text] for text in texts], np.int64)


def fingerprint(instance: Instance, p: int | tuple[int, int]) -> str:
    """Identify all that the scenario optima depend on. Probabilities are not part of it.

    Saved files hold this value, so its definition is part of their format. A range is a `Sizes`.
    """
    return hashlib.sha256(f"{instance._digest} p={p}".encode()).hexdigest()[:32]


def _agreed_shape(demand: tuple[int, ...], distances: tuple[int, ...]) -> tuple[int, int, int]:
    (count, n), m = demand, distances[-1]
    if distances[-2] != n:
        raise InputError(
            f"demand has {n} clients (shape {demand}), but distances has {distances[-2]} "
            f"(shape {distances}); demand is (K, n) and distances (n, m) or (K, n, m)"
        )
    if len(distances) == 3 and distances[0] != count:
        raise InputError(
            f"demand has {count} scenarios, but there are {distances[0]} distance matrices"
        )
    return count, n, m
