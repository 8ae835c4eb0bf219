"""Make an Instance from files, data frames and graphs."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import ParamSpec, cast, get_args

import numpy as np

from pmedian_opt.instances.backdrop import geography_of, mapped_sites
from pmedian_opt.instances.inputs import find_travel, open_places
from pmedian_opt.instances.options import OPTIONS, Options
from pmedian_opt.instances.places.places import Travel
from pmedian_opt.instances.places.scenarios import make_scenarios
from pmedian_opt.instances.places.site_columns import (
    capacities,
    loads,
    opening_costs,
    required_sites,
)
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables.cells import clean
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Matrix
from pmedian_opt.model.distances import Dense, Distances
from pmedian_opt.model.errors import InfeasibleError, listing
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.limits import check_size
from pmedian_opt.model.sparse import Sparse, stacked

DEFAULT_PLACES = "us-cities:88"
DEFAULT_P = 5

P = ParamSpec("P")


def _spelt_out(
    declared: Callable[P, Options],
) -> Callable[[Callable[[Options], Instance]], Callable[P, Instance]]:
    """Give a function of `Options` their fields as its parameters, and document them."""
    parameters, entries = [], []
    for name, parameter in inspect.signature(declared).parameters.items():
        option = OPTIONS[name]
        parameters.append(parameter.replace(annotation=get_args(parameter.annotation)[0]))
        entries.append(
            f"{name} : {{{str(option.choices).strip('(,)')}}}" if option.choices else name
        )
        entries += [f"    {line}" for line in textwrap.wrap(f"{option.help} {option.python}", 88)]
    signature = inspect.Signature(parameters, return_annotation=Instance)

    def decorate(function: Callable[[Options], Instance]) -> Callable[P, Instance]:
        @functools.wraps(function)
        def public(*args: P.args, **kwargs: P.kwargs) -> Instance:
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(declared(*args, **kwargs))

        vars(public)["__signature__"] = signature
        public.__annotations__ = {p.name: p.annotation for p in parameters} | {"return": Instance}
        public.__doc__ = (inspect.getdoc(function) or "").replace("{options}", "\n".join(entries))
        return public

    return decorate


@_spelt_out(Options)
def read(options: Options) -> Instance:
    """Read clients, sites, costs and scenarios. The keywords mirror the command's flags.

    A table is a CSV, Excel or Parquet file, a GIS layer, or a DataFrame. A graph is a GraphML file
    or a networkx graph. Probabilities go in order, or in a mapping by name.

    Parameters
    ----------
    {options}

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
    sources = Sources(options)
    travel, default_p = _travel(sources)
    clients, candidates = travel.clients, travel.sites
    futures = make_scenarios(travel, options.scenarios, options.probabilities, sources)
    check_size(len(clients.ids), len(candidates.ids), len(futures.names), len(travel.layers))
    sources.refuse_idle_options()
    if clients.group is None:
        options.refuse("group", "without a table of places")
    require, forbid = (
        [clean(str(site)) for site in ids] for ids in (options.require, options.forbid)
    )
    require += required_sites(candidates, sources)
    opening = opening_costs(candidates, {*require, *forbid}, sources)
    room, load = capacities(candidates, sources), loads(clients, sources)

    costs = _distances(travel)
    _check_reach(costs, travel, futures.names, sources)
    candidates = mapped_sites(clients, candidates, sources)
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
        site_coordinates=candidates.points,
        geographic=(candidates if clients.points is None else clients).geographic,
        geography=geography_of(clients, candidates, travel.roads),
        units=travel.units,
        require=require,
        forbid=forbid,
        opening_cost=opening,
        capacity=room,
        load=load,
        group=clients.group,
        default_p=default_p,
        notes=dict.fromkeys(sources.notes),
        **{name: getattr(options, name) for name, option in OPTIONS.items() if option.instance},
    )


def read_costs(options: Options) -> Instance:
    """The costs alone, under one unit of demand each. A client may have no route at all."""
    sources = Sources(options, needs_demand=False)
    travel, _ = _travel(sources)
    sources.refuse_idle_options()
    return Instance(
        np.ones((len(travel.layers), len(travel.clients.ids))),
        _distances(travel),
        clients=travel.clients.ids,
        sites=travel.sites.ids,
        scenarios=travel.layers,
        units=travel.units,
        notes=dict.fromkeys(sources.notes),
    )


def _travel(sources: Sources) -> tuple[Travel, int | str | None]:
    """Also returns the p that the input implies."""
    options = sources.options
    no_input = not options.given("places", "distances", "network", "roads")
    content, stated_p = open_places(DEFAULT_PLACES if no_input else options.places, sources)
    measured = isinstance(content, Table) and not options.given("distances", "network", "roads")
    if not measured and options.scenarios is None and not sources.options.preset:
        sources.options.refuse("metric", "on costs that are given")
    travel = find_travel(content, options.sites, options.distances, options.network, sources)
    layers = len(travel.layers)
    check_size(len(travel.clients.ids), len(travel.sites.ids), layers, layers)
    return travel, DEFAULT_P if no_input else stated_p


def _distances(travel: Travel) -> Distances:
    """Every layer of costs, with only one spare matrix at a time."""
    count, first = len(travel.layers), travel.matrix(0)
    if isinstance(first, Sparse) and count > 1:
        return stacked([first, *(cast(Sparse, travel.matrix(k)) for k in range(1, count))])
    if isinstance(first, Distances):
        return first
    costs = first
    if count > 1:
        costs = np.empty((count, *first.shape), first.dtype)
        costs[0] = first
        del first
    for k in range(1, count):
        matrix = cast(Matrix, travel.matrix(k))
        costs = costs.astype(np.result_type(costs, matrix), copy=False)
        costs[k] = matrix
    costs.flags.writeable = False
    return Dense(costs)


def _check_reach(costs: Distances, travel: Travel, scenarios: list[str], sources: Sources) -> None:
    """Name the clients that no site reaches, and count the pairs that cannot be used."""
    routes = costs.routes().reshape(costs.layers, -1)
    for k, own in enumerate(routes):
        if len(stranded := np.flatnonzero(own == 0)) and not sources.options.may_lack_routes:
            where = f" in scenario {scenarios[k]!r}" if costs.layers > 1 else ""
            raise InfeasibleError(
                f"no site reaches client {listing(travel.clients.ids[i] for i in stranded)}"
                f"{where}; add a route or a site, or remove the client. Under --measure coverage, "
                "it is merely uncovered"
            )
    if unusable := costs.size - int(routes.sum()):
        sources.say(f"{unusable:,} of the {costs.size:,} pairs have no route, and are not used.")
    elif sources.options.unreachable:
        sources.say("Every pair has a route, even with --unreachable.")
