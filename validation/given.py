"""An assignment that a user hands in, as shares of each client for each site."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pmedian_opt.instances.tables.formats import read_table
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.model.capacities import Assignment
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.instance import Instance, terms_of
from pmedian_opt.validation.scoring import InvalidPlan

# A client, a site or "" for none, a share, and a scenario or None for all.
_Part = tuple[str, str, float, str | None]


def given_shares(source: Any, instance: Instance, plan: Ints) -> Floats:
    """(K, n, sites + 1), from a table or a mapping from client to site."""
    if not terms_of(instance).assigns:
        raise InputError(
            "an assignment has no effect without --capacity or --unserved-cost, since every client "
            "then goes to its nearest site; leave it out"
        )
    names = list(map(str, instance.scenarios))
    if isinstance(source, Mapping):
        parts: Any = ((str(c), "" if s is None else str(s), 1.0, None) for c, s in source.items())
    else:
        parts = _parts(read_table(source, name="the assignment DataFrame"), names)
    clients = {str(client): i for i, client in enumerate(instance.clients)}
    slots = {"": len(plan)} | {str(instance.sites[j]): slot for slot, j in enumerate(plan.tolist())}
    shares = np.zeros((len(names), len(clients), len(plan) + 1))
    for client, site, share, scenario in parts:
        if client not in clients or scenario not in (None, *names):
            what = f"scenario {scenario!r}" if client in clients else f"client {client!r}"
            raise InputError(f"the assignment names the unknown {what}")
        if site not in slots:
            raise InvalidPlan(
                f"client {client!r} is assigned to {site!r}, which the plan does not open"
            )
        shares[
            slice(None) if scenario is None else names.index(scenario), clients[client], slots[site]
        ] += share
    if (absent := ~shares.any(2).all(0)).any():
        lacking = listing(instance.clients[i] for i in np.flatnonzero(absent))
        raise InputError(
            f"the assignment lacks client {lacking}; give a blank site for one that is unserved"
        )
    return shares


def _parts(table: Table, scenarios: list[str]) -> Iterator[_Part]:
    """A row for each part, or the columns of an exported table."""
    clients, column = table.texts(table.position("client")), table.find("scenario")
    pattern = re.compile(rf"site(\d*)(?:_({'|'.join(map(re.escape, scenarios))}))?", re.IGNORECASE)
    found = [
        (j, match) for j, title in enumerate(table.headers) if (match := pattern.fullmatch(title))
    ]
    if not found:
        raise InputError(f"{table.name} has no column 'site', nor 'site_S' for a scenario S")
    for j, match in found:
        own = table.find(f"share{match[0][4:]}")
        shares = (
            np.full(len(table), math.nan) if own is None else table.numbers(own, blank=math.nan)
        )
        shares /= 100 if own is not None and table.units.get(own) == "%" else 1
        whens = [""] * len(table) if column is None else table.texts(column)
        for client, site, share, when in zip(
            clients, table.texts(j), shares.tolist(), whens, strict=True
        ):
            # A first part is the whole client unless it says otherwise. A later one may be absent.
            if not (math.isnan(share) and match[1]):
                yield client, site, 1.0 if math.isnan(share) else share, match[2] or when or None


def shares_of(parts: Assignment, size: int) -> Floats:
    shares = np.zeros((*parts.slot.shape[1:], size + 1))
    _, scenario, client = np.indices(parts.slot.shape)
    np.add.at(shares, (scenario, client, parts.slot), parts.share)
    return shares
