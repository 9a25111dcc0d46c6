"""Each cordon: its charge, the traffic across, inside and around it, and its crossings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tollplan.report import link_revenue
from tollplan.report.numerals import change_text, counted, decimals_for, number
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.places import cordon_title
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.other_prices import OtherPrices, other_prices
from tollplan.report.unit_names import UnitNames
from tollplan.results.labels import discounts

_MEASURES = ("flow", "vehicle_distance", "vehicle_time")


@dataclass(frozen=True)
class CordonSection:
    """What the page says of one cordon."""

    title: str
    summary: str
    traffic: PageTable | None
    other_prices: OtherPrices | None
    crossings: PageTable | None


def described(scheme: SchemeView) -> list[CordonSection]:
    """Each cordon of a scheme."""
    return [
        CordonSection(
            cordon_title(name),
            _summary(scheme, row),
            _traffic(scheme, row),
            other_prices(scheme, row),
            _crossings(scheme, row),
        )
        for row, name in enumerate(scheme.cordons["name"])
    ]


def charge_text(units: UnitNames, charge: str) -> str:
    """What a cordon's price is paid for."""
    return {
        "entry": "to enter",
        "crossing": "to enter or leave",
        "distance": f"per {units.length} inside",
        "area": "per trip in the area",
    }[charge]


def _summary(scheme: SchemeView, row: int) -> str:
    cordon = scheme.cordons.iloc[row]
    units = scheme.units
    prices = scheme.by_period(scheme.all_cordons["price"])[:, row]
    if not scheme.is_built[row]:
        return "Its price is 0, so it is not built, and no gantries are counted for it."
    if not prices.any():
        return f"Its price is 0. {_boundary(cordon)}"
    price = ("up to " if np.ptp(prices) else "") + units.price(prices.max())
    but = f" ({text})" if (text := discounts(scheme.result)) else ""
    once = "A trip that starts, ends or passes inside pays once, however often it enters. "
    return (
        f"A car pays {price} {charge_text(scheme.units, cordon['charge'])}{but}, which raises "
        f"{units.amount(cordon['revenue'])} in {scheme.span}. "
        f"{once * bool(scheme.is_area[row])}{_boundary(cordon)}"
    )


def _boundary(cordon: "pd.Series[Any]") -> str:
    """Its crossings by kind, and the gantries that it is costed for."""
    text = f"The boundary has {counted(cordon['crossings'], 'crossing')}"
    if pd.isna(cordon["gantries"]):
        return f"{text}."
    roads, connectors, count = (
        int(cordon[name]) for name in ("road_crossings", "connector_crossings", "gantries")
    )
    gantries = f"{count:,} {'gantry' if count == 1 else 'gantries'}"
    if connectors:
        text += f": {roads:,} on roads, and {connectors:,} on the model’s links to zones"
    elif roads:
        text += ", on a road" if roads == 1 else ", all on roads"
    if pd.notna(cordon["stated_gantries"]):
        return f"{text}. It is counted as {gantries}, as its file states."
    rule = (
        ": one for each crossing on a road, and one for each of those zones" if connectors else ""
    )
    return f"{text}. It is counted as {gantries}{rule}."


def _traffic(scheme: SchemeView, cordon: int) -> PageTable | None:
    if (traffic := scheme.result.cordon_traffic) is None:
        return None
    name = scheme.cordons["name"][cordon]
    nodes = scheme.cordons["nodes"][cordon]
    sums = scheme.summed(traffic, [*_MEASURES, *(f"untolled_{measure}" for measure in _MEASURES)])
    areas = sums[sums["cordon"] == name].set_index("area")
    units = scheme.units

    def pair(area: str, measure: str) -> np.ndarray:
        return np.asarray(areas[[f"untolled_{measure}", measure]].loc[area], dtype=float)

    rows = [("Across the boundary", f"{units.flow}, both ways", pair("across", "flow"))]
    tail, head = (scheme.links[end].isin(nodes) for end in ("from_node", "to_node"))
    for label, is_that_way in (("Entering", head & ~tail), ("Leaving", tail & ~head)):
        flows = scheme.links.loc[is_that_way, ["untolled_flow", "flow"]]
        rows.append((label, units.flow, flows.sum().to_numpy(float)))
    reach = areas["within"]["around"] if "within" in areas else ""
    outside = f"within {reach} outside" if reach else "just outside"
    for area, where in (("inside", "inside"), ("around", outside)):
        distance = pair(area, "vehicle_distance")
        time = pair(area, "vehicle_time")
        if distance.any():
            rows.append((f"Driving {where}", units.distance, distance * units.distance_factor))
        elif time.any():
            rows.append((f"Driving {where}", units.saved, time))
        if distance.all() and time.all():
            rows.append((f"Speed {where}", units.speed, units.speed_factor * distance / time))
    columns = [
        text_column(scheme.over_span("Traffic"), [row[0] for row in rows], [row[1] for row in rows])
    ]
    for column, label in enumerate(("Before", "After")):
        columns.append(
            PageColumn(
                label, [number(values[column], decimals_for(values, 3)) for *_, values in rows]
            )
        )
    columns.append(PageColumn("Change", [change_text(*values) for *_, values in rows]))
    return PageTable(columns, range(len(rows)))


def _crossings(scheme: SchemeView, row: int) -> PageTable | None:
    """A row for each link over the boundary: the roads, the busiest first, and then connectors."""
    across, leaks = scheme.crossings[row]
    units = scheme.units
    if not len(across):
        return None
    links = scheme.links.iloc[across]
    places = []
    enters = links["to_node"].isin(scheme.cordons["nodes"][row])
    for link, is_inward, is_connector in zip(
        across.tolist(), enters, links["connector"], strict=True
    ):
        place = scheme.places.link(link)
        remarks = [
            "entering" if is_inward else "leaving",
            place.detail,
            ("access to a zone" if is_connector else ""),
            ("no charge" if link in leaks else ""),
        ]
        places.append(place._replace(detail=", ".join(filter(None, remarks))))
    flow = scheme.over_span(units.flow)
    columns = [
        place_column("Crossing", places),
        change_column("Traffic", links["untolled_flow"], links["flow"], flow),
    ]
    if (revenue := link_revenue.of_crossings(scheme, row)) is not None:
        unit = scheme.over_span(units.revenue)
        columns.append(number_column("Revenue", scheme.weights @ revenue, unit))
    order = np.lexsort((-links["flow"], links["connector"])).tolist()
    return PageTable(columns, order, "link", positions=across.tolist())
