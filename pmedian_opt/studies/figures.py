"""Each study's figures, drawn from its tables and cases."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.result import Result
from pmedian_opt.report import plot_plan, plot_surface, style, wording
from pmedian_opt.report.objectives import OBJECTIVES, RELIABILITY
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import Findings, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables = dict[str, list[Row]]
Drawings = Iterator[tuple[str, "Figure | Axes"]]


def draw(lab: Lab, findings: Findings) -> Drawings:
    """Yield each figure with the stem of its file."""
    return _DRAWERS[lab.settings.study](lab, findings.tables)


def _bounds(lab: Lab, tables: Tables) -> Drawings:
    result, (raw, true) = _case(lab, "delta-1.0"), _panels(2)
    groups = _groups(tables["points"], "delta", "δ = {:g}", tables["bounds"])
    as_measured = {
        label: [row | {key: row[f"raw_{key}"] for key in OBJECTIVES["robust"]} for row in rows]
        for label, rows in groups.items()
    }
    _fronts(raw, result, as_measured, "As measured, from δ times the optima")
    _fronts(true, result, groups, "The same plans, measured from the optima", nested=True)
    yield "bounds", raw


def _sites(lab: Lab, tables: Tables) -> Drawings:
    result, (fronts, regret, cost) = _case(lab), _panels(3)
    groups = _groups(tables["points"], "p", "p = {}", tables["sites"])
    _fronts(fronts, result, groups, f"The {result.front} fronts")
    unit = style.plain(wording.cost_unit(result), 40)
    for ax, column, name in (
        (regret, "least_max_regret", "Least maximum regret"),
        (cost, "least_expected_cost", "Least expected cost"),
    ):
        _lines(ax, {name: tables["sites"]}, "p", column, f"{name} by p")
        style.number_axis(ax.xaxis, "Open sites, p", whole=True)
        style.number_axis(ax.yaxis, f"{name} ({unit})")
    yield "sites", fronts


def _size(lab: Lab, tables: Tables) -> Drawings:
    panels = _panels(2)
    for ax, front in zip(panels, ("robust", "reliable"), strict=True):
        points, sizes = (_where(tables[stem], front=front) for stem in ("points", "size"))
        title = f"The {front} fronts, p = {lab.settings.p}"
        _fronts(ax, _case(lab), _groups(points, "data", "{}", sizes), title, front=front)
    yield "size", panels[0]


def _consensus(lab: Lab, tables: Tables) -> Drawings:
    exact, rival = _case(lab, "exact"), _case(lab, "consensus")
    fronts, counts = _panels(2)
    name = f"Front, {wording.status_label(exact)}"
    plans = (
        tables["plans"] if exact.front == "robust" else _where(tables["points"], set="consensus")
    )
    groups = {name: _where(tables["points"], set="front"), "Consensus": plans}
    _fronts(fronts, exact, groups, f"Consensus and the {exact.front} front", stairs=1, nested=True)

    rows = sorted(tables["frequency"], key=lambda row: -row["optima"])[:25]
    counts.barh(range(len(rows)), [row["optima"] for row in rows], 0.7, color=style.BLUE)
    counts.invert_yaxis()
    style.tidy(counts, grid="x")
    style.name_axis(counts.yaxis, wording.site_labels(exact, [row["site"] for row in rows]))
    style.number_axis(counts.xaxis, "Scenario optima that open the site", whole=True)
    style.title(counts, "The commonest sites")
    yield "consensus", fronts

    layout = exact.layout
    if layout and layout.client_coordinates is not None and layout.site_coordinates is not None:
        maps = _panels(2)
        for ax, result, title in zip(maps, (exact, rival), ("the front", "consensus"), strict=True):
            plot_plan(result, 0, ax)
            style.title(ax, f"The first plan of {title}")
        yield "plans", maps[0]


def _surface(lab: Lab, tables: Tables) -> Drawings:
    yield "surface", plot_surface(_case(lab))


def _runs(lab: Lab, tables: Tables) -> Drawings:
    by_generation, by_runs = _panels(2)
    last, label = lab.settings.generations, "Population {}"
    groups = _groups(tables["generations"], "population", label)
    _lines(by_generation, groups, "generations", "recall", "One run: mean and standard error")
    groups = _groups(_where(tables["merged"], generations=last), "population", label)
    _lines(by_runs, groups, "runs", "recall", f"Merged runs of {last:,} generations")
    for ax, name in ((by_generation, "Generations"), (by_runs, "Runs merged")):
        style.number_axis(ax.xaxis, name, whole=True)
        _recall_axis(ax, _case(lab, "exact"))
    yield "runs", by_runs


def _objectives(lab: Lab, tables: Tables) -> Drawings:
    fronts = list(dict.fromkeys(row["front"] for row in tables["curves"]))
    panels = _panels(len(fronts))
    for ax, front in zip(panels, fronts, strict=True):
        groups = {
            f"{count} objectives, population {population}": _where(
                tables["curves"], front=front, population=population, objectives=count
            )
            for population in lab.settings.populations
            for count in (2, 3)
        }
        ax.set_xscale("log")
        _lines(ax, groups, "evaluations", "recall", f"The {front} front: mean and standard error")
        style.number_axis(ax.xaxis, "Effort (individuals scored)")
        ax.tick_params(axis="x", which="minor", labelbottom=False)
        _recall_axis(ax, _case(lab, f"exact-{front}"))
    yield "objectives", panels[0]


_DRAWERS: dict[str, Callable[[Lab, Tables], Drawings]] = {
    "bounds": _bounds,
    "sites": _sites,
    "size": _size,
    "consensus": _consensus,
    "surface": _surface,
    "runs": _runs,
    "objectives": _objectives,
}


def _case(lab: Lab, name: str | None = None) -> Result:
    """The named case's result, or any: they share their units."""
    answers = lab.answers.values() if name is None else [lab.answers[name]]
    return next(answer for answer in answers if isinstance(answer, Result))


