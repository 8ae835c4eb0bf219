"""Plans as text: the service that they give, a table of them all, and one in detail."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from pmedian_opt.cli import numerals, wording
from pmedian_opt.cli.tables import Column, Lists, fits, labelled, table

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.model.service import Service
    from pmedian_opt.model.tradeoff import Plans
    from pmedian_opt.report.wording import Answer

# With more sites than this, those that every plan shares are named once, not in every row.
_MOST_SITES_REPEATED = 6


def rows_of(answer: "Answer") -> list[Any]:
    return [*answer.points, *filter(None, [answer.current])]


def spoken(instance: "Instance", who: str, service: "Service | None") -> str:
    from pmedian_opt.model.phrases import change_text, headline, share_text

    assert service is not None
    text = who + headline(service, instance.within, instance.units)
    text = f"{text[0].upper()}{text[1:]}."
    if service.worst_covered_share != service.covered_share and len(instance.scenarios) > 1:
        text += f" In the worst scenario, {share_text(service.worst_covered_share or 0)}."
    return f"{text} {change}." if (change := change_text(service)) else text


def lead(instance: "Instance", answer: "Answer", positions: Iterable[int]) -> str:
    """What a planner would say aloud of these points, and of today's sites."""
    several, lines = len(answer.points) > 1, [wording.least(instance, answer)]
    for at in dict.fromkeys(positions):
        lines.append(spoken(instance, f"Plan {at + 1}: " * several, answer.points[at].service))
    if answer.current is not None:
        lines.append(spoken(instance, "Today: ", answer.current.service))
    return wording.prose(*lines)


def service_columns(instance: "Instance", services: Sequence[Any], *figures: str) -> list[Column]:
    """By default, the opening cost, the figure that leads and the longest trip."""
    from pmedian_opt.model.phrases import share_text, trip_text

    titles = {
        "covered_share": "Covered",
        "worst_covered_share": "At worst",
        "mean_trip": "Mean trip",
        "p90_trip": "90% within",
        "longest_trip": "Longest",
        "nearer_share": "Nearer",
        "farther_share": "Farther",
        "opening_cost": "Opening",
    }
    first, columns = "mean_trip" if instance.within is None else "covered_share", []
    for name in figures or ("opening_cost", first, "longest_trip"):
        cells = []
        if name == "opening_cost":
            if None not in (spent := [service.opening_cost for service in services]):
                columns.append(Column(titles[name], numerals.amounts(spent)))
            continue
        for service in services:
            if (value := getattr(service, name)) is None:
                cells.append(
                    "no route" if name.endswith("trip") and service.no_route_clients else ""
                )
            elif name.endswith("share"):
                cells.append(share_text(value))
            else:
                cells.append(
                    trip_text(value, None, None if name == "mean_trip" else instance.within)
                )
        columns += [Column(titles[name], cells)] if any(cells) else []
    return columns


def overview(
    instance: "Instance", answer: "Answer", columns: Sequence[Column], lists: Sequence[Lists] = ()
) -> list[str]:
    """The table of all plans, with these columns between their service and their sites."""
    points, today, rows = answer.points, answer.current, rows_of(answer)
    numbers = [*map(str, range(1, len(points) + 1)), "today"][: len(rows)]
    served = service_columns(instance, [row.service for row in rows])
    shared = set.intersection(*(set(point.sites) for point in points))
    largest = max(len(point.sites) for point in points)
    if not answer.p:
        columns = [Column("Size", [str(len(row.sites)) for row in rows]), *columns]
    varied = len(shared) < largest
    long = varied and largest > _MOST_SITES_REPEATED
    adds = today is None and all(len(point.sites) > len(instance.require) for point in points)
    hidden = shared if long else set(instance.require if adds else ())
    plans = [[site for site in point.sites if site not in hidden] for point in points]
    labels = wording.site_labels(instance, plans if today is None else [*plans, today.sites])
    if hidden and today is not None:
        labels[-1][0] = f"in all: {labels[-1][0]}"
    sites = Lists("Sites" if not hidden else "Other sites" if long else "New sites", labels)
    if long and answer._grows:
        sites = Lists("Opens +, closes -", _changes(instance, points) + labels[len(points) :])
    # On a narrow terminal the service gives way, since the lead and `--plan` have it too.
    while served and not fits([Column("Plan", numbers), *served, *columns]):
        served.pop()
    blocks = [table([Column("Plan", numbers), *served, *columns], [*lists, sites])]
    if named := shared if varied else hidden:
        [common] = wording.site_labels(instance, [[s for s in points[0].sites if s in named]])
        blocks.append(labelled("In every plan: " if varied else "Required: ", common))
    return blocks


def _changes(instance: "Instance", points: Sequence[Any]) -> list[list[str]]:
    """Each plan's sites, as changes to the plan before."""
    rows, before = [], tuple[Any, ...]()
    for point in points:
        moved = (
            [s for s in a if s not in b] for a, b in ((point.sites, before), (before, point.sites))
        )
        opened, closed = wording.site_labels(instance, moved)
        rows.append([f"+{name}" for name in opened] + [f"-{name}" for name in closed])
        before = point.sites
    return rows


