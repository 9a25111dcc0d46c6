"""What a designed cordon must be, and what a set of nodes amounts to under those rules."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from tollplan._arrays import Floats, Ints, Mask
from tollplan.network.cordons import INBOUND


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundaryRules:
    """The rules on a boundary. Only roads count: links that are open and not virtual.

    For an area charge, each zone's departure link is a road too: a loop at the zone's node.
    """

    charge: str
    around: Mask  # By node: those that must be inside.
    link: Ints  # By road, as are all arrays below: its position among the links of one period.
    tail: Ints
    head: Ints
    weight: Floats  # What it costs at a price of 1, if it is charged.
    ceiling: Floats  # The highest price of a cordon that charges it. 0 if it may not be tolled.
    counted: Ints  # The crossings that it adds: 0 for the second direction of a two-way road.
    gantry: Ints  # A number that it shares with the roads that need the same gantry.
    min_toll: float
    step: float
    max_crossings: int | None = None
    needed_nodes: int = 0  # How many `around` needs, if that may be above half.
    example: Mask | None = None  # A cordon that obeys the rules, once one is known.

    def charged(self, inside: Mask) -> Mask:
        """The roads that the charge falls on."""
        if self.charge == "distance":
            return np.asarray(inside[self.tail] & inside[self.head] & (self.weight > 0))
        if self.charge == "area":
            return np.asarray(self._crossed(inside) | inside[self.tail] & (self.tail == self.head))
        return self._crossed(inside)

    def crossings(self, inside: Mask) -> int:
        return int(self.counted[self._crossed(inside)].sum())

    def gantries(self, inside: Mask) -> int:
        return len(np.unique(self.gantry[self._crossed(inside) & (self.counted > 0)]))

    def _crossed(self, inside: Mask) -> Mask:
        tail, head = inside[self.tail], inside[self.head]
        return np.asarray(head & ~tail if self.charge in INBOUND else head != tail)

    def pieces(self, joining: Mask) -> Ints:
        """For each node, its piece of the network that some roads make, ignoring direction."""
        return np.asarray(connected_components(self.graph(joining), directed=False)[1])

    def graph(self, roads: Mask, length: Floats | None = None) -> csr_array:
        """Some roads as a matrix by tail and head. The lengths of parallel ones add up."""
        values = np.ones(len(roads)) if length is None else length
        ends = (self.tail[roads], self.head[roads])
        size = len(self.around)
        return csr_array((values[roads], tuple(end.astype(np.int32) for end in ends)), (size, size))

    @cached_property
    def part(self) -> Ints:
        """Each node's connected part of the network."""
        return self.pieces(np.ones(len(self.link), dtype=bool))

    def part_of(self, inside: Mask) -> Mask:
        """The nodes of the part that holds a cordon."""
        return np.asarray(self.part == self.part[inside.argmax()])

    def most_nodes(self, inside: Mask) -> int:
        """How large a cordon may be in this one's part."""
        return max(int(self.part_of(inside).sum()) // 2, self.needed_nodes)

    @cached_property
    def free(self) -> Mask:
        """The roads on which a charge would leak."""
        return np.asarray((self.ceiling == 0) & (self.weight > 0))

    @cached_property
    def block(self) -> Ints:
        """For each node, a number that it shares with those that no boundary can part it from."""
        if self.charge == "distance":
            return np.arange(len(self.around))
        directed = self.charge == "entry"
        return np.asarray(connected_components(self.graph(self.free), directed, "strong")[1])

    def breach(self, inside: Mask) -> str | None:
        """The first rule that a set of nodes breaks, as words that follow "it"."""
        piece = self.pieces(inside[self.tail] == inside[self.head])
        part = self.part_of(inside)
        charged = self.charged(inside)
        limit = self.max_crossings
        broken = {
            "is not in one piece": len(np.unique(piece[inside])) != 1,
            "does not leave the outside in one piece": len(np.unique(piece[part & ~inside])) != 1,
            "lacks nodes of --around": (self.around & ~inside).any(),
            "holds more than half of the nodes": inside.sum() > self.most_nodes(inside),
            "charges no link": not charged.any(),
            "leaks where no toll is allowed": self.free[charged].any(),
            "exceeds --max-crossings": limit is not None and self.crossings(inside) > limit,
        }
        return next((words for words, is_broken in broken.items() if is_broken), None)

    def mask(self, nodes: Ints | list[int]) -> Mask:
        """Some nodes, by their positions, as a set."""
        inside = np.zeros(len(self.around), dtype=bool)
        inside[nodes] = True
        return inside

    def limited(self, max_crossings: int | None) -> "BoundaryRules":
        return replace(self, max_crossings=max_crossings)
