"""The first screen of a whole study: the recommendation, the options, and the tests."""

from collections.abc import Sequence

import numpy as np

from tollplan._json import JsonObject
from tollplan.report import charts
from tollplan.report.charts import Axis, Chart, Shape
from tollplan.report.numerals import (
    UNKNOWN,
    change_text,
    counted,
    number,
    roughly,
    share_text,
    short,
)
from tollplan.report.page_tables import PageColumn, PageTable, number_column, text_column
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.assumptions import in_words
from tollplan.report.sections.verdict import doubt_from_counts
from tollplan.report.unit_names import UnitNames
from tollplan.results.appraisal import (
    Appraisal,
    best_of,
    differs_at_mean_value,
    doubt_from_tests,
    doubt_from_unfinished,
    present_values,
    scored_names,
    unfinished_count,
)
from tollplan.results.labels import discounts

_NOTHING = "Do nothing"
_CENTRAL = "As assumed"
_AT_MEAN_VALUE = "net_present_value_at_mean_value"
_AXIS_LETTERS = 90  # As many as fit under the chart.


def leading(study: Appraisal) -> int:
    """The position among the results of the scheme to show first: the one of most value."""
    values = present_values(study)
    ranked = [
        -np.inf if values[name] is None else values[name] or 0.0 for name in scored_names(study)
    ]
    return int(np.argmax(ranked))


def headline(study: Appraisal) -> str:
    """Which scheme is recommended, or that none is, and whether a test overturns that."""
    if all(value is None for value in present_values(study).values()):
        return "The study is not finished, so no scheme is recommended"
    doubts = doubt_from_counts(study) + doubt_from_tests(study) + doubt_from_unfinished(study)
    if study.recommended is None:
        which = "none that is finished" if unfinished_count(study) else "none"
        return f"No scheme is recommended: {which} is worth its cost{doubts}"
    return f"“{study.recommended}” is recommended{doubts}"


def lead(study: Appraisal, units: UnitNames) -> str:
    """Why: its value, beside the next best's."""
    values = {
        name: present_value
        for name, present_value in present_values(study).items()
        if present_value is not None
    }
    options = study.setting.options
    if not values:
        return ""
    first, *others = sorted(values, key=values.__getitem__, reverse=True)
    rate = short(100 * options["discount_rate"])
    terms = f"Over {counted(options['life'], 'year')}, discounted at {rate}%"
    if study.recommended is None:
        loss = f"would lose {units.amount(-values[first])}" if values[first] else "gains nothing"
        return f"{terms}, even the best of them, “{first}”, {loss} beside doing nothing."
    text = f"{terms}, its benefits exceed its costs by {units.amount(values[first])}"
    if not others:
        return f"{text}."
    verb = "gain" if values[others[0]] >= 0 else "lose"
    amount = units.amount(abs(values[others[0]]))
    return f"{text}, the most of any option. The next best, “{others[0]}”, would {verb} {amount}."


def at_mean_value(study: Appraisal) -> str:
    """How the recommendation fares if nobody's time counts for more than another's."""
    best = study.recommended
    if best is None or not differs_at_mean_value(study):
        return ""
    order = _order(present_values(study, figure=_AT_MEAN_VALUE))
    opening = "With everyone’s time at the mean value"
    if order[0] == best:
        return f"{opening}, it still comes first."
    schemes = [name for name in order if name is not None]
    fate = "comes last" if len(schemes) > 2 and schemes[-1] == best else "does not come first"
    if order.index(None) < order.index(best):
        fate = "makes a loss"
    first = "doing nothing" if order[0] is None else f"“{order[0]}”"
    return f"{opening}, it {fate}, and {first} is best."


def table(study: Appraisal, schemes: Sequence[SchemeView]) -> PageTable:
    """A row for each scheme that was scored, and one for doing nothing."""
    names = scored_names(study)
    results = study.results
    units = schemes[0].units
    entries = [scheme for scheme in study.schemes if scheme["is_scored"]]
    marks = [_mark(study, name) for name in [*names, None]]

    def figures(key: str) -> list[float]:
        return [np.nan if entry.get(key) is None else roughly(entry[key]) for entry in entries]

    def column(label: str, cells: list[str], last: str, unit: str = "") -> PageColumn:
        return PageColumn(label, [*cells, last], unit)

    traffic = [
        change_text(result.untolled_vehicle_distance, result.vehicle_distance or 0.0)
        if result.untolled_vehicle_distance
        else change_text(result.links["untolled_flow"].sum(), result.links["flow"].sum())
        for result in results
    ]
    columns = [
        text_column("Option", [*names, _NOTHING], marks),
        number_column(
            "Net present value", [*figures("net_present_value"), 0], units.revenue, signed=True
        ),
        PageColumn(
            "Prices",
            [*map(_prices, schemes), "none"],
            units.toll,
            remarks=[*map(_charges, schemes), ""],
        ),
        column("Gantries", [f"{result.gantries:,}" for result in results], "0"),
        number_column("Cost", [*figures("present_cost"), 0], units.revenue),
        number_column("Revenue", [*figures("present_revenue"), 0], units.revenue),
        column(
            "Benefit-cost ratio",
            [number(figure, 2) for figure in figures("benefit_cost_ratio")],
            UNKNOWN,
        ),
        column("Traffic", traffic, "0.0%"),
        column("Trips that gain", [_share(result.share_gaining) for result in results], UNKNOWN),
        column("Trips that lose", [_share(result.share_losing) for result in results], UNKNOWN),
    ]
    if differs_at_mean_value(study):
        values = [*figures(_AT_MEAN_VALUE), 0]
        label = "At the mean value of time"
        columns.insert(2, number_column(label, values, units.revenue, signed=True))
    # Doing nothing has no page of its own, so it picks none.
    return PageTable(columns, range(len(names) + 1), "pick", positions=[*range(len(names)), -1])


