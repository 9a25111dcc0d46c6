"""What happens on the roads: by their type, and those that gain most traffic."""

import numpy as np

from tollplan.report.numerals import change_text, counted, size_of
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    descending,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.scheme_view import SchemeView

_MOST_ROADS = 8
_NOISE = 1e-3  # Of the busiest link's flow.


def summary(scheme: SchemeView) -> str:
    """The change in driving, and on how many links traffic rises and falls."""
    result = scheme.result
    roads = scheme.links[~scheme.links["connector"]]
    change = (roads["flow"] - roads["untolled_flow"]).to_numpy(float)
    much = np.abs(change) > np.maximum(0.1 * roads["untolled_flow"], _noise(scheme))
    more, less = (int((much & side).sum()) for side in (change > 0, change < 0))
    counts = (
        f"Traffic falls by more than a tenth on {less:,} of {counted(len(roads), 'road section')}, "
        f"and rises by more than a tenth on {more:,}."
    )
    before, after = result.untolled_vehicle_distance, result.vehicle_distance
    if not before or after is None or abs(after / before - 1) < 5e-5:
        return counts
    verb = "rises" if after > before else "falls"
    return f"The distance driven {verb} by {size_of(after / before - 1)}. {counts}"


def type_table(scheme: SchemeView) -> PageTable | None:
    """Distance, time and mean speed on each type of road, the busiest first."""
    types = scheme.result.by_link_type
    units = scheme.units
    if types is None:
        return None
    types = types[types["untolled_vehicle_time"] > 0]
    if types.empty:
        return None
    measures = [("Time", "vehicle_time", 1.0, units.saved)]
    if types["untolled_vehicle_distance"].any():
        measures.insert(0, ("Distance", "vehicle_distance", units.distance_factor, units.distance))
        measures.append(("Mean speed", "mean_speed", units.speed_factor, units.speed))
    names = [_type_name(name, len(types)) for name in types["link_type"]]
    remarks = [counted(count, "section") for count in types["links"]]
    columns = [text_column("Type of road", names, remarks)]
    for label, name, factor, unit in measures:
        before = factor * types[f"untolled_{name}"]
        after = factor * types[name]
        columns.append(change_column(label, before, after, unit))
    return PageTable(columns, descending(types["untolled_vehicle_time"]))


def gaining_table(scheme: SchemeView) -> PageTable | None:
    """The roads that gain most traffic, each at its worst section."""
    rows = _gaining(scheme)
    if not rows:
        return None
    links = scheme.links.iloc[rows]
    flow = scheme.over_span(scheme.units.flow)
    before, after = links["untolled_flow"], links["flow"]
    places = [scheme.places.link(row) for row in rows]
    columns = [
        place_column("Road", places),
        number_column("Before", before, flow),
        number_column("Extra", after - before, flow, signed=True),
        PageColumn("Change", list(map(change_text, before.where(before > _noise(scheme)), after))),
    ]
    if scheme.links["link_type"].nunique() > 1:
        columns.insert(1, text_column("Type", links["link_type"]))
    return PageTable(columns, range(len(rows)), "link", "Extra", rows)


def _gaining(scheme: SchemeView) -> list[int]:
    """A street counts once, and so does a chain of links that have no name."""
    links = scheme.links
    gain = (links["flow"] - links["untolled_flow"]).where(~links["connector"], 0.0)
    rising = links.loc[
        gain[gain > _noise(scheme)].sort_values(ascending=False, kind="stable").index
    ]
    rows: list[int] = []
    seen = set[object]()
    for row, name, tail, head in rising[["name", "from_node", "to_node"]].itertuples():
        marks = {("street", name)} if name else {tail, head}
        if seen.isdisjoint(marks):
            rows.append(row)
        if len(rows) == _MOST_ROADS:
            break
        seen |= marks
    return rows


def _noise(scheme: SchemeView) -> float:
    return _NOISE * float(scheme.links["untolled_flow"].max())


def _type_name(name: object, count: int) -> str:
    text = str(name)
    if not text:
        return "All roads" if count == 1 else "Of no type"
    return f"Type {text}" if text[0].isdigit() else text[0].upper() + text[1:]
