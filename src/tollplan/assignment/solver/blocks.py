"""Shares the passes of balancing among threads, in a way that the number of threads cannot change.

The origins are dealt out to a fixed number of blocks. Each block balances its own origins on a copy
of the network that has its share of every flow and capacity, as if all other blocks moved the same
flow that it does. The true flows are the sum of the copies'. Costs are convex, so whatever improves
each copy improves the whole. The joint Newton step is not shared: in blocks it takes twice
the iterations.
"""

from collections.abc import Callable, Sequence

import numpy as np

from tollplan.assignment.demand.adjusting import adjust_trips
from tollplan.assignment.demand.elastic import DemandCurves
from tollplan.assignment.solver.flow_shifts import shift_flows
from tollplan.assignment.solver.threads import share_range
from tollplan.assignment.state.costs import (
    EXACT_AT,
    FLOW,
    PER_CAPACITY,
    PRELOAD,
    SLOPE,
    Arcs,
    refresh_costs,
)
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.routes import Routes, Scratch

_BLOCKS = 4  # A power of two, so that a share of a flow is exact.
# Below this many origins times arcs, waking the threads for each pass costs more than it saves.
_LEAST_WORK = 2_000_000
# Few detours are soon shifted, and seldom have a like one in each other block.
_LEAST_DETOURS = 4000
# Near equilibrium, what is left to shift differs among the blocks, so routes need a joint step.
_LEAST_GAP = 1e-6
_RUN = 8  # Origins in a row go to one block, or two threads would write to the same cache lines.


def are_blocks_worthwhile(graph: Graph, origins: Origins) -> bool:
    return len(origins.root) * len(graph.tail) >= _LEAST_WORK


class Blocks:
    """The passes over all origins of one solver. There is a thread for each of the `scratches`."""

    def __init__(
        self,
        graph: Graph,
        origins: Origins,
        routes: Routes,
        arcs: Arcs,
        scratches: Sequence[Scratch],
        gap: float,
    ) -> None:
        self._graph = graph
        self._origins = origins
        self._routes = routes
        self._arcs = arcs
        self._scratches = scratches
        self._gap = gap
        self._every = np.arange(len(origins.root))
        block = self._every // _RUN % _BLOCKS
        self._members = [np.flatnonzero(block == number) for number in range(_BLOCKS)]
        self._curve = arcs.curve.copy()
        self._curve[:, PER_CAPACITY] *= _BLOCKS
        self._curve[:, PRELOAD] /= _BLOCKS

    def shift_flows(self, ignore: float, margin: float) -> float:
        """As the kernel of that name."""
        if self._gap > _LEAST_GAP and self._routes.detour_count.sum() >= _LEAST_DETOURS:
            return self._in_blocks(shift_flows, ignore, margin)
        traffic = self._graph, self._origins, self._routes, self._arcs
        return shift_flows(*traffic, self._scratches[0], self._every, ignore, margin)

    def adjust_trips(self, elastic: DemandCurves, ignore: float) -> float:
        """As the kernel of that name."""
        return self._in_blocks(adjust_trips, elastic, ignore)

    def _in_blocks(self, one_pass: Callable[..., float], *settings: object) -> float:
        copies: dict[int, Arcs] = {}
        excess = np.zeros(_BLOCKS)

        def run_blocks(scratch: Scratch, begin: int, end: int) -> None:
            for block in range(begin, end):
                copies[block] = self._share_of_arcs()
                traffic = self._graph, self._origins, self._routes, copies[block]
                excess[block] = one_pass(*traffic, scratch, self._members[block], *settings)

        share_range(run_blocks, self._scratches, _BLOCKS, _LEAST_WORK)
        in_order = [copies[block] for block in range(_BLOCKS)]
        self._arcs.state[:, FLOW] = sum(copy.state[:, FLOW] for copy in in_order)
        self._arcs.group_flow[:] = sum(copy.group_flow for copy in in_order)
        refresh_costs(self._arcs)
        return float(excess.sum())

    def _share_of_arcs(self) -> Arcs:
        factors = np.ones(self._arcs.state.shape[1])
        factors[[FLOW, EXACT_AT]] = 1 / _BLOCKS
        factors[SLOPE] = _BLOCKS
        return self._arcs._replace(
            curve=self._curve,
            state=self._arcs.state * factors,
            group_flow=self._arcs.group_flow / _BLOCKS,
        )
