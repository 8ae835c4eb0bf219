"""The options of `read`, checked before any file is opened.

A field of `Options` is an option's one declaration: the keyword, its documentation and the
command's flag are all made from it. ``--help`` loads this module, so it must import no numpy.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar, cast

from pmedian_opt.model.errors import InputError, check_choice, check_number, check_whole

_Given = TypeVar("_Given")
_Held = TypeVar("_Held")


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def several(value: Any) -> tuple[Any, ...]:
    """An option that takes one thing or a sequence of them, as a tuple."""
    from pmedian_opt.instances.tables.records import is_frame

    if value is None:
        return ()
    single = isinstance(value, str | bytes | os.PathLike) or is_frame(value) or is_graph(value)
    return (value,) if single or not isinstance(value, Iterable) else tuple(value)


def texts(value: Any) -> tuple[str, ...]:
    return tuple(str(item).strip() for item in several(value))


def _switch(value: Any) -> Any:
    """A switch that is off is one that was left out."""
    return bool(value) or None


@dataclass
class Option(Generic[_Given, _Held]):
    """A field of `Options`, with the type that users give and the type that readers find."""

    group: str
    metavar: str  # a repeated flag whose metavar ends in ",..." is split at its commas
    help: str
    python: str = ""  # what the docstring adds to the help
    hold: Callable[[Any], _Held] | None = None  # normalises; `replace` applies it again
    choices: tuple[str, ...] = ()
    default: Any = None
    kind: type = str  # of the flag's value
    file: bool = False  # it may name a file, which no output may then replace
    instance: bool = False  # it goes to `Instance` as it is held
    common: bool = False  # -h shows it
    flag: bool = True  # the commands have it

    @property
    def repeated(self) -> bool:
        return self.hold in (several, texts)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, options: object, owner: type) -> _Held:
        return cast(_Held, self.default if options is None else vars(options)[self.name])

    def __set__(self, options: object, value: _Given) -> None:
        if self.choices and _is_given(value):
            check_choice(flag(self.name), value, self.choices)
        hold = self.hold if self.repeated or _is_given(value) else None
        vars(options)[self.name] = hold(value) if hold else value


# A path; or a DataFrame or a graph, whose packages are not imported until they are needed.
Source = str | os.PathLike[str] | Any
_One = Option[_Given | None, _Given | None]
_Sources = Option[Source | Sequence[Source], tuple[Any, ...]]
_Columns = Option[str | Sequence[str] | None, tuple[str, ...]]
_Ids = Option[Iterable[str | int] | str | int | None, tuple[str | int, ...]]
PLACES, FUTURES, COSTS, RULES = "Places and sites", "Scenarios", "Distances", "Constraints"
AIMS = "The question"


@dataclass(frozen=True, eq=False)
class Options:
    """What `read` was told. None and () mean that an option was left out."""

    places: _One[Source] = Option(
        PLACES,
        "PLACES",
        "A table or layer of clients, a benchmark, or us-cities:N. Left out: us-cities:88, p = 5.",
        "Or a graph. The benchmark formats are OR-Library's two, capacitated p-median, TSPLIB and "
        "SITATION.",
        file=True,
    )
    _: KW_ONLY
    top: _One[int] = Option(
        PLACES, "N", "Only the first N places.", kind=int, hold=lambda n: check_whole("--top", n, 1)
    )
    encoding: _One[str] = Option(PLACES, "NAME", "The files' encoding, if misjudged.", hold=str)
    sheet: _One[str | int] = Option(PLACES, "NAME", "The sheet of a workbook.")
    decimal: _One[str] = Option(PLACES, "MARK", "The decimal mark: a point or a comma.")
    # Columns are held as text: a data frame may label them with numbers, which are not positions.
    id: _One[str] = Option(PLACES, "COL", "The column of the places' ids.", hold=str)
    name: _One[str] = Option(PLACES, "COL", "The column of their names.", hold=str)
    demand: _Columns = Option(
        PLACES,
        "COL,...",
        "A column for each scenario, or none for one unit each.",
        hold=texts,
        common=True,
    )
    x: _One[str] = Option(PLACES, "COL", "The column of x, on a plane.", hold=str)
    y: _One[str] = Option(PLACES, "COL", "The column of y, on a plane.", hold=str)
    lat: _One[str] = Option(PLACES, "COL", "The column of latitudes.", hold=str)
    lon: _One[str] = Option(PLACES, "COL", "The column of longitudes.", hold=str)
    crs: _One[Any] = Option(
        PLACES,
        "CODE",
        "The coordinate system of inputs that state none, such as EPSG:27700.",
        "Or anything else that pyproj takes.",
    )
    probabilities: _One[str | Iterable[float | str] | Mapping[str, float]] = Option(
        FUTURES, "Q,...", "One for each scenario, or equal (the default), or daskin.", common=True
    )
    preset: _One[str] = Option(
        FUTURES, "NAME", "Nine attraction points, and whole miles.", choices=("daskin",)
    )
    scenarios: _One[Source] = Option(
        FUTURES, "FILE", "Points that attract demand: a table, or compass for nine.", file=True
    )
    sites: _One[Source] = Option(
        PLACES,
        "FILE",
        "Candidate sites, if they are not the places.",
        "A table or a sequence of ids. Left out: those of the cost table, if there is one.",
        file=True,
        common=True,
    )
    site_id: _One[str] = Option(PLACES, "COL", "The column of the sites' ids.", hold=str)
    distances: _Sources = Option(
        COSTS, "FILE", "A cost table; or one per scenario.", hold=several, file=True, common=True
    )
    network: _Sources = Option(
        COSTS, "FILE", "An edge list or graph; or one each.", hold=several, file=True
    )
    roads: _One[str | os.PathLike[str]] = Option(
        COSTS,
        "MAP|URL",
        "Minutes by road: an OpenStreetMap file, or your own OSRM server.",
        hold=os.fspath,
        file=True,
    )
    mode: _One[str] = Option(
        COSTS, "NAME", "For --roads; car by default.", choices=("car", "foot", "bike")
    )
    max_snap: _One[float] = Option(
        COSTS,
        "METRES",
        "How far a place may lie from a road; 2000 by default.",
        kind=float,
        hold=lambda metres: check_number("--max-snap", metres, 0),
    )
    weight: _Columns = Option(
        COSTS, "COL,...", "The cost column or edge attribute; or one per scenario.", hold=texts
    )
    from_column: _One[str] = Option(COSTS, "COL", "Where trips or edges start.", hold=str)
    to_column: _One[str] = Option(COSTS, "COL", "Where they end.", hold=str)
    directed: _One[bool] = Option(
        COSTS,
        "",
        "Whether edges are one-way. By default, only if a graph says so.",
        hold=bool,
        kind=bool,
    )
    direction: _One[str] = Option(
        COSTS, "WAY", "Which way trips go, if ids do not show it.", choices=("to-site", "from-site")
    )
    unreachable: Option[float | str | Sequence[float | str] | None, tuple[str, ...]] = Option(
        COSTS, "VALUE", "A cost that means no route, such as 9999.", hold=texts
    )
    symmetric: _One[bool] = Option(
        COSTS,
        "",
        "Fill each pair with no route from its mirror, and such a self pair with 0.",
        hold=_switch,
        kind=bool,
    )
    by_position: _One[bool] = Option(
        COSTS,
        "",
        "Join a cost table to the places by order, not by id.",
        hold=_switch,
        kind=bool,
    )
    metric: _One[str] = Option(
        COSTS,
        "NAME",
        "By default, haversine for degrees and euclidean for x and y.",
        choices=("haversine", "euclidean", "manhattan"),
    )
    units: _One[str] = Option(
        COSTS, "NAME", "For haversine; km by default.", choices=("km", "miles")
    )
    rounding: _One[str] = Option(
        COSTS, "NAME", "Of the distances; none by default.", choices=("none", "nearest", "floor")
    )
    require: _Ids = Option(
        RULES, "ID,...", "Sites always open, counted in p.", hold=several, default=()
    )
    require_column: _One[str] = Option(
        RULES, "COL", "The sites' column that says yes of those that are always open.", hold=str
    )
    forbid: _Ids = Option(RULES, "ID,...", "Sites open in no plan.", hold=several, default=())
    max_distance: _One[float | str] = Option(
        RULES, "D", "Every client needs an open site this near. Or least.", instance=True
    )
    min_coverage: _One[float | str] = Option(
        RULES, "S", "The share of demand to cover in every scenario: 0.9 or 90%.", instance=True
    )
    budget: _One[float] = Option(
        RULES,
        "B",
        "The most that opening may cost; it is then not added to the cost.",
        kind=float,
        instance=True,
    )
    capacity: _One[str | float | Iterable[float] | Mapping[Any, float]] = Option(
        RULES,
        "COL|NUMBER",
        "The most load that a site takes; a blank is no limit.",
        "Or one for each site, in order or by id.",
    )
    split: _One[bool] = Option(
        RULES, "", "A client may be shared between sites.", hold=_switch, kind=bool, instance=True
    )
    load: _Columns = Option(
        RULES,
        "COL,...",
        "What a client takes of a capacity, if not its demand; or one per scenario.",
        hold=texts,
    )
    unserved_cost: _One[float] = Option(
        RULES, "C", "Demand may go unserved, at this loss a unit.", kind=float, instance=True
    )
    within: _One[float] = Option(
        AIMS,
        "D",
        "A client is covered if a site is this near.",
        kind=float,
        instance=True,
        common=True,
    )
    measure: _One[str] = Option(
        AIMS,
        "NAME",
        "The cost: total distance by default, or the demand left uncovered.",
        choices=("distance", "coverage"),
        instance=True,
        common=True,
    )
    fade_to: _One[float] = Option(
        AIMS, "E", "Coverage fades from full at --within to none here.", kind=float, instance=True
    )
    power: _One[float] = Option(
        AIMS, "B", "A trip costs its distance to this power.", kind=float, instance=True
    )
    opening_cost: _One[str | float | Iterable[float] | Mapping[Any, float]] = Option(
        AIMS,
        "COL|NUMBER",
        "What each site costs to open; it is added to every scenario's cost.",
        "Or one for each site, in order or by id.",
    )
    rate: _One[float] = Option(
        AIMS,
        "R",
        "The money for one unit of demand and distance, or of uncovered demand; 1 by default.",
        kind=float,
        instance=True,
    )
    group: _One[str] = Option(AIMS, "COL", "Service figures for each group too.", hold=str)
    progress: _One[Callable[[str], None]] = Option(
        COSTS, "", "Called with a line of text while road times are worked out.", flag=False
    )

    def __post_init__(self) -> None:
        if self.given("x", "y") and self.given("lat", "lon"):
            raise InputError("give either --x and --y, or --lat and --lon, not both kinds")

    @property
    def may_lack_routes(self) -> bool:
        """Whether a client may need no route: under coverage, or where it may go unserved."""
        covers = self.within is not None and self.measure != "distance" and self.power is None
        return covers or self.unserved_cost is not None

    def given(self, *options: str) -> list[str]:
        """Those of the options that were not left out."""
        return [option for option in options if _is_given(getattr(self, option))]

    def refuse(self, options: str, reason: str) -> None:
        """Stop if one of these options was given, since it would change nothing."""
        if idle := self.given(*options.split()):
            spelt = flag("undirected" if getattr(self, idle[0]) is False else idle[0])
            raise InputError(f"{spelt} has no effect {reason}; leave it out")


OPTIONS = {name: field for name, field in vars(Options).items() if isinstance(field, Option)}


def _is_given(value: object) -> bool:
    # A data frame would compare with () cell by cell.
    return bool(value) if isinstance(value, tuple) else value is not None


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
