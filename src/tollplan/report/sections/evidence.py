"""The facts that let a reader check a result, as labelled lines."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tollplan._json import Json
from tollplan.report import charts
from tollplan.report.charts import Chart, Shape
from tollplan.report.numerals import counted, decimals_for, number, percent, short
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import shifts
from tollplan.results.labels import seeks_net_benefit
from tollplan.results.outcome import Outcome, Setting, has_other_costs, messages_of, trips_respond
from tollplan.results.result import Result

Lines = list[tuple[str, str]]
_LONGEST_LIST = 12
_METHODS = {
    "auto": "Auto",
    "pbcd": "PBCD",
    "pbcd-prime": "PBCD′",
    "exhaustive": "Exhaustive",
    "levels": "Prices on given links",
    "minimum-tolls": "Fewest tolls for the optimum",
    "given": "A given scheme",
    **{f"h{rule}": f"H{rule}" for rule in range(1, 5)},
}
_STOP_REASONS = {
    "converged": "The search ran to its end",
    "work_limit": "The search did all the work allotted to it",
    "optimum_reached": "The scheme reaches the system optimum",
    "proven": "No scheme with fewer toll points reaches the system optimum",
    "target_reached": "The scheme reaches the target",
    "time_limit": "The time limit ended the search",
    "interrupted": "The search was interrupted",
    "no_toll_can_help": "No toll can help",
    "revenue_not_reached": "No scheme was found that raises the revenue asked for",
    "evaluated": "The scheme was given, not searched for",
}


def method_name(result: Result) -> str:
    """The method, as a reader knows it."""
    return _METHODS.get(result.method, result.method)


def stop_reason(result: Result) -> str:
    """Why the search ended."""
    return _STOP_REASONS.get(result.stop_reason, result.stop_reason.replace("_", " ").capitalize())


def response(results: Sequence[Result]) -> str:
    """What drivers can do about a toll, besides changing their route."""
    is_elastic = any(result.elasticity for result in results)
    given_up = "Some trips are given up or gained as their cost changes."
    if not shifts.apply_to(*results):
        fixed = "The trips are fixed: drivers can change their route, but not stay away."
        return given_up if is_elastic else fixed
    ways = ["between the periods that the study links"] if len(results[0].periods) > 1 else []
    ways += ["to and from transit"] if shifts.has_transit(*results) else []
    rest = given_up if is_elastic else "None is given up."
    return f"Trips shift {', and '.join(ways)}. {rest}"


def totals(scheme: SchemeView) -> Lines:
    """The totals from which the main figures follow."""
    result = scheme.result
    decimals = decimals_for(result.untolled_travel_time, 6)

    def total(label: str, value: float) -> tuple[str, str]:
        return label, f"{number(value, decimals)} {scheme.units.total_time}"

    lines = [
        total("Travel time without the scheme", result.untolled_travel_time),
        total("Travel time with the scheme", result.total_travel_time),
        total("Travel time at the system optimum", result.optimal_travel_time),
    ]
    if result.turn_time:
        lines.insert(2, total("Of that, in turns", result.turn_time))
    if has_other_costs(result):
        lines += [
            total("Social cost without the scheme", result.untolled_social_cost),
            total("Social cost with the scheme", result.social_cost),
            total("Social cost at the system optimum", result.optimal_social_cost),
        ]
        benefit = number(result.benefit, scheme.saving_decimals)
        lines.append(("Benefit, the fall in social cost", f"{benefit} {scheme.units.saved}"))
    if trips_respond(result):
        trips = _before_and_after(result.untolled_trips, result.trips)
        lines.append((shifts.trips_label(result), trips))
    if shifts.has_transit(result):
        trips = _before_and_after(result.untolled_transit_trips, result.transit_trips)
        lines.append(("Trips by transit, in carloads", trips))
    lines.append(("Relative excess delay (R.E.D.)", percent(result.relative_excess_delay)))
    lines.append(("Tolls", _where_paid(scheme)))
    if result.cordons and result.road_crossings is not None:
        crossings = (
            f"{result.road_crossings:,} on roads, {result.connector_crossings:,} on connectors"
        )
        lines += [("Cordon crossings", crossings), ("Gantries", f"{result.gantries:,}")]
    lines += [
        (f"Period {period['name']}", f"weight {short(period['weight'])}")
        for period in result.periods
    ]
    if result.existing_revenue or result.untolled_existing_revenue:
        revenue = _before_and_after(result.untolled_existing_revenue, result.existing_revenue)
        lines.append(("Revenue from existing tolls", revenue))
    return lines


def run_facts(result: Result) -> Lines:
    """How the scheme was found, and how tightly it was checked."""
    verdict = "converged" if result.converged else "not converged"
    sought = "The greatest net benefit" if seeks_net_benefit(result) else "The least social cost"
    return [
        ("Method", method_name(result)),
        *([("Objective sought", sought)] if result.method != "given" else []),
        ("Stop reason", f"{stop_reason(result)} ({result.stop_reason})"),
        ("Relative gap reached", f"{result.relative_gap:.1e}, {verdict}".replace("-", "−")),
        ("Run time", f"{number(result.seconds, 1)} seconds"),
        *listed(result.details),
    ]


def notices(setting: Setting) -> Lines:
    """What was read and assumed, the weightiest first."""
    return [
        (kind.capitalize(), notice.text)
        for kind in ("warning", "left out", "assumed", "read")
        for notice in setting.notices
        if notice.kind == kind
    ]


def options(setting: Setting) -> Lines:
    """The study's options, without the switches that were off, and the version."""
    given = {name: value for name, value in setting.options.items() if value is not False}
    return [*listed(given), ("Version", f"tollplan {setting.version}")]


