"""Visum's text matrices: $V has all cells, $O a pair a row, and $E an origin a row."""

import re

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, shorten
from tollplan.formats.tables.cell_values import map_cells, to_label

_CODE = re.compile(r"\s*\$([VOEST])([MNRY]*)(?:;[^\n]*)?[ \t]*\n")
_NOT_DATA = re.compile(r"^[ \t]*\*.*|^\$NAMES(?s:.*)", re.MULTILINE)


def is_visum_matrix(text: str) -> bool:
    """Whether text begins with the code of a matrix format."""
    return _CODE.match(text[:200]) is not None


def read_matrix(name: str, text: str, log: Log) -> Trips:
    """The trips, times the file's factor."""
    code = _CODE.match(text[:200])
    assert code is not None
    if code[1] not in "VOE":
        raise InputError(
            f"{name}: Visum's ${code[1]} format is not read. Save it as $V, $O or OMX."
        )
    lines = _NOT_DATA.sub("", text[code.end() :]).split("\n")
    first = text.count("\n", 0, code.end()) + 1
    # A transport mode if the code says so, then the period and the factor, unless it says N.
    top = [position for position, line in enumerate(lines[:1000]) if line.strip()]
    top = top[: ("M" in code[2]) + 2 * ("N" not in code[2])]
    start = top[-1] + 1 if top else 0
    factor = 1.0
    if "N" not in code[2] and top:
        factors, _ = _numbers(name, [lines[top[-1]]], first + top[-1])
        if len(factors) != 1 or factors[0] < 0:
            raise InputError(
                f"{name}, row {first + top[-1]}: expected the factor of a Visum matrix."
            )
        factor = float(factors[0])
    values, rows = _numbers(name, lines[start:], first + start)
    read_cells = {"V": _square, "O": _pairs, "E": _by_origin}[code[1]]
    origin, destination, row_numbers = read_cells(name, values, rows)
    scaled = f", with a factor of {factor:g}" if factor != 1 else ""
    log.inform("format", f"{name} is a Visum matrix{scaled}.")
    codes, zones = pd.factorize(np.concatenate([origin, destination]))
    with np.errstate(all="ignore"):
        trips = values[row_numbers] * factor
    return Trips(
        name,
        map_cells(zones, to_label),
        codes[: len(row_numbers)],
        codes[len(row_numbers) :],
        trips,
        rows[row_numbers],
    )


def _numbers(name: str, lines: list[str], first: int) -> tuple[Floats, Ints]:
    """All the numbers, and the row of each."""
    values: list[float] = []
    counts = []
    for row, line in enumerate(lines, first):
        words = line.replace(",", ".").split()
        try:
            values += map(float, words)
        except ValueError:
            raise InputError(
                f"{name}, row {row}: expected the numbers of a Visum matrix, found "
                f"{shorten(line.strip())!r}."
            ) from None
        counts.append(len(words))
    numbers = np.array(values)
    rows = np.repeat(np.arange(first, first + len(lines)), counts)
    if (wrong := ~np.isfinite(numbers)).any():
        raise InputError(f"{name}, row {rows[wrong][0]}: a value is not a finite number.")
    return numbers, rows


def _square(name: str, values: Floats, rows: Ints) -> tuple[Floats, Floats, Ints]:
    size = int(values[0]) if len(values) else 0
    check_limit(name, "zones", size)
    if size < 1 or len(values) != 1 + size + size * size:
        raise InputError(
            f"{name}: a Visum matrix of {size:,} zones has {size + size * size:,} numbers, and "
            f"this has {max(len(values) - 1, 0):,}. Is the file cut off?"
        )
    zones = values[1 : 1 + size]
    cell = np.flatnonzero(values[1 + size :])
    return zones[cell // size], zones[cell % size], cell + 1 + size


def _pairs(name: str, values: Floats, rows: Ints) -> tuple[Floats, Floats, Ints]:
    distinct, counts = np.unique(rows, return_counts=True)
    if (counts != 3).any():
        raise InputError(
            f"{name}, row {distinct[counts != 3][0]}: expected an origin, a destination and trips. "
            "Is the file cut off?"
        )
    return values[0::3], values[1::3], np.arange(2, len(values), 3)


def _by_origin(name: str, values: Floats, rows: Ints) -> tuple[Floats, Floats, Ints]:
    """An origin has a minus sign, and pairs of a destination and trips follow it."""
    is_origin = (values < 0) & (np.diff(rows, prepend=0) > 0)
    owner = np.cumsum(is_origin) - 1
    rest = np.flatnonzero(~is_origin)
    if len(rest) % 2 or (owner < 0).any() or (rows[rest[0::2]] != rows[rest[1::2]]).any():
        raise InputError(
            f"{name}: in this Visum matrix a destination has no trips. Is the file cut off?"
        )
    return -values[is_origin][owner[rest[1::2]]], values[rest[0::2]], rest[1::2]
