"""The pmedian command.

Its modules import the solvers inside their functions, so that ``--help`` does not wait for them.
"""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command on these arguments, or on the process's own, and raise SystemExit."""
    if arguments is None:
        # At exit, Python would look through all of numba's and typer's objects for garbage,
        # which takes a tenth of a short command's time.
        atexit.register(gc.freeze)
    try:
        try:
            from pmedian_opt.cli.app import app

            app(arguments, prog_name="pmedian")
        except KeyboardInterrupt:
            sys.exit(130)
    except SystemExit as end:
        if arguments is None and end.code == 130 and threading.active_count() > 1:
            # Python would wait for a thread that is still compiling.
            # Every line has been flushed and every file closed by now.
            os._exit(130)
        raise
