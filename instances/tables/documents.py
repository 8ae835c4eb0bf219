"""Open an input file once, and work out how its text is encoded."""

import codecs
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pmedian_opt.instances.tables.archives import SHAPEFILE_PARTS, is_archive, unpack
from pmedian_opt.model.errors import InputError, listing

MAX_FILE_BYTES = 4_000_000_000
MAX_CELLS = 500_000_000
# Workbooks, JSON and GraphML are parsed whole, into many times their size.
MAX_PARSED_BYTES = 500_000_000

_SIGNATURES = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\0\0\x27\x0a": "shapefile",
    b"SQLite format 3\0": "geopackage",
    b"PAR1\x15": "parquet",
    b"\x93NUMPY": "array",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = "cp1250 cp1251 cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 cp932 cp949 cp950"
_SHARED_LETTERS = "ÄÉÓÖÜßäéóöü°\xa0".encode("cp1252")
# Western text has no long runs of accents, and no symbols or stray capitals inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|(?<![A-Za-z])[À-ÿ]{3}(?![A-Za-z])|[a-z][À-ÖØ-ÞŒŸŠŽ]"
    r"|[£¥¹³¾¼¯¿¡ˆ‡†ƒ‰¤¦¨¬¸][A-Za-zÀ-ÿ]{2}|[A-Za-zÀ-ÿ]{2}[£¥¹¾¼¯¿¡ˆ‡†ƒ‰¤¦¨¬¸]"
)


@dataclass
class Document:
    """A file's bytes. `sheet` is what followed # in its path. A shapefile has other `parts`."""

    name: str
    data: bytes
    stated_encoding: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    parts: dict[str, bytes] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        """The binary format that the file starts like, or else "text"."""
        return next((k for mark, k in _SIGNATURES.items() if self.data.startswith(mark)), "text")

    @property
    def is_workbook(self) -> bool:
        return self.kind == "workbook"

    @cached_property
    def encoding(self) -> str:
        marked = next((name for mark, name in _MARKS if self.data.startswith(mark)), None)
        encoding = marked or self.stated_encoding or _unmarked_utf16(self.data) or "utf-8"
        try:
            if encoding != "utf-8" or not self.data.isascii():
                self.data.decode(encoding)
        except LookupError as error:
            raise InputError(
                f"--encoding is {encoding!r}, which is not known; try utf-8 or cp1252"
            ) from error
        except UnicodeDecodeError as error:
            if marked or encoding != "utf-8" or self.stated_encoding or _mostly_utf8(self.data):
                line = self.data[: error.start].decode(encoding, "replace").count("\n") + 1
                raise InputError(
                    f"{self.name}, line {line}: byte 0x{self.data[error.start]:02x} is not "
                    f"{encoding}; correct it, or name the file's encoding with --encoding"
                ) from error
            return self._guessed_encoding()
        return encoding

    def lines(self) -> io.TextIOWrapper:
        """The text as a stream, with its line ends as they are."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")

    @cached_property
    def start(self) -> str:
        """Enough of the text to tell its format."""
        if b"OSMHeader" in self.data[:32]:
            raise InputError(f"{self.name} is an OpenStreetMap map; give it as --roads")
        binary = self.data[:4] in (b"PAR1", b"%PDF", b"\x89PNG")
        text = "" if binary else self.lines().read(1 << 16)
        if binary or len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > 2 + len(text) // 50:
            raise InputError(
                f"{self.name} is not text or a workbook, nor a GIS format that is read; "
                "save it as CSV, Excel or a GeoPackage"
            )
        return text.lstrip()

    @property
    def is_json(self) -> bool:
        return bool(re.match(r"(//.*\s+|/\*.*\*/\s*|```.*\s+)*(\{|\[\s*[\[{\]])", self.start))

    def xml(self) -> str:
        """The text without its XML declaration, since the parser knows few encodings."""
        source = self
        said = re.match(r"<\?xml[^>]*encoding=[\"']([-\w]+)", self.data[:200].decode("latin-1"))
        if said and not said[1].lower().startswith("utf") and not self.stated_encoding:
            source = Document(self.name, self.data, said[1], notes=self.notes)
        return re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", source.lines().read())

    def check_parsed_size(self) -> None:
        """Refuse a file too large for a parser that holds it whole."""
        _check_bytes(self.name, len(self.data), MAX_PARSED_BYTES, "save it as CSV, or split it")

    def _guessed_encoding(self) -> str:
        lines = [line for line in self.data[:20_000_000].splitlines() if not line.isascii()]
        sample = b"\n".join(lines[:2000]) or self.data
        western = self._fits("cp1252")
        if western and not _NOT_WESTERN.search(sample.decode("cp1252")):
            # Other Latin code pages share only some letters: Czech ň has the byte of ò.
            shared = self.data.translate(None, _SHARED_LETTERS).isascii()
            encoding, prefix = "cp1252", "" if shared else "Warning: "
        else:
            from charset_normalizer import from_bytes

            pages = [*_CODE_PAGES.split(), "gb18030", "mac_roman", "cp850"]
            found = [match.encoding for match in from_bytes(sample, cp_isolation=pages)]
            fitting = next(filter(self._fits, found), "cp1252" if western else None)
            if fitting is None:
                raise InputError(f"{self.name} is not UTF-8; name its encoding with --encoding")
            encoding, prefix = fitting, "Warning: "
        words = re.findall(r"\w*[^\x00-\x7f]+\w*", sample.decode(encoding, "replace"))
        self.notes.append(
            f"{prefix}{self.name} is not UTF-8 and was read as {encoding}, which gives "
            f"{listing(dict.fromkeys(words), 4)}; if that is wrong, use --encoding."
        )
        return encoding

    def _fits(self, encoding: str) -> bool:
        try:
            self.data.decode(encoding)
        except UnicodeDecodeError:
            return False
        return True


def open_document(source: str | os.PathLike[str], encoding: str | None = None) -> Document:
    """Read a file, which may be zipped or gzipped. A sheet or a layer is given as FILE#NAME."""
    name, sheet = os.fspath(source), None
    parts: dict[str, bytes] = {}
    remedy = "keep only the rows and columns that are needed"
    if not name:
        raise InputError("a file's name is empty; give its path")
    try:
        path = Path(os.path.expanduser(name))  # noqa: PTH111 - Path's raises on an unknown user
        book = re.fullmatch(r"(.+\.(?:xls[xmb]?|ods|gpkg|zip|km[lz]))#(.+)", str(path), re.I)
        if book and not path.exists():
            path, name, sheet = Path(book[1]), book[1], book[2]
        if path.suffix.lower() in SHAPEFILE_PARTS:
            path = _beside(path, ".shp") or path
        _check_bytes(name, path.stat().st_size, MAX_FILE_BYTES, remedy)
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = _unzipped(name, data, remedy)
        if is_archive(data):
            data, parts, layer = unpack(name, data, sheet, MAX_FILE_BYTES)
            name, sheet = name if layer == sheet else f"{name}#{sheet}", layer
        else:
            parts = _companions(Document(name, data), path)
    except FileNotFoundError as error:
        raise InputError(f"the file {name!r} does not exist; check the path") from error
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name!r}: {reason}") from error
    if not data or data.isspace():
        raise InputError(f"{name} is empty")
    return Document(name, data, encoding, sheet, parts=parts)


