"""The memory that a command will take, known before any of it is allocated.

Nearly all of it is solvers, each with a tree of routes from every origin. The figures are fitted to
the peak of resident memory on cities and regions.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from tollplan.assignment.demand.response import response_of
from tollplan.assignment.state.graph import lay_out
from tollplan.assignment.state.groups import CostGroups, is_sliced_without_tolls
from tollplan.assignment.state.slices import Slicing, fine_slices
from tollplan.errors import InputError
from tollplan.network.junctions import expand_turns
from tollplan.network.model import Demand, Network
from tollplan.pricing.effort import MODEL_SITES
from tollplan.results.scoring.impacts.skims import skim_bytes
from tollplan.runs.memory import size_text, tightest_limit

# Python, the libraries and the network, once it has been read.
_AT_START, _READ_PER_LINK, _READ_PER_PAIR = 250e6, 800, 90
# The compiled kernels, and the layout of the demand that solvers share.
_KERNELS, _LAYOUT_PER_PAIR = 50e6, 20
# A solver: `Routes` has 16 bytes for a tree's node, and 12 for a detour at one node in 16.
_PER_ORIGIN_AND_NODE, _PER_LINK = 16.75, 150
# The untolled, optimal and verified equilibria, and one with a toll point dropped. A search has the
# first two, the pair that a task works on, and a copy in the making.
_SOLVERS = {"assign": 1, "calibrate": 2, "evaluate": 4}
_SEARCH_SOLVERS = 5
# With slices: where each slice of a pair stands, and its part in the tables of gains.
_PER_SLICE_OF_A_PAIR = 120
# A search holds a dense model for each period, and about two more while it builds one.
_MODELS_IN_THE_MAKING = 2
# Each scheme keeps its table of skims. Joining the periods' tables copies one, with its labels.
_SKIMS_IN_THE_MAKING = 1.4


@dataclass(frozen=True)
class MemoryEstimate:
    """The sizes on which memory depends. Needs are in bytes, for one task at a time."""

    origins: int  # One for each cost group and zone that sends trips.
    nodes: int
    links: int
    pairs: int
    bytes_per_pair: tuple[int, int] = (0, 0)  # See `FixedDemand`.
    periods: int = 1
    skims: float = 0.0  # The bytes that all skims take at their peak.
    slices: int = 1  # Of each origin, under new tolls,
    untolled_slices: int = 1  # and without them.

    @staticmethod
    def of(network: Network, skimmed: int = 0) -> "MemoryEstimate":
        """The sizes as a solver will see them: with turns, and without dead ends.

        `skimmed` is the number of schemes that get skims.
        """
        demand = network.demand
        groups = CostGroups.of(network, tolled=True)
        origins = np.bincount(
            groups.of_class[demand.user_class] * len(network.zones) + demand.origin
        )
        one_row = Demand(*(getattr(demand, column.name)[:1] for column in fields(Demand)))
        layout = lay_out(expand_turns(replace(network, demand=one_row)), groups, Slicing())
        nodes = len(layout.graph.out_start) - 1
        links = len(layout.arc_link)
        sizes = int(np.count_nonzero(origins)), nodes, links, len(demand)
        per_pair = response_of(network).bytes_per_pair
        periods = len(network.period_weights)
        skims = (skimmed + _SKIMS_IN_THE_MAKING) * skim_bytes(network) if skimmed else 0.0
        slices = fine_slices(network).per_zone
        before = slices if is_sliced_without_tolls(network) else 1
        return MemoryEstimate(*sizes, per_pair, periods, skims, slices, before)

    def growth(self, command: str) -> float:
        """What a command adds to a process that has read the network."""
        return self._solving(command) + self.skims

    def _solving(self, command: str) -> float:
        solver = _PER_ORIGIN_AND_NODE * self.origins * self.nodes + _PER_LINK * self.links
        solver += self.bytes_per_pair[0] * self.pairs
        shared = (_LAYOUT_PER_PAIR + self.bytes_per_pair[1]) * self.pairs
        solvers = _SOLVERS.get(command, _SEARCH_SOLVERS)
        baselines = 0 if command in ("assign", "calibrate") else 2
        if self.slices > 1:
            shared = self.slices * (shared + _PER_SLICE_OF_A_PAIR * self.pairs)
            solvers = (solvers - baselines) * self.slices + max(baselines, 1) * self.untolled_slices
        if command in _SOLVERS:
            return _KERNELS + self.periods * (shared + solvers * solver)
        models = (self.periods + _MODELS_IN_THE_MAKING) * 8 * min(self.links, MODEL_SITES) ** 2
        return _KERNELS + self.periods * (shared + solvers * solver) + models

    def peak(self, command: str) -> int:
        """All that the command's process will hold, to the megabyte."""
        read = _AT_START + _READ_PER_LINK * self.links + _READ_PER_PAIR * self.pairs
        return int(round(read + self.growth(command), -6))

    def shortfall(self, command: str) -> str | None:
        """Why the command cannot run in this process, if it cannot."""
        sizes = tightest_limit().shortfall(self.growth(command))
        if sizes and self.skims and not replace(self, skims=0.0).shortfall(command):
            return (
                f"{command} {sizes}. Of that, `skims` take {size_text(self.skims)}, which grows "
                "with the square of the zones, and with classes, periods and schemes: leave them "
                "out, or find more memory."
            )
        return sizes and (
            f"{command} {sizes}. The need grows with origins ({self.origins:,}, counting each "
            f"class{f', and {self.slices} slices of each' if self.slices > 1 else ''}) "
            f"times nodes ({self.nodes:,}): merge zones or classes, or find more memory."
        )

    def require(self, command: str) -> None:
        """Refuse a command that does not fit."""
        if problem := self.shortfall(command):
            raise InputError(problem)

    def fitting(self, command: str) -> int:
        """How many runs of the command fit in this process at once, and at least one."""
        return max(int(tightest_limit().room // self.growth(command)), 1)
