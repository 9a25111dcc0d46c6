"""Numbers for the page's map, in as few characters as will do."""

import numpy as np
from numpy.typing import ArrayLike

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.report.maps.geometry import Geometry


def packed(values: ArrayLike, digits: int) -> JsonObject:
    """Whole numbers and a power of ten, for `unpack` in `layers.js`."""
    return {"digits": digits, "values": whole(np.asarray(values, dtype=float) * 10**digits)}


def whole(values: ArrayLike) -> list[int | None]:
    """Rounded, with None for what is not finite."""
    rounded = np.round(np.asarray(values, dtype=float))
    known = zip(rounded.tolist(), np.isfinite(rounded).tolist(), strict=True)
    return [int(value) if is_known else None for value, is_known in known]


def flat_line(places: Floats, geometry: Geometry) -> list[int | None]:
    """A line or a ring on the page's grid, as x, y, x, y and so on."""
    return whole(geometry.to_grid(places).ravel())
