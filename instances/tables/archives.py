"""Zip archives, which are unpacked in memory and never onto the disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from pmedian_opt.model.errors import InputError, listing

_WORKBOOK_PARTS = {"[content_types].xml", "mimetype", "content.xml"}
# In the order in which they are looked for: beside a layer, a text file only describes it.
_KINDS = (".shp .gpkg .kml .geojson .parquet", ".csv .tsv .xlsx .xls .ods .npy", ".json .txt")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def is_archive(data: bytes) -> bool:
    """Whether this is a zip file, and not a workbook, which is one too."""
    if not data.startswith(b"PK\x03\x04"):
        return False
    try:
        names = {name.lower() for name in zipfile.ZipFile(io.BytesIO(data)).namelist()}
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return not any(part in data[:200] for part in (b".xml", b"mimetype", b"xl/", b"_rels"))
    return not (names & _WORKBOOK_PARTS or any(name.startswith("xl/") for name in names))


def unpack(
    name: str, data: bytes, wanted: str | None, most: int
) -> tuple[bytes, dict[str, bytes], str | None]:
    """The archive's one file of data, or the `wanted` one.

    Also returns a shapefile's other parts by suffix, and `wanted` if it is left for a layer.
    """
    with _opening(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = {
            PurePosixPath(info.filename.replace("\\", "/")): info
            for info in archive.infolist()
            if not (info.is_dir() or "__MACOSX" in info.filename or "/._" in f"/{info.filename}")
        }
        main, wanted = _chosen(name, list(files), wanted)
        parts = {
            path.suffix.lower(): info
            for path, info in files.items()
            if main.suffix.lower() == ".shp"
            and path.suffix.lower() in SHAPEFILE_PARTS
            and str(path.with_suffix("")).lower() == str(main.with_suffix("")).lower()
        }
        if (size := sum(info.file_size for info in (files[main], *parts.values()))) > most:
            raise InputError(
                f"{name}, unpacked, has {size:,} bytes, and the limit is {most:,}; "
                "keep only the rows and columns that are needed"
            )

        def content(info: zipfile.ZipInfo) -> bytes:
            # Only deflate is unpacked step by step, so that a false size cannot fill the memory.
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("it is not compressed with deflate")
            with archive.open(info) as stream:
                return stream.read(info.file_size + 1)

        return content(files[main]), {end: content(info) for end, info in parts.items()}, wanted


def _chosen(
    name: str, paths: list[PurePosixPath], wanted: str | None
) -> tuple[PurePosixPath, str | None]:
    kinds = [[path for path in paths if path.suffix.lower() in kind.split()] for kind in _KINDS]
    usable = [path for kind in kinds for path in kind]
    if any(path.suffix.lower() in SHAPEFILE_PARTS[:2] for path in paths) and not kinds[0]:
        raise InputError(f"{name} holds parts of a shapefile, but no .shp file; add it")
    if not usable:
        raise InputError(
            f"{name} holds no shapefile, GeoPackage, KML or table, but "
            f"{listing(map(str, paths), 4)}; save the data as a GeoPackage or CSV"
        )
    found = next(filter(None, kinds))
    if wanted is not None:
        named = [p for p in usable if wanted.lower() in map(str.lower, (str(p), p.name, p.stem))]
        if named:
            found, wanted = [path for path in named if path in found] or named, None
        elif len(found) > 1 or found[0].suffix.lower() not in (".gpkg", ".kml", ".xlsx"):
            raise InputError(f"{name} has no {wanted!r}; choose one of {listing(map(str, usable))}")
    if len(found) > 1:
        raise InputError(
            f"{name} holds {listing(map(str, found))}; choose one, as in {name}#{found[0]}"
        )
    return found[0], wanted


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        reason = "it has a password" if "password" in str(error) else error
        raise InputError(
            f"{name} cannot be opened as a zip archive ({reason}); unpack it, or fetch it again"
        ) from error
