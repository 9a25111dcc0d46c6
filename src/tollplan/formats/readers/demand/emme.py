"""Emme's batch files of full matrices: `a matrix=mf01 name 0`, then `origin destination: trips`."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.log import Log, shorten
from tollplan.formats.readers.demand.choices import choose
from tollplan.formats.tables.cell_values import to_number

_HEADING = re.compile(r"[am] +(?:matrix *= *)?(m[fods]\w*)\s*(?:name=)?(\S*)\s*(?:default=)?(\S*)")


def is_emme_matrices(text: str) -> bool:
    """Whether text is a batch file of matrices."""
    return re.search(r"^t +matrices\b", text[:5000], re.MULTILINE) is not None


@dataclass
class _Cells:
    origin: list[int] = field(default_factory=list)
    destination: list[int] = field(default_factory=list)
    trips: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


class Batch:
    """The matrices of one file, by name, or by id where they have none."""

    def __init__(self, source: str, text: str) -> None:
        self.source = source
        self._matrices: dict[str, _Cells] = {}
        self._ids: dict[str, str] = {}
        cells = None
        for row, line in enumerate(text.split("\n"), 1):
            if heading := _HEADING.match(line):
                cells = self._begin(heading, row)
            elif line.strip() and line[0] not in "ctd/":
                self._add(cells, line, row)
        self.names = list(self._matrices)
        if not self.names:
            raise InputError(f"{source}: this Emme batch file has no line `a matrix=mf…`.")

    def trips(self, matrix: str | None, log: Log) -> Trips:
        """One matrix."""
        matrix = self._ids.get(str(matrix).lower(), matrix)
        name = choose(self.source, self.names, matrix, "matrix", "`matrix`, or one for each class")
        cells = self._matrices[name]
        log.inform("format", f"{self.source} is an Emme batch file.")
        codes, zones = pd.factorize(np.array(cells.origin + cells.destination, dtype=object))
        origin, destination = np.split(codes, 2)
        source = f"{self.source}, matrix {name}"
        rows = np.array(cells.rows, dtype=np.int64)
        return Trips(source, zones, origin, destination, np.array(cells.trips), rows, name)

    def _begin(self, heading: re.Match[str], row: int) -> _Cells:
        number = heading[1]
        name = heading[2].strip("'\"")
        default = to_number(heading[3], ".")
        if not number.startswith("mf") or (default is not None and default > 0):
            raise InputError(
                f"{self.source}, row {row}: only Emme's full matrices (mf) with a default of 0 are "
                "read. Export the demand as OMX."
            )
        name = name if name and name not in self._matrices else number
        return self._matrices.setdefault(self._ids.setdefault(number.lower(), name), _Cells())

    def _add(self, cells: _Cells | None, line: str, row: int) -> None:
        origin, *rest = line.replace(":", " ").split() or [""]
        try:
            if cells is None or not rest or len(rest) % 2:
                raise ValueError
            cells.origin += [int(origin)] * (len(rest) // 2)
            cells.destination += map(int, rest[0::2])
            cells.trips += map(float, rest[1::2])
            cells.rows += [row] * (len(rest) // 2)
        except ValueError:
            raise InputError(
                f"{self.source}, row {row}: expected Emme's origin destination: trips, found "
                f"{shorten(line.strip())!r}. Export the matrix with every cell, or as OMX."
            ) from None
