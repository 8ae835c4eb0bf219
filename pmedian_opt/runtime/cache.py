"""The folder of compiled kernels. It only saves time, so no fault in it is an error.

An entry's name says what it was made from, so it never changes. It starts with its own checksum,
and appears whole or not at all, so any number of processes may share the folder.
"""

import hashlib
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from pmedian_opt.runtime.errors import InputError

# Some dozens of releases or machines. Past it, the entries unused for the longest go.
MOST_BYTES = 64_000_000
_SUFFIX = ".kernel"


def folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "pmedian-opt")
    from platformdirs import user_cache_path

    return user_cache_path("pmedian-opt", appauthor=False)


def check_writable() -> None:
    try:
        folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder()).close()
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"cannot write to the cache folder: {error}; name another with NUMBA_CACHE_DIR"
        ) from error


def read(name: str) -> bytes | None:
    try:
        path = folder() / f"{name}{_SUFFIX}"
        data = path.read_bytes()
    except (OSError, RuntimeError):
        return None
    with suppress(OSError):
        os.utime(path)
    return data[32:] if data[:32] == _checksum(name, data[32:]) else None


def write(name: str, data: bytes) -> None:
    with suppress(OSError, RuntimeError):
        home = folder()
        home.mkdir(parents=True, exist_ok=True)
        # A draft that a kill leaves behind is never read, and is pruned in its turn.
        draft = home / f"draft-{secrets.token_hex(8)}{_SUFFIX}"
        try:
            draft.write_bytes(_checksum(name, data) + data)
            draft.replace(home / f"{name}{_SUFFIX}")
        finally:
            draft.unlink(missing_ok=True)
        _prune(home)


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


def _prune(home: Path) -> None:
    entries, held = [], 0
    for path in home.glob(f"*{_SUFFIX}"):
        with suppress(FileNotFoundError):
            entries.append((path.stat(), path))
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        held += status.st_size
        if held > MOST_BYTES:
            path.unlink(missing_ok=True)
