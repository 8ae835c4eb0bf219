"""Figures of a whole front: its points, its projections, and how a search came to it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.errors import InputError, counted
from pmedian_opt.model.result import Result
from pmedian_opt.model.tradeoff import Alternatives, Tradeoff
from pmedian_opt.report import style, wording
from pmedian_opt.report.objectives import (
    EXPECTED,
    MAXIMUM,
    PROJECTIONS,
    RELIABILITY,
    axes_of,
    axis_of,
    check_result,
    objectives_of,
    today_fits,
)
from pmedian_opt.report.wording import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.figure import Figure


def plot_front(
    result: Answer, ax: "Axes | None" = None, *, heuristic: Answer | None = None
) -> "Axes":
    """Draw a front or a trade-off curve, with today's plan where the result has one.

    Parameters
    ----------
    result : Result, Tradeoff or Alternatives
        On a three-objective front, colour shows the reliability.
    ax : matplotlib Axes, optional
    heuristic : Result, Tradeoff or Alternatives, optional
        Another answer to the same question, drawn as crosses over the first.

    Returns
    -------
    matplotlib Axes
    """
    check_result(result, or_curve=True)
    if heuristic is not None:
        _check_comparable(result, heuristic, "heuristic")
    ax = style.axes_or_new(ax)
    x, y, *third = objectives_of(result)
    across, up, *_ = axes_of(result)
    dots = _draw_points(ax, result, x, y, coloured=bool(third))
    if third:
        _reliability_bar(result, dots, [ax])
    elif not isinstance(result, Alternatives):
        # The staircase bounds what the front dominates; a slope would suggest plans between.
        order = np.argsort(across.values(result.points))
        corners = across.values(result.points)[order], up.values(result.points)[order]
        where: Any = "pre" if across.kind == "share" else "post"
        ax.step(*corners, where=where, color=style.BLUE, alpha=0.4, linewidth=1.2, zorder=2)
    if heuristic is not None:
        ax.scatter(
            across.values(heuristic.points),
            up.values(heuristic.points),
            s=_dot_area(result) * 1.5,
            marker="x",
            color=style.VERMILION,
            linewidths=1.3,
            zorder=4,
            label=_series_label(heuristic),
        )
    _draw_today(ax, result)
    _widen_lone_values(ax, result, (x, y))
    if isinstance(result, Result):
        style.title(ax, f"The {result.front} front, p = {result._sizes}")
    elif isinstance(result, Alternatives):
        style.title(ax, f"The best plans of {wording.sizes(result)}, in order")
    else:
        against = style.plain(wording.in_sentence(across.title), 40)
        style.title(ax, f"{up.title} against {against}, {wording.sizes(result)}")
    style.legend(ax)
    return ax


def plot_surface(result: Result, axes: "Sequence[Axes] | None" = None) -> "Figure":
    """Draw a front in three dimensions, beside its three projections.

    Parameters
    ----------
    result : Result
        Usually a ``robust-reliable`` front.
    axes : four matplotlib Axes, optional
        The first must have ``projection="3d"``.

    Returns
    -------
    matplotlib Figure
    """
    check_result(result)
    if axes is None:
        figure = style.new_figure(11, 8.5)
        axes = [figure.add_subplot(2, 2, 1, projection="3d")]
        axes += [figure.add_subplot(2, 2, place) for place in (2, 3, 4)]
    panels: list[Any] = list(np.ravel(np.array(axes, object)))
    if len(panels) != 4 or getattr(panels[0], "name", None) != "3d":
        raise InputError('axes must be four matplotlib Axes, the first with projection="3d"')
    _draw_space(panels[0], result)
    for ax, (x, y) in zip(panels[1:], PROJECTIONS, strict=True):
        dots = _draw_points(ax, result, x, y, coloured=True)
        _widen_lone_values(ax, result, (x, y))
        style.title(ax, f"{axis_of(result, y).title} and {axis_of(result, x).title.lower()}")
    _reliability_bar(result, dots, panels, shrink=0.5)
    return style.figure_of(panels[0])


def plot_convergence(
    result: Result, ax: "Axes | None" = None, *, reference: Result | None = None
) -> "Axes":
    """Draw how a search's front grew with the number of plans that it priced.

    Parameters
    ----------
    result : Result
        From the method ``memetic`` or ``nsga2``.
    ax : matplotlib Axes, optional
    reference : Result, optional
        The front to measure against, such as an exact one. The search's last if left out.

    Returns
    -------
    matplotlib Axes
    """
    from pmedian_opt.validation import indicators

    check_result(result)
    if not result.history:
        raise InputError(
            f"the result of the method {result.method} has no history to draw; "
            "solve with the method memetic or nsga2"
        )
    if reference is not None:
        _check_comparable(result, reference, "reference")
    ax = style.axes_or_new(ax)
    steps = [step for step in result.history if len(step["front"])] or list(result.history)
    # The history may be measured from optima that the search then beat, so its own end is used.
    target = steps[-1]["front"] if reference is None else indicators.as_rows(reference.points)
    spent = [step["evaluations"] for step in steps]
    for label, indicator, colour, line, size in (
        ("Hypervolume", indicators.hypervolume_ratio, style.BLUE, "o-", 6),
        ("Points reached", indicators.coverage, style.VERMILION, "s--", 3),
    ):
        shares = [indicator(step["front"], target, result.front) for step in steps]
        look: dict[str, Any] = {"color": colour, "ms": size, "markevery": len(steps) // 40 + 1}
        ax.step(spent, shares, line, where="post", label=label, **look)
    style.tidy(ax)
    ax.set_xlim(0, 1.03 * max(*spent, 1))
    ax.set_ylim(-0.03, max(1.05, ax.get_ylim()[1]))
    style.number_axis(ax.xaxis, "Effort (plans priced)", whole=True)
    whole = "the search's last front" if reference is None else "the reference front"
    style.number_axis(ax.yaxis, f"Share of {whole} (%)", share=True)
    style.title(ax, f"Convergence of {style.plain(result.method, 30)}")
    style.legend(ax, loc="lower right")
    return ax


def _check_comparable(result: Answer, other: Answer, what: str) -> None:
    check_result(other, what, or_curve=True)
    if type(other) is not type(result):
        kinds = f"a {type(other).__name__}, but the result is a {type(result).__name__}"
        raise InputError(f"the {what} is {kinds}; give two answers to the same question")
    asked = _asked(other)
    for field, ours in _asked(result).items():
        if ours != asked[field]:
            raise InputError(
                f"the {what}'s {field} is {asked[field]}, but the result's is {ours}; "
                f"solve both with the same {field}"
            )


def _asked(result: Answer) -> dict[str, object]:
    """All that gives the axes their meaning."""
    terms, stated = result.question, result.question.beyond_distance()
    asked: dict[str, object] = {"measure": terms.measure or "distance", "power": terms.power or 1}
    asked |= {name: stated.get(name, "not given") for name in ("within", "fade_to")}
    asked |= {"rate": terms.unit_cost, "opening": terms.opening or "not given"}
    if isinstance(result, Result):
        return {"front": result.front, "regret": result.regret} | asked
    if not isinstance(result, Tradeoff):
        return asked
    within = {"within": terms.within} if result.against == "coverage" else {}
    return {"against": result.against} | asked | within


def _series_label(result: Answer) -> str:
    count = counted(len(result.points), "point")
    return f"{count}, {wording.status_label(result)} ({style.plain(result.method, 30)})"


def _dot_area(result: Answer) -> float:
    return float(np.clip(400 / np.sqrt(len(result.points)), 12, 55))


def _reliability_colours(result: Answer) -> dict[str, Any]:
    shares = axis_of(result, RELIABILITY).values(result.points)
    least = shares.min() if np.ptp(shares) else 0.0
    return {"c": shares, "cmap": style.SEQUENTIAL, "vmin": least, "vmax": shares.max()}


def _draw_points(ax: "Axes", result: Answer, x: str, y: str, coloured: bool) -> "PathCollection":
    dots = ax.scatter(
        axis_of(result, x).values(result.points),
        axis_of(result, y).values(result.points),
        s=_dot_area(result),
        edgecolors=style.MUTED if coloured else "white",
        linewidths=0.4 if coloured else 0.7,
        zorder=3,
        label=_series_label(result),
        **(_reliability_colours(result) if coloured else {"color": style.BLUE}),
    )
    style.tidy(ax)
    for axis, objective in ((ax.xaxis, x), (ax.yaxis, y)):
        style.objective_axis(axis, result, objective)
    return dots


def _widen_lone_values(ax: Any, result: Answer, objectives: Sequence[str]) -> None:
    """Start an axis that holds one value at zero, so that it shows no negative regret."""
    for name, objective in zip("xyz", objectives, strict=False):
        low, high = getattr(ax, f"{name}axis").get_data_interval()
        if low == high >= 0:
            top = 1.0 if axis_of(result, objective).kind == "share" or high == 0 else 1.3 * high
            getattr(ax, f"set_{name}lim")(-0.05 * top, 1.05 * top)


def _draw_today(ax: "Axes", result: Answer) -> None:
    if result.current is None:
        return
    axes = axes_of(result)[:2]
    at, label = [axis.values([result.current]) for axis in axes], "Today's plan"
    if not today_fits(result, axes):
        shown = axes if isinstance(result, Tradeoff) else axes[1:]
        values = (f"{wording.in_sentence(a.title)} {a.text(result.current)}" for a in shown)
        texts = [style.plain(text, 45) for text in values]
        label += ", off the chart:" + (" " if len(texts) == 1 else "\n") + ",\n".join(texts)
        at = [np.empty(0), np.empty(0)]
    ax.scatter(at[0], at[1], s=50, marker="D", color=style.INK, zorder=5, label=label)


def _reliability_bar(
    result: Answer, dots: "PathCollection", axes: "list[Axes]", shrink: float = 1.0
) -> None:
    bar = axes[0].figure.colorbar(dots, ax=axes, shrink=shrink, aspect=30, pad=0.02, panchor=False)
    style.colour_bar(bar, axis_of(result, RELIABILITY).label, share=True)


def _draw_space(ax: Any, result: Result) -> None:
    order = (EXPECTED, RELIABILITY, MAXIMUM)
    ax.scatter(
        *(axis_of(result, objective).values(result.points) for objective in order),
        s=_dot_area(result) * 0.7,
        depthshade=False,
        edgecolors=style.MUTED,
        linewidths=0.3,
        **_reliability_colours(result),
    )
    for axis, objective in zip((ax.xaxis, ax.yaxis, ax.zaxis), order, strict=True):
        style.objective_axis(axis, result, objective)
        axis.set_label_text(axis.get_label_text().replace(" (", "\n(", 1), fontsize=8)
        axis.set_pane_color("white")
        axis.labelpad = 8
    ax.tick_params(labelsize=8, labelcolor=style.MUTED, pad=1)
    _widen_lone_values(ax, result, order)
    ax.view_init(elev=22, azim=-52)
    # The layout leaves no room for a vertical axis's label in three dimensions.
    ax.set_box_aspect(None, zoom=0.9)
    ax.set_anchor("NW")
    count = counted(len(result.points), "point")
    style.title(ax, f"{count}, {wording.status_label(result)}")
