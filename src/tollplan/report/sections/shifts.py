"""Where trips go when they can shift: to other periods, to transit, or nowhere."""

from collections.abc import Sequence

import numpy as np

from tollplan._arrays import Floats
from tollplan.report import charts
from tollplan.report.charts import Axis, Chart, Shape
from tollplan.report.numerals import change_text, counted, decimals_for, number, short, size_of
from tollplan.report.page_tables import PageColumn, PageTable, number_column, text_column
from tollplan.report.scheme_view import SchemeView
from tollplan.results.result import Result

_NOISE = 1e-5  # Of the trips by road. A smaller change is within the error of an assignment.
_MOST_NAMED = 2  # More periods than this are counted in a sentence, and not named.
_AXIS_LETTERS = 56  # As many as fit under a chart.
_BAR = 0.32  # Of the room that a period has.


def apply_to(*results: Result) -> bool:
    """Whether trips can change their period or their mode."""
    return any(result.shift_sensitivity for result in results)


def has_transit(*results: Result) -> bool:
    """Whether transit is one of the things to shift to."""
    return any(result.untolled_transit_trips for result in results)


def trips_label(*results: Result) -> str:
    """The name of `trips`, which leaves out those by transit."""
    return "Trips by road" if has_transit(*results) else "Trips"


def key_figures(scheme: SchemeView) -> str:
    """The net changes over the whole modelled time, for the first screen."""
    result = scheme.result
    if not apply_to(result):
        return ""
    riders = result.transit_trips - result.untolled_transit_trips
    lost = result.untolled_trips - result.trips - riders
    others = []
    if _is_change(scheme, riders):
        verb = "gain" if riders > 0 else "lose"
        others.append(f"transit would {verb} {_size(scheme, riders)} carloads of riders")
    if not _is_change(scheme, lost):
        others.append("as many trips would be made in all")
    elif lost > 0:
        others.append(f"{_size(scheme, lost)} trips would no longer be made at all")
    else:
        others.append(f"{_size(scheme, lost)} more trips would be made in all")
    return f"{_on_the_roads(scheme)}. {', and '.join(others).capitalize()}."


def table(scheme: SchemeView) -> PageTable:
    """A row for each period, times its weight, and then their sum."""
    names = [scheme.span.removeprefix("the ").capitalize()]
    remarks = [""]
    road = _trips(scheme, "trips")
    transit = _trips(scheme, "transit_trips")
    if scheme.periods:
        names = [*scheme.periods, *names]
        counts = [
            (f"counted {short(weight)} times" if weight != 1 else "") for weight in scheme.weights
        ]
        remarks = [*counts, *remarks]
        road, transit = (np.vstack([trips, trips.sum(axis=0)]) for trips in (road, transit))
    places = _decimals(scheme)

    def change(label: str, unit: str, trips: Floats) -> PageColumn:
        cells = [number(after - before, places, signed=True) for before, after in trips]
        return PageColumn(label, cells, unit, remarks=[change_text(*pair) for pair in trips])

    columns = [
        text_column("Period", names, remarks),
        number_column("Before", road[:, 0], "trips by road", places),
        number_column("After", road[:, 1], "trips by road", places),
        change("Change", "trips by road", road),
    ]
    if has_transit(scheme.result):
        columns.append(change("New transit riders", "carloads", transit))
    return PageTable(columns, range(len(names)))


def chart(scheme: SchemeView) -> Chart:
    """A pair of bars for the trips by road in each period, and one for all those by transit."""
    names = [
        name if weight == 1 else f"{short(weight)} × {name}"
        for name, weight in zip(scheme.periods or ["By road"], scheme.weights, strict=True)
    ]
    title = "Trips by road"
    trips = _trips(scheme, "trips")
    if has_transit(scheme.result):
        names = [*names, "Transit"]
        title = "Trips by road, and carloads on transit"
        trips = np.vstack([trips, _trips(scheme, "transit_trips").sum(axis=0)])
    room = max(_AXIS_LETTERS // len(names), 3)
    labels = [name if len(name) <= room else f"{name[: room - 1]}…" for name in names]
    x = Axis("Period" if scheme.periods else "Mode", -0.5, len(names) - 0.5, [*enumerate(labels)])
    y = charts.vertical_axis(title, [0, *trips.ravel()])
    middle = np.arange(len(names))
    shapes = []
    for name, side, heights in (("Before", -_BAR, trips[:, 0]), ("After", _BAR, trips[:, 1])):
        boxes = zip(x.place(middle), x.place(middle + side), y.place(heights), strict=True)
        path = "".join(f"M{inner} 100H{outer}V{top}H{inner}Z" for inner, outer, top in boxes)
        shapes.append(Shape(f"bar {name.lower()}", path, name))
    return Chart(x, y, shapes)


def _trips(scheme: SchemeView, key: str) -> Floats:
    """Before and after, a row a period, times its weight."""
    keys = f"untolled_{key}", key
    pairs = [[period[name] for name in keys] for period in scheme.result.periods]
    whole = [[getattr(scheme.result, name) for name in keys]]
    return np.asarray(scheme.weights[:, None] * np.array(pairs or whole, dtype=float))


def _on_the_roads(scheme: SchemeView) -> str:
    before, after = _trips(scheme, "trips").T
    changes = after - before
    parts = []
    for verb, sign in (("fall", -1), ("rise", 1)):
        rows = [
            row for row, change in enumerate(changes) if _is_change(scheme, max(sign * change, 0))
        ]
        if rows:
            change = changes[rows].sum()
            size = f"{_size(scheme, change)} ({size_of(change / before[rows].sum())})"
            parts.append(f"{verb} by {size} in {_when(scheme, rows)}")
    return f"Trips by road would {', and '.join(parts) or 'not change'}"


def _when(scheme: SchemeView, rows: Sequence[int]) -> str:
    if len(rows) == len(scheme.weights):
        return scheme.span
    if len(rows) > _MOST_NAMED:
        return counted(len(rows), "period")
    return " and ".join(f"“{scheme.periods[row]}”" for row in rows)


def _is_change(scheme: SchemeView, trips: float) -> bool:
    is_shown = round(abs(trips), _decimals(scheme)) > 0
    return is_shown and abs(trips) > _NOISE * scheme.result.untolled_trips


def _decimals(scheme: SchemeView) -> int:
    return decimals_for(scheme.result.untolled_trips)


def _size(scheme: SchemeView, trips: float) -> str:
    return number(abs(trips), _decimals(scheme))
