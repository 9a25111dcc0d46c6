"""Results as strict JSON, and back. Nothing is pickled.

`result.json` holds the figures and names one file of tables by that file's checksum. So it stays
small, and can never be read together with the tables of another run.
"""

import gzip
import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from tollplan._json import Json, JsonObject, plain
from tollplan.errors import InputError
from tollplan.message import Message
from tollplan.results.appraisal import Appraisal
from tollplan.results.calibration import Calibration
from tollplan.results.messages import worded
from tollplan.results.outcome import Assignment, Outcome, Setting, messages_of
from tollplan.results.result import Result
from tollplan.results.series import Comparison, Scenarios, Series, Sweep
from tollplan.results.storage.skim_storage import axes_of, checksums_of, load_skims
from tollplan.results.storage.upgrading import upgrade
from tollplan.runs.versioned import FORMAT_VERSION
from tollplan.schemes.model import Scheme

KINDS: dict[str, type[Outcome]] = {
    kind.kind: kind
    for kind in (Assignment, Result, Sweep, Comparison, Scenarios, Appraisal, Calibration)
}
_LISTS = ("cordons", "periods", "schemes")  # A result's other sequences are tuples.
_SETTING = ("version", "options", "inputs", "time_unit", "in_money", "crs")


def tables_name(content: bytes) -> str:
    """The file name for these tables, which holds their checksum."""
    return f"tables-{hashlib.sha256(content).hexdigest()[:16]}.json.gz"


def encode(outcome: Outcome, skims: Mapping[str, pd.DataFrame]) -> tuple[JsonObject, bytes]:
    """The object for `result.json`, and the content of its file of tables.

    `skims` are the tables that go in files of their own, by the file's name.
    """
    store = _Store()
    skim_files = {}
    for name, table in skims.items():
        if (axes := axes_of(table)) is not None:
            store.apart[id(table)] = name
            skim_files[name] = {"axes": [*map(store.add, axes)], "checksums": checksums_of(table)}
    setting = _encode_setting(outcome.setting, store)
    head: JsonObject = {"format_version": FORMAT_VERSION, "kind": outcome.kind}
    if skim_files:
        setting["skim_files"] = skim_files
    document = plain({**head, **_encode(outcome, store), **setting})
    text = json.dumps({"tables": store.tables, "columns": store.columns}, allow_nan=False)
    return document, gzip.compress(text.encode(), compresslevel=1, mtime=0)


def decode(document: JsonObject, tables: bytes, folder: Path) -> Outcome:
    """The result that `encode` was given. Where its skims cannot be read, it says so."""
    store = _Store(**json.loads(gzip.decompress(tables)))
    for name, saved in document.get("skim_files", {}).items():
        axes = [store.table(number) for number in saved["axes"]]
        try:
            store.skims[name] = load_skims(folder / Path(name).name, axes, saved["checksums"])
        except InputError as error:
            store.skims[name] = worded("skims_not_loaded", why=error)
    return _decode(KINDS[document["kind"]], document, store, _decode_setting(document, store))


def _encode_setting(setting: Setting, store: "_Store") -> JsonObject:
    values = {field.name: getattr(setting, field.name) for field in fields(Setting)}
    values["network"], values["nodes"] = values.pop("name"), store.add(setting.nodes)
    values["notices"] = [notice.as_notice() for notice in setting.notices]
    if (shapes := values.pop("shapes")) is not None:
        values["shapes"] = store.add(shapes)
    return values


def _decode_setting(document: JsonObject, store: "_Store") -> Setting:
    return Setting(
        name=document["network"],
        notices=tuple(Message(**notice) for notice in document["notices"]),
        nodes=store.table(document["nodes"]),
        shapes=store.table(document["shapes"]) if "shapes" in document else None,
        currency=document.get("currency"),
        length_unit=document.get("length_unit"),
        **{name: document[name] for name in _SETTING},
    )


