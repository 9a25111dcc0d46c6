"""GeoJSON's features as a table. It is plain JSON, and so needs no extra."""

import json
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._json import Json
from tollplan.errors import InputError
from tollplan.formats.log import shorten
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.grid import Grid

WGS84 = "EPSG:4326"


def is_json(text: str) -> bool:
    """Whether text begins as a JSON object does."""
    return re.match(r'\s*\{\s*["}]', text) is not None


def feature_grid(name: str, text: str) -> Grid:
    """A row for each feature, with its properties and its shape, if it has one."""
    import shapely

    try:
        document = json.loads(text)
        features = _features(document)
        frame = pd.DataFrame(list(map(_properties, features)), range(len(features)), dtype=object)
        written = [feature.get("geometry") for feature in features]
        with np.errstate(all="ignore"):
            shapes = shapely.from_geojson(labels(map(json.dumps, written)), on_invalid="ignore")
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(
            f"{name}: not a GeoJSON collection of features ({shorten(error)})."
        ) from error
    invalid = [row for row in np.flatnonzero(shapely.is_missing(shapes)) if written[row]]
    for invalid_row in invalid:
        with suppress(Exception):  # This slower way also takes numbers in quotation marks.
            shapes[invalid_row] = shapely.geometry.shape(written[invalid_row])
    if not isinstance(crs, str) or "CRS84" in crs:
        # The standard says degrees, but files are written in other systems without a word.
        crs = WGS84 if (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all() else None
    crs = crs and re.sub(r"^urn:ogc:def:crs:EPSG:[0-9.]*:", "EPSG:", crs)
    shapes[[row for row in invalid if shapes[row] is None]] = "invalid"  # For the reader to report.
    return replace(Grid.from_frame(frame, name), geometry=shapes, crs=crs)


def _features(document: Json) -> Json:
    """A file may also be one feature, or one bare geometry."""
    if document.get("type") == "Feature":
        return [document]
    is_bare = "coordinates" in document or "geometries" in document
    return [{"geometry": document}] if is_bare else document["features"]


def _properties(feature: Json) -> Json:
    return ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
