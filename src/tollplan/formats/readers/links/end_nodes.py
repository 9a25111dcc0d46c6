"""Each row's end nodes: from its columns, from TransCAD's pairs of them, or from its shape."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Labels
from tollplan.errors import InputError
from tollplan.formats.draft import NodeFacts
from tollplan.formats.log import some
from tollplan.formats.readers.links.link_geometry import row_points
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.table import Table

ENDS = ("from_node", "to_node")
_NEAR = 0.01  # How far an end may lie from its node, as a share of the typical link's length.


class EndNodes(NamedTuple):
    """The ids at both ends of each row."""

    tail: Labels
    head: Labels
    positions: list[int]  # Of the columns that gave them.


def end_nodes(table: Table, nodes: NodeFacts) -> EndNodes:
    """The first of the three ways that the table allows."""
    if all(name in table for name in ENDS):
        tail, head = (table.ids(name, needed=True) for name in ENDS)
        return EndNodes(tail, head, [])
    columns = tuple(replace(table.columns[name], sided=True) for name in ENDS)
    sided = Table(table.grid, columns, table.log, evidence=table)
    if all(f"{name}_ab" in sided for name in ENDS):
        return _by_side(sided)
    lacking = [name for name in ENDS if name not in table]
    problems = [table.missing(name) for name in lacking]
    is_silent = len(lacking) == len(ENDS) and table.mapping.keys().isdisjoint(ENDS)
    if is_silent and (located := _by_position(table, nodes)):
        return located
    if table.grid.geometry is not None and not nodes.position:
        problems[-1] += " Or give a layer of nodes with `nodes`, to find them by position."
    raise InputError(*problems)


def _by_side(table: Table) -> EndNodes:
    """A row that only runs from B to A has its ends in the BA columns, the other way round."""
    ends = []
    for name, other in (ENDS, ENDS[::-1]):
        forward = table.ids(f"{name}_ab")
        ids = np.where((forward == "") | (forward == -1), table.ids(f"{other}_ba"), forward)
        table.refuse((ids == "") | (ids == -1), f"{table.header(f'{name}_ab')} is blank.")
        ends.append(ids)
    taken = " and ".join(table.header(f"{name}_ab") for name in ENDS)
    table.log.inform("column_alias", f"{table.source}: took {taken} as the end nodes.")
    return EndNodes(ends[0], ends[1], list(table.positions().values()))


def _by_position(table: Table, nodes: NodeFacts) -> EndNodes | None:
    from scipy.spatial import KDTree

    if not nodes.position or (drawn := row_points(table, nodes.crs, {})) is None:
        return None
    points, counts = drawn
    if (counts < 2).any():
        raise InputError(f"{table.where(counts < 2)}: there are no end nodes, and no line.")
    stop = np.cumsum(counts)
    ends = np.stack([points[stop - counts], points[stop - 1]])
    reach = _NEAR * np.median(np.hypot(*(ends[1] - ends[0]).T))
    gap, nearest = KDTree(list(nodes.position.values())).query(ends, k=2)
    lost = gap[..., 0] > reach
    tied = ~lost & (gap[..., 1] <= 2 * gap[..., 0])
    ids = labels(nodes.position)
    table.refuse(lost.any(axis=0), f"no node of {nodes.source} lies where the link ends.")
    table.refuse(
        tied.any(axis=0),
        f"several nodes of {nodes.source} lie where the link ends: "
        f"{some(list(dict.fromkeys(ids[nearest[tied].ravel()])))}. Export the links with their "
        "end nodes' ids.",
    )
    table.log.raise_problems()
    table.log.inform(
        "ends_by_position",
        f"{table.source}: the end nodes are those of {nodes.source}, by position.",
    )
    return EndNodes(ids[nearest[0, :, 0]], ids[nearest[1, :, 0]], [])
