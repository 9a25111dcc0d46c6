"""A table of skims as OMX 0.2 matrices, or as CSV, and its numbers read back."""

import csv
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.formats.extras import damage_errors, import_extra
from tollplan.formats.writing.safe_output import csv_text

_KINDS = ("class", "period")
_ENDS = ("origin", "destination")
LABELS = _KINDS + _ENDS  # The other columns are measures.
# HDF5 reads a slash as a path, and an underscore must not run into the pair that parts a name.
_UNSAFE = re.compile(r"[^\w -]|(?<![^_])_|_(?![^_])")
_CHUNK_CELLS = 2**15
_CSV_ROWS = 50_000


def skims_suffix() -> str:
    """That of OMX, or of CSV if h5py is not installed."""
    try:
        import h5py  # noqa: F401
    except ImportError:
        return ".csv"
    return ".omx"


def write_skims(table: pd.DataFrame, content: BinaryIO) -> None:
    """Write the kind of file that `skims_suffix` names, without holding it in memory."""
    (_write_omx if skims_suffix() == ".omx" else _write_csv)(table, content)


def read_skims(
    path: Path, suffix: str, labels: Mapping[str, "pd.Series[Any]"], measures: Sequence[str]
) -> dict[str, Floats]:
    """Each measure's column, for a table that has every combination of the `labels` in order."""
    if not path.is_file():
        raise InputError(f"{path}: the file is missing.")
    with damage_errors(str(path), "file of skims"):
        if suffix == ".csv":
            return _read_csv(path, measures)
        h5py = import_extra("h5py", "omx", str(path))
        kinds = {name: values for name, values in labels.items() if name in _KINDS}
        shape = math.prod(map(len, kinds.values())), *(len(labels[end]) for end in _ENDS)
        matrices = {name: np.empty(shape) for name in measures}
        with path.open("rb") as content, h5py.File(content, "r") as file:
            for position, names in enumerate(product(*kinds.values())):
                kind_names = dict(zip(kinds, names, strict=True))
                ending = _ending(kind_names[kind] for kind in _KINDS if kind in kind_names)
                for name in measures:
                    matrices[name][position] = file[f"data/{name}{ending}"][:]
        return {name: values.ravel() for name, values in matrices.items()}


def _read_csv(path: Path, measures: Sequence[str]) -> dict[str, Floats]:
    """Not with pandas, whose parser may get a number's last digit wrong."""
    columns = {name: array("d") for name in measures}
    with path.open(encoding="utf-8", newline="") as text:
        for row in csv.DictReader(text):
            for name, values in columns.items():
                values.append(float(row[name] or "nan"))
    return {name: np.frombuffer(values) for name, values in columns.items()}


def _write_omx(table: pd.DataFrame, content: BinaryIO) -> None:
    import h5py

    zones = pd.Index(table["origin"].unique())
    shape = len(zones), len(zones)
    rows = min(max(_CHUNK_CELLS // len(zones), 1), len(zones))
    storage = {"chunks": (rows, len(zones)), "compression": "gzip", "compression_opts": 1}
    with h5py.File(content, "w") as file:
        # Text has a fixed length throughout: PyTables gives no other kind back as OMX expects it.
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array(shape, dtype=np.int32)
        file["lookup/zone_id"] = _lookup(zones)
        for name, matrix in _matrices(table, zones):
            dataset = file.create_dataset(f"data/{name}", data=matrix, shuffle=True, **storage)
            dataset.attrs["NA"] = np.nan


def _matrices(table: pd.DataFrame, zones: "pd.Index[Any]") -> Iterator[tuple[str, Floats]]:
    measures = [name for name in table.columns if name not in LABELS]
    for suffix, part in _parts(table):
        cells = tuple(zones.get_indexer(pd.Index(part[end])) for end in _ENDS)
        for measure in measures:
            matrix = np.full((len(zones), len(zones)), np.nan)
            matrix[cells] = part[measure]
            yield measure + suffix, matrix


def _parts(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each class and period, and how the names of their matrices end."""
    kinds = [name for name in _KINDS if name in table]
    if not kinds:
        yield "", table
        return
    # Iterating over the groups themselves would copy the whole table at once.
    for rows in table.groupby(kinds, sort=False, observed=True).indices.values():
        part = table.take(np.asarray(rows))
        yield _ending(part[kind].iloc[0] for kind in kinds), part


def _ending(names: Iterable[object]) -> str:
    return "".join(f"__{_UNSAFE.sub(_escape, str(name))}" for name in names)


def _escape(character: re.Match[str]) -> str:
    """As in a URL, so that different names stay different."""
    return "".join(f"%{byte:02X}" for byte in character[0].encode(errors="surrogatepass"))


def _lookup(zones: "pd.Index[Any]") -> np.ndarray:
    if zones.dtype.kind not in "iu":
        return np.array([str(zone).encode(errors="replace") for zone in zones])
    ids = zones.to_numpy()
    narrow = ids.astype(np.int32)  # What OMX's other libraries write.
    return narrow if (narrow == ids).all() else ids


def _write_csv(table: pd.DataFrame, content: BinaryIO) -> None:
    """In blocks, because each cell is a Python string on the way."""
    header = csv_text(table.iloc[:0])
    for first in range(0, len(table), _CSV_ROWS):
        text = csv_text(table.iloc[first : first + _CSV_ROWS])
        content.write(text[len(header) if first else 0 :].encode(errors="replace"))
