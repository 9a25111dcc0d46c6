"""The course of one solve: when to certify the gap, and what to do if it stalls."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tollplan.assignment.flows import Flows
from tollplan.assignment.solver.stages import (
    BALANCE,
    EXCESS,
    GAP,
    MEASURE,
    TOTAL_COST,
    IterationSettings,
)

if TYPE_CHECKING:
    from tollplan.assignment.equilibrium import Equilibrium

# From within this factor of the goal, one more iteration usually reaches it.
_LAST_STRIDE = 300
_WIDEST_MARGIN_GAP = 1e-3  # A wider margin would keep nearly every detour.
_NEIGHBOURS = (1.15, 1.02)  # Ratios of values of time, which take turns.


class Iterations:
    """The progress of one solve, which its caller takes on an iteration at a time."""

    def __init__(
        self,
        solver: "Equilibrium",
        settings: IterationSettings,
        certify: bool,
        stop: Callable[[], object] | None,
    ) -> None:
        self._first = solver.load(settings, stop)
        self.solver = solver
        self._settings = settings
        self._must_certify = certify
        self.gaps: list[float] = []
        self._excess = self._gap = np.inf
        self.is_within_gap = self.is_unsure = False  # The second: the gap is only an estimate.

    def advance(self, ending: bool) -> None:
        """Balance the flows, and sweep for the gap. If the solve is `ending`, measure the links."""
        gaps = self.gaps
        solver = self.solver
        settings = self._settings
        stalled = len(gaps) > 2 and gaps[-1] > 0.8 * min(gaps[:-2])
        if stalled and solver.layout.is_sliced:
            solver.find_neighbours_paths(settings, _NEIGHBOURS[len(gaps) % len(_NEIGHBOURS)])
        is_near = ending or min(gaps, default=np.inf) < _LAST_STRIDE * settings.gap
        exact = bool(self._must_certify and is_near)
        self._settings = settings._replace(
            excess=self._excess,
            last_gap=self._gap,
            stalled=stalled,
            exact=exact,
            margin=self._margin(),
        )
        self._sweep(self._first, MEASURE if ending else 0)
        self._first = BALANCE

    def _margin(self) -> float:
        """About how far the cost of a route may yet move.

        A slice changes its route as a whole, and may well change back. If the route that it left
        were dropped, each change back would wait for a sweep, which doubles the iterations.
        """
        if not (self.gaps and self.solver.layout.is_sliced):
            return 0.0
        trip_cost = float(self._found.figures[TOTAL_COST]) / self.solver.layout.total_trips
        return trip_cost * math.sqrt(min(max(self.gaps[-1], 0.0), _WIDEST_MARGIN_GAP))

    def certify(self) -> None:
        """Sweep again, for the exact gap."""
        self._settings = self._settings._replace(exact=True)
        self._sweep(0, 0)

    def _sweep(self, first: int, last: int) -> None:
        self._found = results = self.solver.sweep(first, self._settings, last)
        self._excess = float(results.figures[EXCESS])
        self._gap = float(results.figures[GAP])
        self.is_within_gap = self._gap <= self._settings.gap
        self.is_unsure = self._must_certify and not self._settings.exact

    def add_excess(self, excess: float) -> None:
        """Count in the gap an excess cost that the last sweep did not measure."""
        figures = self._found.figures
        self._excess = float(figures[EXCESS]) + excess
        self._gap = self._excess / float(figures[TOTAL_COST]) if figures[TOTAL_COST] > 0 else 0.0
        self.is_within_gap = self._gap <= self._settings.gap

    def record(self) -> None:
        """End an iteration."""
        self.gaps.append(self._gap)

    def flows(self) -> Flows:
        """The result, once the solve is within its gap or has ended."""
        return self.solver.flows(self._found, self.gaps, self._settings)
