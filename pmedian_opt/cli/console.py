"""What the commands say, and where: results on stdout; progress and errors on stderr.

Everything is written as plain text, so that nothing in a user's data is taken for markup.
"""

import functools
import json
import os
import re
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, ParamSpec, TextIO

import typer

from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.interrupts import CtrlC

P = ParamSpec("P")

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
# A log gets a line of progress this often at most, so a quick run leaves none.
_LOG_SECONDS = 5.0
_ctrl_c: ContextVar[CtrlC] = ContextVar("ctrl_c")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def width() -> int:
    """The terminal's columns; 80 for a pipe or a file."""
    return max(40, shutil.get_terminal_size().columns)


def wrapped(sentences: str) -> str:
    """Break prose at spaces only, so that ids, numbers and paths stay whole."""
    return textwrap.fill(
        printable(sentences), width(), break_long_words=False, break_on_hyphens=False
    )


def say(text: str = "") -> None:
    """Print on stdout. A reader that has left changes neither the work nor the exit code."""
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        _silence(sys.stdout)
    except OSError as error:
        _silence(sys.stdout)
        raise InputError(f"cannot write to standard output: {error.strerror}") from error


def tell(text: str) -> None:
    """Print on stderr."""
    try:
        _write(sys.stderr, text)
    except OSError:
        _silence(sys.stderr)


def say_json(document: dict[str, Any]) -> None:
    say(json.dumps(document, indent=2, allow_nan=False))


def notes(lines: Iterable[str], as_json: bool = False) -> None:
    """Print remarks with the result, or on stderr where stdout is kept for JSON."""
    for line in lines:
        if as_json:
            tell(line)
        else:
            say(wrapped(line))


@contextmanager
def progress(quiet: bool = False) -> Iterator[Callable[[str], None]]:
    """Yield a `progress` callback: a live line on a terminal, and a few lines in a log."""
    from pmedian_opt.runtime.budget import COMPILING

    lock, started = threading.Lock(), time.monotonic()
    logged, announced, finished = started, False, quiet

    with _live_line(quiet) as live:

        def report(message: str) -> None:
            nonlocal logged, announced
            with lock:
                now = time.monotonic()
                if finished or (message == COMPILING and announced):
                    return
                if message == COMPILING:
                    announced = True
                    tell(message)
                elif live is not None:
                    live(message)
                elif now - logged >= _LOG_SECONDS:
                    logged = now
                    tell(f"[{now - started:.0f} s] {message}")

        try:
            yield report
        finally:
            # Threads that a second Ctrl-C left behind must not write over what comes next.
            finished = True


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    """Turn what can go wrong through no fault of the code into a message and an exit code."""

    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            with CtrlC() as ctrl_c:
                _ctrl_c.set(ctrl_c)
                command(*args, **kwargs)
        except InputError as error:
            raise refusal(str(error)) from None
        except MemoryError:
            raise refusal("out of memory; use fewer clients or sites, or --jobs 1") from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except typer.Exit:
            if not ctrl_c.pressed:
                raise
        if ctrl_c.pressed:
            raise typer.Exit(INTERRUPTED)

    return run


def keep_answer() -> None:
    """From here to the command's end, a first Ctrl-C changes only the exit code."""
    _ctrl_c.get().hold()


def refusal(message: str) -> typer.Exit:
    """Print an error, and return the exit to raise."""
    tell(f"Error: {message}")
    return typer.Exit(BAD_INPUT)


def broken_proof(error: Exception) -> typer.Exit:
    """Not exit 1, which would blame the plans that were judged."""
    return refusal(f"A PROOF IS WRONG: {error}")


@contextmanager
def _live_line(quiet: bool) -> Iterator[Callable[[str], None] | None]:
    if quiet or sys.stderr is None or not sys.stderr.isatty() or os.getenv("TERM") == "dumb":
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn("line"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as line:
        task = line.add_task("Working", total=None)
        yield lambda message: line.update(task, description=printable(message))


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    stream.write(printable(text).encode(encoding, "backslashreplace").decode(encoding) + "\n")
    stream.flush()


def _silence(stream: TextIO) -> None:
    """Python flushes the stream again at exit, and would complain there."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
