"""The first screen: the answer in a sentence, and four figures."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tollplan.report.numerals import (
    UNKNOWN,
    change_text,
    counted,
    number,
    percent,
    share_text,
    size_of,
    spoken,
)
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import shifts
from tollplan.results.count_fit import fits_poorly
from tollplan.results.labels import (
    discounts,
    doubt_from_capital,
    found_no_toll,
    has_distance_cost,
    saving_label,
    seeks_net_benefit,
)
from tollplan.results.messages import NO_HELP
from tollplan.results.outcome import Outcome, messages_of, trips_respond

_NO_CHANGE = 5e-7
CUT_SHORT = ("time_limit", "interrupted")
_TRANSFERS_AND_TIME = ("time_saved", "tolls_paid", "revenue", "net_benefit")


@dataclass(frozen=True)
class Figure:
    """One of the main figures. `key` is the result's name for what it shows."""

    key: str
    label: str
    value: str
    note: str


def net_benefit(scheme: SchemeView) -> tuple[float, str] | None:
    """The net benefit and the time that it covers. None if it only repeats the time saved."""
    result = scheme.result
    if result.annual_net_benefit is not None:
        return result.annual_net_benefit, "a year"
    if result.net_benefit is None:
        return None
    others = [amount for item, amount in scheme.items.items() if item not in _TRANSFERS_AND_TIME]
    is_plain = not (
        scheme.units.in_money
        or seeks_net_benefit(result)
        or trips_respond(result)
        or np.abs(others).sum() > scheme.noise
    )
    # Time saved counts car equivalents and the net benefit vehicles, so the two can disagree.
    if is_plain and not result.net_benefit < -scheme.noise < result.time_saved:
        return None
    return result.net_benefit, f"in {scheme.span}"


def headline(scheme: SchemeView) -> str:
    """The answer in one sentence."""
    if scheme.falls_short:
        asked = scheme.option("min_revenue")
        target = scheme.units.amount(asked) if asked else "revenue"
        if scheme.result.stop_reason in CUT_SHORT:
            return f"The search was cut short before any scheme raised the {target} asked for"
        return f"No scheme was found that raises the {target} asked for"
    if scheme.is_empty:
        return _without_tolls(scheme)
    return _outcome(scheme)


def is_bad_news(scheme: SchemeView) -> bool:
    """Whether the headline is a failure or a loss."""
    is_loss = _direction(scheme) < 0 or bool(doubt_from_capital(scheme.result))
    return scheme.falls_short or (not scheme.is_empty and is_loss)


def lead(scheme: SchemeView) -> str:
    """The sentences under the headline: the costs that it counts, the prices, and any shifts."""
    if scheme.is_empty:
        return ""
    units = scheme.units
    sentences = []
    if scheme.falls_short:
        raised = f"{units.amount(scheme.result.revenue)} in {scheme.span}"
        sentences += [f"This one comes nearest, with {raised}.", f"{_outcome(scheme)}."]
    if net_benefit(scheme):
        sentences.append(_costs_counted(scheme))
    return " ".join(filter(None, [*sentences, _prices(scheme), shifts.key_figures(scheme)]))


def main_figures(scheme: SchemeView) -> list[Figure]:
    """Value for money, revenue, time, and who is better off."""
    result, units = scheme.result, scheme.units
    factor = scheme.option("annual_factor")
    span = "a year" if factor else f"in {scheme.span}"
    revenue = units.with_currency(spoken(result.revenue * (factor or 1)))
    return [
        _worth(scheme),
        Figure(
            "revenue", "Revenue", revenue, span if units.currency else f"{units.revenue} {span}"
        ),
        _time(scheme),
        _gaining(scheme),
    ]


def _costs_counted(scheme: SchemeView) -> str:
    result, units = scheme.result, scheme.units
    if scheme.option("capital_cost") and result.net_present_value is not None:
        running = f"after {units.amount(scheme.yearly_cost)} a year to run the scheme, and "
        life = counted(scheme.option("life"), "year")
        return (
            f"That is {running if scheme.yearly_cost else ''}before building it. With that cost "
            f"too, its net present value over {life} is {units.amount(result.net_present_value)}."
        )
    if scheme.option("point_cost") and scheme.yearly_cost:
        return (
            f"That is after {units.amount(scheme.yearly_cost)} a year for gantries and collection."
        )
    if scheme.items.get("collection"):
        return "That is after the cost of collecting the tolls, but before that of the gantries."
    return "That is before the cost of building and running the scheme."


def _without_tolls(scheme: SchemeView) -> str:
    result = scheme.result
    if not result.can_help and not seeks_net_benefit(result):
        return NO_HELP
    # Where values of time differ, a toll may bring a net benefit though it saves no time.
    if any(message.code == "no_toll_can_help" for message in messages_of(result)):
        return NO_HELP
    if found_no_toll(result):
        if scheme.option("point_cost") and result.max_tolls is None and not result.cordons:
            return "No toll point was found that is worth its cost"
        if seeks_net_benefit(result):
            return "No toll was found that pays for itself"
    return "This scheme has no tolls, so nothing changes"


def _direction(scheme: SchemeView) -> int:
    """1 for a gain, −1 for a loss, and 0 for neither."""
    if net := net_benefit(scheme):
        noise = scheme.noise * (scheme.option("annual_factor") or 1)
        return int(np.sign(net[0])) if abs(net[0]) > noise else 0
    return int(np.sign(_fall(scheme))) if abs(_fall(scheme)) >= _NO_CHANGE else 0


