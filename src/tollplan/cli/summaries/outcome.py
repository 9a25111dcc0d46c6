"""Results in words and short tables."""

from tollplan.cli.summaries.appraisal import say_appraisal
from tollplan.cli.summaries.count import say_fit
from tollplan.cli.summaries.figures import amount, percent, saving_unit, time_unit, toll_unit
from tollplan.cli.summaries.scheme import (
    MOST_ROWS,
    leads_with_net_benefit,
    say_periods,
    say_scheme,
    transit_trips,
    trips_label,
    turn_time,
)
from tollplan.cli.terminal import say, say_facts, say_table, tell
from tollplan.results.appraisal import Appraisal, scored_names
from tollplan.results.calibration import Calibration
from tollplan.results.labels import (
    RATIO_AND_NET_BENEFIT,
    better_ratio,
    saving_label,
    seeks_net_benefit,
)
from tollplan.results.outcome import (
    Assignment,
    Outcome,
    has_other_costs,
    messages_of,
    trips_respond,
)
from tollplan.results.result import Result
from tollplan.results.series import Series, Sweep

_FIRST_HEADERS = {
    "max_tolls": "Budget",
    "max_crossings": "Limit",
    "method": "Method",
    "demand_scale": "Demand",
    "elasticity": "Elasticity",
}
_MOST_ALIKE = 3  # More warnings of one kind, one from each result, would bury the others.


def summarise(outcome: Outcome) -> None:
    """Print any kind of result."""
    if isinstance(outcome, Calibration):
        from tollplan.cli.summaries.calibration import say_calibration

        say_calibration(outcome)
        return
    if isinstance(outcome, Assignment):
        _assignment(outcome)
    elif isinstance(outcome, Result):
        say_scheme(outcome)
    elif isinstance(outcome, Series):
        _series(outcome)
    elif isinstance(outcome, Appraisal):
        say_appraisal(outcome)
    if outcome.counts is not None:
        say_fit(outcome.counts)


def warn(outcome: Outcome) -> None:
    """Print the result's warnings. One that all of a series share is printed once."""
    for message in messages_of(outcome, "warning"):
        tell("warning", message.text)
    if isinstance(outcome, Appraisal):
        for name, result in zip(scored_names(outcome), outcome.results, strict=True):
            for message in messages_of(result, "warning"):
                if message not in messages_of(outcome):
                    tell("warning", f"Scheme {name}: {message.text}")
    if not isinstance(outcome, Series):
        return
    by_code: dict[str, dict[str, list[Result]]] = {}
    for result in outcome:
        for message in messages_of(result, "warning"):
            by_code.setdefault(message.code, {}).setdefault(message.text, []).append(result)
    for by_text in by_code.values():
        first, *others = by_text.items()
        holders = [result for results in by_text.values() for result in results]
        if len(by_text) > _MOST_ALIKE and len(set(holders)) == len(holders):
            rest = _which(outcome, holders[len(first[1]) :])
            others = []
            first = f"{first[0]} Likewise, with other figures: {rest}.", first[1]
        for text, results in (first, *others):
            is_shared = len(results) == len(outcome.results)
            tell("warning", text if is_shared else f"{_which(outcome, results)}: {text}")


def _which(series: Series, results: list[Result]) -> str:
    """Such as "Budget 3, 4"."""
    labels = ", ".join("/".join(_labels(series, result)) for result in results)
    return f"{'/'.join(map(_FIRST_HEADERS.__getitem__, series.varying))} {labels}"


def _labels(series: Series, result: Result) -> list[str]:
    return [str(getattr(result, name)) for name in series.varying]


