"""A study's folder: what it was made with, and its finished cases. See docs/studies.md."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, fingerprint, terms_of
from pmedian_opt.model.result import Result
from pmedian_opt.model.storage import load_result
from pmedian_opt.runtime.files import PathLike, check_writable, write_text

# Version 2 adds the question. A study of the total distance keeps version 1.
FORMAT_VERSION = 2
_RECORD = "study.json"
# What `model.files` calls a file that it has not finished; a kill leaves one behind.
_DRAFTS = "." + "[0-9a-f]" * 12 + ".part*"


class Folder:
    """Opens a folder made with these settings and data, or starts a new one."""

    def __init__(
        self, path: PathLike, settings: dict[str, Any], instances: tuple[Instance, ...]
    ) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"the folder is {path!r}; give the path of a new or empty one")
        self.path, self._cases = Path(path), Path(path) / "cases"
        question = terms_of(instances[0]).beyond_distance()
        record = {
            "format_version": FORMAT_VERSION if question else 1,
            **({"question": question} if question else {}),
            "settings": settings,
            "data": [_identity(instance) for instance in instances],
        }
        try:
            self._open(record)
        except OSError as error:
            raise InputError(f"cannot use the folder {path}: {error.strerror}") from error

    def load(self, name: str) -> Result | str | None:
        """A finished case's result, or why it has no feasible plan. None if it is not finished."""
        try:
            if (path := self._cases / f"{name}.json").exists():
                return load_result(path)
            if (path := self._cases / f"{name}.infeasible").exists():
                return path.read_text(encoding="utf-8", errors="replace").strip()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except InputError as error:
            raise InputError(f"{error}. Delete the file to solve that case again") from error
        return None

    def save(self, name: str, answer: Result | str) -> None:
        if isinstance(answer, str):
            write_text(self._cases / f"{name}.infeasible", answer + "\n")
        else:
            answer.save(self._cases / f"{name}.json")

    def _open(self, record: dict[str, Any]) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; name a new or empty folder")
        self.path.mkdir(parents=True, exist_ok=True)
        if (self.path / _RECORD).exists():
            self._check_same(record)
        elif set(self.path.iterdir()) - set(self.path.glob(".*")):
            raise InputError(f"{self.path} holds files but no study; name a new or empty folder")
        else:
            write_text(self.path / _RECORD, json.dumps(record, indent=1) + "\n")
        self._cases.mkdir(exist_ok=True)
        for place in (self.path, self._cases):
            check_writable(place / "summary.md")
            for draft in place.glob(_DRAFTS):
                draft.unlink(missing_ok=True)

    def _check_same(self, record: dict[str, Any]) -> None:
        path, remedy = self.path / _RECORD, "name another folder"
        try:
            found = json.loads(path.read_bytes())
            version = found["format_version"]
            if type(version) is not int or version < 1:
                raise ValueError(f"format_version is {version!r}")
            if version <= FORMAT_VERSION:
                settings, data = dict(found["settings"]), found["data"]
                question = dict(found["question"]) if version > 1 else {}
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(f"{path} is damaged ({error!r}); {remedy}") from error
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, newer than the {FORMAT_VERSION} that "
                f"this release reads; upgrade pmedian-opt, or {remedy}"
            )
        ours = record["settings"]
        if settings.get("study") != ours["study"]:
            raise InputError(f"{self.path} holds the study {settings.get('study')!r}; {remedy}")
        if changes := _changes(question, record.get("question", {})):
            raise InputError(
                f"{self.path} was made for another question ({changes}); ask the same one to "
                f"resume it, or {remedy}"
            )
        if data != record["data"]:
            raise InputError(
                f"{self.path} was made from other data: the demand, distances, probabilities, ids "
                f"or constraints differ; read the same data to resume it, or {remedy}"
            )
        if changes := _changes(settings, ours):
            raise InputError(
                f"{self.path} was made with other settings ({changes}); use the same "
                f"ones to resume it, or {remedy}"
            )


def _changes(theirs: dict[str, Any], ours: dict[str, Any]) -> str:
    return "; ".join(
        f"{name} was {json.dumps(theirs.get(name))}, not {json.dumps(ours.get(name))}"
        for name in ours | theirs
        if theirs.get(name) != ours.get(name)
    )


def _identity(instance: Instance) -> str:
    """The fingerprint, and what it leaves out that a study depends on. Part of the format."""
    ids = [list(map(str, ids)) for ids in (instance.clients, instance.scenarios)]
    text = json.dumps([fingerprint(instance, 1), instance.probabilities.tolist(), ids])
    return hashlib.sha256(text.encode()).hexdigest()[:32]
