"""What the page's map needs, as JSON values, kept small enough to send by mail."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.report import colours
from tollplan.report.maps import site_data
from tollplan.report.maps.cordon_areas import areas_of
from tollplan.report.maps.geometry import Geometry
from tollplan.report.maps.ruler import ruler_of
from tollplan.report.maps.simplifying import simplified_lines
from tollplan.report.numerals import decimals_for
from tollplan.report.places import BOUNDS
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.homes import zone_groups

_GRID = 1_000_000  # Steps along the longer side of the map.


def map_data(schemes: Sequence[SchemeView], geometry: Geometry, shown: int) -> JsonObject:
    """The network once, and of each scheme and period only what it changes."""
    first, units = schemes[0], schemes[0].units
    links = first.result.links
    times = links["untolled_travel_time"]
    digits = {
        "flow": decimals_for(links["untolled_flow"]),
        "travel_time": decimals_for(times[np.isfinite(times) & (times > 0)].median(), 3),
    }
    gain_scale = colours.gain_scale(schemes)
    zone_digits = colours.gain_decimals(schemes)
    # Schemes at the same level of demand share their untolled flows.
    levels = {scheme.result.demand_scale: scheme for scheme in schemes}
    ruler, has_day = ruler_of(first, geometry), bool(first.periods)
    return {
        **_network(first, geometry),
        **_styles(colours.change_scale([scheme.result.links for scheme in schemes])),
        "zoneColours": [band.colour for band in gain_scale.bands],
        "ruler": ruler and {**asdict(ruler), "size": ruler.size / _stretch(geometry)},
        "shown": shown,
        "groupings": list(zone_groups(first)),
        "periods": first.periods,
        "period": opening_period(schemes[shown]),
        "schemes": [
            {
                "baseline": list(levels).index(scheme.result.demand_scale),
                "zoneGain": _pack(scheme.zone_gains, zone_digits),
                "zoneBand": gain_scale.band_of(scheme.zone_gains).tolist(),
                "groups": [
                    {
                        "zoneGain": _pack(gains, zone_digits),
                        "zoneBand": gain_scale.band_of(gains).tolist(),
                        "zoneLabel": labels,
                    }
                    for gains, labels in zone_groups(scheme).values()
                ],
                "dayChange": _change(scheme.links, "flow", digits["flow"]) if has_day else None,
                "sites": [*_cordons(scheme, geometry), *site_data.toll_points(scheme)],
                "periods": [
                    _changes(block, digits) for block in scheme.blocks(scheme.result.links)
                ],
            }
            for scheme in schemes
        ],
        "baselines": [_baselines(scheme, digits) for scheme in levels.values()],
        "dayFlows": [
            _pack(scheme.links["untolled_flow"], digits["flow"]) if has_day else None
            for scheme in levels.values()
        ],
        "words": {
            "bounds": list(BOUNDS),
            "revenue": f"Revenue, {units.revenue}",
            "flow": "Traffic",
            "time": f"Time, {units.time}" if first.result.setting.time_unit else "Travel time",
            "gain": f"Gain per trip, {units.toll}",
        },
    }


def opening_period(scheme: SchemeView) -> int:
    """The period that the map shows first: the one in which most is paid."""
    links = scheme.result.links
    on_links = scheme.by_period(links["toll"] * links["flow"]).sum(axis=1)
    in_areas = scheme.by_period(scheme.all_cordons["revenue"]) @ scheme.is_area
    return int((on_links + in_areas).argmax())


def is_closed(links: pd.DataFrame) -> "pd.Series[bool]":
    """Which links nobody can use."""
    return links["travel_time"] == np.inf


def _stretch(geometry: Geometry) -> float:
    return _GRID / float(np.ptp(geometry.bounds, axis=0).max())


def _network(scheme: SchemeView, geometry: Geometry) -> JsonObject:
    links, zones = scheme.links, scheme.result.zones
    corner, stretch = geometry.bounds[0], _stretch(geometry)

    def placed(ids: Iterable[object], places: Floats) -> JsonObject:
        x, y = ((places - corner) * stretch).T
        return {"ids": list(map(str, ids)), "x": _whole(x), "y": _whole(y)}

    return {
        "nodes": placed(geometry.node_ids, geometry.places),
        "links": {
            "ids": [str(link) for link in links["link_id"]],
            "names": {str(row): name for row, name in enumerate(links["name"]) if name},
            "hasStreets": bool((links["name"][~links["connector"]] != "").any()),
            "bounds": "".join(str(own) if own >= 0 else "-" for own in scheme.places.bounds),
            "tail": geometry.tail.tolist(),
            "head": geometry.head.tolist(),
            "lane": {str(row): lane for row, lane in enumerate(geometry.lanes.tolist()) if lane},
            "bends": {
                str(row): _steps((line - corner) * stretch)
                for row, line in simplified_lines(geometry).items()
            },
            "connectors": np.flatnonzero(links["connector"]).tolist(),
        },
        "zones": placed(zones["zone_id"], geometry.zone_places),
        "typicalLength": geometry.typical_length * stretch,
        "zoneSpacing": _GRID / np.sqrt(4 * len(zones)),
    }


def _steps(line: Floats) -> list[int]:
    """A link's bends as offsets (dx, dy, dx, dy...), which take fewer digits than coordinates."""
    steps: list[int] = np.diff(line[:-1].round().astype(int), axis=0).ravel().tolist()
    return steps


