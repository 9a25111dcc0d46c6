"""Tries prices on the network, and remembers the best scheme that obeys the rules."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Watch

# Excess delays closer than this are the same. It is a ten-thousandth of a percentage point.
SAME_DELAY = 1e-6
_TIGHTEST_GAP = 1e-13
_MAX_ITERATIONS = 60
_THREAD_WORK = 200_000


class OutOfTime(Exception):
    """The watch has told the work to stop."""


class Trials:
    """Warm assignments for one task. Values are excess delays, so that no unit matters."""

    def __init__(self, problem: TollProblem, max_tolls: int, watch: Watch) -> None:
        self.problem = problem
        self.points = problem.points
        self.max_tolls = max_tolls
        self.watch = watch
        self.selfish = problem.equilibrium(watch.threads)
        self.sweeps = 0
        self.best_prices = self.points.lowest
        self.best_delay = np.inf if self.best_prices.any() else 1.0
        self._weight = problem.network.toll_weight * problem.network.pce
        self._share = problem.possible_saving / problem.untolled.total_travel_time

    @cached_property
    def blended(self) -> Equilibrium:
        return self.problem.equilibrium(self.watch.threads, optimal=True)

    def assign(self, prices: Floats, accuracy: float, rho: float | None = None) -> Flows:
        """The user equilibrium, or with `rho` the flows that minimise F + ρ·f.

        The flows' excess cost is at most `accuracy` times the possible saving.
        """
        return self._counted(self._solve(prices, accuracy, rho))

    def _assign_both(self, prices: Floats, rho: float, accuracy: float) -> tuple[Flows, Flows]:
        """Only sweeps share threads, so two assignments side by side use them better."""
        blend = partial(self._solve, prices, accuracy / (1.0 + rho), rho)
        if self.watch.threads == 1 or self.problem.sweep_work < _THREAD_WORK:
            return self.assign(prices, accuracy / rho), self._counted(blend())
        with ThreadPoolExecutor(1) as pool:
            blended = pool.submit(blend)
            return self.assign(prices, accuracy / rho), self._counted(blended.result())

    def _solve(self, prices: Floats, accuracy: float, rho: float | None) -> Flows:
        solver = self.selfish if rho is None else self.blended
        return solver.solve(
            self.points.link_tolls(prices),
            weight=0.0 if rho is None else 1.0 / (1.0 + rho),
            gap=max(accuracy * self._share, _TIGHTEST_GAP),
            max_iterations=_MAX_ITERATIONS,
            certify=False,
            stop=self.watch.stopped,
        )

    def _counted(self, flows: Flows) -> Flows:
        self.sweeps += flows.iterations + 1
        if self.watch.stopped():
            raise OutOfTime
        return flows

    def paying_flow(self, flows: Flows) -> Floats:
        """The derivative of Beckmann's function by each point's price."""
        return self.points.sum_links(self._weight @ flows.class_flow)

    def delay(self, prices: Floats, accuracy: float = SAME_DELAY / 30) -> float:
        """The excess delay at equilibrium. The scheme is kept if it is valid and the best yet."""
        total = self.assign(prices, accuracy).total_travel_time
        delay = self.problem.excess_delay(total)
        if delay < self.best_delay and self.points.allows(prices, self.max_tolls):
            self.keep(prices, delay)
        return delay

    def keep(self, prices: Floats, delay: float) -> None:
        """Take a valid scheme as the best."""
        self.best_prices, self.best_delay = prices.copy(), delay
        self.watch.offer(self.best_prices, self._total(delay))

    def smoothed(self, prices: Floats, rho: float, accuracy: float) -> tuple[float, Floats]:
        """ψ(z) = min over v of F(v) + ρ·(f(z, v) − V(z)), as an excess delay, and its gradient.

        It is smooth, lies below the true excess delay, and tends to it as ρ grows.
        """
        selfish, blended = self._assign_both(prices, rho, accuracy)
        value = blended.total_travel_time + rho * (blended.beckmann - selfish.beckmann)
        gradient = rho * (self.paying_flow(blended) - self.paying_flow(selfish))
        saving = self.problem.possible_saving
        return (value - self.problem.optimal.total_travel_time) / saving, gradient / saving

    def attempt(self, work: Callable[[], object], **extras: Any) -> Found:
        """Do some work until it ends or is stopped, and return the best scheme."""
        with suppress(OutOfTime):
            work()
            if self.best_delay == np.inf:
                self.delay(self.best_prices)
        reason = self.watch.stopped() or "converged"
        return Found(self.best_prices, self._total(self.best_delay), reason, **extras)

    def _total(self, delay: float) -> float:
        return self.problem.optimal.total_travel_time + delay * self.problem.possible_saving


def best_of(problem: TollProblem, results: list[Found], watch: Watch) -> Found:
    """The best of several results. Among equals, the first with the fewest tolls."""
    least = min(found.total for found in results) + SAME_DELAY * problem.possible_saving
    best = min(
        (found for found in results if found.total <= least),
        key=lambda found: problem.points.count(found.prices),
    )
    reason = watch.stopped() or best.stop_reason
    return Found(best.prices, best.total, reason, best.history, best.details)


def no_tolls(problem: TollProblem) -> Found:
    """The answer where no toll can help."""
    return Found(problem.points.lowest, problem.untolled.total_travel_time, "no_toll_can_help")
