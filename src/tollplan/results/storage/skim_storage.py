"""Skims are too large to save twice, so the file that other programs read is their only copy.

`result.json` has the checksum of their numbers, and the file of tables has their labels.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tollplan._arrays import Ints
from tollplan.errors import InputError
from tollplan.formats.writing.skim_files import LABELS, read_skims, skims_suffix
from tollplan.results.outcome import Outcome
from tollplan.results.result import Result
from tollplan.results.series import Scenarios, Series


def skim_files(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """Each distinct table of skims, by the name of its file."""
    named = [("skims", outcome)] if isinstance(outcome, Result) else []
    if isinstance(outcome, Series):
        named = [("skims", outcome.central if isinstance(outcome, Scenarios) else outcome.best)]
        for result in outcome:
            values = (getattr(result, name) for name in outcome.varying)
            words = (f"{value:g}" if isinstance(value, float) else str(value) for value in values)
            named.append(("-".join(["skims", *words]), result))
    files: dict[str, pd.DataFrame] = {}
    for stem, result in named:
        if result.skims is not None and not any(result.skims is one for one in files.values()):
            name = stem + skims_suffix()
            while name in files:
                name = name.replace("-", "--", 1)
            files[name] = result.skims
    return files


def axes_of(table: pd.DataFrame) -> list[pd.DataFrame] | None:
    """The distinct values of each column of labels, if they tell the labels of every row.

    They do unless a caller has changed the table: it has every combination of them, in order.
    """
    labels = [name for name in table if name in LABELS]
    measures = table.dtypes.iloc[len(labels) :]
    axes = [table[[name]].drop_duplicates().reset_index(drop=True) for name in labels]
    is_whole = (
        table.index.equals(pd.RangeIndex(math.prod(map(len, axes))))
        and list(table)[: len(labels)] == labels
        and all(kind == np.float64 for kind in measures)
        and all(
            np.array_equal(table[name].factorize()[0], _positions(axes, position))
            for position, name in enumerate(labels)
        )
    )
    return axes if is_whole else None


def checksums_of(table: pd.DataFrame) -> dict[str, str]:
    """One for each measure. It does not depend on how a file holds the numbers."""
    return {str(name): _checksum(table[name].to_numpy()) for name in table if name not in LABELS}


def aside_name(name: str, checksums: Mapping[str, str]) -> str:
    """Where a file of skims waits while a new result replaces the one that it belongs to."""
    return f"{name}.{hashlib.sha256(''.join(checksums.values()).encode()).hexdigest()[:16]}.old"


def load_skims(
    path: Path, axes: Sequence[pd.DataFrame], checksums: Mapping[str, str]
) -> pd.DataFrame:
    """The table that was saved. An `InputError` says why it cannot be had."""
    aside = path.with_name(aside_name(path.name, checksums))
    labels = {str(axis.columns[0]): axis.iloc[:, 0] for axis in axes}
    numbers = read_skims(aside if aside.is_file() else path, path.suffix, labels, list(checksums))
    if any(_checksum(values) != checksums[name] for name, values in numbers.items()):
        raise InputError(f"{path}: its numbers have changed since the result was saved.")
    columns = {
        name: values.take(_positions(axes, position)).reset_index(drop=True)
        for position, (name, values) in enumerate(labels.items())
    }
    return pd.DataFrame({**columns, **numbers}, copy=False)


def _positions(axes: Sequence[pd.DataFrame], position: int) -> Ints:
    """Each row's position on one axis."""
    shape = tuple(map(len, axes))
    return np.broadcast_to(np.indices(shape, sparse=True)[position], shape).ravel()


def _checksum(values: np.ndarray) -> str:
    # NaN has many bit patterns, of which a CSV file keeps one.
    same_nan = np.where(np.isnan(values), np.nan, values).astype("<f8", copy=False)
    return hashlib.sha256(same_nan.data).hexdigest()[:16]