def choose_layer(name: str, layers: list[str], wanted: str | None) -> str:
    """The layer that is wanted, or the only one."""
    if not layers:
        raise InputError(f"{name} has no features")
    found = [layer for layer in layers if wanted in (None, layer)]
    found = found or [layer for layer in layers if layer.casefold() == str(wanted).casefold()]
    if len(found) != 1:
        fault = "several layers" if wanted is None else f"no layer {wanted!r}"
        raise InputError(
            f"{name} has {fault}; choose one of {listing(layers)}, as in {name}#{layers[0]}"
        )
    return found[0]


def _beside(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def _companions(document: Document, path: Path) -> dict[str, bytes]:
    """The other parts of a shapefile. They go by its path, never by its content."""
    log = path.with_name(f"{path.name}-wal")
    if document.kind == "geopackage" and log.is_file() and log.stat().st_size:
        raise InputError(
            f"{document.name} may have changes that are still in {log.name}; "
            "close it in the program that has it open"
        )
    ends = SHAPEFILE_PARTS if document.kind == "shapefile" else ()
    found = {end: part for end in ends if (part := _beside(path, end))}
    size = sum(part.stat().st_size for part in found.values())
    _check_bytes(document.name, size, MAX_FILE_BYTES, "keep only the columns that are needed")
    return {end: part.read_bytes() for end, part in found.items()}


def _unzipped(name: str, data: bytes, remedy: str) -> bytes:
    plain = io.BytesIO()
    with gzip.open(io.BytesIO(data)) as stream:
        while block := stream.read(1 << 24):
            plain.write(block)
            _check_bytes(f"{name}, unpacked,", plain.tell(), MAX_FILE_BYTES, remedy)
    return plain.getvalue()


def _check_bytes(name: str, size: int, most: int, remedy: str) -> None:
    if size > most:
        raise InputError(f"{name} has {size:,} bytes, and the limit is {most:,}; {remedy}")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _mostly_utf8(data: bytes) -> bool:
    """Tell damaged UTF-8, which no code page reads right, from text in a code page."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 2 * broken