def _where(rows: list[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def _column(rows: list[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def _groups(rows: list[Row], key: str, label: str, proofs: list[Row] | None = None) -> Tables:
    """Rows by the label of their series, which says where a front is not proved."""
    doubtful = {row[key] for row in proofs or [] if not row["proved"]}
    groups: Tables = {}
    for row in rows:
        name = label.format(row[key]) + ", not proved" * (row[key] in doubtful)
        groups.setdefault(name, []).append(row)
    return groups


def _panels(count: int) -> "list[Axes]":
    figure = style.new_figure(1.4 + 4.6 * count, 5.0)
    return [figure.add_subplot(1, count, place + 1) for place in range(count)]


def _colours(count: int) -> list[str]:
    return [style.PALETTE[turn % len(style.PALETTE)] for turn in range(count)]


def _marker(turn: int) -> str:
    """Shapes shift against the colours once those run out, so that no two series look alike."""
    return style.MARKERS[(turn + turn // len(style.PALETTE)) % len(style.MARKERS)]


def _fronts(
    ax: "Axes",
    result: Result,
    groups: Tables,
    title: str,
    *,
    front: str | None = None,
    nested: bool = False,
    stairs: int = 0,
) -> None:
    """Several fronts on one pair of axes. `nested` outlines keep coinciding points in sight."""
    x, y = OBJECTIVES[front or result.front][:2]
    for turn, (label, rows) in enumerate(groups.items()):
        colour = _colours(len(groups))[turn]
        xs, ys = np.array(sorted((row[x], row[y]) for row in rows)).T
        look: dict[str, Any] = {"s": 36, "color": colour, "linewidths": 0}
        if nested:
            width = 6 + 10 * (len(groups) - 1 - turn) / max(len(groups) - 1, 4)
            look = {"s": width**2, "facecolors": "none", "edgecolors": colour, "linewidths": 1.4}
        ax.scatter(xs, ys, marker=_marker(turn), label=label, zorder=3, **look)
        if len(OBJECTIVES[front or result.front]) == 2 and (not nested or turn < stairs):
            where: Any = "pre" if x == RELIABILITY else "post"
            ax.step(xs, ys, where=where, color=colour, alpha=0.4, linewidth=1.2)
    style.tidy(ax)
    style.objective_axis(ax.xaxis, result, x)
    style.objective_axis(ax.yaxis, result, y)
    style.title(ax, title)
    for name, set_limits in ((x, ax.set_xlim), (y, ax.set_ylim)):
        if not any(row[name] for rows in groups.values() for row in rows):
            # With one scenario every regret is zero, and the axis would show negative ones.
            set_limits(-0.05, 1)
    # Below the axes, where it hides no point.
    columns = max(1, min(5, 60 // (max(map(len, groups)) + 4)))
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "ncols": columns}
    style.legend(ax, frameon=False, columnspacing=1.0, handletextpad=0.3, **place)


def _lines(ax: "Axes", groups: Tables, x: str, y: str, title: str) -> None:
    for turn, (label, rows) in enumerate(groups.items()):
        colour, xs, ys = _colours(len(groups))[turn], _column(rows, x), _column(rows, y)
        ax.plot(xs, ys, label=label, color=colour, marker=_marker(turn), markersize=4)
        if "standard_error" in rows[0]:
            error = np.array(_column(rows, "standard_error"))
            ax.fill_between(xs, ys - error, ys + error, color=colour, alpha=0.18, linewidth=0)
    top = max(row[y] for rows in groups.values() for row in rows) or 1
    ax.set_ylim(-0.03 * top, 1.05 * top)
    style.tidy(ax)
    style.title(ax, title)


def _recall_axis(ax: "Axes", exact: Result) -> None:
    ax.set_ylim(-0.02, 1.04)
    which = "exact" if exact.status == "optimal" else "best known"
    style.number_axis(ax.yaxis, f"Share of the {which} front found (%)", share=True)
    style.legend(ax)
