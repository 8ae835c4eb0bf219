import os

import pytest

from pmedian_opt.runtime import cache


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def test_the_default_is_the_users_cache_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "mine"))
    cache.write("a", b"code")
    assert [path.name for path in (tmp_path / "mine/pmedian-opt").iterdir()] == ["a.kernel"]


def test_a_damaged_or_renamed_entry_is_not_there():
    cache.write("a", b"code")
    entry = cache.folder() / "a.kernel"
    assert cache.read("a") == b"code"
    (cache.folder() / "b.kernel").write_bytes(entry.read_bytes())
    for damaged in (b"", entry.read_bytes()[:-1], entry.read_bytes()[:-1] + b"x"):
        entry.write_bytes(damaged)
        assert (cache.read("a"), cache.read("b")) == (None, None)


def test_the_entries_unused_for_longest_go_and_other_files_stay(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    for age, name in enumerate(["used", "draft-killed", "newer"]):
        cache.write(name, bytes(1000))
        os.utime(cache.folder() / f"{name}.kernel", (age, age))
    (cache.folder() / "notes.txt").write_bytes(bytes(9000))
    assert cache.read("used")
    cache.write("newest", bytes(1000))
    assert {path.stem for path in cache.folder().iterdir()} == {"used", "newer", "newest", "notes"}