def _encode(outcome: Outcome, store: "_Store") -> JsonObject:
    values = {field.name: getattr(outcome, field.name) for field in fields(outcome)}
    document = outcome.to_dict()
    document["plain_messages"] = [message.plain for message in messages_of(outcome)]
    document["tables"] = {
        name: store.apart.get(id(value)) or store.add(value)
        for name, value in values.items()
        if isinstance(value, pd.DataFrame)
    }
    if isinstance(outcome, Series):
        document["results"] = [_encode(result, store) for result in outcome.results]
    elif isinstance(outcome, Appraisal):  # Each of its schemes has its own options.
        document["results"] = [
            _encode(result, store) | {"setting": _encode_setting(result.setting, store)}
            for result in outcome.results
        ]
    elif isinstance(outcome, Assignment | Result):
        document["gaps"] = values["gaps"]
    if isinstance(outcome, Result):
        document["scheme"] = msgspec.to_builtins(outcome.scheme)
    return document


def _decode(
    kind: type[Outcome], document: JsonObject, store: "_Store", setting: Setting
) -> Outcome:
    values: JsonObject = {
        name: tuple(item) if isinstance(item, list) and name not in _LISTS else item
        for name, item in document.items()
    }
    messages = _decode_messages(document)
    for name, place in document["tables"].items():  # A table's number, or a file's name.
        values[name] = store.skims[place] if isinstance(place, str) else store.table(place)
        if isinstance(values[name], Message):
            messages += (values.pop(name),)
    if values.get("scheme") is not None:
        values["scheme"] = msgspec.convert(values["scheme"], Scheme)
    if issubclass(kind, Series | Appraisal):
        values["results"] = tuple(
            _decode(
                Result,
                result,
                store,
                _decode_setting(result["setting"], store) if "setting" in result else setting,
            )
            for result in values["results"]
        )
    values |= {"setting": setting, "_messages": messages}
    upgrade(kind.kind, values)
    return kind(
        **{field.name: values[field.name] for field in fields(kind) if field.name in values}
    )


def _decode_messages(document: JsonObject) -> tuple[Message, ...]:
    # The reading's notices come last and have no plain wording. They belong to the setting.
    pairs = zip(document.get("messages", ()), document.get("plain_messages", ()), strict=False)
    return tuple(
        Message(saved["level"], saved["text"], saved["code"], plain) for saved, plain in pairs
    )


class _Store:
    """Tables by column. A column that several tables share, as a sweep's do, is kept once."""

    def __init__(self, tables: list[Json] | None = None, columns: list[Json] | None = None) -> None:
        self.tables = tables or []
        self.columns = columns or []
        self.apart: dict[int, str] = {}  # In saving: the file of each table of skims, by its `id`.
        self.skims: dict[str, pd.DataFrame | Message] = {}  # In loading: what each file gave.
        self._numbers: dict[tuple[str, bytes], int] = {}

    def add(self, table: pd.DataFrame) -> int:
        counted = table.index.equals(pd.RangeIndex(len(table)))
        columns = {name: self._add_column(table[name]) for name in table}
        self.tables.append({"index": None if counted else table.index.tolist(), "columns": columns})
        return len(self.tables) - 1

    def table(self, number: int) -> pd.DataFrame:
        saved = self.tables[number]
        table = pd.DataFrame(
            {name: self._column(number) for name, number in saved["columns"].items()}
        )
        return table if saved["index"] is None else table.set_axis(saved["index"])

    def _add_column(self, column: "pd.Series[Any]") -> int:
        array = column.to_numpy()
        content = repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
        key = (str(column.dtype), hashlib.sha256(content).digest())
        if key not in self._numbers:
            values = array.tolist()
            if array.dtype.kind == "f":
                for row in np.flatnonzero(~np.isfinite(array)):
                    values[row] = str(values[row])
            self._numbers[key] = len(self.columns)
            self.columns.append(
                {"type": key[0], "values": plain(values) if array.dtype == object else values}
            )
        return self._numbers[key]

    def _column(self, number: int) -> "pd.Series[Any]":
        saved = self.columns[number]
        return pd.Series(saved["values"], dtype=object).astype(saved["type"])
