"""A coarse picture of a network, small enough for a dense model.

A cell is a connected set of nodes that changes sides as one, and an edge is all roads from one cell
to another. Where the network is too large for a cell a node, cells grow away from the boundary.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tollplan._arrays import Floats, Ints, Mask
from tollplan.network.cordons import CHARGES, INBOUND
from tollplan.pricing.cordons.boundary_rules import BoundaryRules

CROSSING, DISTANCE, AREA = map(CHARGES.index, ("crossing", "distance", "area"))
_KEY_BITS = 36  # Sums of keys stay exact as floats.


class Cells(NamedTuple):
    """The graph of cells, as the annealing reads it."""

    charge: int  # A position in `CHARGES`.
    size: Ints  # By cell.
    key: Ints
    is_held: Mask  # Whether it must stay inside.
    edge_start: Ints  # (cells + 1,) Each cell's part of `edge`.
    edge: Ints
    start: Ints  # The same for `neighbour`.
    neighbour: Ints
    tail: Ints  # By edge.
    head: Ints
    crossings: Ints
    gantry_start: Ints  # (edges + 1,) Each edge's part of `gantry`.
    gantry: Ints  # Those that it needs, counted from 0. A zone's serves several edges.
    charges: Ints  # How many of its roads have something to charge,
    leaks: Ints  # and how many of those may not be tolled.
    ceiling: Ints  # A position in `ceilings`.
    ceilings: Floats  # In rising order.


@dataclass(frozen=True, eq=False)
class Partition:
    """The part of the network that holds a cordon, in cells that its boundary does not cut."""

    design: BoundaryRules
    cell: Ints  # By node, or −1 in other parts.
    edge: Ints  # By road, or −1 where no cordon of these cells charges or crosses it.
    cells: Cells

    @staticmethod
    def about(
        design: BoundaryRules, inside: Mask, most_edges: int, random: np.random.Generator
    ) -> "Partition":
        """The finest cells that have no more than so many edges, as far as the boundary allows."""
        tail = design.tail
        head = design.head
        part = design.part_of(inside)
        within = (inside[tail] == inside[head]) & (design.around[tail] == design.around[head])
        fixed = (design.block[tail] == design.block[head]) | design.around[tail]
        partition = _partition(design, part, within & fixed)
        if len(partition.cells.tail) <= most_edges:
            return partition
        across = np.flatnonzero(inside[tail] != inside[head])
        hops = _nearest(design.graph(tail >= 0), np.append(tail[across], head[across]))[0]
        order = np.argsort((1 + hops) ** 2 * random.exponential(size=len(hops)), kind="stable")
        roads = design.graph(within, random.uniform(1, 2, len(tail)))
        count = min(most_edges // 2, int(part.sum()))
        while count and len(partition.cells.tail) > most_edges:
            seed = _nearest(roads, order[:count])[1]
            partition = _partition(design, part, within & (fixed | (seed[tail] == seed[head])))
            count = int(0.97 * count * most_edges / len(partition.cells.tail))
        return partition

    def cells_of(self, inside: Mask) -> Mask:
        return np.bincount(self.cell[inside], minlength=len(self.cells.size)) > 0

    def nodes_of(self, cells: Mask) -> Mask:
        return np.asarray(cells[self.cell] & (self.cell >= 0))

    def charged(self, inside: Mask) -> Mask:
        """The edges that a cordon of these cells charges."""
        edges = self.edge[self.design.charged(inside)]
        return np.bincount(edges, minlength=len(self.cells.tail)) > 0

    def tolls(self, link_count: int) -> csr_array:
        """The tolls of each edge at a price of 1, of shape (links, edges)."""
        design = self.design
        used = self.edge >= 0
        entries = design.weight[used], (design.link[used], self.edge[used])
        return csr_array(entries, (link_count, len(self.cells.tail)))


def key_of(inside: Mask) -> int:
    """A number that tells sets of nodes apart, and that a move changes by a sum."""
    return int(_keys(len(inside))[inside].sum())


@cache
def _keys(nodes: int) -> Ints:
    return np.random.default_rng(0).integers(2**_KEY_BITS, size=nodes)


def _nearest(roads: csr_array, seeds: Ints) -> tuple[Floats, Ints]:
    """Each node's distance from the nearest seed, and that seed."""
    paths = dijkstra(roads, False, seeds, return_predecessors=True, min_only=True)
    return paths[0], paths[2]


def _partition(design: BoundaryRules, part: Mask, joining: Mask) -> Partition:
    cell = np.full(len(part), -1)
    cell[part] = np.unique(design.pieces(joining)[part], return_inverse=True)[1]
    count = cell.max() + 1
    ends = np.array([cell[design.tail], cell[design.head]])
    if design.charge not in INBOUND:
        ends.sort(axis=0)
    is_departure = (design.charge == "area") & (design.tail == design.head)
    used = (ends[0] >= 0) & ((ends[0] != ends[1]) | (design.charge == "distance") | is_departure)
    edge = np.full(len(used), -1)
    pairs, edge[used] = np.unique((ends[0] * count + ends[1])[used], return_inverse=True)
    tail, head = np.divmod(pairs, count)

    def by_cell(values: np.ndarray) -> Ints:
        return np.bincount(cell[part], values[part]).astype(np.int64)

    def by_edge(values: np.ndarray) -> Ints:
        return np.bincount(edge[used], values[used]).astype(np.int64)

    ceiling = np.full(len(pairs), np.inf)
    capping = used & (design.ceiling > 0)
    np.minimum.at(ceiling, edge[capping], design.ceiling[capping])
    ceilings, level = np.unique(ceiling, return_inverse=True)
    owner = np.append(tail, head)
    order = np.argsort(owner, kind="stable")
    one, other = np.divmod(
        np.union1d(pairs[tail != head], (head * count + tail)[tail != head]), count
    )
    needing = np.flatnonzero(used & (design.counted > 0))
    needing = needing[np.argsort(edge[needing], kind="stable")]
    cells = Cells(
        charge=CHARGES.index(design.charge),
        size=by_cell(part),
        key=by_cell(_keys(len(part))),
        is_held=by_cell(design.around) > 0,
        edge_start=np.searchsorted(owner[order], np.arange(count + 1)),
        edge=order % len(pairs),
        start=np.searchsorted(one, np.arange(count + 1)),
        neighbour=other,
        tail=tail,
        head=head,
        crossings=by_edge(design.counted),
        gantry_start=np.searchsorted(edge[needing], np.arange(len(pairs) + 1)),
        gantry=np.unique(design.gantry[needing], return_inverse=True)[1],
        charges=by_edge(design.weight > 0),
        leaks=by_edge(design.free),
        ceiling=level,
        ceilings=ceilings,
    )
    return Partition(design, cell, edge, cells)
