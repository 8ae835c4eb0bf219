"""Print the figures of a run, and draw time against n, p and K beside its JSON file."""

import json
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure


def tables_of(path):
    """One table of figures for each benchmark function."""
    rows = {}
    for entry in json.loads(path.read_text())["benchmarks"]:
        name = Path(entry["fullname"].split("[")[0]).name.replace("test_", "").replace(".py", "")
        rows.setdefault(name, {})[entry["param"] or ""] = entry["extra_info"]
    return {name: pd.DataFrame.from_dict(table, orient="index") for name, table in rows.items()}


def draw(grid, scenarios):
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = (
        (grid[grid["p"] == 10], "nodes", "Nodes, n", "p = 10, K = 9, proved"),
        (grid[grid["nodes"] == 700], "p", "Open sites, p", "n = 700, K = 9, proved"),
        (scenarios, "scenarios", "Scenarios, K", "n = 300, p = 10, within 1%"),
    )
    for ax, (table, column, label, title) in zip(figure.subplots(1, 3), panels, strict=True):
        for front, colour in (("robust", "#0072B2"), ("reliable", "#D55E00")):
            rows = table[table["front"] == front]
            ax.loglog(rows[column], rows["seconds"], "o-", color=colour, label=front)
            if "yardstick_seconds" in rows:
                theirs = rows["yardstick_seconds"]
                ax.loglog(rows[column], theirs, "o:", color=colour, mfc="w", label="yardstick")
            cut = rows[rows["status"] == "time_limit"]
            if len(cut):
                ax.plot(cut[column], cut["seconds"], "kx", markersize=12, label="time limit")
        ticks = sorted(set(table[column]))
        ax.set_xticks(ticks, map(str, ticks))
        ax.set_xticks([], minor=True)
        ax.set(xlabel=label, ylabel="Seconds", title=title)
        ax.legend(frameon=False, fontsize="small")
    return figure


def main(path):
    tables = tables_of(path)
    for name, table in tables.items():
        print(f"\n{name}\n{table.to_string(float_format='{:.4g}'.format)}")
    if {"grid::case", "scale::many_scenarios"} <= set(tables):
        picture = path.with_name("scaling.png")
        draw(tables["grid::case"], tables["scale::many_scenarios"]).savefig(picture, dpi=110)
        print(f"\nDrew {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
