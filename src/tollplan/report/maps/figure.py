"""A scheme's map on Matplotlib axes."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.report import colours
from tollplan.report.maps.cordon_areas import areas_of
from tollplan.report.maps.data import opening_period
from tollplan.report.maps.geometry import Geometry
from tollplan.report.maps.ruler import ruler_of
from tollplan.report.numerals import round_up, short
from tollplan.report.places import cordon_title
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.cordon_effects import charge_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 20
_LABEL_SIZE = (26, 12)  # In typographic points.


def plot_scheme(scheme: SchemeView, geometry: Geometry, ax: "Axes") -> None:
    """The change in flow, the cordons and the toll points, in the period in which most is paid."""
    period = opening_period(scheme)
    extent = float(np.ptp(geometry.bounds, axis=0).max())
    thickness = float(np.clip(30 * geometry.typical_length / extent, 0.35, 1.8))
    point_size = extent / 400  # About one typographic point, in the units of the map.
    lines = _side_by_side(geometry, 1.3 * thickness * point_size)
    title = "Change in flow" + (f", {scheme.periods[period]}" if scheme.periods else "")
    _draw_links(scheme.blocks(scheme.result.links)[period], title, lines, thickness, ax)
    _draw_cordons(scheme, geometry, period, lines, ax)
    _draw_tolls(scheme, period, lines, point_size, ax)
    _draw_ruler(scheme, geometry, extent, ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(0, -0.02), ncols=2, frameon=False, fontsize=9)
    ax.set_aspect("equal")
    ax.autoscale_view()
    ax.set_axis_off()
    if geometry.note:
        ax.text(0, 0, geometry.note, transform=ax.transAxes, va="top", fontsize=8)


def as_text(text: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return text.replace("$", r"\$")


def _side_by_side(geometry: Geometry, gap: float) -> dict[int, Floats]:
    """The points of each link that can be drawn, moved to the right of its road."""
    drawn = np.flatnonzero(np.isfinite(geometry.lengths))
    points, link = geometry.lines(drawn)
    first = np.diff(link, prepend=-1) != 0
    # A repeated point has no direction, and one that just misses its node would make a hook.
    ends = geometry.places[np.stack([geometry.tail[link], geometry.head[link]])]
    apart = np.linalg.norm(points - ends, axis=2).min(axis=0) > gap
    kept = first | np.roll(first, -1) | (apart & np.diff(points, axis=0, prepend=0).any(axis=1))
    points = points[kept]
    link = link[kept]
    first = first[kept]
    step = np.diff(points, axis=0, prepend=0)
    before = np.where(first[:, None], 0, step / np.maximum(np.hypot(*step.T), 1e-300)[:, None])
    after = np.roll(before, -1, axis=0)
    # A corner moves further than a side, but a hairpin's not so far as to be a spike.
    reach = gap * (1 + 2 * geometry.lanes[link]) / np.maximum(1 + (before * after).sum(axis=1), 0.5)
    moved = points + (before + after)[:, ::-1] * [1, -1] * reach[:, None]
    return dict(zip(drawn.tolist(), np.split(moved, np.flatnonzero(first)[1:]), strict=True))


def _mark_on(line: Floats) -> tuple[Floats, Floats]:
    """A spot just short of a line's middle, and the line's direction there."""
    reached = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    goal = 0.45 * reached[-1]
    end = max(int(np.searchsorted(reached, goal)), 1)
    return np.array([np.interp(goal, reached, axis) for axis in line.T]), line[end] - line[end - 1]


def _draw_links(
    links: pd.DataFrame, title: str, lines: dict[int, Floats], thickness: float, ax: "Axes"
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import BoundaryNorm, ListedColormap

    scale = colours.change_scale([links])
    pens = [*scale.bands, colours.CONNECTOR, colours.CLOSED]
    pen_of_link = np.select(
        [links["travel_time"] == np.inf, links["connector"]],
        [pens.index(colours.CLOSED), pens.index(colours.CONNECTOR)],
        scale.band_of(colours.flow_change(links)),
    )
    for index, pen in sorted(enumerate(pens), key=lambda pair: pair[1].weight):
        pen_lines = [line for link, line in lines.items() if pen_of_link[link] == index]
        width = thickness * pen.weight
        style = (0, pen.dash) if pen.dash else "solid"
        ax.add_collection(LineCollection(pen_lines, color=pen.colour, lw=width, linestyle=style))

    palette = ListedColormap([band.colour for band in scale.bands])
    key = ScalarMappable(BoundaryNorm(scale.breaks, palette.N, extend="both"), palette)
    bar = ax.figure.colorbar(key, ax=ax, shrink=0.5, label=as_text(title))
    bar.set_ticks(scale.breaks, labels=scale.ticks)


def _draw_cordons(
    scheme: SchemeView, geometry: Geometry, period: int, lines: dict[int, Floats], ax: "Axes"
) -> None:
    from matplotlib.colors import to_rgba
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    cordons = scheme.blocks(scheme.all_cordons)[period]
    crossings = set[int]()
    for area, cordon in zip(areas_of(scheme, geometry), cordons.to_dict("records"), strict=True):
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in area.rings))
        price = (
            f"{scheme.units.price(cordon['price'])} {charge_text(scheme.units, cordon['charge'])}"
        )
        label = as_text(f"{cordon_title(area.name)}: {price}")
        fill = to_rgba(colours.CORDON, 0.13)
        ax.add_patch(PathPatch(outline, fc=fill, ec=colours.CORDON, zorder=0.5, label=label))
        crossings.update(area.crossings.tolist())
    if spots := [_mark_on(lines[link])[0] for link in sorted(crossings & lines.keys())]:
        x, y = np.transpose(spots)
        ax.scatter(x, y, 14, colours.CORDON, marker="D", lw=0, zorder=3, label="Crossing")


def _draw_ruler(scheme: SchemeView, geometry: Geometry, extent: float, ax: "Axes") -> None:
    if ruler := ruler_of(scheme.links, geometry, scheme.units):
        length = round_up(ruler.size * extent / 12)
        (_, bottom), (right, _) = geometry.bounds
        left = right - length / ruler.size
        base = bottom - extent / 25
        ax.plot([left, right], [base, base], "|-", color=colours.INK, lw=1, markersize=4)
        label = f"{'about ' if ruler.is_rough else ''}{short(length)} {ruler.unit}"
        ax.text(left - extent / 80, base, label, ha="right", va="center", fontsize=8)


def _draw_tolls(
    scheme: SchemeView, period: int, lines: dict[int, Floats], point_size: float, ax: "Axes"
) -> None:
    point = scheme.links["point"].to_numpy()
    tolled = np.intersect1d(np.flatnonzero(point >= 0), list(lines))
    if not len(tolled):
        return
    spots, along = np.stack([_mark_on(lines[link]) for link in tolled], axis=1)
    size = float(np.clip(1500 / len(tolled), 3, 30))
    label = as_text(f"Toll, {scheme.units.toll}")
    x, y = spots.T
    ax.scatter(x, y, size, colours.INK, edgecolors="white", lw=size / 40, zorder=3, label=label)

    prices = scheme.by_period(scheme.result.points["toll"])[period, point[tolled]]
    texts = scheme.units.prices(prices)
    first_links = np.unique(point[tolled], return_index=True)[1]
    angle = np.arctan2(along[:, 1], along[:, 0])
    offsets = np.column_stack([15 * np.sin(angle), -10 * np.cos(angle)])
    dearest = first_links[np.argsort(-prices[first_links], kind="stable")]
    for mark in _spread_out(spots / point_size + offsets, dearest):
        ax.annotate(
            texts[mark],
            (x[mark], y[mark]),
            xytext=tuple(offsets[mark]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7,
            color="white",
            bbox={"boxstyle": "round,pad=0.2", "color": colours.INK},
        )


def _spread_out(places: Floats, order: Ints) -> list[int]:
    """The first few labels in an order that do not cover each other."""
    kept: list[int] = []
    for label in order:
        if (
            len(kept) < _MOST_LABELS
            and (abs(places[kept] - places[label]) > _LABEL_SIZE).any(axis=1).all()
        ):
            kept.append(int(label))
    return kept
