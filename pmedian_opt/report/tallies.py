"""Figures that compare a front's plans: their regrets, and the sites that they open."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pmedian_opt.model.errors import check_whole, counted
from pmedian_opt.model.result import Result
from pmedian_opt.report import style, wording
from pmedian_opt.report.objectives import check_result, site_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS_WITH_CROSSES = 50


def plot_regrets(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Draw each plan's regret in each scenario as a grid of colours.

    A row is a point of the front, numbered from 1. A scenario that it sets aside is crossed, or
    grey where the cells are too small for that.

    Returns
    -------
    matplotlib Axes
    """
    check_result(result)
    names = [scenario.name for scenario in result.scenarios]
    rows, longest = len(result.points), min(32, max(len(str(name)) for name in names))
    slanted = longest * min(len(names), 25) > 60
    height = float(np.clip(1.7 + 0.22 * rows, 3.2, 7)) + slanted * longest * 0.055
    ax = style.axes_or_new(ax, 7 if len(names) <= 25 else 10, height)
    regrets = np.array([point.regrets for point in result.points])
    grid: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest", "vmin": 0}
    grid["vmax"] = regrets.max() if regrets.max() > 0 else 1
    cells = ax.imshow(regrets, cmap=style.PALE_SEQUENTIAL, **grid)
    kept = [set(point.scenarios) for point in result.points]
    aside, key = np.array([[name not in keep for name in names] for keep in kept]), ""
    if aside.any() and max(rows, len(names)) <= _MOST_CELLS_WITH_CROSSES:
        row, column = np.nonzero(aside)
        colours = np.where(regrets[aside] > 0.5 * grid["vmax"], "white", "black").tolist()
        ax.scatter(column, row, 22, colours, marker="x", linewidths=0.9)
        key = " (×: set aside by the plan)"
    elif aside.any():
        grid["vmin"] = -grid["vmax"] / 2
        ax.imshow(np.ma.masked_array(regrets, ~aside), cmap="Greys", **grid)
        key = " (grey: set aside by the plan)"
    style.tidy(ax, grid=None)
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    style.name_axis(ax.xaxis, names, 25, **slant)
    style.name_axis(ax.yaxis, range(1, rows + 1), 25)
    ax.set_xlabel(f"Scenario{key}", color=style.INK)
    ax.set_ylabel("Plan", color=style.INK)
    bar = ax.figure.colorbar(cells, ax=ax, aspect=30, pad=0.02)
    label = style.plain(f"Regret ({wording.regret_unit(result)})", 60)
    style.colour_bar(bar, label, share=result.regret == "relative")
    style.title(ax, "Regret by plan and scenario")
    return ax


def plot_site_frequency(
    result: wording.Answer, ax: "Axes | None" = None, *, top: int = 30
) -> "Axes":
    """Draw the share of the points in which each site is open, for the `top` commonest.

    Returns
    -------
    matplotlib Axes
    """
    check_result(result, or_curve=True)
    counts, total = site_counts(result), len(result.points)
    sites, times = zip(*counts[: check_whole("top", top, 1)], strict=True)
    ax = style.axes_or_new(ax, 7, max(2.4, 1.2 + 0.24 * len(sites)))
    colours = [style.BLUE if count == total else style.SKY for count in times]
    bars = ax.barh(range(len(sites)), np.array(times) / total, 0.7, color=colours)
    ax.bar_label(bars, [f"{count:,}" for count in times], padding=3, size=8, color=style.MUTED)
    style.tidy(ax, grid="x")
    style.name_axis(ax.yaxis, wording.site_labels(result, sites), len(sites))
    ax.set_xlim(0, 1.08)
    ax.set_ylim(len(sites) - 0.4, -0.6)
    label = f"Open in (% of the {wording.noun(result)}'s {counted(total, 'plan')})"
    style.number_axis(ax.xaxis, label, share=True)
    cut = len(sites) < len(counts)
    ax.set_ylabel(f"Site (the top {top} of {len(counts):,})" if cut else "Site", color=style.INK)
    style.title(ax, "How often each site is open")
    return ax
