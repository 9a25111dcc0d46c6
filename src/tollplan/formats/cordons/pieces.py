"""Which of a table's polygons make one cordon: a zone is often published in several pieces."""

from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Labels, Mask
from tollplan.formats.cordons.polygons import Shape
from tollplan.formats.cordons.terms import UNNAMED
from tollplan.formats.log import Log, counted, shorten
from tollplan.formats.tables.spellings import one_spelling
from tollplan.formats.tables.table import Table
from tollplan.network.cordons import Cordon
from tollplan.network.model import Network

_HAIRLINE = 1e-4  # As a share of a zone's width: pieces with less between them touch.
_SLIVER = 0.01  # As a share of the largest polygon's area.


def cordon_names(table: Table, areas: Labels) -> Labels:
    """Each row's cordon. Polygons share one if they agree in name, price and charge.

    A polygon may be listed again for each period. One without a name that lies within another
    is an inner ring, and no piece of it.
    """
    names = one_spelling(table, "name", "cordon")
    periods = table.texts("period")
    prices = np.nan_to_num(table.prices("price"), nan=-1)
    charges = table.texts("charge")
    pieces: dict[tuple[str, bytes], list[int]] = {}
    for row in np.flatnonzero(pd.notna(areas)).tolist():
        pieces.setdefault((names[row], shapely.normalize(areas[row]).wkb), []).append(row)
    firsts = [rows[0] for rows in pieces.values()]
    depth = _depths(areas[firsts]) * (names[firsts] == "")
    cordons: dict[tuple[str, object, int], list[int]] = {}
    for ((name, _), rows), ring in zip(pieces.items(), depth, strict=True):
        terms = frozenset((periods[row], prices[row], charges[row].casefold()) for row in rows)
        cordons.setdefault((name, terms, ring), []).extend(rows)
    piece_names = names.copy()
    sharing = Counter(name for name, *_ in cordons)
    for number, ((name, *_), rows) in enumerate(cordons.items(), 1):
        is_numbered = sharing[name] > 1 if name else len(cordons) > 1
        piece_names[rows] = (name or UNNAMED) + (f" {number}" if is_numbered else "")
        if not name and (count := len(set(rows) & set(firsts))) > 1:
            table.log.assume(
                "pieces_joined",
                f"{table.source}: {counted(count, 'polygon')} make one cordon. To part them, "
                "give each a name.",
            )
    return piece_names


def joined(areas: Labels) -> Shape:
    """One area with no inner border, even where its pieces miss each other by a hair."""
    if shapely.equals(areas[0], areas).all():
        return areas[0]
    whole = shapely.union_all(areas)
    gap = _HAIRLINE * _width(whole)
    closed = whole.buffer(gap, join_style="mitre").buffer(-gap, join_style="mitre")
    return shapely.union_all([whole, closed])


def is_sliver(area: Shape, areas: Labels) -> bool:
    """Whether an area is a speck beside the largest."""
    return bool(area.area < _SLIVER * np.nanmax(shapely.area(areas)))


def warn_of_borders(
    drawn: list[tuple[Cordon, Shape]], network: Network, source: str, log: Log
) -> None:
    """Name the cordons that lie side by side, so that a trip from one to the other pays both."""
    tail, head = network.links.tail, network.links.head

    def leads(start: Mask, end: Mask) -> bool:
        return bool((start[tail] & end[head] & ~end[tail]).any())

    for (first, one_area), (second, other_area) in combinations(drawn, 2):
        reach = _HAIRLINE * max(_width(one_area), _width(other_area))
        both_by_distance = first.charge == second.charge == "distance"
        if both_by_distance or not shapely.dwithin(one_area, other_area, reach):
            continue
        if (leads(first.inside, second.inside) and not (second.inside <= first.inside).all()) or (
            leads(second.inside, first.inside) and not (first.inside <= second.inside).all()
        ):
            log.warn(
                "border_charged",
                f"{source}: the cordons {shorten(first.name)!r} and {shorten(second.name)!r} "
                "touch, and the border between them is charged. To make them one, give them the "
                "same name, price and charge.",
            )


def _depths(areas: Labels) -> np.ndarray:
    """How many of the others hold most of each area."""
    inner, outer = shapely.STRtree(areas).query(areas, predicate="intersects")
    size = shapely.area(areas)
    inner, outer = inner[size[inner] < size[outer]], outer[size[inner] < size[outer]]
    held = shapely.area(shapely.intersection(areas[inner], areas[outer])) > 0.9 * size[inner]
    held &= size[inner] > _SLIVER * size[outer]
    return np.bincount(inner[held], minlength=len(areas))


def _width(area: Shape) -> float:
    return float(np.ptp(shapely.get_coordinates(area), axis=0).max())
