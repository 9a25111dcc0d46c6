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
from tollplan.report.scheme_view import Scheme
from tollplan.report.sections.verdict import doubt_from_counts
from tollplan.report.unit_names import UnitNames
from tollplan.results.appraisal import Appraisal, best_of, doubt_from_tests, scored_names

_NOTHING, _CENTRAL = "Do nothing", "As assumed"
_AXIS_LETTERS = 90  # As many as fit under the chart.


def leading(study: Appraisal) -> int:
    """The position among the results of the scheme to show first: the one of most value."""
    values = _values(study)
    ranked = [
        -np.inf if values[name] is None else values[name] or 0.0 for name in scored_names(study)
    ]
    return int(np.argmax(ranked))


def headline(study: Appraisal) -> str:
    """Which scheme is recommended, or that none is, and whether a test overturns that."""
    if all(value is None for value in _values(study).values()):
        return "The study is not finished, so no scheme is recommended"
    doubts = doubt_from_counts(study) + doubt_from_tests(study)
    if study.recommended is None:
        return f"No scheme is recommended: none is worth its cost{doubts}"
    return f"“{study.recommended}” is recommended{doubts}"


def lead(study: Appraisal, units: UnitNames) -> str:
    """Why: its value, beside the next best's."""
    values, options = (
        {name: own for name, own in _values(study).items() if own is not None},
        study.setting.options,
    )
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


def table(study: Appraisal, schemes: Sequence[Scheme]) -> PageTable:
    """A row for each scheme that was scored, and one for doing nothing."""
    names, results, units = scored_names(study), study.results, schemes[0].units
    entries = [own for own in study.schemes if own["is_scored"]]
    marks = ["Recommended" * (name == study.recommended) for name in [*names, None]]

    def figures(key: str) -> list[float]:
        return [np.nan if own[key] is None else roughly(own[key]) for own in entries]

    def column(label: str, cells: list[str], last: str, unit: str = "") -> PageColumn:
        return PageColumn(label, [*cells, last], unit)

    traffic = [
        change_text(own.untolled_vehicle_distance, own.vehicle_distance or 0.0)
        if own.untolled_vehicle_distance
        else change_text(own.links["untolled_flow"].sum(), own.links["flow"].sum())
        for own in results
    ]
    columns = [
        text_column("Option", [*names, _NOTHING], marks),
        PageColumn(
            "Prices",
            [*map(_prices, schemes), "none"],
            units.toll,
            remarks=[*(own.subject for own in schemes), ""],
        ),
        column("Gantries", [f"{own.gantries:,}" for own in results], "0"),
        number_column("Cost", [*figures("present_cost"), 0], units.revenue),
        number_column("Revenue", [*figures("present_revenue"), 0], units.revenue),
        number_column(
            "Net present value", [*figures("net_present_value"), 0], units.revenue, signed=True
        ),
        column(
            "Benefit-cost ratio", [number(own, 2) for own in figures("benefit_cost_ratio")], UNKNOWN
        ),
        column("Traffic", traffic, "0.0%"),
        column(
            "Trips that gain", [share_text(own.share_better_off or 0.0) for own in results], UNKNOWN
        ),
    ]
    # Doing nothing has no page of its own, so it picks none.
    return PageTable(columns, range(len(names) + 1), "pick", positions=[*range(len(names)), -1])


def test_summary(study: Appraisal) -> str:
    """Where a test changes the recommendation, or the order of the options."""
    usual, sentences, tests = _order(_values(study)), [], _test_names(study)
    for position, test in enumerate(tests):
        values = _values(study, position)
        if _order(values) != usual and len(_order(values)) == len(usual):
            order = ", then ".join(
                "doing nothing" if own is None else f"“{own}”" for own in _order(values)
            )
            change = "order" if best_of(values) == study.recommended else "recommendation"
            sentences.append(f"The test “{test}” changes the {change}: {order}.")
    is_whole = all(len(_order(_values(study, at))) == len(usual) for at in range(len(tests)))
    if not is_whole:
        sentences.append("Some tests were not finished.")
    elif len(sentences) < len(tests):
        sentences.append(f"No {'other ' * bool(sentences)}test changes the order of the options.")
    return " ".join(sentences)


def test_chart(study: Appraisal, units: UnitNames) -> Chart:
    """A line for each scheme, through its value as assumed and under each test."""
    names, grid = [_CENTRAL, *_test_names(study)], _grid(study)
    room = max(_AXIS_LETTERS // len(names), 4)
    labels = [name if len(name) <= room else f"{name[: room - 1]}…" for name in names]
    x = Axis("Test", -0.5, len(names) - 0.5, [*enumerate(labels)])
    y = charts.vertical_axis(f"Net present value, {units.revenue}", [0, *grid[np.isfinite(grid)]])
    shapes = [
        Shape(
            charts.line_style(row), charts.line(x.place(known), y.place(own[known])), scheme["name"]
        )
        for row, (scheme, own) in enumerate(zip(study.schemes, grid, strict=True))
        if len(known := np.flatnonzero(np.isfinite(own)))
    ]
    return Chart(x, y, shapes)


def test_table(study: Appraisal, units: UnitNames) -> PageTable:
    """A row a test, and a column a scheme."""
    names = [_CENTRAL, *_test_names(study)]
    columns = [
        number_column(scheme["name"], list(map(roughly, own)), units.revenue, signed=True)
        for scheme, own in zip(study.schemes, _grid(study), strict=True)
    ]
    return PageTable([text_column("Net present value", names), *columns], range(len(names)))


def year_table(study: Appraisal, units: UnitNames) -> PageTable | None:
    """A row for each modelled year, if there are several."""
    years = sorted({year["year"] for own in study.schemes for year in own["years"]} - {None})
    if len(years) < 2:
        return None

    def column(scheme: JsonObject) -> PageColumn:
        known = {own["year"]: roughly(own["annual_net_benefit"]) for own in scheme["years"]}
        values = [known.get(year, np.nan) for year in years]
        return number_column(scheme["name"], values, units.revenue, signed=True)

    return PageTable(
        [text_column("Net benefit in", years), *map(column, study.schemes)], range(len(years))
    )


def _prices(scheme: Scheme) -> str:
    prices = np.append(scheme.result.points["toll"], scheme.all_cordons["price"]).astype(float)
    if not prices.any():
        return "none"
    return " to ".join(dict.fromkeys(scheme.units.prices([prices[prices > 0].min(), prices.max()])))


def _test_names(study: Appraisal) -> list[str]:
    return [test["name"] for test in study.schemes[0]["tests"]]


def _values(study: Appraisal, test: int | None = None) -> dict[str, float | None]:
    parts = {own["name"]: own if test is None else own["tests"][test] for own in study.schemes}
    return {name: part["net_present_value"] for name, part in parts.items()}


def _grid(study: Appraisal) -> np.ndarray:
    """Of shape (schemes, 1 + tests), with NaN where a value is not known."""
    tests = [None, *range(len(_test_names(study)))]
    return np.array([list(_values(study, test).values()) for test in tests], dtype=float).T


def _order(values: dict[str, float | None]) -> list[str | None]:
    """The best first. None is doing nothing."""
    known: dict[str | None, float] = {None: 0.0}
    known |= {name: value for name, value in values.items() if value is not None}
    return sorted(known, key=known.__getitem__, reverse=True)
