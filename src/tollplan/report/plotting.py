"""Matplotlib figures for papers: a scheme's map, and the curve of a series."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from tollplan.errors import InputError
from tollplan.report import colours
from tollplan.report.charts import compact
from tollplan.report.maps.figure import as_text, plot_scheme
from tollplan.report.maps.geometry import MAX_LAYOUT_NODES, locate
from tollplan.report.scheme_view import SchemeView, results_of
from tollplan.report.sections import options, side_by_side, verdict
from tollplan.report.sections.curve import lines_of, values_of
from tollplan.results.appraisal import Appraisal
from tollplan.results.labels import seeks_net_benefit
from tollplan.results.outcome import Reported
from tollplan.results.result import misses_floor
from tollplan.results.series import Comparison, Series, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE_WIDTH = 80


def plot(result: Reported, ax: "Axes | None" = None) -> "Axes":
    """Draw a scheme on its map, or the curve of a series, on `ax` or on a new figure."""
    if isinstance(result, Series):
        return _plot_series(result, ax or _new_axes(6, 3.8))
    only = results_of(result)[options.leading(result) if isinstance(result, Appraisal) else 0]
    geometry = locate(only)
    if geometry is None:
        raise InputError(
            f"{only.setting.name} has no node coordinates, and more than {MAX_LAYOUT_NODES} "
            "nodes cannot be laid out automatically. Read it with a nodes file to draw its map."
        )
    scheme = SchemeView(only, geometry)
    ax = ax or _new_axes(7.5, 6.5)
    plot_scheme(scheme, geometry, ax)
    title = textwrap.fill(verdict.headline(scheme), _TITLE_WIDTH)
    ax.set_title(as_text(title), loc="left", fontsize=11)
    return ax


def _new_axes(width: float, height: float) -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(width, height), layout="constrained")[1]


def _plot_series(series: Series, ax: "Axes") -> "Axes":
    """R.E.D., or the net benefit where that is the objective or a sweep's points have a cost."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    values = values_of(series)
    title = "Relative excess delay, %"
    heights = 100 * np.array([result.relative_excess_delay for result in series])
    if seeks_net_benefit(*series) or (isinstance(series, Sweep) and side_by_side.has_costs(series)):
        title, heights, _ = side_by_side.measure([SchemeView(result, None) for result in series])
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: compact(value)))
    if isinstance(series, Comparison):
        bars = ax.bar(
            values, heights, 0.6, color=colours.BLUE, tick_label=side_by_side.labels(series)
        )
        ax.bar_label(bars, fmt="%.1f")
    else:
        for name, positions in lines_of(series).items():
            colour = None if name else colours.BLUE
            ax.plot(
                values[positions],
                heights[positions],
                marker="o",
                color=colour,
                clip_on=False,
                label=name,
            )
    short = [row for row, result in enumerate(series) if misses_floor(result)]
    best = [] if (row := side_by_side.marked(series)) is None else [row]
    for rows, name, fill, edge in (
        (short, side_by_side.SHORTFALL, "white", colours.ORANGE),
        (best, side_by_side.MARK, colours.HIGHLIGHT, colours.INK),
    ):
        if rows:
            spots = values[rows], heights[rows]
            ax.scatter(*spots, 90, fill, edgecolors=edge, zorder=3, clip_on=False, label=name)
    if len(series.varying) > 1 or short or best:
        ax.legend(frameon=False)
    if isinstance(series, Sweep):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=side_by_side.words(series).axis, ylabel=as_text(title))
    ax.set_ylim(bottom=min(0, 1.05 * heights.min()))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
