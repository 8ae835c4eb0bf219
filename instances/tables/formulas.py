"""Keep a spreadsheet from running exported text as a formula, and undo that on reading."""

import re

# Apostrophes that were already there get one more, which makes the change reversible.
_RISKY = re.compile(r"'*[=+\-@\t\r]")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _RISKY.match(text) else text


def restore(text: str) -> str:
    """Undo `protect`. Other apostrophes, as in 's-Hertogenbosch, stay."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
