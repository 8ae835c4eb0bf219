"""Make an Instance from files, data frames and graphs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pmedian_opt.instances.costs.assembly import stack
from pmedian_opt.instances.inputs import find_travel, open_places
from pmedian_opt.instances.options import Options, several, texts
from pmedian_opt.instances.places.places import Travel
from pmedian_opt.instances.places.scenarios import make_scenarios
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.table import Table, clean
from pmedian_opt.model.arrays import Id, Matrix, row_slices
from pmedian_opt.model.errors import InfeasibleError, listing
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.limits import check_size

DEFAULT_PLACES = "us-cities:88"
DEFAULT_P = 5

# A path; or a DataFrame or a graph, whose packages are not imported until they are needed.
Source = str | os.PathLike[str] | Any


def read(
    places: Source = None,
    *,
    top: int | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    id: str | None = None,
    name: str | None = None,
    demand: str | Sequence[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    lat: str | None = None,
    lon: str | None = None,
    probabilities: str | Iterable[float | str] | Mapping[str, float] | None = None,
    preset: str | None = None,
    scenarios: Source = None,
    sites: Source = None,
    site_id: str | None = None,
    distances: Source | Sequence[Source] = None,
    network: Source | Sequence[Source] = None,
    weight: str | Sequence[str] | None = None,
    from_column: str | None = None,
    to_column: str | None = None,
    directed: bool | None = None,
    direction: str | None = None,
    unreachable: float | str | Sequence[float | str] | None = None,
    metric: str | None = None,
    units: str | None = None,
    rounding: str | None = None,
    require: Iterable[Id] | Id | None = (),
    forbid: Iterable[Id] | Id | None = (),
    max_distance: float | None = None,
) -> Instance:
    """Read clients, sites, costs and scenarios. The keywords mirror the command's flags.

    Parameters
    ----------
    places : path, DataFrame or networkx graph, optional
        The clients: a CSV, TSV, Excel or GeoJSON table; an OR-Library, TSPLIB, SITATION or
        GraphML file; or ``"us-cities:N"``. With no input at all, ``"us-cities:88"`` and p = 5.
    top : int, optional
        Keep only the first rows of the places.
    encoding, sheet, decimal : optional
        The text files' encoding, the workbooks' sheet, and the decimal mark, ``"."`` or ``","``.
    id, name, x, y, lat, lon : str, optional
        Columns of the places, where their names do not show them.
    demand : str or sequence of str, optional
        A column for each scenario, or ``"none"`` for one unit each.
    probabilities : "equal", "daskin", sequence or mapping, optional
        One for each scenario, in order or by name.
    preset : "daskin", optional
        Daskin's nine attraction points, and great-circle distances in whole miles.
    scenarios : "compass", path or DataFrame, optional
        Attraction points: nine around the clients, or those of a table.
    sites : path, DataFrame or sequence of ids, optional
        The candidate sites. If left out, those of the cost table, or else the places.
    site_id : str, optional
        The column of the sites' ids.
    distances : path or DataFrame, or one for each scenario, optional
        A wide or long cost table, joined by id.
    network : path, DataFrame or networkx graph, or one for each scenario, optional
        An edge list or a graph, whose shortest paths are the costs.
    weight : str or sequence of str, optional
        The cost column or edge attribute, or one for each scenario.
    from_column, to_column : str, optional
        The id columns of a long table or an edge list.
    directed : bool, optional
        Whether edges are one-way. By default an edge list's are not, and a graph's are as it says.
    direction : {"to-site", "from-site"}, optional
        Which way trips go, where the ids do not show it.
    unreachable : number or str, or several, optional
        A cost that stands for "no route", such as 9999.
    metric : {"haversine", "euclidean", "manhattan"}, optional
        By default, haversine for latitude and longitude, and euclidean for x and y.
    units : {"km", "miles"}, optional
        The unit of haversine distances; km by default.
    rounding : {"none", "nearest", "floor"}, optional
        How distances are rounded.
    require, forbid : sequences of site ids
        Sites open in every plan, which count toward p, and sites open in none.
    max_distance : float, optional
        Every client needs an open site this near, in the unit of the distances.

    Returns
    -------
    Instance
        Its `notes` say which columns, metric, units and direction were used.

    Raises
    ------
    InputError
        If the data are faulty or ambiguous, or an option would have no effect.

    Examples
    --------
    >>> read("us-cities:20")
    Instance(20 clients, 20 sites, 9 scenarios)
    """
    sources = Sources(
        Options(
            top=top,
            encoding=encoding,
            sheet=sheet,
            decimal=decimal,
            id=id,
            name=name,
            demand=texts(demand),
            x=x,
            y=y,
            lat=lat,
            lon=lon,
            preset=preset,
            site_id=site_id,
            weight=texts(weight),
            from_column=from_column,
            to_column=to_column,
            directed=None if directed is None else bool(directed),
            direction=direction,
            unreachable=texts(unreachable),
            metric=metric,
            units=units,
            rounding=rounding,
        )
    )
    tables, graphs = several(distances), several(network)
    no_input = places is None and not tables and not graphs
    content, stated_p = open_places(DEFAULT_PLACES if no_input else places, sources)
    measured = isinstance(content, Table) and not tables and not graphs
    if not measured and scenarios is None and not sources.options.preset:
        sources.options.refuse("metric", "on costs that are given")
    travel = find_travel(content, sites, tables, graphs, sources)
    clients, candidates = travel.clients, travel.sites
    check_size(len(clients.ids), len(candidates.ids), len(travel.layers), len(travel.layers))
    futures = make_scenarios(travel, scenarios, probabilities, sources)
    check_size(len(clients.ids), len(candidates.ids), len(futures.names), len(travel.layers))
    sources.refuse_idle_options()

    costs = stack(len(travel.layers), travel.matrix)
    # Read-only arrays are shared with the Instance, not copied.
    costs.flags.writeable = False
    _check_reach(costs, travel, futures.names, sources)
    same_kind = clients.points is None or clients.geographic == candidates.geographic
    return Instance(
        futures.demand,
        costs,
        futures.probabilities,
        clients=clients.ids,
        sites=candidates.ids,
        scenarios=futures.names,
        client_names=clients.names,
        site_names=candidates.names,
        client_coordinates=clients.points,
        site_coordinates=candidates.points if same_kind else None,
        geographic=(candidates if clients.points is None else clients).geographic,
        units=travel.units,
        require=[clean(str(site)) for site in several(require)],
        forbid=[clean(str(site)) for site in several(forbid)],
        max_distance=max_distance,
        default_p=DEFAULT_P if no_input else stated_p,
        notes=dict.fromkeys(sources.notes),
    )


def _check_reach(costs: Matrix, travel: Travel, scenarios: list[str], sources: Sources) -> None:
    """Name the clients that no site reaches, and count the pairs that cannot be used."""
    unusable = 0
    for k, matrix in enumerate(costs if costs.ndim == 3 else [costs]):
        runs = row_slices(*matrix.shape)
        closed = np.concatenate([np.isinf(matrix[run]).sum(axis=1) for run in runs])
        unusable += int(closed.sum())
        if len(stranded := np.flatnonzero(closed == matrix.shape[1])):
            where = f" in scenario {scenarios[k]!r}" if costs.ndim == 3 else ""
            raise InfeasibleError(
                f"no site reaches client {listing(travel.clients.ids[i] for i in stranded)}"
                f"{where}; add a route or a site, or remove the client"
            )
    if unusable:
        sources.say(f"{unusable:,} of the {costs.size:,} pairs have no route, and are not used.")
    elif sources.options.unreachable:
        sources.say("Every pair has a route, even with --unreachable.")
