"""The pricing problem that every method solves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints

VERIFY_GAP = 1e-10
# A smaller share of the total than this is within the error of two solves to `VERIFY_GAP`.
_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class TollProblem:
    """A network, its candidate toll points, and the two equilibria between which tolls move it."""

    network: Network
    points: TollPoints
    untolled: Flows
    optimal: Flows
    verify_gap: float = VERIFY_GAP
    # The solvers behind the two equilibria, by weight. Pickles leave them out, being large and
    # reproducible to the bit.
    _solvers: dict[float, Equilibrium] = field(default_factory=dict, repr=False)
    _lock: Lock = field(default_factory=Lock, repr=False)

    @staticmethod
    def build(
        network: Network,
        points: TollPoints,
        *,
        threads: int = 1,
        stop: Callable[[], object] | None = None,
    ) -> "TollProblem":
        """Solve the untolled equilibrium and the system optimum."""
        untolled, optimal, solvers = _solve_both(network, threads, stop)
        return TollProblem(network, points, untolled, optimal, _solvers=solvers)

    @property
    def possible_saving(self) -> float:
        return self.untolled.total_travel_time - self.optimal.total_travel_time

    @property
    def can_help(self) -> bool:
        """Whether the optimum is better than the untolled equilibrium by more than noise."""
        return self.possible_saving > _NOISE * self.untolled.total_travel_time

    def excess_delay(self, total: float) -> float:
        """The relative excess delay (R.E.D.) of a total travel time."""
        if not self.can_help:
            return 0.0
        return max(total - self.optimal.total_travel_time, 0.0) / self.possible_saving

    def equilibrium(self, threads: int = 1, *, optimal: bool = False) -> Equilibrium:
        """A solver of one's own, warm at the untolled equilibrium or at the optimum."""
        with self._lock:
            if not self._solvers:
                self._solvers.update(_solve_both(self.network, threads, None)[2])
        solver = self._solvers[float(optimal)].copy()
        solver.threads = threads
        return solver

    def __reduce__(self) -> tuple[Any, ...]:
        return TollProblem, (self.network, self.points, self.untolled, self.optimal)


def _solve_both(
    network: Network, threads: int, stop: Callable[[], object] | None
) -> tuple[Flows, Flows, dict[float, Equilibrium]]:
    selfish = Equilibrium(network, threads)
    untolled = selfish.solve(gap=VERIFY_GAP, stop=stop)
    planned = selfish.copy()
    optimal = planned.solve(weight=1.0, gap=VERIFY_GAP, stop=stop)
    return untolled, optimal, {0.0: selfish, 1.0: planned}
