"""The state of a search on disk: a journal of its finished tasks, and its best scheme so far.

A task's result depends on the task alone. So a resumed run simply starts again, takes the finished
tasks from the journal, and ends with the result of an unbroken run. Another version of
tollplan may do a task in another way, so from its checkpoint only the best scheme is of use.
"""

import json
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from threading import Lock
from typing import TypeVar

from tollplan._json import Json, JsonObject, plain
from tollplan.errors import InputError
from tollplan.runs.folder import Folder
from tollplan.runs.versioned import FORMAT_VERSION, read_versioned

Scheme = TypeVar("Scheme")

_VERSION = version("tollplan")
_STATE = "checkpoint/state.json"
_JOURNAL = "checkpoint/tasks.jsonl"
_BEST_TOLLS = "checkpoint/best-tolls.csv"


@dataclass(frozen=True)
class Identity:
    """All that a search depends on, in parts that a message can name."""

    options: JsonObject
    parts: Mapping[str, str]  # A checksum of each.
    inputs: Mapping[str, str]  # These two only explain why a part differs.
    reading: JsonObject


class Checkpoint:
    """One run's checkpoint. Any thread may write to it."""

    def __init__(self, folder: Folder, identity: Identity, *, resume: bool) -> None:
        self._best: JsonObject = {}
        self._folder = folder
        self._identity = identity
        self._tasks: dict[str, bytes] = {}
        self._lock = Lock()
        if resume and _written_by(folder) == _VERSION:
            self._resume()
        else:
            folder.write({_STATE: self._state()}, remove=[_JOURNAL])
            if not resume:
                folder.refresh(_BEST_TOLLS, None)

    def best(self, restore: Callable[[Json], Scheme]) -> dict[str, Scheme]:
        """The best scheme of each search, as an earlier run left it."""
        with self._reading():
            return {name: restore(saved) for name, saved in self._best.items()}

    def recall(self, key: str) -> Json:
        """The result of a task that an earlier run finished, or None."""
        return json.loads(self._tasks[key]) if key in self._tasks else None

    def record(self, key: str, answer: Json) -> None:
        """Add a finished task to the journal."""
        text = json.dumps(answer, default=plain)
        line = {"key": key, "crc": zlib.crc32(text.encode()), "found": text}
        with self._lock:
            # The line end comes first, to close whatever a kill cut short.
            self._folder.append(_JOURNAL, b"\n" + json.dumps(line).encode())

    def keep_best(self, best: JsonObject, tolls_csv: str) -> bool:
        """Save the best scheme of each search, and one of them as a toll file.

        Returns whether that worked. A file that another program holds open must not end the search.
        """
        with self._lock:
            self._best |= best
            tolls_saved = self._folder.refresh(_BEST_TOLLS, tolls_csv.encode())
            return self._folder.refresh(_STATE, self._state()) and tolls_saved

    def _state(self) -> bytes:
        head = {"format_version": FORMAT_VERSION, "version": _VERSION}
        state = {**head, **asdict(self._identity), "best": self._best}
        return json.dumps(state, default=plain).encode()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            path = self._folder.path / _STATE
            raise InputError(f"{path}: the file is damaged ({error!r})") from None

    def _resume(self) -> None:
        state = read_versioned(self._folder.path / _STATE)
        with self._reading():
            differences = list(_differences(state, asdict(self._identity)))
            self._best = dict(state["best"])
        if differences:
            raise InputError(
                f"{self._folder.path}: cannot resume, because the checkpoint is from another study",
                *differences,
                "Restore these, or leave out `resume` to start afresh.",
            )
        journal = self._folder.path / _JOURNAL
        with self._folder.writing():
            lines = journal.read_bytes().splitlines() if journal.exists() else []
        for line in lines:
            # A damaged line costs only the time to do its task again.
            with suppress(ValueError, LookupError, TypeError, AttributeError):
                entry = json.loads(line)
                if zlib.crc32(text := entry["found"].encode()) == entry["crc"]:
                    self._tasks[entry["key"]] = text


def best_of_another_version(folder: Folder) -> Path | None:
    """The file of the best tolls in the folder, if another version of tollplan left it."""
    path = folder.path / _BEST_TOLLS
    return path if path.is_file() and _written_by(folder) != _VERSION else None


def _written_by(folder: Folder) -> str | None:
    path = folder.path / _STATE
    return read_versioned(path).get("version") if path.exists() else None


def _differences(before: JsonObject, now: JsonObject) -> Iterator[str]:
    yield from _changed_options(before["options"], now["options"])
    parts = [
        name
        for name in now["parts"] | before["parts"]
        if before["parts"].get(name) != now["parts"].get(name)
    ]
    yield from (f"{name} changed" for name in parts)
    if parts:  # The causes, which do not matter as long as the content is the same.
        yield from _changed_options(before["reading"], now["reading"])
        for name, checksum in now["inputs"].items():
            if before["inputs"].get(name) != checksum:
                yield f"the file {name} {'changed' if name in before['inputs'] else 'is new'}"


def _changed_options(before: JsonObject, now: JsonObject) -> Iterator[str]:
    for name in {**before, **now}:
        if before.get(name) != now.get(name):
            old = "not set" if before.get(name) is None else before[name]
            new = "not set" if now.get(name) is None else now[name]
            yield f"{name} was {old}, and is now {new}"
