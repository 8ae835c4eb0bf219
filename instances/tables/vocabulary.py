"""What the usual column names mean."""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_KEYS = _set("id code key no nr num number identifier geoid fips zip zipcode postcode plz")
_SERIALS = _set("objectid fid oid index idx row rowid unnamed")
_PLACES = _set(
    "place town city village municipality county district region zone area tract sector location"
    " node point scenario ort stadt gemeinde ville commune ciudad municipio localidad"
)
_NAMES = _set("name label title nombre nom nome naam")
_CLIENTS = _set("client customer patient demand zone tract sector kunde cliente")
_SITES = _set(
    "site facility store depot warehouse clinic hospital candidate plant hub dc station school"
    " supply standort"
)
_ENDS = {
    "from": _set("from origin orig source src start input o u i von origen"),
    "to": _set("to destination dest dst target end d v j nach destino"),
    "client": _CLIENTS,
    "site": _SITES,
}
_AXES = {
    "lat": _set("lat latitude latitud breitengrad breite intptlat"),
    "lon": _set("lon lng long longitude longitud langengrad laengengrad intptlon intptlong"),
    "x": _set("x easting xcoord xcoordinate coordx rechtswert"),
    "y": _set("y northing ycoord ycoordinate coordy hochwert"),
}
_ABOUT_AN_AXIS = _set(
    "coord coords coordinate coordinates deg degree degrees decimal dd wgs gps geo centroid center"
    " centre pos position utm m km ft n e of in"
)
_DEMANDS = _set(
    "demand demands population pop totpop weight weights inhabitants residents people persons"
    " households customers patients pupils students orders volume quantity qty sales calls visits"
    " trips einwohner bevolkerung nachfrage bedarf demanda poblacion habitantes demande habitants"
)
_ABOUT_A_DEMAND = _set("n no num number of total annual daily low mid high base peak")
_PROBABILITIES = _set("probability probabilities prob likelihood chance weight probabilidad")
_NEVER_DEMAND = _set(
    "time elevation elev altitude alt height z area sqkm sqmi density year date phone tel rank"
    " rating capacity cost price rent radius open existing required type class category group"
    " cluster status state region district county zone floor postal statefp countyfp tractce"
    " version shape perimeter aland awater"
)
_COSTS = _set(
    "distance distances dist cost costs time times duration minutes mins min seconds secs hours km"
    " kilometers kilometres miles meters metres length weight traveltime drivetime impedance"
    " distancia tiempo entfernung fahrzeit"
)
_ABOUT_A_COST = _set("travel drive driving walk walking road network total in m s h mi p")
_NEVER_COST = _set("capacity speed maxspeed lanes flow rank osmid oneway type class year")
_EDGES = _set("edge link arc road segment route")
_REMARKS = _set("remark remarks note notes comment comments description message memo")
_SUMMARIES = _set("total totals grandtotal sum summe gesamt insgesamt totale totaal average mean")


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Split at spaces, punctuation, digits and capitals. Units in brackets are left out."""
    text = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", text).strip() or text
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def squashed(header: str) -> str:
    """The letters and digits alone, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _letters(header: str) -> set[str]:
    return {word for word in words(header) if not word.isdigit()}


def is_serial(header: str) -> bool:
    """Whether this is a row counter that some tool added."""
    return not squashed(header) or squashed(header) in _SERIALS or "unnamed" in words(header)


def id_rank(header: str) -> int | None:
    """How surely the column identifies a place: 0 is surest."""
    found = [word for word in words(header) if not word.isdigit()]
    if is_serial(header):
        return 4
    if words(header) == ("id",):
        return 0
    if found and found[-1] in ("no", "nr", "num", "number") and _DEMANDS & set(found):
        return None
    joined = "".join(found)
    owned = joined.endswith("id") and joined[:-2] in _PLACES | _CLIENTS | _SITES
    if owned or (found and (found[0] == "id" or found[-1] in ("id", "geoid"))):
        return 1
    if found and found[-1] in _KEYS:
        return 2
    return None if name_rank(header) is None else 3


