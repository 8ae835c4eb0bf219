"""Look ids up among others, and explain those that are not there."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from pmedian_opt.instances.sources import Sources
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError, listing


def positions(keys: Iterable[str], among: Iterable[str]) -> Ints:
    """Where each key is, or -1."""
    position = {key: i for i, key in enumerate(among)}
    return np.array([position.get(key, -1) for key in keys], np.int64)


def absent(keys: Iterable[str], among: Iterable[str]) -> list[str]:
    present = set(among)
    return [key for key in keys if key not in present]


def mismatch(
    kind: str, source: str, missing: Sequence[str], where: str, extra: Sequence[str], more: str = ""
) -> InputError:
    """The error for ids of `source` that are not in `where`, which has the `extra` ones instead."""
    message = f"these {kind}s of {source} are not in {where}: {listing(missing)}"
    if extra:
        message += f". Its own unmatched ids are {listing(extra)}"
    loose = {_loose(key): key for key in extra}
    if near := next((key for key in missing if _loose(key) in loose), None):
        message += f". Ids are compared as text, so {near!r} is not {loose[_loose(near)]!r}"
    flag = "--id" if kind == "client" else "--site-id"
    return InputError(f"{message}. Correct the ids, or choose their column with {flag}{more}")


def warn_of_lookalikes(name: str, keys: Iterable[str], sources: Sources) -> None:
    """Where ids are typed many times, a slip makes a new place."""
    first: dict[str, str] = {}
    for key in keys:
        plain = " ".join(unicodedata.normalize("NFKC", key).casefold().rstrip(".").split())
        if (earlier := first.setdefault(plain.replace("’", "'"), key)) != key:
            sources.warn(
                f"{name} has both {earlier!r} and {key!r}, which are read as different places; "
                "if they are one, spell them alike."
            )
            return


def _loose(key: str) -> str:
    """An id without what spreadsheets and typists tend to change."""
    return re.sub(r"^0+|\.0+$|[\s_]", "", key.casefold())
