"""OMX files: HDF5 with matrices under /data or /sparse, and zone ids under /lookup."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Labels
from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.extras import damage_errors, import_extra
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, some
from tollplan.formats.readers.demand.choices import choose
from tollplan.formats.readers.demand.square import LOWEST_FLOAT, warn_of_null_cells
from tollplan.formats.tables.cell_values import labels, to_label

_MAIN_LOOKUP = "main_index"  # AequilibraE's name for the zones' own.
_BLOCK_CELLS = 4_000_000


def is_omx(data: bytes) -> bool:
    """Whether the content is HDF5."""
    return data.startswith(b"\x89HDF\r\n\x1a\n")


class OmxFile:
    """The matrices of one file."""

    def __init__(self, source: str, data: bytes) -> None:
        self.source = source
        self._data = data
        self._h5py = import_extra("h5py", "omx", source)
        import_extra("hdf5plugin", "omx", source)  # PyTables compresses with blosc and bzip2.
        with self._open() as file:
            self.names = [*self._datasets(file, "data"), *self._sparse(file)]
        if not self.names:
            raise InputError(f"{source}: there is no matrix under /data.")

    def trips(self, matrix: str | None, log: Log) -> Trips:
        """One matrix, with its zones by label."""
        name = choose(self.source, self.names, matrix, "matrix", "`matrix`, or one for each class")
        source = f"{self.source}, matrix {name}"
        with self._open() as file:
            dataset = self._datasets(file, "data").get(name)
            if dataset is None:
                size, origin, destination, trips = self._sparse_cells(file, name, source)
                marker = np.zeros(0)
            else:
                size = _size(source, dataset)
                origin, destination, trips = _nonzero(source, dataset)
                marker = np.ravel(dataset.attrs.get("NA", []))
            zones = self._zones(file, size, log)
        if marker.dtype.kind in "iuf" and len(marker):
            blank = np.isnan(marker[0])
            absent = np.isnan(trips) if blank else trips == marker.astype(trips.dtype)[0]
            if absent.any():
                log.assume(
                    "blank_cells",
                    f"{source}: no trips in {counted(absent.sum(), 'cell')} marked NA.",
                )
                trips[absent] = 0
        lowest = np.iinfo(trips.dtype).min + 1 if trips.dtype.kind == "i" else LOWEST_FLOAT
        trips = np.where(trips <= lowest, np.nan, trips)
        warn_of_null_cells(source, (np.isnan(trips) & (origin != destination)).sum(), log)
        trips[np.isnan(trips)] = 0
        ids = labels(range(1, size + 1)) if zones is None else zones
        trips = trips.astype(float)
        rows = origin + 1
        labelled = zones is not None
        return Trips(source, ids, origin, destination, trips, rows, name, labelled)

    def _sparse(self, file: Any) -> dict[str, dict[str, Any]]:
        """The arrays of each matrix that is stored by its filled cells, row after row."""
        group = self._member(file, "sparse")
        names = group if isinstance(group, self._h5py.Group) else ()
        return {name: self._datasets(group, name) for name in names}

    def _sparse_cells(
        self, file: Any, name: str, source: str
    ) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
        arrays = [self._sparse(file)[name][part] for part in ("row_index", "col_index", "data")]
        for array in arrays:
            check_limit(source, "OD pairs", array.size)
        starts, destination, trips = (array[()] for array in arrays)
        size = len(starts) - 1
        is_whole = starts[-1] == len(destination) == len(trips) and (np.diff(starts) >= 0).all()
        if not is_whole or starts[0] or ((destination < 0) | (destination >= size)).any():
            raise InputError(f"{source}: the indices of this sparse matrix do not fit together.")
        origin = np.repeat(np.arange(size), np.diff(starts).astype(np.int64))
        return size, origin, destination.astype(np.int64), trips.astype(float)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        content = io.BytesIO(self._data)
        with damage_errors(self.source, "OMX file"), self._h5py.File(content, "r") as file:
            yield file

    def _datasets(self, parent: Any, name: str) -> dict[str, Any]:
        """The arrays of a group. HDF5 can point into other files: those are not followed."""
        group = self._member(parent, name)
        keys = group if isinstance(group, self._h5py.Group) else ()
        members = {key: self._member(group, key) for key in keys}
        return {
            key: item
            for key, item in members.items()
            if isinstance(item, self._h5py.Dataset) and not item.external and not item.is_virtual
        }

    def _member(self, group: Any, name: str) -> Any:
        is_own = isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        return group[name] if is_own else None

    def _zones(self, file: Any, size: int, log: Log) -> Labels | None:
        datasets = self._datasets(file, "lookup")
        lookups = {
            name: _labels(item)
            for name, item in datasets.items()
            if item.shape == (size,) and item.dtype.itemsize <= 1024
        }
        wanted = log.options["lookup"]
        if not datasets and wanted is None:
            return None
        # A lookup with repeats groups zones, as into districts.
        usable = {name: ids for name, ids in lookups.items() if pd.Index(ids).is_unique}
        if not usable and datasets:
            raise InputError(
                f"{self.source}: no lookup has {size} different zone ids ({some(list(datasets))})."
            )
        if wanted is None and _MAIN_LOOKUP in usable:
            wanted = _MAIN_LOOKUP
        if wanted is None and len({tuple(ids) for ids in usable.values()}) == 1:
            wanted = next(iter(usable))
        name = choose(self.source, list(usable), wanted, "lookup of zone ids", "`lookup`")
        log.inform("zone_lookup", f"{self.source}: zone ids are from the lookup {name}.")
        return usable[name]


def _size(source: str, dataset: Any) -> int:
    shape = dataset.shape
    if not (len(shape) == 2 and shape[0] == shape[1] > 0) or dataset.dtype.kind not in "iuf":
        raise InputError(
            f"{source}: expected a square matrix of numbers, not {shape} of {dataset.dtype}."
        )
    check_limit(source, "table cells", shape[0] * shape[1])
    return int(shape[0])


def _labels(dataset: Any) -> Labels:
    values = dataset[()].tolist()
    return labels(
        to_label(item.decode(errors="replace") if isinstance(item, bytes) else item)
        for item in values
    )


def _nonzero(source: str, dataset: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Read in blocks of rows, so that a sparse matrix never stands whole in memory."""
    size = dataset.shape[0]
    parts = []
    pairs = 0
    step = max(1, _BLOCK_CELLS // size)
    for first in range(0, size, step):
        block = dataset[first : first + step]
        down, across = np.nonzero(block)
        check_limit(source, "OD pairs", pairs := pairs + len(down))
        cells = block[down, across]
        parts.append(((down + first).astype(np.int32), across.astype(np.int32), cells))
    origin, destination, trips = (np.concatenate(column) for column in zip(*parts, strict=True))
    return origin, destination, trips
