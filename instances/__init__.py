"""How an Instance is made. Start with `reading`, and with `options` for what it can be told.

`inputs` tells what each input is. `tables` turns it into cells, `places` into clients, sites and
scenarios, and `costs` into distances.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["read"]

if TYPE_CHECKING:
    from pmedian_opt.instances.reading import read
else:
    # `pmedian --help` loads `options`, and should not wait for numpy.
    def __getattr__(name: str) -> Any:
        if name == "read":
            return import_module(f"{__name__}.reading").read
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
