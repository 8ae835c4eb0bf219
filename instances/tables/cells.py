"""How cells are held, and how one reads as text."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmedian_opt.instances.tables import formulas

# Text; numbers, with NaN for blank; or objects, where a workbook mixes text and numbers.
Column = NDArray[Any]
TEXT = np.dtypes.StringDType()

_AT_A_TIME = 1 << 16
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u200b": None, "\ufeff": None, "\x00": None})


def clean(text: str) -> str:
    """Trim text, and give accents and spaces one spelling, so that equal-looking ids match."""
    if not text.isascii() or "\x00" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return formulas.restore(text.strip())


def all_clean(texts: list[str]) -> list[str]:
    """`clean` for a column, which mostly needs no more than trimming."""
    joined = "".join(texts)
    plain = joined.isascii() and "\x00" not in joined and "'" not in joined
    return list(map(str.strip, texts)) if plain else list(map(clean, texts))


def text_of(cell: object) -> str:
    """A cell as text. A workbook stores the id 7 as 7.0."""
    if isinstance(cell, float):
        whole = cell.is_integer() and abs(cell) < 1e16
        return "" if cell != cell else str(int(cell)) if whole else repr(float(cell))
    return str(cell)


def column_of(cells: Iterable[object]) -> Column:
    """Hold cells that came with types: numbers stay numbers, and all else becomes text."""
    plain = [_plain_cell(cell) for cell in cells]
    kinds = set(map(type, plain))
    if kinds == {int} and all(abs(cell) < 2**63 for cell in plain):
        return np.array(plain, np.int64)
    if kinds == {float}:
        return np.array(plain, np.float64)
    return np.array(plain, TEXT if kinds <= {str} else object)


def _plain_cell(cell: object) -> Any:
    if isinstance(cell, int | np.integer) and not isinstance(cell, bool):
        return int(cell) if abs(int(cell)) < 10**300 else str(cell)
    if isinstance(cell, float | np.floating):
        return float(cell)
    return "" if cell is None else str(cell).strip().encode(errors="replace").decode()


def distinct_cells(cells: Column) -> tuple[list[Any], NDArray[Any]]:
    """The distinct cells in order of appearance, and each row's place among them."""
    if cells.dtype.kind != "T" and len(cells) > _AT_A_TIME:
        from pandas import factorize

        places, found = factorize(cells, use_na_sentinel=False)
        return found.tolist(), places
    seen: dict[Any, int] = {}
    codes = np.empty(len(cells), np.int32)
    for start in range(0, len(cells), _AT_A_TIME):
        part = cells[start : start + _AT_A_TIME].tolist()
        for cell in dict.fromkeys(part):
            seen.setdefault(cell, len(seen))
        codes[start : start + len(part)] = list(map(seen.__getitem__, part))
    return list(seen), codes
