"""Is it worth it: one table that adds up."""

import math

import numpy as np

from tollplan._arrays import Floats
from tollplan.report.numerals import UNKNOWN, counted, decimals_for, number, short
from tollplan.report.page_tables import PageColumn, PageTable, text_column
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import shifts
from tollplan.results.labels import has_distance_cost, worth_of_sorting
from tollplan.results.outcome import messages_of, trips_respond

# Each item's name as a gain and as a loss, and whose it is.
_ITEMS = {
    "route_preference": (
        "Routes that drivers like more",
        "Routes that drivers like less",
        "drivers",
    ),
    "tolls_paid": ("Tolls paid", "Tolls paid", "drivers"),
    "existing_tolls_paid": (
        "Less paid in existing tolls",
        "More paid in existing tolls",
        "drivers",
    ),
    "trips_forgone": ("Trips gained or given up", "Trips given up", "drivers"),
    "revenue": ("Revenue", "Revenue", "public purse"),
    "existing_revenue": ("More from existing tolls", "Less from existing tolls", "public purse"),
    "collection": ("Collecting the tolls", "Collecting the tolls", "public purse"),
    "external_cost": ("Less harm from traffic", "More harm from traffic", "everyone"),
    "points": ("Gantries", "Gantries", "public purse"),
    "net_benefit": ("Net benefit", "Net benefit", ""),
}
_ALWAYS_SHOWN = ("time_saved", "tolls_paid", "revenue", "net_benefit")
_DIGITS = 4


def table(scheme: SchemeView) -> PageTable | None:
    """A row an item, and then their sum. None for a result saved without an appraisal."""
    items = scheme.result.appraisal
    if items is None or scheme.is_empty:
        return None
    sizes = items["amount"].abs().where(items["item"] != "points", items["annual"].abs())
    items = items[(sizes > scheme.noise) | items["item"].isin(_ALWAYS_SHOWN)]
    is_loss = (items["amount"] < -scheme.noise).tolist()
    words = _ITEMS | {"time_saved": _journey_words(scheme)}
    if shifts.apply_to(scheme.result):
        shifted = "Trips shifted or given up" if scheme.result.elasticity else "Trips shifted"
        gained = "Trips shifted, gained or given up" if scheme.result.elasticity else shifted
        words["trips_forgone"] = gained, shifted, "travellers"
    names = [words[item][loss] for item, loss in zip(items["item"], is_loss, strict=True)]
    whose = [words[item][2] for item in items["item"]]
    amounts = items["amount"].where(items["item"] != "points").to_numpy(float)
    unit = scheme.units.revenue
    span = scheme.span.removeprefix("the ").capitalize()
    columns = [
        text_column("Gain (+) or loss (−)", names, whose),
        PageColumn(span, _adding_up(amounts), unit),
    ]
    if scheme.result.annual_net_benefit is not None:
        columns.append(PageColumn("A year", _adding_up(items["annual"].to_numpy(float)), unit))
    return PageTable(columns, range(len(items)))


def conclusion(scheme: SchemeView) -> str:
    """The answer, and the two sides of the benefit-cost ratio."""
    result, units = scheme.result, scheme.units
    gantries = f"{result.gantries:,} {'gantry' if result.gantries == 1 else 'gantries'}"
    gantry_cost = scheme.option("point_cost") or scheme.option("capital_cost")
    costs = {gantries: gantry_cost, "collection": scheme.items.get("collection")}
    built = " and ".join(name for name, cost in costs.items() if cost)
    net = result.annual_net_benefit or 0.0
    cost = scheme.yearly_cost
    opening = "It"
    span = " a year"
    if result.net_present_value is not None and result.present_cost is not None:
        net = result.net_present_value
        cost = result.present_cost
        span = ""
        opening = f"Over {counted(scheme.option('life'), 'year')}, at today’s value, it"
    answer = f"On these figures, {'yes' if net > 0 else 'no'}."
    if scheme.falls_short:
        answer = "It does not raise the revenue asked for."
    effect = "bring a gain" if net + cost >= 0 else "cause a loss"
    return (
        f"{answer} {opening} would {effect} of {units.amount(abs(net + cost))}{span}, "
        f"and cost {units.amount(cost)}{span} for {built}."
    )