def listed(values: Mapping[str, Json]) -> Lines:
    """Options or details, a line each, without those that were not set."""
    lines: Lines = []
    for name, value in values.items():
        label = name.replace("_", " ").capitalize()
        if isinstance(value, Mapping) and all(key.isidentifier() for key in value):
            lines += [(f"{label}: {part.lower()}", text) for part, text in listed(value)]
        elif text := _text(value):
            lines.append((label, text))
    return lines


def technical_warnings(outcome: Outcome) -> list[str]:
    """The warnings that the first screen puts in other words."""
    warnings = messages_of(outcome, "warning")
    return [warning.text for warning in warnings if warning.plain != warning.text]


def convergence_charts(result: Result) -> list[Chart]:
    """The assignment's gap and, for PBCD, how far each round was from an equilibrium."""
    violation = result.history.get("gap_violation", ())
    drawn = (
        _log_chart("Relative gap of the assignment with the scheme", "Iteration", result.gaps),
        _log_chart("PBCD's violation of equilibrium", "Round", violation),
    )
    return [chart for chart in drawn if chart]


def _before_and_after(before: float, after: float) -> str:
    return f"{number(before)} before, {number(after)} after"


def _where_paid(scheme: SchemeView) -> str:
    """An area's price is on no link."""
    links = int((scheme.by_period(scheme.result.links["toll"]) > 0).any(axis=0).sum())
    areas = int((scheme.is_area & scheme.is_priced).sum())
    parts = [f"in {counted(areas, 'area')}"] if areas else []
    parts += [f"on {links:,} of {counted(len(scheme.links), 'link')}"] if links or not areas else []
    return ", and ".join(parts)


def _log_chart(title: str, step_name: str, values: ArrayLike) -> Chart | None:
    sizes = np.asarray(values, dtype=float)
    known = np.flatnonzero(np.isfinite(sizes))
    if len(known) < 2:
        return None
    powers = np.log10(np.maximum(sizes[known], 1e-16))
    y = charts.vertical_axis(title, powers, 1, lambda power: f"1e{short(power)}")
    x = charts.horizontal_axis(step_name, [0, len(sizes)], least_step=1)
    return Chart(x, y, [Shape("line", charts.line(x.place(known + 1), y.place(powers)))])


def _text(value: Json) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return _text([f"{name} = {text}" for name, item in value.items() if (text := _text(item))])
    if isinstance(value, list | tuple):
        more = [f"and {len(value) - _LONGEST_LIST:,} more"] if len(value) > _LONGEST_LIST else []
        return "; ".join([_text(item) for item in value[:_LONGEST_LIST]] + more)
    if isinstance(value, float):
        return f"{value:.8g}"
    return "" if value is None else str(value)
