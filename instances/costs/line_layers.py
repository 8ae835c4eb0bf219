"""A network from a layer of lines, which meet wherever they share a vertex."""

import numpy as np

from pmedian_opt.instances.costs.courses import Course, steps_of
from pmedian_opt.instances.costs.shortest_paths import Network
from pmedian_opt.instances.costs.values import read_costs, warn_of_markers
from pmedian_opt.instances.places.coordinates import are_degrees
from pmedian_opt.instances.places.locating import system_of_shapes
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import vocabulary
from pmedian_opt.instances.tables.geometries import as_shapely, feature
from pmedian_opt.instances.tables.systems import (
    BY_DEFAULT,
    WEB_MERCATOR,
    WGS84,
    System,
    converted,
)
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError, listing
from pmedian_opt.model.geography import Lines
from pmedian_opt.runtime.extras import geo

_WAYS = {
    0: ("", "no", "false", "n", "0", "b"),
    1: ("yes", "true", "y", "1", "ft"),
    -1: ("-1", "tf", "reverse"),
}


def network_of_lines(table: Table, weights: tuple[str, ...], sources: Sources) -> Network:
    lines, rows = _lines(table)
    system = _system(table, lines, sources)
    nodes = np.unique(_keys(lines, system), return_inverse=True)[1]
    if system.foreign or system.name == WEB_MERCATOR:
        lines = lines._replace(points=converted(lines.points, system, WGS84, table.name))
        system = WGS84

    # An edge runs from one junction or end to the next.
    stops = np.bincount(nodes)[nodes] > 1
    stops[lines.starts] = stops[lines.starts + lines.sizes - 1] = True
    at, owners = np.flatnonzero(stops), lines.owners
    within = owners[at[:-1]] == owners[at[1:]]
    first, last = at[:-1][within], at[1:][within]
    sizes, rows = last - first + 1, rows[owners[first]]
    taken = np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    edges = Lines(lines.points[taken], sizes)
    measured = np.add.reduceat(steps_of(edges, bool(system.degrees)), edges.starts)
    used, ends = np.unique([nodes[first], nodes[last]], return_inverse=True)
    tails, heads = ends.reshape(2, -1)

    if weights:
        chosen = [table.position(header, "--weight") for header in weights]
        whole = np.bincount(rows, measured)[rows]
        shares = np.divide(measured, whole, out=np.ones(len(rows)), where=whole > 0)
        lengths = {}
        for j, values in zip(chosen, read_costs(table, chosen, sources), strict=True):
            warn_of_markers(table.name, values, sources)
            lengths[table.headers[j]] = values[rows] * np.maximum(shares, 1e-300)
    else:
        unit = "km" if system.degrees else "length"
        lengths = {unit: measured / 1000 if system.degrees else measured}
        if named := [header for header in table.headers if vocabulary.is_cost(header)]:
            sources.say(
                f"The lines of {table.name} are measured; --weight can name {listing(named)}."
            )
    network = Network(
        table.name,
        range(len(used)),
        tails,
        heads,
        lengths,
        bool(sources.options.directed),
        named=False,
    )
    network.course = Course(edges, system)
    return (
        _with_ways(network, _ways(table, sources)[rows])
        if network.directed
        else _two_way(network, table, sources)
    )


def _lines(table: Table) -> tuple[Lines, Ints]:
    """The parts of every feature, and the row of each."""
    shapely, shapes = geo("shapely", f"reading the lines of {table.name}"), as_shapely(table)
    unfit = ~np.isin(shapely.get_type_id(shapes), (1, 2, 5)) | shapely.is_empty(shapes)
    if unfit.any():
        shape = shapes[row := unfit.argmax()]
        fault = "has no geometry" if shape is None or shape.is_empty else f"is a {shape.geom_type}"
        raise InputError(f"{feature(table, row)} {fault}; a network's layer must hold lines only")
    parts, rows = shapely.get_parts(shapes, return_index=True)
    sizes = shapely.get_num_coordinates(parts).astype(np.int64)
    lines = Lines(shapely.get_coordinates(parts), sizes[sizes > 0])
    if not (finite := np.isfinite(lines.points).all(axis=1)).all():
        row = rows[sizes > 0][lines.owners[finite.argmin()]]
        raise InputError(f"{feature(table, row)} has a coordinate that is no number; repair it")
    return lines, rows[sizes > 0]


def _system(table: Table, lines: Lines, sources: Sources) -> System:
    fits = are_degrees(lines.points)
    system = WGS84 if table.system == BY_DEFAULT and fits else system_of_shapes(table, sources)
    if system is None or not system.name or system.degrees is None or (system.degrees and not fits):
        raise InputError(
            f"{table.name} states no known coordinate system that fits its lines; "
            "give it with --crs, such as EPSG:27700"
        )
    return system


def _keys(lines: Lines, system: System) -> np.typing.NDArray[np.complex128]:
    """Vertices within about a millimetre are one, since conversions disturb the last digits."""
    rounded = np.round(lines.points, 8 if system.degrees or system.foreign else 3) + 0.0
    return np.asarray(rounded[:, 0] + 1j * rounded[:, 1])


def _one_way_column(table: Table) -> int | None:
    titles = list(map(vocabulary.squashed, table.headers))
    return titles.index("oneway") if "oneway" in titles else None


def _two_way(network: Network, table: Table, sources: Sources) -> Network:
    if sources.options.directed is None and _one_way_column(table) is not None:
        sources.warn(
            f"every line of {table.name} is two-way; for its one-way column, give --directed."
        )
    return network


def _ways(table: Table, sources: Sources) -> Ints:
    """1 along a line, -1 against it, and 0 for both ways."""
    if (column := _one_way_column(table)) is None:
        return np.ones(len(table), np.int64)
    words = [text.casefold() for text in table.texts(column)]
    ways = {word: way for way, spelt in _WAYS.items() for word in spelt}
    if "b" in words:
        # Geofabrik's letters. Without a B, they could as well be true and false.
        ways |= {"f": 1, "t": -1}
    if "n" in words and {"ft", "tf"} & set(words):
        raise InputError(
            f"{table.where(words.index('n'), column)}: beside FT and TF, N can mean closed or "
            "two-way; remove the closed lines, and leave the two-way ones blank"
        )
    for row, word in enumerate(words):
        if word not in ways:
            raise InputError(
                f"{table.where(row, column)}: {table.text(row, column)!r} is no direction; write "
                "yes for along the line, -1 for against it, or no for both ways"
            )
    sources.say(f"{table.name}: {table.headers[column]!r} says which lines are one-way.")
    return np.array([ways[word] for word in words])


def _with_ways(network: Network, ways: Ints) -> Network:
    assert network.course is not None
    along, against = ways >= 0, ways <= 0
    forth, back = (network.course.edges.only(chosen) for chosen in (along, against))

    def both(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.concatenate([one, other[::-1]])

    network.tails, network.heads = (
        both(network.tails[along], network.heads[against]),
        both(network.heads[along], network.tails[against]),
    )
    network.lengths = {name: both(v[along], v[against]) for name, v in network.lengths.items()}
    network.course = network.course._replace(edges=Lines(*map(both, forth, back)))
    return network
