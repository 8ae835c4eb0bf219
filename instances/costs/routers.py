"""The long tables that routing tools export, known by their headers."""

import re
from typing import NamedTuple

from pmedian_opt.instances.tables.table import Table
from pmedian_opt.instances.tables.vocabulary import squashed


class Router(NamedTuple):
    """Each pattern matches a header in lower case, without its spaces and punctuation."""

    name: str
    start: str
    end: str
    cost: str
    beside: str = ""  # another column that must be there
    no_route: tuple[str, ...] = ()
    unit: str | None = None  # of the `cost` columns, where their headers do not say
    counts_apart: bool = False  # whether origin 1 and destination 1 are different places


_ROUTERS = (
    Router("QGIS (QNEAT3)", "originid", "destinationid", "totalcost", "networkcost", ("NULL",)),
    Router("QGIS (distance matrix)", "inputid", "targetid", "distance", no_route=("NULL",)),
    Router("QGIS (ORS Tools)", "fromid", "toid", "durationh", "distkm", ("NULL",)),
    # A shapefile cuts its headers to ten letters.
    Router(
        "ArcGIS (OD cost matrix)",
        "origino?id",
        "destinationo?id|destinatio",
        "total.+",
        "destinationrank|destinat1",
        ("<Null>",),
        counts_apart=True,
    ),
    Router("ArcGIS (near table)", "infid", "nearfid", "neardist", counts_apart=True),
    Router("r5r or r5py", "fromid", "toid", "traveltimep0?50", "", ("NA", "NaN", "nan"), "minutes"),
    Router("r5r or r5py", "fromid", "toid", r"traveltimep\d+", "", ("NA", "NaN", "nan"), "minutes"),
    # Other tools may write these headers too, so the unit stays unsaid.
    Router("r5py or r5r", "fromid", "toid", "traveltime", "", ("NA", "NaN", "nan")),
    Router("OpenTripPlanner", "origin", "destination", "traveltime", "walkdistance", (), "seconds"),
)


class Export(NamedTuple):
    router: Router
    start: int
    end: int
    costs: list[int]


def known_export(table: Table) -> Export | None:
    titles = list(map(squashed, table.headers[:40]))
    for router in _ROUTERS:
        starts, ends, costs, others = (
            [j for j, title in enumerate(titles) if re.fullmatch(pattern, title)]
            for pattern in (router.start, router.end, router.cost, router.beside or ".*")
        )
        if len(starts) == len(ends) == 1 and costs and others:
            return Export(router, starts[0], ends[0], costs)
    return None
