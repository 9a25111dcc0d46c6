"""The chart of a series: each scheme's benefit against its budget, method or demand."""

from collections.abc import Sequence

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.report import charts
from tollplan.report.charts import Axis, Chart, Dot, Shape
from tollplan.report.numerals import short
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.side_by_side import MARK, labels, marked, measure, words
from tollplan.results.series import Comparison, Series, Sweep


def values_of(series: Series) -> Floats:
    """Each scheme's value on the horizontal axis."""
    if isinstance(series, Comparison):
        return np.arange(len(series.results), dtype=float)
    values = np.array([getattr(result, series.varying[0]) or 0 for result in series], dtype=float)
    return 100 * values if series.varying[0] == "demand_scale" else values


def lines_of(series: Series) -> dict[str, Ints]:
    """The results along each line of the curve, by its name. A grid has one for each elasticity."""
    order = np.argsort(values_of(series), kind="stable")
    if len(series.varying) == 1:
        return {"": order}
    elasticity = np.array([result.elasticity for result in series])[order].round(12)
    return {
        f"Elasticity {short(level)}": order[elasticity == level] for level in np.unique(elasticity)
    }


def chart(series: Series, schemes: Sequence[SchemeView], shown: int) -> Chart:
    """The measure against the budget, the method, the demand or the elasticity."""
    title, heights, texts = measure(schemes)
    values = values_of(series)
    axis = words(series).axis
    y = charts.vertical_axis(title, [0, *heights])
    if isinstance(series, Comparison):
        names = list(zip(values.tolist(), labels(series), strict=True))
        x = Axis(axis, -0.5, len(values) - 0.5, names)
        stems = zip(x.place(values), y.place(heights), strict=True)
        shapes = [
            Shape("stem", "".join(f"M{position} {y.place(0)}V{top}" for position, top in stems))
        ]
    else:
        is_sweep = isinstance(series, Sweep)
        step = 0.01 if series.varying[0] == "elasticity" else 1
        x = charts.horizontal_axis(axis, [0, *values] if is_sweep else values, step)
        shapes = [
            Shape(
                charts.line_style(row),
                charts.line(x.place(values[positions]), y.place(heights[positions])),
                name,
            )
            for row, (name, positions) in enumerate(lines_of(series).items())
        ]
    dots = []
    for row, (across, down) in enumerate(zip(x.place(values), y.place(heights), strict=True)):
        style = ("picked " if row == shown else "") + "short" if schemes[row].falls_short else ""
        dots.append(Dot(across, down, texts[row], style, row, MARK * (row == marked(series))))
    return Chart(x, y, shapes, dots)
