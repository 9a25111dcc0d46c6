"""The polygons of a KML file, as cities publish their zones.

GDAL is not asked: it picks its driver by the content, and some drivers open other files.
"""

import re
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.log import shorten
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.file_types.features import WGS84
from tollplan.formats.tables.grid import Grid


def kml_grid(name: str, text: str) -> Grid:
    """A row for each placemark, with its name, its data and its shape."""
    if "<!ENTITY" in text:
        raise InputError(f"{name}: XML entities are not read.")
    try:
        marks = ElementTree.fromstring(text.strip()).findall(".//{*}Placemark")
        shapes = labels(map(_shape, marks))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name}: this KML is damaged or cut off ({shorten(error)}).") from error
    frame = pd.DataFrame(list(map(_properties, marks)), range(len(marks)), dtype=object)
    return replace(Grid.from_frame(frame, name), geometry=shapes, crs=WGS84)


def _properties(mark: ElementTree.Element) -> dict[str, str]:
    properties = {"name": mark.findtext("{*}name", "")}
    for item in [*mark.iterfind(".//{*}Data"), *mark.iterfind(".//{*}SimpleData")]:
        header = item.get("name", "")
        properties["name" if header.casefold() == "name" else header] = item.findtext(
            "{*}value", item.text or ""
        )
    return {header: value.strip() for header, value in properties.items()}


def _shape(mark: ElementTree.Element) -> Any:
    import shapely

    def rings(parent: ElementTree.Element, within: str = "") -> list[list[list[float]]]:
        texts = (item.text or "" for item in parent.iterfind(f".{within}//{{*}}coordinates"))
        spaced = (re.sub(r",\s+", ",", text).split() for text in texts)
        return [[list(map(float, point.split(",")[:2])) for point in ring] for ring in spaced]

    polygons = [
        shapely.Polygon(outer, rings(polygon, "/{*}innerBoundaryIs"))
        for polygon in mark.iterfind(".//{*}Polygon")
        for outer in rings(polygon, "/{*}outerBoundaryIs")
    ]
    if polygons:
        return shapely.MultiPolygon(polygons)
    if (ring := mark.find(".//{*}LinearRing")) is not None:
        return shapely.MultiPolygon([shapely.Polygon(points) for points in rings(ring)])
    return shapely.MultiPoint([point for ring in rings(mark) for point in ring])
