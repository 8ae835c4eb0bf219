"""The files that a command writes: refused before the work, and all attempted after it."""

import os
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pmedian_opt.cli import console
from pmedian_opt.model.errors import InputError, counted
from pmedian_opt.runtime.files import check_writable

if TYPE_CHECKING:
    from pmedian_opt.model.result import Optima
    from pmedian_opt.report.wording import Answer

OUTCOMES = (".json", ".csv", ".xlsx", ".gpkg")
PAGES = (".html", ".htm")


class Outputs:
    """Paths are claimed first, then written; `finish` reports on them and sets the exit code."""

    def __init__(self, sources: Iterable[str | None]) -> None:
        self._sources = [source for source in sources if source is not None]
        self._claimed: list[str] = []
        self._written: list[str] = []
        self._faults: list[str] = []

    def claim(self, paths: Iterable[str | None], extensions: Collection[str]) -> None:
        """Refuse a path that cannot be written, or whose writing would destroy something."""
        from pmedian_opt.report.sheets import extension

        for path in (path for path in paths if path is not None):
            check_writable(path)
            extension(path, extensions)
            # A source may name a sheet or a layer after a #.
            if any(_same(path, s) or _same(path, s.rpartition("#")[0]) for s in self._sources):
                raise InputError(f"cannot write {path}: it is an input; choose another name")
            if any(_same(path, other) for other in self._claimed):
                raise InputError(f"{path} is named for two outputs; give each its own file")
            self._claimed.append(path)

    def write(self, path: str, writer: Callable[[str], None], what: str) -> None:
        """Write one file. A failure waits for `finish`, so that it costs no other output."""
        console.keep_answer()
        try:
            writer(path)
        except InputError as error:
            self.fault(str(error))
        else:
            self._written.append(f"Wrote {what} to {path}")

    def save(self, outcome: "Answer | Optima", paths: Iterable[str] | None) -> None:
        """Write an answer to each path but a GeoPackage, in the format of its extension."""
        from pmedian_opt.model.result import Optima
        from pmedian_opt.report.exports import export_front, export_optima
        from pmedian_opt.report.wording import noun

        def writer(path: str) -> None:
            if Path(path).suffix.lower() == ".json":
                outcome.save(path)
            elif isinstance(outcome, Optima):
                export_optima(outcome, path)
            else:
                export_front(outcome, path)

        for path in paths or ():
            what = "optima" if isinstance(outcome, Optima) else noun(outcome)
            if not layered([path]):
                self.write(path, writer, f"the {what}")

    def save_plan(self, answer: "Answer", plan: int, paths: Iterable[str] | None) -> None:
        """Write one plan, counted from 1, to each path that is a GeoPackage."""
        from pmedian_opt.model.tradeoff import scenarios_of
        from pmedian_opt.report.geopackage import write_plans

        for path in layered(paths):
            assert answer.layout is not None
            chosen, names = {"": answer.points[plan - 1].sites}, scenarios_of(answer)[0]
            writer = partial(write_plans, answer.layout, chosen, names, answer.question.within)
            self.write(path, writer, f"the layers of plan {plan}")

    def has_plan(self, answer: "Answer", plan: int) -> bool:
        from pmedian_opt.report.wording import noun

        if plan > len(answer.points):
            has = f"the {noun(answer)} has {counted(len(answer.points), 'plan')}"
            self.fault(f"--plan is {plan}, but {has}; choose one from its table")
        return plan <= len(answer.points)

    def fault(self, message: str) -> None:
        self._faults.append(message)

    def finish(self, as_json: bool = False, after_table: bool = True) -> None:
        if self._written and not as_json and after_table:
            console.say()
        for line in self._written:
            (console.tell if as_json else console.say)(line)
        refusals = [console.refusal(message) for message in self._faults]
        if refusals:
            raise refusals[0]


def layered(paths: Iterable[str] | None) -> list[str]:
    return [path for path in paths or () if Path(path).suffix.lower() == ".gpkg"]


def _same(path: str, other: str) -> bool:
    try:
        return Path(path).samefile(Path(other).expanduser())
    except (OSError, RuntimeError):
        return os.path.realpath(path) == os.path.realpath(other)
