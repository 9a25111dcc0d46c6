"""The facts that let a reader check a result, as labelled lines."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tollplan.report import wording
from tollplan.report.colours import gain_per_trip
from tollplan.report.numerals import counted, decimals_for, number, percent
from tollplan.study.result import Result

Lines = list[tuple[str, str]]
_LONGEST_LIST = 12


def totals(result: Result) -> Lines:
    """The totals from which the main figures follow."""
    decimals = decimals_for(result.untolled_travel_time, 6)
    unit = wording.Units.of(result).total_time
    lines = [
        (label, f"{number(total, decimals)} {unit}")
        for label, total in (
            ("Travel time without the scheme", result.untolled_travel_time),
            ("Travel time with the scheme", result.total_travel_time),
            ("Travel time at the system optimum", result.optimal_travel_time),
        )
    ]
    lines.append(("Relative excess delay (R.E.D.)", wording.excess_delay(result)))
    if result.existing_revenue or result.untolled_existing_revenue:
        before, after = number(result.untolled_existing_revenue), number(result.existing_revenue)
        lines.append(("Revenue from existing tolls", f"{before} before, {after} after"))
    return lines


def run_facts(result: Result) -> Lines:
    """How the scheme was found, and how tightly it was checked."""
    verdict = "converged" if result.converged else "not converged"
    return [
        ("Method", wording.method_name(result)),
        ("Stop reason", f"{wording.stop_reason(result)} ({result.stop_reason})"),
        ("Relative gap reached", f"{result.relative_gap:.1e}, {verdict}".replace("-", "−")),
        ("Run time", f"{number(result.seconds, 1)} seconds"),
        *listed(result.details),
    ]


def listed(values: Mapping[str, Any]) -> Lines:
    """Options or details, without those that were not set."""
    lines = [(name.replace("_", " ").capitalize(), _text(value)) for name, value in values.items()]
    return [(name, text) for name, text in lines if text]


def winners(result: Result) -> str:
    """Who gains, in a sentence."""
    if not result.toll_points:
        return "With no tolls, nobody gains and nobody pays."
    gains = gain_per_trip(result)
    starts = np.isfinite(gains)
    trips = result.zones["trips"].to_numpy(float)
    quicker = starts & (result.zones["time_saved"].to_numpy(float) > 0)
    share = percent(trips[gains > 0].sum() / trips.sum(), 0)
    return (
        f"Trips are quicker on average from {quicker.sum():,} of "
        f"{counted(int(starts.sum()), 'zone')}. Once tolls are paid, travellers are better off in "
        f"{counted(int((gains > 0).sum()), 'zone')}, where {share} of trips start. "
        "This counts none of the revenue as returned to them."
    )


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{name.lower()} {text}" for name, text in listed(value))
    if isinstance(value, list | tuple):
        more = [f"and {len(value) - _LONGEST_LIST:,} more"] if len(value) > _LONGEST_LIST else []
        return "; ".join([_text(item) for item in value[:_LONGEST_LIST]] + more)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)
