"""The scale of the map."""

from dataclasses import dataclass

import pandas as pd

from tollplan.formats.units import LENGTH
from tollplan.formats.writing.projection import length_per_unit
from tollplan.report.maps.geometry import Geometry
from tollplan.report.unit_names import UnitNames


@dataclass(frozen=True)
class Ruler:
    """One unit of the map is `size` of `unit`. It `is_rough` if taken from link lengths."""

    size: float
    unit: str
    is_rough: bool = False


def ruler_of(links: pd.DataFrame, geometry: Geometry, units: UnitNames) -> Ruler | None:
    """From the coordinates or else the links' lengths. None for a drawing that is not to scale."""
    if geometry.projection is None:
        return None
    if metres := geometry.projection.metres:
        unit = units.road_unit or "km"
        return Ruler(metres / LENGTH.size[unit], unit)
    roads = ~links["connector"].to_numpy(bool)
    length = length_per_unit(links["length"].to_numpy(float)[roads], geometry.lengths[roads])
    if length is None:
        return None
    return Ruler(length * units.distance_factor, units.road_unit or "length units", True)
