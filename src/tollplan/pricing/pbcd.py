"""Penalised block coordinate descent: the paper's Algorithms 1, 2 and 3.

The paper's symbols are kept here: u holds at most κ tolls, z is its unconstrained twin, and v are
flows that are nearly an equilibrium under z.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Flows
from tollplan.errors import InputError
from tollplan.pricing.levels import polish
from tollplan.pricing.model import overall_curvature
from tollplan.pricing.pbcd_parameters import PbcdParameters, capped, portfolio
from tollplan.pricing.points import TollPoints
from tollplan.pricing.powell import powell_levels
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search, Task, Watch
from tollplan.pricing.trials import Trials, best_of, no_tolls

__all__ = ["PbcdParameters", "pbcd", "pbcd_prime", "project"]


def pbcd(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """Run Algorithm 2 from each start of the portfolio, and keep the best scheme."""
    parameters = search.parameters or PbcdParameters()
    ceiling = capped(problem, parameters).points.ceiling
    if search.start is not None and (search.start > ceiling).any():
        raise InputError("The starting scheme exceeds the PBCD parameter max_toll.")
    if not problem.can_help:
        return no_tolls(problem)
    runs = portfolio(problem, parameters, search.seed, search.start)
    settings = asdict(replace(parameters, start=None))
    if parameters.max_toll is not None:
        settings["max_toll"] = np.asarray(parameters.max_toll, dtype=float)
    shared: dict[str, Any] = {"max_tolls": max_tolls, "settings": settings}
    results: list[Found] = []
    for done in range(0, len(runs), 4):
        tasks = [shared | run for run in runs[done : done + 4]]
        if done >= max(len(runs) / 2, 8) and parameters.start is None and search.start is None:
            # The later runs start near the best scheme so far.
            near = best_of(problem, results, search.watch).prices
            tasks = [task | {"z": task["z"] + near} for task in tasks]
        results += search.run(problem, _run, tasks)
        search.progress(len(results) / len(runs))
        best = best_of(problem, results, search.watch)
        if search.watch.stopped() or problem.excess_delay(best.total) < 1e-6:
            break
    return best


def pbcd_prime(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    """PBCD's points, with Powell's levels."""
    found = pbcd(problem, max_tolls, search.turn(0, 2))
    if search.watch.stopped() or not problem.can_help:
        return found
    problem = capped(problem, search.parameters or PbcdParameters())
    levels = powell_levels(
        problem, max_tolls, search.turn(1, 2), problem.points.support(found.prices)
    )
    return (
        replace(levels, stop_reason="time_limit") if found.stop_reason == "time_limit" else levels
    )


def project(points: TollPoints, z: Floats, max_tolls: int) -> Floats:
    """The nearest prices with at most `max_tolls` points (Proposition 2)."""
    u, kept = np.zeros(len(z)), points.largest(z, max_tolls)
    u[kept] = z[kept]
    return u


@dataclass(frozen=True, eq=False)
class _Iterate:
    u: Floats
    z: Floats
    v: Flows  # Its `beckmann` is f(z, v).
    selfish: Flows  # S(z). Its `beckmann` is V(z).
    phi: float

    @property
    def gap_violation(self) -> float:
        return max(self.v.beckmann - self.selfish.beckmann, 0.0) / self.v.beckmann


class _Run:
    """One run of Algorithm 2."""

    def __init__(
        self, trials: Trials, parameters: PbcdParameters, rho1: float, rho2: float
    ) -> None:
        self.trials, self.settings = trials, parameters
        self.rho1, self.rho2 = rho1, rho2
        self.unit = trials.problem.typical_price
        self.outer, self.converged = 0, False
        self.history: list[dict[str, float]] = []
        problem = trials.problem
        self.curvature = overall_curvature(problem)
        self.stiffest = self.curvature.max() * problem.possible_saving / problem.bend
        self.height = 1.0  # Of Φ above the optimum, as an excess delay.

    @property
    def accuracy(self) -> float:
        """Φ magnifies an assignment's error by ρ₁, so the assignments tighten as that grows."""
        problem = self.trials.problem
        if self.settings.gap:
            return self.settings.gap * problem.untolled.total_travel_time / problem.possible_saving
        return self.settings.inner_tolerance * max(self.height, 1e-4) / (1.0 + self.rho1)

    def penalty_loop(self, z: Floats) -> Floats:
        """Algorithm 2. Returns u."""
        settings, feasible = self.settings, self.trials.points.lowest
        feasible_total = self.trials.assign(feasible, self.accuracy).total_travel_time
        iterate = self.minimise_u_v(z)
        # At its least value Υ would throw away starts that pass through poor schemes to good ones.
        upsilon = settings.upsilon or feasible_total + 10 * self.trials.problem.possible_saving
        upsilon = max(upsilon, feasible_total, iterate.phi)
        for self.outer in range(1, settings.max_outer + 1):
            iterate = self.block_descent(iterate)
            self.trials.delay(self.trials.points.snap(iterate.u))
            if (
                iterate.gap_violation <= settings.epsilon1
                and self.toll_violation(iterate) <= settings.epsilon2
            ):
                self.converged = True
                break
            self.rho1 *= settings.gamma1
            self.rho2 *= settings.gamma2
            iterate = self.minimise_u_v(iterate.z)
            if iterate.phi > upsilon:
                iterate = self.minimise_u_v(feasible)
        return iterate.u

    def block_descent(self, iterate: _Iterate) -> _Iterate:
        """Algorithm 1, from an iterate whose u and v are the best for its z."""
        self.record(iterate, 0)
        floor = self.trials.problem.optimal.total_travel_time
        for inner in range(1, self.settings.max_inner + 1):
            after = self.minimise_u_v(*self.minimise_z(iterate))
            fall = iterate.phi - after.phi
            if fall > 0:  # Only the assignments' error can make it otherwise.
                iterate = after
                self.height = self.trials.problem.excess_delay(iterate.phi)
                self.record(iterate, inner)
            if fall <= self.settings.inner_tolerance * (iterate.phi - floor):
                break
        return iterate

    def minimise_u_v(self, z: Floats, selfish: Flows | None = None) -> _Iterate:
        """Problems (15) and (16)."""
        trials = self.trials
        u = project(trials.points, z, trials.max_tolls)
        v = trials.assign(z, self.accuracy, self.rho1)
        selfish = selfish or trials.assign(z, self.accuracy)
        phi = v.total_travel_time + self.rho1 * (v.beckmann - selfish.beckmann)
        return _Iterate(u, z, v, selfish, phi + self.rho2 * float((u - z) @ (u - z)))

    def minimise_z(self, iterate: _Iterate) -> tuple[Floats, Flows]:
        """Algorithm 3: projected gradient with Barzilai-Borwein steps. Returns z and S(z)."""
        trials, settings = self.trials, self.settings
        lower, upper = trials.points.lowest, trials.points.ceiling
        flow = trials.paying_flow(iterate.v)

        def g(z: Floats, selfish: Flows) -> tuple[float, Floats]:
            gap = float(flow @ (z - iterate.z)) - (selfish.beckmann - iterate.selfish.beckmann)
            pull = self.rho1 * (flow - trials.paying_flow(selfish))
            away = z - iterate.u
            return self.rho1 * gap + self.rho2 * float(away @ away), pull + 2 * self.rho2 * away

        z, selfish = iterate.z, iterate.selfish
        value, gradient = g(z, selfish)
        # The paper's first step of 1, in units in which g has a curvature of about 1.
        unit_step = step = 1 / (self.rho1 * self.stiffest + 2 * self.rho2)
        first_size = None
        for _ in range(settings.max_gradient_steps):
            size = np.linalg.norm(np.clip(z - unit_step * gradient, lower, upper) - z)
            first_size = first_size or size
            if size <= settings.gradient_tolerance * first_size:
                break
            for _ in range(6):
                ahead = np.clip(z - step * gradient, lower, upper)
                selfish_ahead = trials.assign(ahead, self.accuracy)
                value_ahead, gradient_ahead = g(ahead, selfish_ahead)
                if value_ahead <= value + settings.sigma * (gradient @ (ahead - z)):
                    break
                step *= settings.eta
            else:
                break
            s, y = ahead - z, gradient_ahead - gradient
            step = float(s @ s / (s @ y)) if s @ y > 0 else settings.alpha_max
            step = min(max(step, settings.alpha_min), settings.alpha_max)
            z, selfish, value, gradient = ahead, selfish_ahead, value_ahead, gradient_ahead
        return z, selfish

    def toll_violation(self, iterate: _Iterate) -> float:
        size = max(float(np.linalg.norm(iterate.u)), self.unit)
        return float(np.linalg.norm(iterate.u - iterate.z)) / size

    def record(self, iterate: _Iterate, inner: int) -> None:
        self.history.append(
            {
                "outer": self.outer,
                "inner": inner,
                "phi": iterate.phi,
                "gap_violation": iterate.gap_violation,
                "toll_violation": self.toll_violation(iterate),
                "rho1": self.rho1,
                "rho2": self.rho2,
            }
        )


def _run(problem: TollProblem, task: Task, watch: Watch) -> Found:
    parameters = PbcdParameters(**task["settings"])
    problem = capped(problem, parameters)
    trials, points = Trials(problem, task["max_tolls"], watch), problem.points
    run = _Run(trials, parameters, task["rho1"], task["rho2"])

    def work() -> None:
        u = run.penalty_loop(np.clip(task["z"], points.lowest, points.ceiling))
        if parameters.polish:
            polish(trials, u, points.support(u), run.curvature, 10.0)

    found = trials.attempt(work)
    reason = watch.stopped() or ("converged" if run.converged else "work_limit")
    return replace(found, stop_reason=reason, history=tuple(run.history))
