"""The libraries of the optional extras, which are imported only for work that needs them."""

from importlib import import_module
from typing import Any

from pmedian_opt.runtime.errors import InputError


def from_extra(extra: str, module: str, purpose: str) -> Any:
    """Import a module, or say how to install it. `purpose` is what needs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which cannot be imported ({error}); "
            f'run pip install ".[{extra}]" in your clone of pmedian-opt'
        ) from error


def geo(module: str, purpose: str) -> Any:
    return from_extra("geo", module, purpose)
