"""All that a report's map needs, as JSON values, kept small enough to send by mail."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tollplan._json import JsonObject
from tollplan.report.maps import site_data
from tollplan.report.maps.cordon_areas import areas_of
from tollplan.report.maps.count_data import count_data
from tollplan.report.maps.gain_data import gain_data
from tollplan.report.maps.geometry import Geometry, links_once
from tollplan.report.maps.packing import flat_line
from tollplan.report.maps.road_data import road_data
from tollplan.report.maps.traffic_data import TrafficPacker, change_scale_data
from tollplan.report.scheme_view import SchemeView
from tollplan.report.unit_names import UnitNames
from tollplan.results.calibration import Calibration
from tollplan.results.outcome import Assignment, Outcome


def map_data(
    outcome: Outcome, schemes: Sequence[SchemeView], geometry: Geometry, shown: int
) -> JsonObject:
    """The network once, and of each scheme and period only what it changes."""
    first = schemes[0]
    zones = first.result.zones if first.result.home_zones is None else first.result.home_zones
    packer = TrafficPacker.for_links(first.result.links, first.weights if first.periods else None)
    # Schemes at the same level of demand share their untolled flows.
    levels = {scheme.result.demand_scale: scheme for scheme in schemes}
    return {
        **road_data(first.links, zones, geometry, outcome.setting, first.units, first.periods),
        "shown": shown,
        "period": opening_period(schemes[shown]),
        "baselines": [packer.baseline(scheme.result.links) for scheme in levels.values()],
        "schemes": [
            {
                "baseline": list(levels).index(scheme.result.demand_scale),
                "sites": [*_cordons(scheme, geometry), *site_data.toll_points(scheme)],
                **packer.changes(scheme.result.links),
            }
            for scheme in schemes
        ],
        "changeScale": change_scale_data([scheme.result.links for scheme in schemes], first.units),
        "groupings": gain_data(schemes),
        "counts": count_data(outcome.count_comparison, len(first.links)),
    }


def assignment_map_data(assignment: Assignment | Calibration, geometry: Geometry) -> JsonObject:
    """The map of an assignment, which has traffic and counts, but no scheme."""
    links, setting = assignment.links, assignment.setting
    links = links.assign(untolled_flow=links["flow"], untolled_travel_time=links["travel_time"])
    periods = [str(period["name"]) for period in assignment.periods]
    weights = np.array([period["weight"] for period in assignment.periods]) if periods else None
    roads = links_once(assignment)
    no_zones = pd.DataFrame({"zone_id": []})
    return {
        **road_data(roads, no_zones, geometry, setting, UnitNames.of(setting), periods),
        "baselines": [TrafficPacker.for_links(links, weights).baseline(links)],
        "counts": count_data(assignment.count_comparison, len(roads)),
    }


def opening_period(scheme: SchemeView) -> int:
    """The period that the map shows first: the one in which most is paid."""
    links = scheme.result.links
    on_links = scheme.by_period(links["toll"] * links["flow"]).sum(axis=1)
    in_areas = scheme.by_period(scheme.all_cordons["revenue"]) @ scheme.is_area
    return int((on_links + in_areas).argmax())


def _cordons(scheme: SchemeView, geometry: Geometry) -> list[JsonObject]:
    return [
        {**cordon, "rings": [flat_line(ring, geometry) for ring in area.rings]}
        for cordon, area in zip(site_data.cordons(scheme), areas_of(scheme, geometry), strict=True)
    ]