def name_rank(header: str) -> int | None:
    """How surely the column holds a place's name: 0 is surest."""
    found = _letters(header)
    kinds = (_PLACES | _CLIENTS | _SITES) - {"demand", "area", "supply"}
    if found & _NAMES:
        return 0 if found <= _NAMES else 1 if found <= _NAMES | kinds else 3
    if squashed(header).endswith("name") and squashed(header)[:-4] in kinds:
        return 1
    return 2 if len(words(header)) == 1 and found & kinds else None


def axis(header: str) -> str | None:
    """Which of lat, lon, x and y the column holds."""
    found = _letters(header)
    rest = found - _ABOUT_AN_AXIS - _PLACES - _CLIENTS - _SITES
    for name, usual in _AXES.items():
        spelt_out = any(len(word) > 6 for word in found & usual)
        if rest and (rest <= usual or spelt_out or (name == "lat" and "lat" in found)):
            return name
    return "lon" if found & {"lon", "lng"} else None


def is_position(header: str) -> bool:
    """Whether a column may hold both coordinates."""
    return bool(
        re.search(
            r"coord|koord|locat|posit|lat.*l(on|ng)|l(on|ng).*lat|^(geo|gps|point|xy|yx)",
            squashed(header),
        )
    )


def is_demand(header: str) -> bool:
    found = _letters(header)
    ratio = found & {"density", "rank", "year", "code", "id", "name", "type"}
    return bool(found & _DEMANDS) and axis(header) is None and (not ratio or "per" in found)


def is_only_demand(header: str) -> bool:
    """Stricter than `is_demand`, for where the header could be an id such as "Sales office"."""
    return is_demand(header) and _letters(header) <= _DEMANDS | _ABOUT_A_DEMAND


def is_probability(header: str) -> bool:
    return bool(_letters(header) & _PROBABILITIES) or squashed(header) in ("p", "q")


def is_row_id(header: str) -> bool:
    """Whether a column of an edge list identifies the edge itself."""
    return set(words(header)) <= _KEYS | _SERIALS | _EDGES


def is_never_cost(header: str) -> bool:
    return bool(_letters(header) & _NEVER_COST)


def is_remark(header: str) -> bool:
    return squashed(header) in _REMARKS


def is_key(header: str) -> bool:
    return squashed(header).endswith(("id", "code", "key"))


def is_never_demand(header: str) -> bool:
    known = axis(header) is not None or id_rank(header) is not None
    return known or bool(_letters(header) & _NEVER_DEMAND and "per" not in words(header))


def is_cost(header: str) -> bool:
    return bool(_letters(header) & _COSTS)


def is_only_cost(header: str) -> bool:
    """Stricter than `is_cost`, which "start time" and "cost centre" also pass."""
    return is_cost(header) and _letters(header) <= _COSTS | _ABOUT_A_COST


def is_attribute(header: str) -> bool:
    """Whether a header says something about a place, and so is unlikely to be a place's id."""
    found = words(header)
    usual = _KEYS | _SERIALS | _COSTS | _NEVER_DEMAND | _NEVER_COST | _SUMMARIES | _PLACES
    return len(header) > 1 and bool(found) and set(found) <= usual


def is_summary(text: str) -> bool:
    return squashed(text) in _SUMMARIES


def ends(header: str) -> set[str]:
    """Which of from, to, client and site a column of a long table says it holds."""
    found = _letters(header)
    if len(found) == 1:
        found = {re.sub(r"(?<=..)(id|name|node)$", "", word) for word in found}
    filler = _KEYS | _NAMES | _PLACES | {"index", "idx", "fid", "oid", "vertex"}
    if found == {"demand"} == _letters(header) or found - filler.union(*_ENDS.values()):
        return set()
    return {end for end, usual in _ENDS.items() if found & usual}


def is_known(header: str) -> bool:
    """Whether the text is any usual column name."""
    if any(map(str.isdigit, words(header))) and not is_demand(header):
        return False
    meanings = (axis(header), is_demand(header), is_cost(header), ends(header))
    return id_rank(header) not in (None, 4) or any(meanings)
