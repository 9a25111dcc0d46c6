"""Links as GeoJSON, which is always in WGS 84."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.errors import InputError
from tollplan.formats.log import shorten
from tollplan.formats.tables.headers import key
from tollplan.formats.writing import globe

_WGS84 = ("epsg4326", "4326", "wgs84", "crs84", "ogccrs84")
DIGITS = 7  # A centimetre.


def geojson_text(
    links: pd.DataFrame,
    nodes: pd.DataFrame,
    crs: str | None = None,
    shapes: pd.DataFrame | None = None,
    shown: pd.DataFrame | None = None,
) -> str | None:
    """A line from `from_node` to `to_node` for each row of `links`, with all its columns.

    `nodes` has `node_id`, `x` and `y`. `shapes` has `link` (a label of `links`), `x` and `y` for
    each point of the links that are not straight. With a `period` column, `links` has a block of
    rows for each, and `shapes` those of the first. `shown` takes the place of `links` in the file,
    and is labelled like it. Returns None if the links cannot be placed on the Earth: there are no
    coordinates, or they are not degrees and there is no `crs`.
    """
    shown = links if shown is None else shown
    points = nodes[["x", "y"]] if shapes is None else pd.concat([nodes, shapes])[["x", "y"]]
    given = points.to_numpy(dtype=float)
    if not is_on_earth(given, links, nodes, crs):
        return None
    try:
        degrees = to_degrees(given[:, 0], given[:, 1], crs)
    except InputError:
        # Only the nodes were checked on reading, and a stray shape must not cost the result.
        if shapes is None:
            raise
        return geojson_text(links, nodes, crs, None, shown)
    degrees[degrees[:, 0] > 180, 0] -= 360
    at_nodes, on_shapes = np.split(degrees.round(DIGITS), [len(nodes)])
    placed = zip(nodes["node_id"].tolist(), at_nodes.tolist(), strict=True)
    places = {node: point for node, point in placed if all(map(math.isfinite, point))}
    shape_rows = {} if shapes is None else shapes.groupby("link").indices
    periods = links["period"].nunique() if "period" in links else 1
    labels = shown.index % (len(links) // periods) if periods > 1 else shown.index
    features = []
    for label, row in zip(labels, shown.to_dict("records"), strict=True):
        if label in shape_rows:
            line = on_shapes[shape_rows[label]].tolist()
        else:
            line = [places.get(row["from_node"]), places.get(row["to_node"])]
        properties = {str(name): _json_value(value) for name, value in row.items()}
        features.append((properties, None if None in line else _geometry(line)))
    return collection_text(features)


def collection_text(features: Iterable[tuple[JsonObject, JsonObject | None]]) -> str:
    """A file of these properties and geometries, with a feature on each line."""
    lines = []
    for properties, geometry in features:
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        lines.append(json.dumps(feature, ensure_ascii=False, allow_nan=False))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"


def is_on_earth(points: Floats, links: pd.DataFrame, nodes: pd.DataFrame, crs: str | None) -> bool:
    """Whether a network's points have a coordinate system, or else seem to be degrees."""
    if not np.isfinite(points).all(axis=1).any():
        return False
    return crs is not None or globe.seem_degrees(points, *_ends_and_lengths(links, nodes))


def is_wgs84(crs: str | None) -> bool:
    """Whether coordinates on the Earth are longitude and latitude as they stand."""
    return crs is None or key(crs) in _WGS84


def to_degrees(x: Floats, y: Floats, crs: str | None) -> Floats:
    """Longitude and latitude, of shape (points, 2), or an error if `crs` is wrong.

    Without a `crs`, the coordinates are given back as they are.
    """
    known = np.isfinite(x) & np.isfinite(y)
    if crs is not None and not is_wgs84(crs):
        x, y = transformer(crs).transform(x, y)
    points = np.where(known[:, None], np.column_stack([x, y]), np.nan)
    if crs is not None and not (globe.fit_the_globe(points) and np.isfinite(points[known]).all()):
        raise InputError(f"The node coordinates do not fit the coordinate system {crs} (`crs`).")
    return points


def _ends_and_lengths(links: pd.DataFrame, nodes: pd.DataFrame) -> tuple[Floats, Floats]:
    places = nodes[["x", "y"]].set_axis(pd.Index(nodes["node_id"], dtype=object))
    ends = [places.reindex(pd.Index(links[end], dtype=object)) for end in ("from_node", "to_node")]
    lengths = links["length"].to_numpy(float) if "length" in links else np.zeros(len(links))
    return np.stack(ends, axis=1).astype(float), lengths


def _geometry(line: globe.Line) -> dict[str, object]:
    parts = globe.cut_at_antimeridian(line)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def transformer(source: str, target: str = "EPSG:4326") -> Any:
    """pyproj's conversion between two coordinate systems, with x before y in both."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{shorten(source)} is not a known coordinate system, or does not convert to "
            f"{shorten(target)}. Give `crs` a code such as EPSG:26771."
        ) from error


def _json_value(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return None if value is pd.NA else value