def valuation(scheme: SchemeView) -> str:
    """The net benefit at own and at mean values of time, or what one value for all assumes."""
    result, units = scheme.result, scheme.units
    sentences = [note.plain for note in messages_of(result) if note.code == "one_value_of_time"]
    at_own_values, at_mean = result.net_benefit, result.net_benefit_at_mean_value
    differ = result.values_of_time is not None or result.classes["value_of_time"].nunique() > 1
    if at_own_values is None or at_mean is None or not differ:
        return " ".join(sentences)
    span = f"in {scheme.span}"
    sorting = at_own_values - at_mean
    if result.annual_net_benefit is not None:
        at_own_values = result.annual_net_benefit
        span = "a year"
        at_mean = at_own_values - worth_of_sorting(result)
    why = (
        f"They differ because those who value time {'more' if sorting > 0 else 'less'} than the "
        "mean save more of it, or lose less, than the others."
    )
    if abs(sorting) <= scheme.noise or units.amount(at_own_values) == units.amount(at_mean):
        why = "They agree because the time saved hardly depends on who values it most."
    both = (
        f"With each traveller’s time at their own value, the net benefit is "
        f"{units.amount(at_own_values)} {span}. With everyone’s at the mean value, it is "
        f"{units.amount(at_mean)}."
    )
    return " ".join([both, why, *sentences])


def gantry_count(scheme: SchemeView) -> str:
    """How a cordon's crossings come to the gantries that are paid for."""
    result = scheme.result
    if not (
        scheme.is_built.any() and (scheme.option("point_cost") or scheme.option("capital_cost"))
    ):
        return ""
    if result.road_crossings is None or result.connector_crossings is None:
        connectors = scheme.links["connector"].to_numpy()
        is_overstated = any(connectors[across].any() for across, _ in scheme.crossings)
        return is_overstated * (
            "This result was saved with a gantry on each link to a zone that crosses a boundary, "
            "though those are not roads. So its cost may be too high."
        )
    text = f"There are {counted(result.road_crossings, 'cordon crossing')} on roads"
    if result.connector_crossings:
        text += f", and {result.connector_crossings:,} on the model’s links to zones"
    if any(cordon["stated_gantries"] is not None for cordon in result.cordons):
        return f"{text}. The number of gantries is as the cordon’s file states it."
    if result.connector_crossings:
        return f"{text}. Those links stand for local streets, and count as one gantry a zone."
    return ""


def modelled_time(scheme: SchemeView) -> str:
    """What the totals' span of time is, and how it makes a year."""
    text = "The modelled period is the time that the model’s trips cover, such as one peak hour."
    if scheme.periods:
        counts = zip(scheme.weights, scheme.periods, strict=True)
        parts = " + ".join(f"{short(weight)} × {name}" for weight, name in counts)
        text = f"The modelled day is the sum of its periods: {parts}."
    factor = scheme.option("annual_factor")
    return f"{text} A year is {short(factor)} times {scheme.span}." if factor else text


def _journey_words(scheme: SchemeView) -> tuple[str, str, str]:
    whose = "drivers who still travel" if trips_respond(scheme.result) else "drivers"
    if shifts.apply_to(scheme.result):
        whose = "those who then drive"
    if has_distance_cost(scheme.result):
        return "Less time and distance cost", "More time and distance cost", whose
    return "Quicker journeys", "Slower journeys", whose


def _last_digit(value: float, digits: int) -> int:
    return math.floor(math.log10(abs(value))) + 1 - digits if value else 0


def _adding_up(amounts: Floats) -> list[str]:
    """Amounts rounded so that they sum to the last, which is their total.

    The first, time saved, takes the rounding difference: tolls paid must still equal revenue.
    """
    largest = float(np.nanmax(np.abs(amounts)))
    # In thousands or more where that leaves the sum as many digits as the headline gives it.
    power = min(_last_digit(largest, _DIGITS), _last_digit(float(amounts[-1]), 3))
    decimals = decimals_for(largest, _DIGITS)
    step = 10.0 ** (power if power >= 3 else -decimals)
    rounded = np.round(amounts / step)
    rounded[0] = rounded[-1] - np.nansum(rounded[1:-1])
    return [
        number(steps * step, decimals, signed=True) if math.isfinite(steps) else UNKNOWN
        for steps in rounded.tolist()
    ]
