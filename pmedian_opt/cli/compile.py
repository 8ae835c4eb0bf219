"""``pmedian compile``."""

from importlib import import_module

from pmedian_opt.cli import console, options
from pmedian_opt.model.errors import InputError


def compile(quiet: options.Quiet = False) -> None:
    """Compile the whole solver now, as for an image or a CI cache."""
    from pmedian_opt.core.compiled import Kernel, supply
    from pmedian_opt.runtime import cache
    from pmedian_opt.runtime.budget import COMPILING

    import_module("pmedian_opt.solving")
    kernels = [kernel.function for kernel in Kernel.every]
    if count := len(supply.missing(kernels)):
        cache.check_writable()
        with console.progress(quiet) as progress:
            progress(COMPILING)
            supply.provide(kernels)
        if any(cache.read(supply.key_of(kernel)) is None for kernel in kernels):
            raise InputError(f"cannot keep the kernels in {cache.folder()}; is the disk full?")
    console.say(f"Compiled {count} of {len(kernels)} kernels. All are now in {cache.folder()}")
