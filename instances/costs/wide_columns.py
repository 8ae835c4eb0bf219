"""Tell a wide table's column of ids, and those that describe its rows, from its costs."""

import re
from collections import Counter

from pmedian_opt.instances.places.roles import warn_of_other_ids
from pmedian_opt.instances.sources import Sources
from pmedian_opt.instances.tables import vocabulary
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import listing

_DEGREES = ("lat", "latitude", "lon", "lng", "long", "longitude")
_LIKE_A_COST = re.compile(r"\d|^#|^(n/?a|nan|null|none|\W+)$", re.IGNORECASE)


def is_counter(table: Table) -> bool:
    """Whether the first column is one that a tool added to number the rows."""
    return vocabulary.is_serial(table.headers[0]) and table.is_counter(0)


def _heads_ids(title: str) -> bool:
    """Whether a header, such as "town", is for ids. One such as "depot" may be a site's id."""
    if len(title) < 2 or any(map(str.isdigit, title)):
        return False
    rank, ends = vocabulary.id_rank(title), vocabulary.ends(title)
    return rank in (0, 1) or "from" in ends or (rank is not None and "site" not in ends)


def id_column(table: Table) -> int | None:
    """The column of a wide table that holds the rows' ids; None for a data frame's index."""
    titles = table.headers
    # Failing a usual name in the first column, one such as "id" or "town" elsewhere comes next.
    headed = [j for j, title in enumerate(titles) if _heads_ids(title) and table.is_distinct(j)]
    unheaded = not (vocabulary.is_known(titles[0]) or vocabulary.is_serial(titles[0]))
    if unheaded and (not table.is_text(0) or vocabulary.is_remark(titles[0])):
        sure = [j for j in headed if vocabulary.id_rank(titles[j]) in (0, 1) or table.is_text(j)]
        if sure:
            return sure[0]
    if len(titles) > 2 and is_counter(table):
        return int(table.is_text(1) or _heads_ids(titles[1]))
    if (
        table.is_text(0)
        or _heads_ids(titles[0])
        or (vocabulary.is_known(titles[0]) and table.is_counter(0))
    ):
        return 0
    for j, title in enumerate(titles):
        named = vocabulary.id_rank(title) is not None and vocabulary.name_rank(title) not in (0, 1)
        if (named or not table.is_counter(0)) and table.is_text(j):
            return j
    numbered = [any(map(str.isdigit, title)) for title in titles]
    stands_out = len(titles) > 1 and not numbered[0] and all(numbered[1:]) and table.is_counter(0)
    return 0 if table.index is None or stands_out else None


def descriptions(table: Table, others: list[int], rows: set[str], sources: Sources) -> list[int]:
    """The columns that describe a row's place, or sum it up, and so are not costs."""
    stated = {table.find(header) for header in sources.options.demand}
    titles = {j: table.headers[j] for j in others if table.headers[j] not in rows}
    demands = [j for j, title in titles.items() if vocabulary.is_only_demand(title)]
    # Alone, Long may be a place.
    located = sum(vocabulary.squashed(title) in _DEGREES for title in titles.values()) > 1
    return [
        j
        for j, title in titles.items()
        if j in stated
        or (j in demands and len(demands) < len(others))
        or (
            vocabulary.squashed(title) in _DEGREES
            and (located or vocabulary.squashed(title) != "long")
        )
        or (vocabulary.is_summary(title) and j == others[-1])
        or _is_label(table, j, sources)
    ]


def _is_label(table: Table, column: int, sources: Sources) -> bool:
    """Whether a column is names or remarks. Faulty costs must not pass for those."""
    title = table.headers[column]
    if any(map(str.isdigit, title)):
        return False
    if table.has_number(column) and not vocabulary.is_remark(title):
        return vocabulary.squashed(title) in ("id", "name", "zip", "postcode")
    texts = set(table.texts(column)) - {"", *sources.options.unreachable}
    remark = vocabulary.is_remark(title) or vocabulary.squashed(title) == "address"
    if remark or (texts and vocabulary.id_rank(title) is not None):
        return True
    return bool(texts) and not any(_LIKE_A_COST.search(text) for text in texts)


def warn_of_ids(table: Table, key: int | None, spare: list[int], sources: Sources) -> None:
    """For where no other table confirms the guess of `id_column`."""
    if key is None or sources.options.from_column is not None:
        return
    title = table.headers[key]
    usual = vocabulary.is_known(title) or vocabulary.is_serial(title)
    others = [_form(other) for j, other in enumerate(table.headers) if j != key and j not in spare]
    stands_out = len(set(others)) == 1 < len(others) and _form(title) not in others
    if not (usual or stands_out or table.is_text(key)):
        sources.warn(
            f"the numbers in column {title!r} of {table.name} are read as ids; if they are "
            "costs, name the column of ids with --from-column, or give --by-position if there is "
            "none."
        )
    else:
        warn_of_other_ids(table, key, [0] * is_counter(table) + spare, "--from-column", sources)


def warn_of_strays(table: Table, titles: list[str], rows: list[str], sources: Sources) -> None:
    """Any column of numbers is a place. Point out those whose headers are unlike a place's."""
    known = set(rows)
    forms = {title: "row" if title in known else _form(title) for title in titles}
    common, count = Counter(forms.values()).most_common(1)[0]
    alike = count > 1 and len(titles) - count <= min(2, count - 1)
    strays = [
        title
        for title, form in forms.items()
        if form != "row" and ((alike and form != common) or vocabulary.is_attribute(title))
    ]
    if strays:
        sources.warn(
            f"{listing(strays)} in the header of {table.name} is read as a place, with costs "
            "below it; if it is not one, remove the column, or list the sites with --sites."
        )


def _form(title: str) -> str:
    return "numbered" if re.search(r"\d", title) else "lower" if title.islower() else "name"
