"""The figure of one plan: its sites, whom they serve, and the demand."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pmedian_opt.model.arrays import Floats, Id, Ints, Matrix
from pmedian_opt.model.errors import InputError, check_choice, counted, listing
from pmedian_opt.model.tradeoff import scenarios_of
from pmedian_opt.report import style, wording
from pmedian_opt.report.areas import Rings
from pmedian_opt.report.objectives import Plan, check_result
from pmedian_opt.report.scene import Scene, scene_of
from pmedian_opt.report.service import Band, fills, spoken
from pmedian_opt.report.wording import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_SITES = 25


def plot_plan(
    result: Answer,
    point: int | Plan = 0,
    ax: "Axes | None" = None,
    *,
    scenario: Id | None = None,
    fill: str | None = None,
) -> "Axes":
    """Draw a plan's map: its sites, a line from each client to its site, and demand as area.

    With a radius, covered clients are blue dots and the others are rings. A client with no route
    is a cross. Clients that came as areas are filled, in place of circles and lines.

    Parameters
    ----------
    result : Result, Tradeoff or Alternatives
        It needs coordinates.
    point : int or point
        A position in ``result.points``, one of those points, or ``result.current``.
    ax : matplotlib Axes, optional
    scenario : scenario id, optional
        Whose demand and assignments to show. If left out: the expected demand, and the
        assignments of the likeliest scenario.
    fill : {"site", "trip", "coverage"}, optional
        What the clients' colours tell. By default coverage if there is a radius, or else the site.

    Returns
    -------
    matplotlib Axes
    """
    check_result(result, or_curve=True)
    plan, name = _chosen(result, point)
    scene, layout = scene_of(result), result.layout
    if layout is None:
        raise InputError(
            "the result has no places to draw, as --json output has none; "
            "save it with -o or Result.save"
        )
    if scene is None:
        raise InputError(
            "the result has no coordinates to draw; give the places latitude and longitude, "
            "or x and y"
        )
    names, chances = scenarios_of(result)
    k = int(chances.argmax()) if scenario is None else _scenario_position(names, scenario)
    demand = chances @ layout.demand if scenario is None else layout.demand[k]
    parts = layout.serving(plan.sites)
    nearest, layer = parts.slot[0], k if parts.slot.shape[1] > 1 else 0
    trips = parts.trip[0, layer]
    classes = _classes(result, fill)
    width, height = np.ptp(scene.box, axis=0)
    ax = style.axes_or_new(ax, 8, float(np.clip(7.8 * height / width, 3, 7.5)) + 0.7)
    _draw_ground(ax, scene)
    if len(scene.clients):
        _draw_clients(ax, scene, plan, nearest[layer].tolist(), demand, trips, classes)
    if scene.sites and len(scene.clients):
        _draw_further_parts(ax, scene, plan, parts.slot[1:, layer], parts.share[1:, layer])
    if scene.sites:
        _draw_sites(ax, scene, result, plan, plain=bool(classes))
    shown = "expected demand" if scenario is None else f"demand in {style.plain(scenario, 30)}"
    if classes and scenario is None and len(nearest) > 1:
        shown += f"; trips in {style.plain(names[k], 30)}"
    _draw_key(ax, scene, result, plan, shown, bool(np.isinf(trips).any()), classes)
    title = f"{name}: {counted(len(plan.sites), 'site')}"
    if plan.service is not None:
        pooled = " (all scenarios)" if scenario is not None and len(names) > 1 else ""
        title += f"\n{style.plain(spoken(result, plan.service), 75)}{pooled}"
    style.title(ax, title)
    return ax


def _chosen(result: Answer, point: int | Plan) -> tuple[Plan, str]:
    count = len(result.points)
    if isinstance(point, Plan):
        if point is not result.current and point in result.points:
            return _chosen(result, result.points.index(point))
        if point == result.current:
            return point, "Today's plan"
        raise InputError("the point is not one of this result's; give its position in points")
    if isinstance(point, bool) or not hasattr(point, "__index__") or not -count <= point < count:
        raise InputError(
            f"point is {point!r}, but the {wording.noun(result)} has {counted(count, 'point')}; "
            f"choose 0 to {count - 1}"
        )
    return result.points[point], f"Plan {point % count + 1} of {count}"


def _classes(result: Answer, fill: str | None) -> list[Band]:
    choices = fills(result)
    if fill is not None:
        check_choice("fill", fill, ("site", "trip", "coverage"))
        if fill not in choices:
            lacks = "a radius; solve with within=" if "trip" in choices else "trips; solve it again"
            raise InputError(f"fill is {fill!r}, but the result lacks {lacks}")
    return choices[fill or next(iter(choices))]


def _scenario_position(scenarios: list[Id], scenario: Id) -> int:
    names = list(map(str, scenarios))
    if str(scenario) not in names:
        raise InputError(f"unknown scenario {scenario!r}; the scenarios are {listing(names)}")
    return names.index(str(scenario))


def _draw_ground(ax: "Axes", scene: Scene) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    ax.set_xlim(*scene.box[:, 0])
    ax.set_ylim(*scene.box[:, 1])
    ax.set_aspect("equal")
    if scene.roads is not None:
        roads = LineCollection(scene.roads.split(), color=style.ROAD, lw=0.35, zorder=0.7)
        ax.add_collection(roads, autolim=False)
    if not scene.geographic:
        style.tidy(ax, grid=None)
        style.number_axis(ax.xaxis, "x (the data's unit)")
        style.number_axis(ax.yaxis, "y (the data's unit)")
        return
    ax.set(xticks=[], yticks=[], facecolor=style.WATER if scene.land else style.LAND)
    ax.spines[:].set_color(style.BORDER)
    land = PolyCollection(scene.land, fc=style.LAND, ec=style.BORDER, lw=0.7, zorder=0)
    ax.add_collection(land, autolim=False)
    ax.add_collection(LineCollection(scene.lines, color=style.BORDER, lw=0.4, zorder=0), False)
    if scene.unit is not None:
        unit, room = scene.unit[0], np.ptp(scene.box[:, 0]) / scene.unit[1]
        power = 10.0 ** math.floor(math.log10(room / 5))
        length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= room / 5)
        bar = [0.025, 0.025 + length / room], [0.035, 0.035]
        ax.plot(*bar, color=style.MUTED, linewidth=1.5, transform=ax.transAxes)
        label = f"{wording.significant(length)} {unit}"
        ax.text(0.025, 0.05, label, size=8, color=style.MUTED, transform=ax.transAxes)


def _draw_clients(
    ax: "Axes",
    scene: Scene,
    plan: Plan,
    nearest: list[int],
    demand: Floats,
    trips: Matrix,
    classes: list[Band],
) -> None:
    from matplotlib.collections import LineCollection

    colours = np.array([style.PALETTE[scene.colours[site]] for site in plan.sites])[nearest]
    routed, rings = np.isfinite(trips), np.zeros(len(trips), bool)
    if classes:
        band = np.searchsorted([each.limit for each in classes[:-1]], trips.astype(np.float64))
        colours = np.array([each.colour for each in classes])[band]
        rings = np.array([each.mark == "ring" for each in classes])[band]
    crowd, marked = math.sqrt(len(demand)), np.ones(len(demand), bool)
    if scene.areas is not None:
        _draw_areas(ax, scene.areas, np.where(routed, colours, "none").tolist())
        marked[scene.areas.clients] = False
    if scene.sites:
        ends = np.array([scene.sites[site] for site in plan.sites])[nearest]
        drawn = marked & routed & (abs(ends - scene.clients)[:, 0] <= scene.widest_trip)
        segments = list(np.stack([scene.clients, ends], 1)[drawn])
        alpha = float(np.clip(5 / crowd, 0.04, 0.5))
        if segments:
            lines = LineCollection(segments, colors=colours[drawn].tolist(), lw=0.6, alpha=alpha)
            ax.add_collection(lines, autolim=False)
    # The largest circle is bounded, and so is the ink of all of them together.
    area = demand * min(450 / demand.max(), 9000 / demand.sum()) if demand.any() else demand
    area, order = np.maximum(area, min(5, 100 / crowd)), np.argsort(-demand)
    x, y = scene.clients.T
    if len(at := order[(marked & routed & ~rings)[order]]):
        ax.scatter(x[at], y[at], area[at], colours[at].tolist(), alpha=0.65, linewidths=0, zorder=3)
    if len(at := order[(marked & routed & rings)[order]]):
        edges = colours[at].tolist()
        ax.scatter(x[at], y[at], area[at], facecolors="none", edgecolors=edges, lw=0.9, zorder=3)
    if len(at := order[~routed[order]]):
        ax.scatter(x[at], y[at], np.maximum(area[at], 12), style.INK, marker="x", lw=0.9, zorder=3)


def _draw_further_parts(ax: "Axes", scene: Scene, plan: Plan, slots: Ints, shares: Floats) -> None:
    """A client that is split has a dashed line to each site but its main one."""
    from matplotlib.collections import LineCollection

    parts, clients = np.nonzero((shares > 0) & (slots >= 0))
    ends = [scene.sites[plan.sites[slot]] for slot in slots[parts, clients].tolist()]
    if ends:
        segments = list(np.stack([scene.clients[clients], ends], 1))
        ax.add_collection(LineCollection(segments, color=style.INK, lw=0.7, ls="--"), autolim=False)


def _draw_areas(ax: "Axes", areas: Rings, colours: list[str]) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    rings: dict[int, list[Path]] = {}
    for client, ring in zip(areas.clients.tolist(), areas.lines.split(), strict=True):
        rings.setdefault(client, []).append(Path(ring, closed=True))
    shapes = PathCollection(
        [Path.make_compound_path(*parts) for parts in rings.values()],
        facecolors=[colours[client] for client in rings],
        edgecolors="white",
        linewidths=min(0.6, 10 / math.sqrt(len(rings) + 1)),
        alpha=0.6,
        zorder=0.5,
    )
    ax.add_collection(shapes, autolim=False)


def _draw_sites(ax: "Axes", scene: Scene, result: Answer, plan: Plan, plain: bool) -> None:
    """Sites are `plain` where colour tells the clients' coverage."""
    from matplotlib.patheffects import withStroke

    if closed := _closed_sites(result, plan):
        x, y = np.array([scene.sites[site] for site in closed]).T
        ax.scatter(x, y, 32, marker="D", facecolors="white", edgecolors=style.INK, zorder=4)
    places = np.array([scene.sites[site] for site in plan.sites])
    colours = [style.INK if plain else style.PALETTE[scene.colours[site]] for site in plan.sites]
    few = len(places) <= _MOST_NAMED_SITES
    x, y = places.T
    edge = "white" if plain else style.INK
    ax.scatter(x, y, 60 if few else 20, colours, marker="s", edgecolors=edge, zorder=5)
    if not few:
        return
    # The layout is not final yet, so the room for labels is judged from the axes' present size.
    size = np.ptp(scene.box, axis=0)
    points_per_unit = (ax.bbox.size / size).min() * 72 / ax.figure.dpi
    spots, room = (places - scene.box[0]) * points_per_unit, size * points_per_unit
    taken = [np.array([spot - 4, spot + 4]) for spot in spots]
    for place, spot, name in zip(
        places, spots, wording.site_labels(result, plan.sites), strict=True
    ):
        text = style.plain(name, 28)
        offset = _free_offset(spot, np.array([2.6 * len(text), 5.5]), taken, room)
        ax.annotate(
            text,
            (place[0], place[1]),
            (offset[0], offset[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            size=8.5,
            weight="bold",
            color=style.INK,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=6,
        ).set_in_layout(False)


def _free_offset(spot: Floats, half: Floats, taken: list[Floats], room: Floats) -> Floats:
    """Place a label of this half size beside a spot, where it covers least, and claim the place."""
    sides = np.array([[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]])
    centres = np.clip(spot + sides * (half + 7), half + 2, room - half - 2)
    boxes = np.array(taken)
    low = np.maximum(centres[:, None] - half, boxes[:, 0])
    high = np.minimum(centres[:, None] + half, boxes[:, 1])
    centre = centres[np.maximum(high - low, 0).prod(2).sum(1).argmin()]
    taken.append(np.array([centre - half, centre + half]))
    return np.asarray(centre - spot)


def _closed_sites(result: Answer, plan: Plan) -> list[Id]:
    today = result.current.sites if result.current else ()
    return [site for site in today if site not in plan.sites]


def _draw_key(
    ax: "Axes",
    scene: Scene,
    result: Answer,
    plan: Plan,
    demand: str,
    lost: bool,
    classes: list[Band],
) -> None:
    from matplotlib.lines import Line2D

    clients, filled = len(scene.clients) > 0, scene.areas is not None
    client = "Area, in its site's colour" if filled else f"Client (area: {demand})"
    entries = [
        ("s", style.INK if classes else style.BLUE, style.INK, "Open site", bool(scene.sites)),
        ("o", style.SKY, "none", client, clients and not classes),
        *(
            (
                "o",
                band.colour if filled or band.mark == "dot" else "none",
                band.colour,
                style.plain(band.label, 40),
                clients,
            )
            for band in classes
        ),
        (
            "x",
            style.INK,
            style.INK,
            "Unserved" if result.question.assigns else "No route",
            clients and lost,
        ),
        ("D", "white", style.INK, "Open today only", scene.sites and _closed_sites(result, plan)),
    ]
    handles = [
        Line2D([], [], ls="", marker=marker, mfc=face, mec=edge, label=label)
        for marker, face, edge, label, shown in entries
        if shown
    ]
    below = (0.5, 0.0 if scene.geographic else -0.1)
    style.legend(
        ax,
        handles=handles,
        loc="upper center",
        bbox_to_anchor=below,
        ncols=3 if len(handles) > 4 else 4,
        title=f"Area: {demand}" if classes and clients and not filled else None,
        title_fontsize=9,
        frameon=False,
        handletextpad=0.1,
        columnspacing=1.0,
    )