def _styles(change: colours.Scale) -> JsonObject:
    pens = {"plain": colours.PLAIN, "connector": colours.CONNECTOR, "closed": colours.CLOSED}
    return {
        "ink": colours.INK,
        "highlight": colours.HIGHLIGHT,
        "cordon": colours.CORDON,
        "pens": {name: asdict(pen) for name, pen in pens.items()},
        "layers": {
            "change": {"figure": "flowChange", "scale": asdict(change)},
            "before": {"figure": "loadBefore", "scale": asdict(colours.LOAD)},
            "after": {"figure": "loadAfter", "scale": asdict(colours.LOAD)},
            "zones": {},
        },
    }


def _baselines(scheme: SchemeView, digits: dict[str, int]) -> list[JsonObject]:
    """Each period without tolls. One that has the first period's capacities leaves them out."""
    blocks, baselines = scheme.blocks(scheme.result.links), []
    for links in blocks:
        capacity = links["capacity"].where(links["capacity"] > 0)
        is_new = links is blocks[0] or not links["capacity"].equals(blocks[0]["capacity"])
        baselines.append(
            {
                "flow": _pack(links["untolled_flow"], digits["flow"]),
                "time": _pack(links["untolled_travel_time"], digits["travel_time"]),
                "capacity": _pack(capacity, decimals_for(capacity.min())) if is_new else None,
                "closed": np.flatnonzero(is_closed(links)).tolist(),
            }
        )
    return baselines


def _changes(links: pd.DataFrame, digits: dict[str, int]) -> JsonObject:
    return {
        "flowChange": _change(links, "flow", digits["flow"]),
        "timeChange": _change(links, "travel_time", digits["travel_time"]),
    }


def _cordons(scheme: SchemeView, geometry: Geometry) -> list[JsonObject]:
    corner, stretch = geometry.bounds[0], _stretch(geometry)
    return [
        {**cordon, "rings": [_whole(((ring - corner) * stretch).ravel()) for ring in area.rings]}
        for cordon, area in zip(site_data.cordons(scheme), areas_of(scheme, geometry), strict=True)
    ]


def _change(links: pd.DataFrame, column: str, digits: int) -> JsonObject:
    """Both are rounded first, so that the page's "before" plus this is the rounded "after"."""
    return _pack(links[column].round(digits) - links[f"untolled_{column}"].round(digits), digits)


def _pack(values: ArrayLike, digits: int) -> JsonObject:
    return {"digits": digits, "values": _whole(np.asarray(values, dtype=float) * 10**digits)}


def _whole(values: ArrayLike) -> list[int | None]:
    rounded = np.round(np.asarray(values, dtype=float))
    known = zip(rounded.tolist(), np.isfinite(rounded).tolist(), strict=True)
    return [int(value) if is_known else None for value, is_known in known]