def cost_columns(answer: "Plans", least: float | None) -> list[Column]:
    """The expected costs, and their excess over the least; or what each saves on the one before."""
    costs = [row.expected_cost for row in rows_of(answer)]
    title = "Expected cost" if len(answer.scenarios) > 1 else "Cost"
    columns = [Column(title, numerals.amounts(costs))]
    if least is None:
        steps = pairwise(costs[: len(answer.points)])
        saved = ["", *(f"{1 - b / a:.2%}" if a else "" for a, b in steps), ""]
        columns.append(Column("Saves", saved[: len(costs)]))
    elif least > 0:
        extra = [cost / least - 1 for cost in costs]
        columns.append(Column("Extra", [f"{share:+.2%}" if share else "" for share in extra]))
    return columns


def details(instance: "Instance", answer: "Answer", chosen: int | None) -> list[str]:
    """The chosen plan, from 1. Groups were asked for, so the first plan's show without a choice."""
    if chosen is None:
        first = answer.points[0].service
        return [f"Plan 1 by group:\n{_by_group(instance, first)}"] if instance.group else []
    regret = getattr(answer, "regret", None)
    first_table, *others = tables_of(instance, answer.points[chosen - 1], regret, answer)
    return [f"Plan {chosen} in detail:\n{first_table}", *others]


def tables_of(instance: "Instance", plan: Any, regret: str | None, source: Any) -> list[str]:
    """A point or an evaluation: by group, by scenario, and by site. `source` is what holds it."""
    import numpy as np

    from pmedian_opt.model.phrases import share_text
    from pmedian_opt.report.assignments import laid_out

    layout, key = laid_out(instance, plan.sites, source)
    parts, units = layout.serving(key), f" ({instance.units})" if instance.units else ""
    demand, made = parts.share * instance.demand, parts.slot >= 0

    def shares(which: Any) -> list[str]:
        sums = zip((demand * which).sum((0, 2)), (demand * ~which).sum((0, 2)), strict=True)
        return [share_text(a / (a + b)) if a + b else "" for a, b in sums]

    routed = (demand * made).sum((0, 2))
    means = (demand * np.where(made, parts.trip, 0)).sum((0, 2)) / np.where(routed > 0, routed, 1)
    if regret and len(instance.scenarios) == 1 and not any(plan.regrets):
        regret = None
    by_scenario = [
        Column("Scenario", [str(name) for name in instance.scenarios], left=True),
        Column("Cost", numerals.amounts(plan.costs)),
        *([Column("Regret", numerals.regrets(plan.regrets, regret))] if regret else []),
        Column(f"Mean distance{units}", [numerals.amounts([mean])[0] for mean in means.tolist()]),
    ]
    if instance.within is not None:
        by_scenario.append(Column("Covered", shares(parts.trip <= instance.within)))
    if instance.capacity is not None and layout.trips is not None:
        by_scenario.append(Column("Sent past", shares(made & (parts.trip > layout.trips[key]))))
    if layout.parts is not None and not made.all():
        by_scenario.append(Column("Unserved", shares(~made)))
    if regret and len(plan.scenarios) < len(instance.scenarios):
        marks = ["yes" if name in plan.scenarios else "no" for name in instance.scenarios]
        by_scenario.append(Column("Kept", marks, left=True))

    blocks = [_by_group(instance, plan.service), table(by_scenario)]
    if len(key) > wording.MOST_SITES:
        hint = "--json lists them all, and --assignments their clients."
        return [*blocks, wording.prose(f"The plan has {len(key):,} sites; {hint}")]
    loads, room = layout.site_loads(key)
    by_site = [Column("Site", wording.site_labels(instance, [key])[0], left=True)]
    if len(instance.scenarios) > 1:
        by_site.append(Column("Least load", numerals.amounts(loads.min(0).tolist())))
    by_site.append(
        Column("Most load" if by_site[1:] else "Load", numerals.amounts(loads.max(0).tolist()))
    )
    if instance.capacity is not None:
        limited = room < np.inf
        amounts, use = iter(numerals.amounts(room[limited].tolist())), plan.service.site_use
        by_site.append(Column("Capacity", [next(amounts) if has else "" for has in limited]))
        by_site.append(
            Column("Use", [share_text(u) * int(has) for u, has in zip(use, limited, strict=True)])
        )
    farthest = [float(parts.trip[parts.slot == slot].max(initial=0)) for slot in range(len(key))]
    by_site.append(Column(f"Farthest{units}", numerals.amounts(farthest)))
    return [*blocks, table(by_site)]


def _by_group(instance: "Instance", service: "Service | None") -> str:
    assert service is not None
    parts, worst = [service, *service.groups], ["worst_covered_share"] * (len(instance.demand) > 1)
    names = Column("Clients", ["all", *(str(part.group) for part in service.groups)], left=True)
    trips, changes = ("mean_trip", "p90_trip", "longest_trip"), ("nearer_share", "farther_share")
    figures = service_columns(instance, parts, "covered_share", *worst, *trips, *changes)
    return table([names, *figures])