def _assignment(result: Assignment) -> None:
    kind = "system optimum" if result.system_optimum else "user equilibrium"
    say(f"{result.setting.name}: {kind}")
    reached = "" if result.converged else " (not converged)"
    other_costs = [
        ("Social cost", f"{result.social_cost:,.2f}"),
        (trips_label(result), amount(result.trips or 0)),
        *transit_trips(result),
    ]
    say_facts(
        [
            ("Total travel time", f"{result.total_travel_time:,.2f} {time_unit(result.setting)}"),
            *turn_time(result),
            *(other_costs if has_other_costs(result) else ()),
            ("Beckmann objective", f"{result.beckmann:,.2f}"),
            ("Relative gap", f"{result.relative_gap:.1e}{reached}"),
            ("Iterations", f"{result.iterations} in {result.seconds:.2f} s"),
        ]
    )
    say_periods(result)


def _series(series: Series) -> None:
    setting = series.setting
    first = series.results[0]
    gains = {"benefit": "Benefit" if any(map(has_other_costs, series)) else saving_label(first)}
    if trips_respond(*series):
        gains["trips"] = trips_label(*series)
    if any(result.untolled_transit_trips for result in series):
        gains["transit_trips"] = "By transit"
    worth = _worth_headers(series)
    say(
        f"{setting.name}: {gains['benefit'].lower()} in {saving_unit(setting)}, "
        f"{'net benefit and ' if worth else ''}revenue in {toll_unit(setting)}, "
        f"{series.seconds:.1f} s in all"
    )
    headers = [_FIRST_HEADERS[name] for name in series.varying]
    figures = gains | {"revenue": "Revenue"}
    counts = {"toll_points": "Points"}
    if first.cordons:
        counts |= {"crossings": "Crossings", "gantries": "Gantries"}
    headers += [*counts.values(), *worth.values(), "R.E.D.", *figures.values()]
    rows = [
        [
            *_labels(series, result),
            *(getattr(result, name) for name in counts),
            *(amount(getattr(result, name)) for name in worth),
            percent(result.relative_excess_delay),
            *(amount(getattr(result, name)) for name in figures),
            f"{result.seconds:.1f}",
            result.stop_reason,
        ]
        for result in series
    ]
    say_table([*headers, "Seconds", "Stop reason"], rows)
    if isinstance(series, Sweep) and series.has_gantry_costs:
        _most_worthwhile(series, headers[0].lower())
    elif isinstance(series, Sweep) and seeks_net_benefit(first):
        _best_before_gantries(series, headers[0].lower())
    if series.varies == "method":
        say()
        say("Each method's toll points:")
        say_facts((result.method, _point_names(result)) for result in series)


def _worth_headers(series: Series) -> dict[str, str]:
    if not all(map(leads_with_net_benefit, series)):
        return {}
    if series.results[0].annual_net_benefit is None:
        return {"net_benefit": "Net benefit"}
    headers = {"annual_net_benefit": "Net benefit a year"}
    if series.results[0].net_present_value is not None:
        headers["net_present_value"] = "Net present value"
    if any(result.benefit_cost_ratio is not None for result in series):
        headers["benefit_cost_ratio"] = "Ratio"
    return headers


def _most_worthwhile(sweep: Sweep, name: str) -> None:
    if (best := sweep.most_worthwhile) is None:
        say(f"No {name} here is worth its cost.")
        return
    say(f"The {name} of {getattr(best, sweep.varies)} has the greatest net benefit.")
    if (other := better_ratio(sweep)) is not None:
        limit = getattr(other, sweep.varies)
        say(f"That of {limit} has the best benefit-cost ratio. {RATIO_AND_NET_BENEFIT}")


def _best_before_gantries(sweep: Sweep, name: str) -> None:
    if (sweep.best.net_benefit or 0.0) > 0:
        limit = getattr(sweep.best, sweep.varies)
        say(f"The {name} of {limit} has the greatest net benefit, before the cost of gantries.")
    else:
        say(f"No {name} here brings a net benefit.")


def _point_names(result: Result) -> str:
    names = result.points["point"].tolist()
    return (", ".join(names[:MOST_ROWS]) or "none") + (", ..." if len(names) > MOST_ROWS else "")
