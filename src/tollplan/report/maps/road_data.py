"""What the page's map needs that no scheme changes: the roads, the zones and the districts."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.report import colours
from tollplan.report.maps.districts import district_areas
from tollplan.report.maps.earth import earth_data
from tollplan.report.maps.geometry import GRID_STEPS, Geometry
from tollplan.report.maps.packing import flat_line, whole
from tollplan.report.maps.ruler import ruler_of
from tollplan.report.maps.simplifying import simplified_lines
from tollplan.report.unit_names import UnitNames
from tollplan.results.outcome import Setting
from tollplan.results.road_names import BOUNDS, road_kind


def road_data(
    links: pd.DataFrame,
    zones: pd.DataFrame,
    geometry: Geometry,
    setting: Setting,
    units: UnitNames,
    periods: Sequence[str],
) -> JsonObject:
    """`links` has each link once. `zones` has `zone_id`, and any `district`."""
    ruler = ruler_of(links, geometry, units)
    pens = {"plain": colours.PLAIN, "connector": colours.CONNECTOR, "closed": colours.CLOSED}
    return {
        "nodes": _placed(geometry.node_ids, geometry.places, geometry),
        "links": _links(links, geometry),
        "zones": _placed(zones["zone_id"], geometry.zone_places, geometry),
        "districts": _districts(zones, geometry),
        "typicalLength": geometry.typical_length * geometry.grid_scale,
        "zoneSpacing": GRID_STEPS / np.sqrt(4 * max(len(zones), 1)),
        "ruler": ruler and {**asdict(ruler), "size": ruler.size / geometry.grid_scale},
        "earth": earth_data(geometry),
        "tiles": setting.options.get("base_map"),
        "periods": list(periods),
        "ink": colours.INK,
        "highlight": colours.HIGHLIGHT,
        "cordon": colours.CORDON,
        "pens": {name: asdict(pen) for name, pen in pens.items()},
        "loadScale": colours.LOAD.as_json("Traffic over capacity"),
        "words": {
            "bounds": list(BOUNDS),
            "revenue": f"Revenue, {units.revenue}",
            "priceUnit": "" if units.has_symbol else f", in {units.toll}",
            "flow": "Traffic",
            "time": f"Time, {units.time}" if setting.time_unit else "Travel time",
            "gain": f"Gain per trip, {units.toll}",
        },
    }


def _placed(ids: Iterable[object], places: Floats, geometry: Geometry) -> JsonObject:
    x, y = geometry.to_grid(places).T
    return {"ids": list(map(str, ids)), "x": whole(x), "y": whole(y)}


def _links(links: pd.DataFrame, geometry: Geometry) -> JsonObject:
    type_of_link, types = pd.factorize(links["link_type"])
    bends = {
        str(row): _steps(geometry.to_grid(line)) for row, line in simplified_lines(geometry).items()
    }
    return {
        "ids": [str(link) for link in links["link_id"]],
        "names": {str(row): name for row, name in enumerate(links["name"]) if name},
        "hasStreets": bool((links["name"][~links["connector"]] != "").any()),
        "kinds": [road_kind(link_type) for link_type in types],
        "kind": type_of_link.tolist(),
        "bounds": "".join(str(bound) if bound >= 0 else "-" for bound in geometry.directions),
        "tail": geometry.tail.tolist(),
        "head": geometry.head.tolist(),
        "lane": {str(row): lane for row, lane in enumerate(geometry.lanes.tolist()) if lane},
        "bends": bends,
        "connectors": np.flatnonzero(links["connector"]).tolist(),
    }


def _steps(line: Floats) -> list[int]:
    """A link's bends as offsets (dx, dy, dx, dy...), which take fewer digits than coordinates."""
    steps: list[int] = np.diff(line[:-1].round().astype(int), axis=0).ravel().tolist()
    return steps


def _districts(zones: pd.DataFrame, geometry: Geometry) -> list[JsonObject]:
    if "district" not in zones:
        return []
    return [
        {
            "name": area.name,
            "zones": area.zones.tolist(),
            "rings": [flat_line(ring, geometry) for ring in area.rings],
            "label": None if area.label is None else flat_line(area.label, geometry),
        }
        for area in district_areas(zones["district"].to_numpy(object), geometry)
    ]