def test_summary(study: Appraisal) -> str:
    """Where a test changes the recommendation, or the order of the options."""
    usual = _order(present_values(study))
    sentences = []
    tests = _test_names(study)
    for position, test in enumerate(tests):
        values = present_values(study, position)
        if _order(values) != usual and len(_order(values)) == len(usual):
            order = ", then ".join(
                "doing nothing" if ranked is None else f"“{ranked}”" for ranked in _order(values)
            )
            change = "order" if best_of(values) == study.recommended else "recommendation"
            sentences.append(f"The test “{test}” changes the {change}: {order}.")
    is_whole = all(
        len(_order(present_values(study, position))) == len(usual) for position in range(len(tests))
    )
    if not is_whole:
        sentences.append("Some tests were not finished.")
    elif len(sentences) < len(tests):
        sentences.append(
            f"No {'other ' if sentences else ''}test changes the order of the options."
        )
    return " ".join(sentences)


def test_chart(study: Appraisal, units: UnitNames) -> Chart:
    """A line for each scheme, through its value as assumed and under each test."""
    names = [_CENTRAL, *_test_names(study)]
    grid = _grid(study)
    room = max(_AXIS_LETTERS // len(names), 4)
    labels = [name if len(name) <= room else f"{name[: room - 1]}…" for name in names]
    x = Axis("Test", -0.5, len(names) - 0.5, [*enumerate(labels)])
    y = charts.vertical_axis(f"Net present value, {units.revenue}", [0, *grid[np.isfinite(grid)]])
    shapes = [
        Shape(
            charts.line_style(row),
            charts.line(x.place(known), y.place(scheme_values[known])),
            scheme["name"],
        )
        for row, (scheme, scheme_values) in enumerate(zip(study.schemes, grid, strict=True))
        if len(known := np.flatnonzero(np.isfinite(scheme_values)))
    ]
    return Chart(x, y, shapes)


def test_table(study: Appraisal, units: UnitNames) -> PageTable:
    """A row a test, and a column a scheme."""
    names = [_CENTRAL, *_test_names(study)]
    columns = [
        number_column(scheme["name"], list(map(roughly, scheme_values)), units.revenue, signed=True)
        for scheme, scheme_values in zip(study.schemes, _grid(study), strict=True)
    ]
    tests = study.setting.options["tests"]
    first = text_column(
        "Net present value", names, ["", *(in_words(test, units) for test in tests)]
    )
    return PageTable([first, *columns], range(len(names)))


def year_table(study: Appraisal, units: UnitNames) -> PageTable | None:
    """A row for each modelled year, if there are several."""
    years = sorted({year["year"] for scheme in study.schemes for year in scheme["years"]} - {None})
    if len(years) < 2:
        return None

    def column(scheme: JsonObject) -> PageColumn:
        known = {year["year"]: roughly(year["annual_net_benefit"]) for year in scheme["years"]}
        values = [known.get(year, np.nan) for year in years]
        return number_column(scheme["name"], values, units.revenue, signed=True)

    return PageTable(
        [text_column("Net benefit in", years), *map(column, study.schemes)], range(len(years))
    )


def _mark(study: Appraisal, name: str | None) -> str:
    """None is doing nothing, which is not the advice while any scheme may yet beat it."""
    if name is not None and present_values(study)[name] is None:
        return "Not finished"
    is_advice = name == study.recommended and (name is not None or not unfinished_count(study))
    return "Recommended" if is_advice else ""


def _share(share: float | None) -> str:
    return UNKNOWN if share is None else share_text(share)


def _charges(scheme: SchemeView) -> str:
    return "; ".join(filter(None, [scheme.subject, discounts(scheme.result)]))


def _prices(scheme: SchemeView) -> str:
    prices = np.append(scheme.result.points["toll"], scheme.all_cordons["price"]).astype(float)
    if not prices.any():
        return "none"
    return " to ".join(dict.fromkeys(scheme.units.prices([prices[prices > 0].min(), prices.max()])))


def _test_names(study: Appraisal) -> list[str]:
    return [test["name"] for test in study.schemes[0]["tests"]]


def _grid(study: Appraisal) -> np.ndarray:
    """Of shape (schemes, 1 + tests), with NaN where a value is not known."""
    tests = [None, *range(len(_test_names(study)))]
    return np.array([list(present_values(study, test).values()) for test in tests], dtype=float).T


def _order(values: dict[str, float | None]) -> list[str | None]:
    """The best first. None is doing nothing."""
    known: dict[str | None, float] = {None: 0.0}
    known |= {name: value for name, value in values.items() if value is not None}
    return sorted(known, key=known.__getitem__, reverse=True)
