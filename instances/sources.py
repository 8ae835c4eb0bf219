"""Open the inputs of one reading, and collect what the user should be told about them."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pmedian_opt.instances.options import Options
from pmedian_opt.instances.tables.documents import Document, open_document
from pmedian_opt.instances.tables.formats import read_table
from pmedian_opt.instances.tables.systems import System, given_system
from pmedian_opt.instances.tables.table import Table
from pmedian_opt.model.errors import InputError


@dataclass
class Sources:
    options: Options
    needs_demand: bool = True
    notes: list[str] = field(default_factory=list)
    _text: bool = False
    _workbook: bool = False
    _tables: bool = False
    _crs: bool = False
    _sheets: set[str] = field(default_factory=set)

    def open(self, source: Any) -> Any:
        """A path becomes a Document; anything else stays as it is."""
        if not isinstance(source, str | os.PathLike):
            return source
        document = open_document(source, self.options.encoding)
        self._text |= document.kind in ("text", "shapefile")
        self._workbook |= document.is_workbook and document.sheet is None
        return document

    def table(self, source: Any, name: str, ragged: bool = False) -> Table:
        """Read a table. `name` is what messages call a data frame."""
        self._tables = True
        options = self.options
        source = self.open(source)
        table = read_table(
            source, sheet=options.sheet, decimal=options.decimal, name=name, ragged=ragged
        )
        # A workbook of several sheets gives its table another name than its own.
        if isinstance(source, Document) and source.sheet is None and table.name != source.name:
            if source.is_workbook and options.sheet is not None and table.name in self._sheets:
                raise InputError(
                    f"--sheet would read two inputs from {table.name}; name the sheet of each, "
                    f"as in {source.name}#SHEET"
                )
            self._sheets.add(table.name)
        self.notes += table.notes
        # Reading its numbers may add more.
        table.notes = self.notes
        return table

    @cached_property
    def crs(self) -> System | None:
        return None if self.options.crs is None else given_system(self.options.crs)

    def use_crs(self) -> System | None:
        """The system of --crs, for an input that states none."""
        self._crs = True
        return self.crs

    def say(self, note: str) -> None:
        self.notes.append(note)

    def warn(self, note: str) -> None:
        self.notes.append(f"Warning: {note}")

    def refuse_idle_options(self) -> None:
        """Call this once every input is open."""
        if not self._text:
            self.options.refuse("encoding", "where no text file is read")
        if not self._workbook:
            self.options.refuse("sheet", "where no workbook needs its sheet chosen")
        if not self._crs:
            self.options.refuse("crs", "where no input has x and y without a system of its own")
        if not self._tables:
            self.options.refuse("decimal", "where no table is read")


def is_text(source: object) -> bool:
    return isinstance(source, Document) and source.kind == "text"
