"""Cells that carry their own unit, as `30 mph`, `0.532km` and `1min 30s` do."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.units import TIME, Units

_QUANTITY = re.compile(r"([-+]?[0-9.,]+)\s?([A-Za-z/]+)")
_CLOCK = re.compile(r"(?:([0-9]{1,9})h ?)?(?:([0-9]{1,9})min ?)?(?:([0-9]{1,9})s)?")
_IN_NUMBERS = b"0123456789.,+-eE "


@dataclass(frozen=True, eq=False)
class Quantities:
    """A column whose numbers, times their factors, are all in one unit."""

    numbers: Labels  # Still text, since the decimal mark is the table's to settle.
    factor: Floats
    unit: str
    bare: Mask  # The numbers that had no unit.


def split_units(column: np.ndarray, units: Units, wanted: str | None) -> Quantities | None:
    """The column in the `wanted` unit, or else in its commonest. None if no cell has a unit."""
    if column.dtype != object or _only_numbers(column):
        return None
    codes, distinct = pd.factorize(column)
    numbers, named = zip(*(_split(cell, units) for cell in [*distinct, ""]), strict=True)
    if not any(named):
        return None
    cell_units = labels(named)[codes]
    unit = wanted or max(units.size, key=lambda unit: int((cell_units == unit).sum()))
    factor = np.array([units.size[name or unit] / units.size[unit] for name in named])
    filled = np.array([str(number)[:1].isdigit() for number in numbers])
    return Quantities(
        labels(numbers)[codes], factor[codes], unit, filled[codes] & (cell_units == "")
    )


def _only_numbers(column: np.ndarray) -> bool:
    try:
        return not "".join(column).encode(errors="replace").translate(None, _IN_NUMBERS)
    except TypeError:
        return False


def _split(cell: object, units: Units) -> tuple[object, str]:
    if not isinstance(cell, str) or not cell:
        return cell, ""
    if (parts := _QUANTITY.fullmatch(cell)) and (unit := units.find(parts[2])):
        return parts[1], unit
    if units is TIME and (clock := _CLOCK.fullmatch(cell)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return str(3600 * hours + 60 * minutes + seconds), "seconds"
    return cell, ""
