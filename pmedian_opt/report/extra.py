"""The check for the `plot` extra, which callers make before any solving starts."""

from importlib import import_module

from pmedian_opt.model.errors import InputError


def require_plotting() -> None:
    """Raise an InputError that names the install command, if the ``plot`` extra is missing."""
    for package in ("matplotlib", "jinja2"):
        try:
            import_module(package)
        except ImportError as error:
            raise InputError(
                f"figures and reports need {package}, which cannot be imported ({error}); "
                'run pip install ".[plot]" in your clone of pmedian-opt'
            ) from error