def _fall(scheme: SchemeView) -> float:
    before = scheme.result.untolled_social_cost
    return 1 - scheme.result.social_cost / before if before else 0.0


def _outcome(scheme: SchemeView) -> str:
    direction = _direction(scheme)
    if net := net_benefit(scheme):
        amount = f"{scheme.units.amount(abs(net[0]))} {net[1]}"
        effects = {
            1: f"bring a net benefit of {amount}",
            0: "bring no net benefit",
            -1: f"cause a net loss of {amount}",
        }
    else:
        is_cost = trips_respond(scheme.result) or has_distance_cost(scheme.result)
        total = "the total cost of travel" if is_cost else "total travel time"
        effects = {
            1: f"cut {total} by {size_of(_fall(scheme))}",
            0: f"leave {total} unchanged",
            -1: f"raise {total} by {size_of(_fall(scheme))}",
        }
    sentence = f"{scheme.subject.capitalize()} would {effects[direction]}"
    sentence += doubt_from_capital(scheme.result)
    if any(message.code == "more_traffic_on_minor_roads" for message in messages_of(scheme.result)):
        sentence += f", {'but' if direction > 0 else 'and'} put more traffic on minor roads"
    return sentence + doubt_from_counts(scheme.result)


def doubt_from_counts(outcome: Outcome) -> str:
    """What a headline must add if the model is not to be trusted."""
    return ", in a model that fits the counts poorly" if fits_poorly(outcome.counts) else ""


def _prices(scheme: SchemeView) -> str:
    charges = dict(_charges(scheme))
    if not charges:
        return "Every price is 0."
    prices = ", and ".join(f"{text} {where}" for where, text in charges.items())
    others = discounts(scheme.result)
    return f"A car would pay {prices}, but {others}." if others else f"A car would pay {prices}."


def _charges(scheme: SchemeView) -> Iterator[tuple[str, str]]:
    cordons, units = scheme.all_cordons, scheme.units
    area = "the area" if len(scheme.cordons) == 1 else "an area"
    groups = {
        f"to enter {area}": cordons["price"][cordons["charge"] == "entry"],
        f"to enter or leave {area}": cordons["price"][cordons["charge"] == "crossing"],
        f"per {units.length} in {area}": cordons["price"][cordons["charge"] == "distance"],
        f"per trip in {area}": cordons["price"][cordons["charge"] == "area"],
        "at a toll point": scheme.result.points["toll"],
    }
    for where, prices in groups.items():
        if len(charged := prices[prices > 0]):
            least = units.price(charged.min())
            most = units.price(charged.max())
            yield (
                where,
                most if least == most else f"{least.removesuffix(f' {units.toll}')} to {most}",
            )


def _worth(scheme: SchemeView) -> Figure:
    result = scheme.result
    if scheme.result.benefit_cost_ratio is not None:
        ratio = number(scheme.result.benefit_cost_ratio, 2)
        return Figure("benefit_cost_ratio", "Benefit-cost ratio", ratio, "worth it above 1")
    label = "Gain achieved"
    whole = "of what ideal tolls on all roads would bring"
    nothing = "there is nothing to gain"
    if seeks_net_benefit(result):  # The gain in the headline is then not the one measured here.
        label = "Saving achieved"
        whole = "of the most possible, with everyone’s minute alike"
        nothing = "there is none to make, with everyone’s minute alike"
    if not result.can_help:
        return Figure("share_of_saving", label, UNKNOWN, nothing)
    return Figure("share_of_saving", label, percent(1 - result.relative_excess_delay, 1), whole)


def _gaining(scheme: SchemeView) -> Figure:
    result = scheme.result
    label = "Trips that gain"
    if scheme.is_empty:
        return Figure("share_gaining", label, UNKNOWN, "nobody gains or pays")
    if result.share_gaining is None or result.share_losing is None:
        return Figure("share_gaining", label, UNKNOWN, "not saved with this result")
    note = f"and {share_text(result.share_losing)} lose, by over 2% of their cost"
    return Figure("share_gaining", label, share_text(result.share_gaining), note)


def _time(scheme: SchemeView) -> Figure:
    result = scheme.result
    if not trips_respond(result):
        saved = number(result.time_saved, scheme.saving_decimals)
        note = f"{scheme.units.saved} in {scheme.span}"
        return Figure("time_saved", saving_label(result), saved, note)
    # Much of the fall may be journeys that are no longer made, so it is not called a saving.
    fall = 1 - result.trips / result.untolled_trips
    trips = f"{size_of(fall)} {'fewer' if fall > 0 else 'more'}"
    note = f"with {trips if abs(fall) >= _NO_CHANGE else 'as many'} trips"
    is_cost = has_distance_cost(result)
    those = "those still made"
    if shifts.apply_to(result):
        note = f"{note} by road"
        those = "those"
    if scheme.items.get("time_saved", 0.0) < -scheme.noise and result.time_saved > 0:
        note += f", though {those} {'cost more' if is_cost else 'are slower'}"
    return Figure(
        "travel_time",
        "Total time and distance cost" if is_cost else "Total time driven",
        change_text(result.untolled_travel_time, result.total_travel_time),
        note,
    )
