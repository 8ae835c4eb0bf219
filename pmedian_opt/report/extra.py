"""The check for the `plot` extra, which callers make before any solving starts."""

from pmedian_opt.runtime.extras import from_extra


def require_plotting() -> None:
    """Raise an InputError that names the install command, if the ``plot`` extra is missing."""
    for package in ("matplotlib", "jinja2"):
        from_extra("plot", package, "drawing")
