"""Who gains and who pays: the spread over trips, the values of time, the classes, and the zones."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Mask
from tollplan.report import charts
from tollplan.report.charts import Chart, Shape
from tollplan.report.numerals import decimals_for, number, round_up, share_text, short
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    descending,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.scheme_view import SchemeView, gain_per_trip
from tollplan.report.sections import shifts
from tollplan.results.labels import saving_label
from tollplan.results.outcome import trips_respond

_FEWEST_BANDS = 5  # For fewer, the words and the table say it all.
_EXTREMES = 5
_BARS = 24
FIFTHS = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")


def refund(scheme: SchemeView) -> float:
    """The revenue, shared equally among the trips that were made before."""
    return scheme.result.revenue / scheme.result.untolled_trips


def better_off(scheme: SchemeView, handed_back: float = 0.0) -> float:
    """The share of trips whose own cost falls, with a refund of `handed_back` for each trip."""
    gains, trips = _spread(scheme)
    return float(trips[_is_gain(scheme, gains, handed_back)].sum() / trips.sum())


def summary(scheme: SchemeView) -> str:
    """Who is better off, before and after the revenue is handed back."""
    result, units = scheme.result, scheme.units
    mean = -float(result.classes["net_cost_change"].sum()) / result.untolled_trips
    text = f"Counting both tolls and time, the average trip {effect(scheme, mean)}"
    if result.journeys is None:
        return f"{text}."
    text += (
        f", and {_trips(better_off(scheme))} better off. If the revenue were handed back equally, "
        f"at {units.price(refund(scheme))} a trip, "
        f"{_trips(better_off(scheme, refund(scheme)), True)}."
    )
    factor = scheme.option("annual_factor")
    costs = scheme.yearly_cost / factor if factor else -scheme.items.get("collection", 0.0)
    if costs <= 0:
        return text
    if costs >= result.revenue:
        return f"{text} But the scheme’s own costs would use up all the revenue."
    left = (result.revenue - costs) / result.untolled_trips
    return (
        f"{text} With the {units.price(left)} a trip that is left after the scheme’s own costs, "
        f"{_trips(better_off(scheme, left), True)}."
    )


def worst_hit(scheme: SchemeView) -> str:
    """What the trips that lose most lose, and which class does, with no revenue handed back."""
    classes = scheme.result.classes
    price = scheme.units.price
    sentences = []
    if scheme.result.journeys is not None:
        gains, trips = (values[::-1] for values in _spread(scheme))
        if (gain := gains[np.searchsorted(np.cumsum(trips), trips.sum() / 10)]) < 0:
            sentences.append(f"For one trip in ten, the cost rises by {price(-gain)} or more.")
    if np.isfinite(losses := -gain_per_trip(classes)).sum() > 1:
        worst = np.nanmax(losses)
        noise = scheme.noise / scheme.result.untolled_trips
        hit = [
            name
            for name, loss in zip(classes["class"], losses, strict=True)
            if price(loss) == price(worst)
        ]
        names = " and ".join(f"“{name}”" for name in hit)
        if worst <= noise:
            sentences.append("No class of traveller loses on average.")
        elif len(hit) == len(classes):
            sentences.append(f"All classes lose alike: {price(worst)} a trip on average.")
        else:
            who = "class that loses most is" if len(hit) == 1 else "classes that lose most are"
            sentences.append(f"The {who} {names}, at {price(worst)} a trip on average.")
    return " ".join(sentences)


def spread_chart(scheme: SchemeView) -> Chart | None:
    """How many trips gain or lose how much. None for a result saved without its journeys."""
    if scheme.result.journeys is None or len(scheme.result.journeys) < _FEWEST_BANDS:
        return None
    gains, trips = _spread(scheme)
    width = round_up(float(np.ptp([0, *gains])) / _BARS)
    lefts, bar = np.unique(np.floor(gains / width), return_inverse=True)
    lefts = lefts * width
    shares = 100 * trips / trips.sum()
    x = charts.horizontal_axis(
        f"Gain (+) or loss (−) per trip, {scheme.units.toll}",
        [0, lefts[0], lefts[-1] + width],
        text=lambda value: ("+" if value > 0 else "") + short(value),
    )
    y = charts.vertical_axis("Share of trips, %", [0, *np.bincount(bar, shares)])
    now = _is_gain(scheme, gains, 0.0)
    then = _is_gain(scheme, gains, refund(scheme))
    groups = (
        ("loss", ~then, "Not better off"),
        ("refunded", then & ~now, "Better off if revenue is handed back"),
        ("gain", now, "Better off anyway"),
    )
    shapes = []
    base = np.zeros(len(lefts))
    for style, members, name in groups:
        if members.any():
            top = base + np.bincount(bar, shares * members)
            sides = x.place(lefts), y.place(base), x.place(lefts + width), y.place(top)
            boxes = np.column_stack(sides)[top > base].tolist()
            path = "".join(
                f"M{left} {low}H{right}V{high}H{left}Z" for left, low, right, high in boxes
            )
            shapes.append(Shape(f"bar {style}", path, name))
            base = top
    return Chart(x, y, shapes)


def class_table(scheme: SchemeView) -> PageTable:
    """A row for each user class."""
    classes = scheme.result.classes
    names = ["All travellers" if name == "all" else name for name in classes["class"]]
    traits = [_traits(scheme, group) for _, group in classes.iterrows()]
    return _group_table(scheme, text_column("Class", names, traits), classes)


def fifths_summary(scheme: SchemeView, fifths: pd.DataFrame) -> str:
    """How those who value time least and most fare, and their shares of the tolls."""
    gains = gain_per_trip(fifths)
    paid = fifths["tolls_paid"].to_numpy(float)
    sentences = []
    for row, end in ((0, "lowest"), (-1, "highest")):
        text = f"In the fifth with the {end} value of time, the average trip "
        text += effect(scheme, gains[row])
        if paid.sum() > 0:
            text += f", and that fifth pays {share_text(paid[row] / paid.sum())} of the tolls"
        sentences.append(f"{text}.")
    return " ".join(sentences)


def fifths_table(scheme: SchemeView, fifths: pd.DataFrame) -> PageTable:
    """A row for each fifth of the trips, by value of time."""
    units = scheme.units
    values = [
        f"{units.price(value)} an hour" if units.in_money else f"{number(value, 2)} × the mean"
        for value in fifths["value_of_time"]
    ]
    return _group_table(scheme, text_column("Value of time", FIFTHS, values), fifths)


def zone_table(scheme: SchemeView) -> PageTable:
    """A row for each zone where trips start, the greatest gain per trip first."""
    zones = scheme.result.zones
    gains = scheme.zone_gains
    places = [scheme.places.zone(row, zone) for row, zone in enumerate(zones["zone_id"])]
    columns = [place_column("Zone", places), *_totals(scheme, zones), _per_trip(scheme, gains)]
    return PageTable(columns, descending(gains)[: np.isfinite(gains).sum()], "zone", "Per trip")


def extremes(scheme: SchemeView, zones: PageTable) -> list[PageTable]:
    """The zones that lose most and gain most. Empty if `zone_table` is short enough to show."""
    if len(zones.order) <= 2 * _EXTREMES:
        return []
    worst, best = zones.order[: -_EXTREMES - 1 : -1], zones.order[:_EXTREMES]
    gains = scheme.zone_gains
    titles = _end_title(-gains[worst], "lose", "gain"), _end_title(gains[best], "gain", "lose")
    return [
        PageTable([replace(zones.columns[0], label=title), zones.columns[-1]], order, "zone")
        for title, order in zip(titles, (worst, best), strict=True)
    ]


def group_columns(scheme: SchemeView, names: PageColumn, groups: pd.DataFrame) -> list[PageColumn]:
    """The trips, tolls and gains of some groups of travellers."""
    return [names, *_totals(scheme, groups), _per_trip(scheme, gain_per_trip(groups))]


def _group_table(scheme: SchemeView, names: PageColumn, groups: pd.DataFrame) -> PageTable:
    refunded = _per_trip(scheme, gain_per_trip(groups) + refund(scheme))
    columns = [*group_columns(scheme, names, groups), replace(refunded, label="If handed back")]
    return PageTable(columns, range(len(groups)))


def effect(scheme: SchemeView, gain: float) -> str:
    """A gain per trip, as words that follow "the average trip"."""
    if abs(gain) * scheme.result.untolled_trips <= scheme.noise:
        return "neither gains nor loses"
    return f"{'gains' if gain > 0 else 'loses'} {scheme.units.price(abs(gain))}"


def _end_title(sizes: Floats, verb: str, opposite: str) -> str:
    parts = {f"{verb} most": sizes.max() > 0, f"{opposite} least": sizes.min() <= 0}
    return ", or ".join(part for part, applies in parts.items() if applies).capitalize()


def _spread(scheme: SchemeView) -> tuple[Floats, Floats]:
    """The gain per trip, and the trips, of each band of journeys. The greatest gain is first."""
    bands = scheme.result.journeys
    assert bands is not None
    return -bands["cost_change"].to_numpy(float), bands["trips"].to_numpy(float)


def _is_gain(scheme: SchemeView, per_trip: Floats, handed_back: float) -> Mask:
    """A refund that evens a loss, to within the solver's rounding error, makes nobody a winner."""
    return (per_trip > 0) | (per_trip + handed_back > scheme.noise / scheme.result.untolled_trips)


