"""The data of one location problem, checked once and shared by every solver."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmedian_opt.model import checks
from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix, row_slices
from pmedian_opt.model.errors import InputError, check_number, check_whole, listing
from pmedian_opt.model.limits import check_size


class Instance:
    """Clients, candidate sites, scenarios and side constraints. Immutable.

    Every parameter is also a read-only attribute; `demand` is always (K, n).

    Parameters
    ----------
    demand : array, (K, n) or (n,)
        Each client's demand in each scenario.
    distances : array, (n, m) or (K, n, m)
        The cost of serving one unit of a client's demand from a site; ``inf`` where it cannot.
    probabilities : array, (K,), optional
        They must sum to 1. Equal if left out.
    clients, sites, scenarios : sequences of str or int, optional
        Distinct ids. Positions from 0 if left out.
    client_names, site_names : sequences of str, optional
        Labels for tables and maps.
    client_coordinates, site_coordinates : arrays, (n, 2) and (m, 2), optional
        (x, y) for maps; (longitude, latitude) in degrees if `geographic`.
    units : str, optional
        The unit of the distances, for labels.
    require, forbid : sequences of site ids
        Sites open in every plan, which count toward p, and sites open in none.
    max_distance : float, optional
        Every client needs an open site this near, or nearer, in every scenario.
    default_p : int, optional
        The p to use where a call gives none, as stated by a benchmark file.
    notes : sequence of str
        How the data were read, for the user to check.
    """

    def __init__(
        self,
        demand: ArrayLike,
        distances: ArrayLike,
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
        units: str | None = None,
        require: Iterable[Id] | Id = (),
        forbid: Iterable[Id] | Id = (),
        max_distance: float | None = None,
        default_p: int | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        weights = np.atleast_2d(checks.as_array("demand", demand, (1, 2), "(K, n) or (n,)"))
        costs = checks.as_array("distances", distances, (2, 3), "(n, m) or (K, n, m)")
        count, n, m = _agreed_shape(weights.shape, costs.shape)
        check_size(n, m, count, count if costs.ndim == 3 else 1)

        self.demand: Floats = checks.frozen(weights.astype(np.float64, copy=False))
        self.distances: Matrix = checks.frozen(costs)
        self.probabilities = checks.as_probabilities(probabilities, count)
        self.clients = checks.as_ids("client", clients, n)
        self.sites = checks.as_ids("site", sites, m)
        self.scenarios = checks.as_ids("scenario", scenarios, count)
        self.client_names = checks.as_names("client", client_names, n)
        self.site_names = checks.as_names("site", site_names, m)
        self.client_coordinates = checks.as_coordinates("client", client_coordinates, n)
        self.site_coordinates = checks.as_coordinates("site", site_coordinates, m)
        self.geographic = bool(geographic)
        self.units = units
        self.require = self._site_set(require, "required")
        self.forbid = self._site_set(forbid, "forbidden")
        self.max_distance = _as_cap(max_distance)
        self.default_p = None if default_p is None else check_whole("default_p", default_p, 1)
        self.notes = tuple(notes)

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

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some parameters changed, checked again."""
        kept = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return Instance(**(kept | changes))

    @cached_property
    def _site_position(self) -> dict[str, int]:
        return {str(site): position for position, site in enumerate(self.sites)}

    @cached_property
    def _digest(self) -> str:
        labels = [self.sites, self.require, self.forbid]
        header = [[list(map(str, ids)) for ids in labels], self.max_distance, self.demand.shape]
        digest = hashlib.sha256(json.dumps(header).encode())
        for matrix in (self.demand, *layers(self)):
            for rows in row_slices(*matrix.shape):
                # Adding zero turns -0.0 into 0.0.
                digest.update(np.add(matrix[rows], 0.0, dtype="<f8").data)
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
        for k, matrix in enumerate(layers(self)):
            if bad := checks.first_bad_value(matrix, allow_infinite=True):
                i, j, fault = bad
                where = f" in scenario {self.scenarios[k]!r}" if self.distances.ndim == 3 else ""
                raise InputError(
                    f"the distance from client {self.clients[i]!r} to site {self.sites[j]!r}"
                    f"{where} is {fault}; use inf for a pair that cannot be used"
                )


def layers(instance: Instance) -> Matrix:
    """The distances as (1, n, m) where scenarios share them, or else (K, n, m)."""
    return instance.distances if instance.distances.ndim == 3 else instance.distances[None]


def site_positions(instance: Instance, ids: Iterable[Id], role: str = "open") -> Ints:
    """Look up sites by the text of their ids. Unknown and repeated ones are errors."""
    texts = [str(site) for site in ids]
    if unknown := [text for text in texts if text not in instance._site_position]:
        close = get_close_matches(unknown[0], instance._site_position, 1, 0.7)
        hint = (
            f"did you mean {close[0]!r}?"
            if close
            else f"the sites are {listing(instance.sites, 5)}"
        )
        raise InputError(f"unknown {role} site {listing(unknown)}; {hint}")
    if repeated := [text for text, times in Counter(texts).items() if times > 1]:
        raise InputError(f"{role} site {listing(repeated)} is repeated")
    return np.array([instance._site_position[text] for text in texts], np.int64)


def fingerprint(instance: Instance, p: int) -> str:
    """Identify all that the scenario optima depend on. Probabilities are not part of it.

    Saved files hold this value, so its definition is part of their format.
    """
    return hashlib.sha256(f"{instance._digest} p={p}".encode()).hexdigest()[:32]


def checked_p(instance: Instance, p: int | None) -> int:
    """Return the number of sites to open, which may come from the instance."""
    if p is None and instance.default_p is None:
        raise InputError("p, the number of sites to open, is missing; give it with -p or p=")
    count = check_whole("p", instance.default_p if p is None else p, 1)
    allowed = len(instance.sites) - len(instance.forbid)
    if allowed == 0:
        raise InputError("every site is forbidden; allow at least one")
    if count > allowed:
        which = "sites that are not forbidden" if instance.forbid else "sites"
        least = max(1, len(instance.require))
        raise InputError(
            f"p is {count}, but there are {allowed} {which}; choose {least} to {allowed}"
        )
    if count < len(instance.require):
        raise InputError(
            f"p is {count}, but {len(instance.require)} sites are required "
            f"({listing(instance.require)}); raise p or require fewer"
        )
    return count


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


def _as_cap(max_distance: float | None) -> float | None:
    if max_distance is None:
        return None
    cap = check_number("max_distance", max_distance, 0)
    return cap if np.isfinite(cap) else None
