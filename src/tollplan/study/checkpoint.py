"""The state of a search on disk: a journal of its finished tasks, and its best scheme so far.

A task's result depends on the task alone. So a resumed run simply starts again, takes the finished
tasks from the journal, and ends with the result of an unbroken run.
"""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from threading import Lock
from typing import Any

import numpy as np

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints
from tollplan.pricing.search import Found
from tollplan.study.encoding import FORMAT_VERSION, plain
from tollplan.study.fingerprint import fingerprint
from tollplan.study.folder import Folder
from tollplan.study.loading import read_versioned
from tollplan.study.result import Setting

_STATE = "checkpoint/state.json"
_JOURNAL = "checkpoint/tasks.jsonl"
_BEST_TOLLS = "checkpoint/best-tolls.csv"

# These change where and for how long tasks run, but not what a task finds.
_FREE_OPTIONS = ("threads", "time_limit", "scheduler", "resume", "out", "point_benefits")
# These name files, which may move. Their content is compared instead.
_FILE_OPTIONS = ("candidates", "links", "start", "reading")


def identify(setting: Setting, network: Network, points: TollPoints, start: Any) -> dict[str, Any]:
    """All that a search depends on, in parts that a message can name."""
    ignored = _FREE_OPTIONS + _FILE_OPTIONS
    options = {name: value for name, value in setting.options.items() if name not in ignored}
    for name in ("distance_factor", "toll_factor", "time_unit"):
        options[name] = getattr(network, name)
    parts = {
        "the links": (network.links, network.nodes.through),
        "the demand": (network.zones, network.demand),
        "the user classes": network.classes,
        "the toll points": points,
        "the starting scheme": start,
    }
    return {
        "options": plain({**options, "tollplan's version": setting.version}),
        "parts": {name: fingerprint(part) for name, part in parts.items()},
        "inputs": dict(setting.inputs),
        "reading": setting.options.get("reading", {}),
    }


class Checkpoint:
    """One run's checkpoint. Any thread may write to it."""

    def __init__(self, folder: Folder, identity: Mapping[str, Any], *, resume: bool) -> None:
        self.best: dict[str, Found] = {}
        self._folder = folder
        self._identity = identity
        self._tasks: dict[str, bytes] = {}
        self._lock = Lock()
        if resume and (folder.path / _STATE).exists():
            self._resume()
        else:
            folder.write({_STATE: self._state()}, remove=[_JOURNAL, _BEST_TOLLS])

    def __len__(self) -> int:
        return len(self._tasks)

    def recall(self, key: str) -> Found | None:
        """The result of a task that an earlier run finished."""
        return _unpack(json.loads(self._tasks[key])) if key in self._tasks else None

    def record(self, key: str, found: Found) -> None:
        """Add a finished task to the journal."""
        text = json.dumps(_pack(found), default=plain)
        line = {"key": key, "crc": zlib.crc32(text.encode()), "found": text}
        with self._lock:
            # The line end comes first, to close whatever a kill cut short.
            self._folder.append(_JOURNAL, b"\n" + json.dumps(line).encode())

    def keep_best(self, best: Mapping[str, Found], tolls_csv: str) -> None:
        """Save the best scheme of each search, and one of them as a toll file."""
        with self._lock:
            self.best = {**self.best, **best}
            self._folder.write({_BEST_TOLLS: tolls_csv.encode(), _STATE: self._state()})

    def _state(self) -> bytes:
        best = {name: _pack(found) for name, found in self.best.items()}
        state = {"format_version": FORMAT_VERSION, **self._identity, "best": best}
        return json.dumps(state, default=plain).encode()

    def _resume(self) -> None:
        path = self._folder.path / _STATE
        state = read_versioned(path)
        try:
            differences = list(_differences(state, self._identity))
            self.best = {name: _unpack(found) for name, found in state["best"].items()}
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path}: the file is damaged ({error!r})") from None
        if differences:
            raise InputError(
                f"{self._folder.path}: cannot resume, because the checkpoint is from another study",
                *differences,
                "Restore these, or leave out --resume to start afresh.",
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


def _differences(before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    yield from _changed_options(before["options"], now["options"])
    parts = [name for name, value in now["parts"].items() if before["parts"].get(name) != value]
    yield from (f"{name} changed" for name in parts)
    if parts:  # The causes, which do not matter as long as the content is the same.
        yield from _changed_options(before["reading"], now["reading"])
        for name, checksum in now["inputs"].items():
            if before["inputs"].get(name) != checksum:
                yield f"the file {name} {'changed' if name in before['inputs'] else 'is new'}"


def _changed_options(before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    for name in {**before, **now}:
        if before.get(name) != now.get(name):
            old, new = (
                "not set" if side.get(name) is None else side[name] for side in (before, now)
            )
            yield f"{name} was {old}, and is now {new}"


def _pack(found: Found) -> dict[str, Any]:
    charged = np.flatnonzero(found.prices)
    return {
        "points": len(found.prices),
        "charged": charged.tolist(),
        "prices": found.prices[charged].tolist(),
        "total": found.total,
        "stop_reason": found.stop_reason,
        "history": [dict(step) for step in found.history],
        "details": dict(found.details),
    }


def _unpack(saved: Mapping[str, Any]) -> Found:
    prices = np.zeros(saved["points"])
    prices[saved["charged"]] = saved["prices"]
    history = tuple(saved["history"])
    return Found(prices, saved["total"], saved["stop_reason"], history, saved["details"])
