"""Several schemes side by side: what varies, which is best, and their tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.report.numerals import UNKNOWN, counted, decimals_for, percent, roughly, short
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    descending,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.places import Place
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import evidence, shifts, verdict
from tollplan.results.labels import (
    RATIO_AND_NET_BENEFIT,
    better_ratio,
    saving_label,
    seeks_net_benefit,
)
from tollplan.results.outcome import trips_respond
from tollplan.results.result import Result, misses_floor
from tollplan.results.series import Scenarios, Series, Sweep, after_all_costs

MARK = "Most worthwhile"
SHORTFALL = "Revenue not reached"


@dataclass(frozen=True)
class Words:
    """The report's subject, the section's title, what varies, and the title of its axis."""

    subject: str
    title: str
    varies: str
    axis: str


_WORDS = {
    "max_tolls": Words(
        "How many toll points",
        "How many toll points are worth building?",
        "Toll points allowed",
        "Budget, toll points",
    ),
    "max_crossings": Words(
        "How many crossings",
        "How many crossings are worth building?",
        "Crossings allowed",
        "Budget, crossings",
    ),
    "method": Words("Comparison of methods", "How do the methods compare?", "Method", "Method"),
}


def words(series: Series) -> Words:
    """The titles and labels for this kind of series."""
    if not isinstance(series, Scenarios):
        return _WORDS[series.varies]
    names = [name.removesuffix("_scale") for name in series.varying]
    changes = {"demand": "demand", "elasticity": "drivers’ response to price"}
    return Words(
        "Toll scheme under other demand",
        f"What if {' or '.join(changes[name] for name in names)} is different?",
        ", ".join(names).capitalize(),
        "Elasticity" if series.varying[0] == "elasticity" else "Demand, % of that given",
    )


def label(series: Series, result: Result) -> str:
    """What tells one scheme of a series from the others."""
    if isinstance(series, Sweep):
        limit = getattr(result, series.varies)
        return "any" if limit is None else f"{limit:,}"
    if isinstance(series, Scenarios):
        texts = {
            "demand_scale": f"{short(100 * result.demand_scale)}%",
            "elasticity": short(result.elasticity),
        }
        return ", ".join(texts[name] for name in series.varying)
    return evidence.method_name(result)


def labels(series: Series) -> list[str]:
    """The `label` of each scheme of a series."""
    return [label(series, result) for result in series]


def leading(series: Series) -> int:
    """The scheme to show first: the best, or the one nearest to the demand as given."""
    if isinstance(series, Scenarios):
        return series.results.index(series.central)

    def merit(result: Result) -> tuple[bool, float]:
        if misses_floor(result):
            return False, result.revenue
        if ranks_by_net_benefit(series):
            return True, after_all_costs(result)
        return True, -result.relative_excess_delay

    return series.results.index(max(series, key=merit))


def has_costs(series: Series) -> bool:
    """Whether the points cost something, so that more of them is not always better."""
    is_appraised = all(result.annual_net_benefit is not None for result in series)
    return is_appraised and series.has_gantry_costs


def ranks_by_net_benefit(series: Series) -> bool:
    """Whether the best scheme is that of the greatest net benefit, and not of the least R.E.D."""
    return has_costs(series) or seeks_net_benefit(*series)


def _most_worthwhile(series: Series) -> Result | None:
    """A sweep's scheme of greatest net benefit, if it is ranked by that and any has one."""
    if not isinstance(series, Sweep):
        return None
    if has_costs(series) or not seeks_net_benefit(*series):
        return series.most_worthwhile
    return series.best if (series.best.net_benefit or 0.0) > 0 else None


def marked(series: Series) -> int | None:
    """The position of a sweep's most worthwhile scheme, unless it misses the revenue asked for."""
    best = _most_worthwhile(series)
    if best is None or misses_floor(best):
        return None
    return series.results.index(best)


def summary(series: Series, schemes: Sequence[SchemeView]) -> str:
    """The conclusion of the series, in one sentence."""
    if all(scheme.falls_short for scheme in schemes):
        return "None of these schemes raises the revenue asked for."
    if not isinstance(series, Sweep):
        losses = sum(verdict.is_bad_news(scheme) and not scheme.falls_short for scheme in schemes)
        cases = counted(len(schemes), "case")
        return f"The outcome is worse than no tolls in {losses} of the {cases}." if losses else ""
    if not ranks_by_net_benefit(series):
        return "No cost was given for building the scheme, so the curve does not say where to stop."
    if _most_worthwhile(series) is None:
        if seeks_net_benefit(*series) and all(scheme.is_empty for scheme in schemes):
            return "Within these budgets, no toll was found that pays for itself."
        return "None of these schemes is worth its cost."
    if (position := marked(series)) is None:
        return "The scheme of greatest net benefit does not raise the revenue asked for."
    best = schemes[position]
    built = best.subject
    if series.varies == "max_crossings":
        built += f", with {counted(best.result.crossings, 'crossing')}"
    net, span = verdict.net_benefit(best) or (0.0, "")
    amount = f"{best.units.amount(net)} {span}"
    caveat = "" if has_costs(series) else " No cost was given for the gantries."
    return f"The most worthwhile of these is {built}: a net benefit of {amount}.{caveat}"


