"""Figures that compare a front's plans: their regrets, and the sites that they open."""

from typing import TYPE_CHECKING

import numpy as np

from pmedian_opt.model.errors import check_whole
from pmedian_opt.model.result import Result
from pmedian_opt.report import style, wording
from pmedian_opt.report.objectives import check_result, site_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_regrets(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Draw each plan's regret in each scenario as a grid of colours.

    A row is a point of the front, numbered from 1. A cross marks a scenario that it sets aside.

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
    cells = ax.imshow(
        regrets,
        cmap=style.SEQUENTIAL,
        aspect="auto",
        interpolation="nearest",
        vmin=min(0, regrets.min()),
        vmax=regrets.max() if regrets.max() > 0 else 1,
    )
    kept = [set(point.scenarios) for point in result.points]
    row, column = np.nonzero([[name not in keep for name in names] for keep in kept])
    if len(row):
        dark = regrets[row, column] > 0.5 * regrets.max()
        side = float(np.clip(min(200 / rows, 250 / len(names)), 0.8, 5))
        colours = np.where(dark, "white", "black").tolist()
        ax.scatter(column, row, side**2, colours, marker="x", linewidths=side / 6)
    style.tidy(ax, grid=None)
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    style.name_axis(ax.xaxis, names, 25, **slant)
    style.name_axis(ax.yaxis, range(1, rows + 1), 25)
    ax.set_xlabel("Scenario (× set aside by the plan)" if len(row) else "Scenario", color=style.INK)
    ax.set_ylabel("Plan", color=style.INK)
    bar = ax.figure.colorbar(cells, ax=ax, aspect=30, pad=0.02)
    label = style.plain(f"Regret ({wording.regret_unit(result)})", 60)
    style.colour_bar(bar, label, share=result.regret == "relative")
    style.title(ax, "Regret by plan and scenario")
    return ax


def plot_site_frequency(result: Result, ax: "Axes | None" = None, *, top: int = 30) -> "Axes":
    """Draw the share of the front's points in which each site is open, for the `top` commonest.

    Returns
    -------
    matplotlib Axes
    """
    check_result(result)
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
    label = f"Open in (% of the front's {wording.counted(total, 'plan')})"
    style.number_axis(ax.xaxis, label, share=True)
    cut = len(sites) < len(counts)
    ax.set_ylabel(f"Site (the top {top} of {len(counts):,})" if cut else "Site", color=style.INK)
    style.title(ax, "How often each site is open")
    return ax
