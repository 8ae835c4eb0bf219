"""A set of ids, from the forms in which programs and spreadsheets hand one over."""

import ast
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

import numpy as np

from pmedian_opt.instances.tables.cells import clean


class Names:
    """Reads sets of the known ids. Others are passed on as text, for the caller to report."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = list(known)
        # A table's cells come trimmed and with one spelling of accents; ids in Python need not.
        self._spelling = {clean(name): name for name in known} | {name: name for name in known}
        self._most_bars = max(name.count("|") for name in known)

    def read(self, value: object) -> tuple[str, ...]:
        """The text of each id in `value`: one id, a cell of several, a sequence or a mask."""
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, str):
            readings = [tuple(map(self._spelt, ids)) for ids in self._readings(value)]
            whole = (ids for ids in readings if ids and self._count(ids) == len(ids))
            # Of readings that find equally many known ids, the plainest.
            return next(whole, None) or max(readings[1:], key=self._count)
        if not isinstance(value, Iterable):
            return () if value is None else (_text(value),)
        items = list(value)
        if self._is_mask(items):
            return tuple(name for name, chosen in zip(self._known, items, strict=True) if chosen)
        return tuple(self._spelt(_text(item)) for item in items)

    def is_single(self, value: object) -> bool:
        """Whether the value is one id, known or not, and no set of them."""
        if isinstance(value, str):
            return len(self.read(value)) == 1
        return isinstance(value, int | float | np.number)

    def _is_mask(self, items: list[object]) -> bool:
        if len(items) != len(self._known):
            return False
        if all(isinstance(item, bool | np.bool_) for item in items):
            return True
        # From three items on, zeros and ones cannot be distinct ids.
        numbers = all(isinstance(item, int | float | np.number) for item in items)
        return len(items) > 2 and numbers and set(items) <= {0, 1}

    def _spelt(self, text: str) -> str:
        if text in self._spelling:
            return self._spelling[text]
        # numpy and spreadsheets write the whole number 7 as 7. or 7.0.
        plain = re.sub(r"^(-?\d+)\.0*$", r"\1", clean(text))
        return self._spelling.get(clean(text), self._spelling.get(plain, text))

    def _count(self, ids: tuple[str, ...]) -> int:
        return sum(name in self._spelling for name in ids)

    def _readings(self, cell: str) -> Iterator[tuple[str, ...]]:
        # First, since an id that holds spaces needs no separator when it stands alone.
        yield (cell,)
        text = cell.strip()
        if "|" in text:
            yield tuple(filter(None, (part.strip() for part in text.split("|"))))
            yield tuple(self._rejoined(text.split("|")))
        if text[:1] + text[-1:] in ("()", "[]", "{}"):
            # A Python sequence or a numpy array, as pandas writes it to a file.
            inside = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text[1:-1])
            with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
                if "," in inside:
                    yield tuple(map(_text, ast.literal_eval(f"[{inside}]")))
            yield tuple(a or b for a, b in re.findall(r"'([^']*)'|([^\s,]+)", inside))
        yield tuple(text.split())
        yield tuple(filter(None, (part.strip() for part in re.split("[,;]", text))))

    def _rejoined(self, parts: list[str]) -> Iterator[str]:
        """Put ids that hold a bar together again, the longest first."""
        while parts:
            sizes = range(min(self._most_bars + 1, len(parts)), 1, -1)
            size = next((n for n in sizes if "|".join(parts[:n]) in self._spelling), 1)
            yield "|".join(parts[:size])
            parts = parts[size:]


def _text(item: object) -> str:
    # Optimisers and spreadsheets hold whole numbers as floats.
    if isinstance(item, float | np.floating) and float(item).is_integer():
        return str(int(item))
    return str(item)