def ratio_remark(series: Series) -> str:
    """Why the best benefit-cost ratio is not the most worthwhile scheme's, where it is not."""
    if not isinstance(series, Sweep) or marked(series) is None:
        return ""
    if (other := better_ratio(series)) is None:
        return ""
    where = f"{words(series).varies.lower()}: {label(series, other)}"
    return f"Another scheme has the best benefit-cost ratio ({where}). {RATIO_AND_NET_BENEFIT}"


def measure(schemes: Sequence[SchemeView]) -> tuple[str, Floats, list[str]]:
    """What the schemes are judged by: its name, and each one's figure as a number and as text."""
    nets = [net for scheme in schemes if (net := verdict.net_benefit(scheme))]
    units = schemes[0].units
    if all(
        scheme.option("capital_cost") and scheme.result.net_present_value is not None
        for scheme in schemes
    ):
        values = np.array([scheme.result.net_present_value for scheme in schemes])
        return f"Net present value, {units.revenue}", values, list(map(units.amount, values))
    if len(nets) == len(schemes):
        amounts = np.array([amount for amount, _ in nets])
        title = f"Net benefit, {units.revenue} {nets[0][1]}"
        return title, amounts, list(map(units.amount, amounts))
    shares = np.array(
        [(1 - scheme.result.relative_excess_delay) * scheme.result.can_help for scheme in schemes]
    )
    return "Share of possible gain, %", 100 * shares, [percent(share, 1) for share in shares]


def table(series: Series, schemes: Sequence[SchemeView]) -> PageTable:
    """A row for each scheme of a series."""
    results = series.results
    units = schemes[0].units
    remarks = [
        SHORTFALL if scheme.falls_short else MARK * (row == marked(series))
        for row, scheme in enumerate(schemes)
    ]
    columns = [text_column(words(series).varies, labels(series), remarks)]
    if not isinstance(series, Scenarios):
        built = {"Toll points": "toll_points", "Crossings": "crossings"}
        if any(result.gantries != result.toll_points + result.crossings for result in results):
            built["Gantries"] = "gantries"
        for name, key in built.items():
            counts = [getattr(result, key) for result in results]
            if any(counts) and [f"{count:,}" for count in counts] != labels(series):
                columns.append(number_column(name, counts, decimals=0))
    shares = [
        percent(1 - result.relative_excess_delay, 1) if result.can_help else UNKNOWN
        for result in results
    ]
    whole = "saving" if seeks_net_benefit(*results) else "gain"
    columns.append(PageColumn(f"Share of possible {whole}", shares))
    if trips_respond(*results):
        trips = [result.trips for result in results]
        columns.append(number_column(shifts.trips_label(*results), trips))
        if shifts.has_transit(*results):
            riders = [result.transit_trips - result.untolled_transit_trips for result in results]
            places = decimals_for(trips)
            columns.append(number_column("New on transit", riders, "carloads", places, signed=True))
    else:
        decimals = min(scheme.saving_decimals for scheme in schemes)
        saved = [result.time_saved for result in results]
        columns.append(number_column(saving_label(results[0]), saved, units.saved, decimals))
    factor = schemes[0].option("annual_factor")
    unit = f"{units.revenue} a year" if factor else units.revenue
    revenue = [roughly(result.revenue * (factor or 1)) for result in results]
    columns.append(number_column("Revenue", revenue, unit))
    if all(verdict.net_benefit(scheme) for scheme in schemes):
        nets = [roughly(net[0]) for scheme in schemes if (net := verdict.net_benefit(scheme))]
        columns.append(number_column("Net benefit", nets, unit, signed=True))
    if all(result.net_present_value is not None for result in results):
        values = [roughly(result.net_present_value or 0.0) for result in results]
        columns.append(number_column("Net present value", values, units.revenue, signed=True))
    if any(scheme.result.benefit_cost_ratio is not None for scheme in schemes):
        ratios = [
            np.nan if scheme.result.benefit_cost_ratio is None else scheme.result.benefit_cost_ratio
            for scheme in schemes
        ]
        columns.append(number_column("Benefit-cost ratio", ratios, decimals=2))
    return PageTable(columns, range(len(results)), "pick")


def score_table(series: Series) -> PageTable:
    """Each scheme's R.E.D. and run time."""
    columns = [
        text_column(words(series).varies, labels(series)),
        PageColumn("R.E.D.", [percent(result.relative_excess_delay) for result in series]),
        number_column("Run time", [result.seconds for result in series], "seconds", 1),
    ]
    return PageTable(columns, range(len(series.results)), "pick")


def method_table(schemes: Sequence[SchemeView]) -> PageTable:
    """Each method's highest price at every point that any tolls, the most agreed on first."""
    places: dict[str, Place] = {}
    prices = []
    for scheme in schemes:
        names = list(map(str, scheme.sites["point"]))
        places.update(zip(names, scheme.site_places, strict=True))
        prices.append(pd.Series(scheme.sites["toll"].to_numpy(float), index=names))
    grid = pd.DataFrame({row: tolls.reindex(list(places)) for row, tolls in enumerate(prices)})
    columns = [place_column("Toll point", list(places.values()))]
    for row, scheme in enumerate(schemes):
        method = evidence.method_name(scheme.result)
        units = scheme.units
        columns.append(PageColumn(method, units.prices(grid[row]), units.toll))
    return PageTable(columns, descending(grid.count(axis=1)))
