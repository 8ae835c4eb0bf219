"""A further column, or another order of columns, never changes the instance without a word."""

import csv
import random
from itertools import product

import pytest

import pmedian_opt as pm
from tests.instances.helpers import notes, warnings

ROUNDS = 50
TOWNS = ["Ayr", "Bath", "Cork", "Derby", "Ely"]
REMARKS = ["bus 4 then walk", "closed in May", "ok", "see above", "new", "by ferry", "ask; twice"]
HEADERS = {
    "remarks": ["Remarks", "message", "status", "how", "source", "hinweis", ""],
    "codes": ["ref", "code", "zip", "region_code", "category", "group", "line"],
    "numbers": [
        "score",
        "year",
        "rank",
        "capacity",
        "extra",
        "floor",
        "start_time",
        "sales_region",
    ],
}


def ids(rng, count, first=1):
    return rng.choice(
        [
            rng.sample(TOWNS, count),
            [f"k{first + i}" for i in range(count)],
            rng.sample(range(first, first + count), count),
            rng.sample(range(first, first + 40), count),
        ]
    )


def figures(rng, count):
    whole = rng.random() < 0.6
    return [rng.randint(1, 60) + (0 if whole else rng.choice([0.25, 0.5])) for _ in range(count)]


def further_column(rng, count):
    kind = rng.choice(list(HEADERS))
    if kind == "remarks":
        distinct = [f"{rng.choice(REMARKS)} {'x' * i}".strip() for i in range(count)]
        cells = [distinct, rng.choices(REMARKS[:3], k=count), rng.choices(["", "new"], k=count)]
    elif kind == "codes":
        order = rng.sample(range(1, count + 1), count)
        cells = [order, [f"R{i}" for i in order], rng.choices("AB", k=count)]
        cells.append(rng.choices([1, 2, 3], k=count))
    else:
        cells = [figures(rng, count), [2024] * count]
    return rng.choice(HEADERS[kind]), rng.choice(cells)


def points(rng, keys, names):
    axes = rng.choice([("x", "y"), ("lon", "lat")])
    return [(rng.choice(names), keys), *((axis, figures(rng, len(keys))) for axis in axes)]


def wide_columns(rng, keys):
    sites = rng.choice([["Elm", "Oak"], ["s1", "s2", "s3"], keys, [101, 102]])
    corner = rng.choice(["id", "town", "", "client", "pupil"])
    return [(corner, keys), *((site, figures(rng, len(keys))) for site in sites)]


def pair_columns(rng, pairs, *more):
    ends = rng.choice([("from", "to"), ("origin", "destination"), ("eins", "zwei"), *more])
    cost = rng.choice(["time", "km", "dauer"]), figures(rng, len(pairs))
    return [*zip(ends, map(list, zip(*pairs, strict=True)), strict=True), cost]


def clients(rng, keys):
    return [
        (rng.choice(["id", "town", "name", "pupil"]), keys),
        ("demand", figures(rng, len(keys))),
    ]


def places(rng):
    columns = points(rng, ids(rng, 4), ["id", "town", "name", "Ortschaft"])
    demand = [(rng.choice(["demand", "population"]), figures(rng, 4))]
    return {"places": columns + rng.choice([demand, []])}


def sites(rng):
    own = points(rng, ids(rng, 3), ["id", "site", "name", "Lager"])
    others = [("id", TOWNS), *((axis, figures(rng, 5)) for axis, _ in own[1:])]
    return {"sites": own, "places": others}


def joined_places(rng):
    keys = ids(rng, 4)
    return {"places": clients(rng, keys), "distances": wide_columns(rng, keys)}


def wide(rng):
    keys = ids(rng, 4)
    return {"distances": wide_columns(rng, keys)} | rng.choice([{}, {"places": clients(rng, keys)}])


def long(rng):
    keys = ids(rng, 3)
    pairs = list(product(keys, rng.choice([["Elm", "Oak"], [71, 72], keys])))
    columns = pair_columns(rng, pairs, ("client", "site"), ("student", "school"))
    return {"distances": columns} | rng.choice([{}, {"places": clients(rng, keys)}])


def edges(rng):
    a, b, c, d = ids(rng, 4)
    return {"network": pair_columns(rng, [(a, b), (b, c), (c, d), (d, a), (a, c)], ("u", "v"))}


def read(tmp_path, files):
    for role, columns in files.items():
        with (tmp_path / f"{role}.csv").open("w", newline="") as stream:
            csv.writer(stream).writerows(zip(*([h, *cells] for h, cells in columns), strict=True))
    try:
        return pm.read(**{role: tmp_path / f"{role}.csv" for role in files})
    except pm.InputError:
        return None


def content(instance, before):
    """Demands and costs by place. An id that gave way to a code must remain as the name."""

    def labels(keys, names, earlier):
        return keys if names is None or set(keys) == set(earlier) else names

    if "rows numbered" in notes(before):
        return instance.demand.tolist(), instance.distances.tolist()
    rows = labels(instance.clients, instance.client_names, before.clients)
    columns = labels(instance.sites, instance.site_names, before.sites)
    return (
        dict(zip(rows, instance.demand.T.tolist(), strict=True)),
        dict(zip(product(rows, columns), instance.distances.ravel().tolist(), strict=True)),
    )


@pytest.mark.parametrize("kind", [places, sites, joined_places, wide, long, edges])
@pytest.mark.parametrize("change", ["add", "reorder"])
def test_the_instance_stays_or_the_reader_speaks(tmp_path, kind, change):
    silent, kept = [], 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        files = kind(rng)
        role, columns = next(iter(files.items()))
        if (before := read(tmp_path, files)) is None:
            continue
        columns = list(columns)
        if change == "add":
            columns.insert(rng.randint(0, len(columns)), further_column(rng, len(columns[0][1])))
        else:
            rng.shuffle(columns)
        if (after := read(tmp_path, files | {role: columns})) is None:
            continue
        if content(after, before) == content(before, before):
            kept += 1
        elif set(warnings(after)) <= set(warnings(before)):
            silent.append((seed, columns, after.notes))
    assert silent == []
    # Refusing everything would pass too.
    assert kept > ROUNDS / 4
