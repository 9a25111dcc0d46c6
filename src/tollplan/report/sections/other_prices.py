"""What a scheme would bring at other prices of one cordon, in the terms of the verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan.report import charts
from tollplan.report.charts import Axis, Chart, Dot, Shape
from tollplan.report.numerals import roughly
from tollplan.report.page_tables import PageColumn, PageTable, number_column, text_column
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections import shifts
from tollplan.results.scoring.sites.price_curve import rise_in


@dataclass(frozen=True)
class OtherPrices:
    """The best of the prices in a sentence, their charts and table, and what these count."""

    summary: str
    charts: list[Chart]
    table: PageTable
    note: str


def other_prices(scheme: SchemeView, cordon: int) -> OtherPrices | None:
    """None if the result has no other price of this cordon."""
    if scheme.result.price_curve is None:
        return None
    curve, measures, note = _measured(scheme, scheme.result.price_curve)
    curve = curve[curve["cordon"] == scheme.cordons["name"][cordon]]
    if curve["price"].nunique() < 2:
        return None
    names = scheme.periods or [""]
    prices = dict(zip(names, scheme.by_period(scheme.all_cordons["price"])[:, cordon], strict=True))
    curve = curve.assign(period=curve.get("period", ""))
    curve = curve.assign(is_own=curve["price"] == curve["period"].map(prices))
    x = charts.horizontal_axis(f"Price, {scheme.units.toll}", [0, *curve["price"]], steps=5)
    return OtherPrices(
        _summary(scheme, curve, next(iter(measures))),
        [_chart(x, curve, label, unit) for label, unit in measures.items()],
        _table(scheme, curve, measures),
        note,
    )


def _measured(scheme: SchemeView, curve: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str], str]:
    """The curve with a column for each measure, their units by label, and what they count."""
    result, units = scheme.result, scheme.units
    if "net_benefit" not in curve or result.net_benefit is None:
        span = ", in each period alone" if scheme.periods else ""
        note = (
            f"Both figures are the whole scheme’s{span}."
            " The benefit is counted in time, and before the scheme’s own costs."
        )
        in_time = curve.assign(Benefit=curve["benefit"], Revenue=curve["revenue"])
        return in_time, {"Benefit": units.saved, "Revenue": units.revenue}, note
    revenue = result.revenue + rise_in(result, "revenue")
    if factor := scheme.option("annual_factor"):
        figures = {"Net benefit": curve["annual_net_benefit"], "Revenue": factor * revenue}
    else:
        net_benefit = result.net_benefit + rise_in(result, "net_benefit")
        figures = {"Net benefit": net_benefit, "Revenue": revenue}
    note = "Both figures are the whole scheme’s, with the same costs as in the verdict."
    if scheme.periods:
        note += " Each line changes the price in one period, and keeps it in the others."
    unit = f"{units.revenue} a year" if factor else scheme.over_span(units.revenue)
    return curve.assign(**figures), dict.fromkeys(figures, unit), note


def _summary(scheme: SchemeView, curve: pd.DataFrame, measure: str) -> str:
    """The scheme's own price wins a tie, as far as the table's figures can show one."""
    ranked = curve.assign(shown=curve[measure].map(roughly))
    ranked = ranked.sort_values(["shown", "is_own"], ascending=False, kind="stable")
    best = ranked.drop_duplicates("period").sort_index()
    if best["is_own"].all():
        return f"No other price that was tried brings a greater {measure.lower()}."
    parts = [
        (scheme.units.price(price) if price else "no charge")
        + (f" in {period}" if scheme.periods else "")
        for price, period in zip(best["price"], best["period"], strict=True)
    ]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    text = f"Of the prices tried, the {measure.lower()} is greatest with {listed}."
    if shifts.apply_to(scheme.result) and len(parts) > 1:
        text += " Each was tried alone, and trips shift, so together they need not be best."
    return text


def _chart(x: Axis, curve: pd.DataFrame, label: str, unit: str) -> Chart:
    y = charts.vertical_axis(f"{label}, {unit}", [0, *curve[label]])
    shapes = [
        Shape(
            charts.line_style(position),
            charts.line(x.place(line["price"]), y.place(line[label])),
            str(period),
        )
        for position, (period, line) in enumerate(curve.groupby("period", sort=False))
    ]
    # The periods' dots stand for one and the same scheme, so one label serves them all.
    chosen = curve[curve["is_own"]].sort_values("price").drop_duplicates(["price", label])
    texts = number_column(label, chosen[label].map(roughly)).cells
    dots = [
        Dot(
            float(x.place(price)), float(y.place(height)), text * (row == len(chosen) - 1), "picked"
        )
        for row, (price, height, text) in enumerate(
            zip(chosen["price"], chosen[label], texts, strict=True)
        )
    ]
    return Chart(x, y, shapes, dots)


def _table(scheme: SchemeView, curve: pd.DataFrame, measures: dict[str, str]) -> PageTable:
    units = scheme.units
    remarks = np.where(curve["is_own"], "this scheme", "").tolist()
    columns = [PageColumn("Price", units.prices(curve["price"]), units.toll, remarks=remarks)]
    if scheme.periods:
        columns.append(text_column("Period", curve["period"]))
    for label, unit in measures.items():
        columns.append(number_column(label, curve[label].map(roughly), unit))
    return PageTable(columns, range(len(curve)))
