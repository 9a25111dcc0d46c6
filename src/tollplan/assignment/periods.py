"""The equilibria of a day's periods, as one.

Links are laid end to end, a block for each period. Flows and totals are weighted and slopes divided
by the weight, so every derivative of the day's totals has the form that it has for one period.
"""

import copy
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace
from typing import Any, cast

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.demand.response import ShiftingDemand
from tollplan.assignment.demand.shifts import Shifts
from tollplan.assignment.equilibrium import Equilibrium, Flows, has_tolls
from tollplan.assignment.iterations import Iterations
from tollplan.assignment.shifting import solve_together
from tollplan.assignment.state.slices import Slicing, fine_slices
from tollplan.network.model import Network

_TOTALS = [key.name for key in fields(Flows) if key.type is float and key.name != "relative_gap"]


@dataclass(frozen=True, eq=False, kw_only=True)
class _DayFlows(Flows):
    periods: tuple[Flows, ...]


def period_flows(flows: Flows) -> tuple[Flows, ...]:
    """Each period's own flows, unweighted."""
    return flows.periods if isinstance(flows, _DayFlows) else (flows,)


class Equilibria:
    """A warm solver for each period. A network without periods has one, of weight 1."""

    are_linked = False  # Whether one period's tolls change the traffic of others.

    def __init__(self, periods: Sequence[Equilibrium], weights: Floats, threads: int = 1) -> None:
        self.periods = periods
        self.weights = weights
        self.threads = threads
        self._is_plain = weights.tolist() == [1.0]
        self._solved: dict[int, tuple[bytes, float, Flows]] = {}

    @staticmethod
    def of(network: Network, threads: int = 1, slices: Slicing | None = None) -> "Equilibria":
        """Solvers that have solved nothing yet."""
        solvers = [
            Equilibrium(period, slices=slices or fine_slices(network))
            for period in network.each_period()
        ]
        return _of_day(solvers, network, threads)

    def copy(self, threads: int) -> "Equilibria":
        """Independent solvers in the same state."""
        twin = copy.copy(self)
        twin.periods = [solver.copy() for solver in self.periods]
        twin.threads = threads
        twin._solved = {}
        return twin

    def on(self, network: Network) -> "Equilibria":
        """As `Equilibrium.on`."""
        periods = zip(self.periods, network.each_period(), strict=True)
        return _of_day([solver.on(period) for solver, period in periods], network, self.threads)

    def divided(self, slices: Slicing | None = None) -> "Equilibria":
        """These solvers, each after `Equilibrium.divide`, with other `slices` if they are given."""
        for solver in self.periods:
            solver.slices = slices or solver.slices
            solver.divide()
        return self

    def of_period(self, period: int) -> "Equilibria":
        """One period's solver, itself and not a copy. If periods are linked, only read it."""
        return Equilibria([self.periods[period]], np.ones(1), self.threads)

    def solve(
        self,
        tolls: Floats | None = None,
        *,
        weight: float = 0.0,
        surcharge: Floats | None = None,
        gap: float = 1e-10,
        max_iterations: int = 500,
        certify: bool = True,
        stop: Callable[[], object] | None = None,
    ) -> Flows:
        """As `Equilibrium.solve`. The periods run side by side if there are threads for it."""
        count = len(self.periods)
        surcharges = [None] * count if surcharge is None else np.split(surcharge, count, axis=1)

        def solve_period(period: int, period_surcharge: Floats | None, threads: int) -> Flows:
            solver = self.periods[period]
            solver.threads = threads
            return solver.solve(
                period_surcharge,
                weight=weight,
                surcharge=surcharges[period],
                gap=gap,
                max_iterations=max_iterations,
                certify=certify,
                stop=stop,
            )

        if self._is_plain:
            return solve_period(0, tolls, self.threads)
        by_period = [None] * count if tolls is None else list(tolls.reshape(count, -1))
        # A search often changes the prices of one period alone.
        keys = [
            b"".join(
                np.asarray(part).tobytes() for part in (weight, *period_terms) if part is not None
            )
            for period_terms in zip(by_period, surcharges, strict=True)
        ]
        due = [n for n in range(count) if count == 1 or certify or not self._holds(n, keys[n], gap)]

        def renew(period: int) -> None:
            flows = solve_period(period, by_period[period], -(-self.threads // len(due)))
            self._solved[period] = keys[period], flows.relative_gap, flows

        if min(self.threads, len(due)) > 1:
            with ThreadPoolExecutor(self.threads, thread_name_prefix="tollplan-period") as pool:
                list(pool.map(renew, due))
        else:
            list(map(renew, due))
        return _joined([self._solved[period][2] for period in range(count)], self.weights)

    def _holds(self, period: int, key: bytes, gap: float) -> bool:
        solved = self._solved.get(period)
        return solved is not None and solved[0] == key and solved[1] <= gap


class _LinkedEquilibria(Equilibria):
    """Periods that exchange trips with each other, or with transit."""

    are_linked = True

    def __init__(self, periods: Sequence[Equilibrium], day: Network, threads: int) -> None:
        super().__init__(periods, day.period_weights, threads)
        self._day, self._known = day, list[Shifts]()  # Copies share the list.

    def solve(
        self,
        tolls: Floats | None = None,
        *,
        weight: float = 0.0,
        surcharge: Floats | None = None,
        gap: float = 1e-10,
        max_iterations: int = 500,
        certify: bool = True,
        stop: Callable[[], object] | None = None,
    ) -> Flows:
        solvers = self.periods
        is_tolled = has_tolls(tolls, surcharge)
        count = len(solvers)
        has_anchor = not any(solver.demand.needs_anchor for solver in solvers)
        if not (weight or is_tolled or has_anchor):  # The trips are the given ones.
            return super().solve(gap=gap, max_iterations=max_iterations, stop=stop)
        by_period = [None] * count if tolls is None else tolls.reshape(count, -1)
        surcharges = [None] * count if surcharge is None else np.split(surcharge, count, axis=1)
        for solver in solvers:
            solver.threads = -(-self.threads // count)
        with ThreadPoolExecutor(self.threads, thread_name_prefix="tollplan-period") as pool:

            def for_each(work: Callable[[Any], object], items: Iterable[Any]) -> object:
                return list((pool.map if min(self.threads, count) > 1 else map)(work, items))

            if not has_anchor:
                for_each(lambda solver: solver.anchor(gap, stop), solvers)
            if is_tolled or any(solver.layout.is_sliced for solver in solvers):
                self.divided()  # All or none, since travellers keep their value of time.
            periods = [
                Iterations(solver, solver.settings(period_tolls, weight, more, gap), certify, stop)
                for solver, period_tolls, more in zip(solvers, by_period, surcharges, strict=True)
            ]
            flows = solve_together(self._shifts(), periods, max_iterations, certify, stop, for_each)
        return flows[0] if self._is_plain else _joined(flows, self.weights)

    def _shifts(self) -> Shifts:
        layouts = tuple(solver.layout for solver in self.periods)
        for known in self._known:
            if known.layouts == layouts:
                return known
        costs = [cast(ShiftingDemand, solver.demand).untolled_cost for solver in self.periods]
        self._known.append(shifts := Shifts(self._day, layouts, costs))
        return shifts


def _of_day(solvers: Sequence[Equilibrium], day: Network, threads: int) -> Equilibria:
    if day.shift_sensitivity:
        return _LinkedEquilibria(solvers, day, threads)
    return Equilibria(solvers, day.period_weights, threads)


def with_idle_links(flows: Flows, count: int, weights: Floats) -> Flows:
    """The flows with some more links in each period, which carry nothing."""
    periods = []
    for period_flow in period_flows(flows):
        by_link = {
            key.name: getattr(period_flow, key.name) for key in fields(Flows) if key.type is Floats
        }
        longer: dict[str, Any] = {
            name: np.concatenate([values, np.zeros((*values.shape[:-1], count))], axis=-1)
            for name, values in by_link.items()
        }
        periods.append(replace(period_flow, **longer))
    return _joined(periods, weights) if isinstance(flows, _DayFlows) else periods[0]


def _joined(periods: Sequence[Flows], weights: Floats) -> Flows:
    weighted = list(zip(weights.tolist(), periods, strict=True))
    loosest = max(periods, key=lambda flows: flows.relative_gap)
    sums: dict[str, Any] = {
        name: sum(weight * getattr(flows, name) for weight, flows in weighted) for name in _TOTALS
    }
    for name in ("link_flow", "class_flow", "weighted_flow", "valued_flow"):
        sums[name] = np.hstack([weight * getattr(flows, name) for weight, flows in weighted])
    return _DayFlows(
        **sums,
        travel_time=np.concatenate([flows.travel_time for flows in periods]),
        time_slope=np.concatenate([flows.time_slope / weight for weight, flows in weighted]),
        relative_gap=loosest.relative_gap,
        converged=all(flows.converged for flows in periods),
        iterations=max(flows.iterations for flows in periods),
        gaps=loosest.gaps,
        periods=tuple(periods),
    )