def _trips(share: float, would: bool = False) -> str:
    some = {0.0: "no trips", 1.0: "all trips"}.get(share, f"{share_text(share)} of trips")
    return f"{some} {'would be' if would else 'are'}"


def _per_trip(scheme: SchemeView, gains: Floats) -> PageColumn:
    decimals = scheme.gain_decimals(gains)
    return number_column("Per trip", gains, scheme.units.toll, decimals, signed=True)


def _totals(scheme: SchemeView, groups: pd.DataFrame) -> list[PageColumn]:
    units = scheme.units
    cost_decimals = decimals_for(groups[["tolls_paid", "net_cost_change"]], 3)
    time_decimals = min(decimals_for(groups["time_saved"], 3), scheme.saving_decimals + 2)
    travel = [
        number_column("Trips", groups["trips"]),
        number_column(
            saving_label(scheme.result),
            groups["time_saved"],
            units.saved_by_vehicles,
            time_decimals,
        ),
    ]
    if trips_respond(scheme.result):
        label = shifts.trips_label(scheme.result)
        travel = [change_column(label, groups["untolled_trips"], groups["trips"])]
    return [
        *travel,
        number_column("Tolls paid", groups["tolls_paid"], units.revenue, cost_decimals),
        number_column("Gain", -groups["net_cost_change"], units.revenue, cost_decimals, True),
    ]


def _traits(scheme: SchemeView, group: "pd.Series[Any]") -> str:
    """How a class differs from a plain car."""
    traits = []
    if pd.notna(group["value_of_time"]):
        worth = scheme.units.with_currency(short(group["value_of_time"]))
        has_spread = bool(group.get("value_of_time_spread", 0.0) > 0)
        traits.append(f"an hour is worth {worth}{' on average' if has_spread else ''}")
    if group["pce"] != 1:
        traits.append(f"counts as {short(group['pce'])} cars")
    if (factor := group["toll_multiplier"]) != 1:
        part = f"{short(100 * factor)}% of" if factor < 1 else f"{short(factor)} ×"
        traits.append(f"pays {part} the toll" if factor else "exempt")
    return ", ".join(traits)
