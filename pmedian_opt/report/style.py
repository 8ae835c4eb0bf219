"""The palette and the axis helpers of every figure. matplotlib is imported only when drawing."""

import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from pmedian_opt.model.errors import InputError
from pmedian_opt.report import wording
from pmedian_opt.report.extra import require_plotting
from pmedian_opt.report.objectives import axis_of
from pmedian_opt.runtime.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.colorbar import Colorbar
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Their
# yellow is left out: it is lost on white.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY, CHARCOAL = "#e69f00", "#56b4e9", "#4d4d4d"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, CHARCOAL)
# Series differ by shape too, for print without colour.
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
SEQUENTIAL, PALE_SEQUENTIAL = "viridis_r", "YlGnBu"
INK, MUTED, GRID = "#1c2733", "#566370", "#e4e8ec"
LAND, WATER, BORDER, ROAD = "#f7f6f1", "#e3edf4", "#c2c8cc", "#aab1b7"
# From short trips to long ones; they darken, so that the order survives in grey.
TRIPS = ("#e9d94a", "#5ec962", "#21918c", "#3b528b", "#440154")


def new_figure(width: float = 7.0, height: float = 4.6) -> "Figure":
    """A figure of this size in inches, which needs no display.

    It belongs to pyplot only where that is in use, so that ``plt.show()`` and notebooks show it.
    """
    require_plotting()
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout="constrained")
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: "Axes | None", width: float = 7.0, height: float = 4.6) -> "Axes":
    if ax is None:
        return new_figure(width, height).add_subplot()
    if not hasattr(ax, "xaxis"):
        raise InputError(f"ax must be matplotlib Axes, not {type(ax).__name__}; or leave it out")
    return ax


def figure_of(drawing: "Figure | Axes") -> "Figure":
    # The second step leaves a subfigure for its root.
    return drawing.figure.figure


def save_figure(drawing: "Figure | Axes", path: PathLike, dpi: int = 150) -> None:
    """Write a figure, or the one that holds these axes, whole or not at all; then release it."""
    figure = figure_of(drawing)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=dpi)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)


def plain(text: object, most: int = 200) -> str:
    """Users' text as matplotlib must get it to print it as it is, on one line, cut to a length."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(line) > most:
        # Long names often differ only at the end.
        tail = most // 3
        line = f"{line[: most - tail - 1]}…{line[-tail:]}"
    return line.replace("$", r"\$")


def tidy(ax: "Axes", grid: Literal["both", "x", "y"] | None = "both") -> None:
    """Quiet frames, ticks and grid lines, so that the data stand out."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(BORDER)
    ax.tick_params(color=BORDER, labelcolor=MUTED, labelsize=9)
    ax.set_axisbelow(True)
    if grid is not None:
        ax.grid(True, axis=grid, color=GRID, linewidth=0.8)


def title(ax: "Axes", text: str) -> None:
    ax.set_title(text, loc="left", fontsize=11, fontweight="bold", color=INK)


def legend(ax: "Axes", **options: Any) -> None:
    ax.legend(**{"fontsize": 9, "edgecolor": GRID, "framealpha": 0.9} | options)


def number_axis(axis: "Axis", label: str, *, share: bool = False, whole: bool = False) -> None:
    """Label an axis, with ticks such as 1.25B, or 35% for a `share`. Counts are `whole`."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    if axis.get_scale() == "linear":
        steps = [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(7, steps=steps, integer=whole, min_n_ticks=2 - whole))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(axis, value, share)))
    axis.set_label_text(label, fontsize=10, color=INK)


def objective_axis(axis: "Axis", result: wording.Answer, objective: str) -> None:
    """Label an axis that shows one of the counts that `objectives` declares."""
    shown = axis_of(result, objective)
    number_axis(axis, plain(shown.label, 70), share=shown.in_per_cent, whole=shown.kind == "count")
    if shown.kind == "share":
        # The margin past a lone point at 100% has room for ticks that mean nothing.
        axis.set_major_formatter(lambda at, _: _tick(axis, at, True) if at < 1 + 1e-9 else "")


def colour_bar(bar: "Colorbar", label: str, *, share: bool = False) -> None:
    bar.outline.set_visible(False)
    bar.ax.tick_params(color=BORDER, labelcolor=MUTED, labelsize=9)
    number_axis(bar.ax.yaxis, label, share=share)
    # A colour bar puts its own ticks back whenever it is drawn again.
    bar.locator, bar.formatter = (
        bar.ax.yaxis.get_major_locator(),
        bar.ax.yaxis.get_major_formatter(),
    )


def name_axis(axis: "Axis", names: Sequence[object], most: int = 30, **text: Any) -> None:
    """Put names at 0, 1, 2 and so on, leaving some out where there are more than `most`."""
    shown = range(0, len(names), math.ceil(len(names) / most))
    axis.set_ticks(shown, [plain(names[at], 32) for at in shown], **text)


def _tick(axis: "Axis", value: float, share: bool) -> str:
    """Ticks share one suffix, and have the digits that tell them apart."""
    ticks = axis.get_majorticklocs() if axis.get_scale() == "linear" else [value]
    size = max(abs(value), *map(abs, ticks))
    step = abs(ticks[1] - ticks[0]) if len(ticks) > 1 else abs(value)
    power = 0 if share else wording.thousands(size)
    unit, suffix = (0.01, "%") if share else (1000.0**power, wording.SUFFIXES[power])
    if abs(value) <= step * 1e-6:
        return "0%" if share else "0"
    if not 1e-5 <= size / unit < 1e15:
        return f"{value / unit:.6g}{suffix}"
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-3))
    return f"{value / unit:,.{decimals}f}{suffix}"
