"""Penalised block coordinate descent: the paper's Algorithms 1, 2 and 3.

The paper's symbols are kept here: u holds at most κ tolls, z is its unconstrained twin, and v are
flows that are nearly an equilibrium under z.
"""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats
from tollplan.pricing.curvature import overall_curvature
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.paper.parameters import PbcdParameters
from tollplan.pricing.points import TollPoints
from tollplan.pricing.traffic import Flows


def project(points: TollPoints, z: Floats, max_tolls: int) -> Floats:
    """The nearest prices with at most `max_tolls` points (Proposition 2)."""
    u = np.zeros(len(z))
    kept = points.largest(z, max_tolls)
    u[kept] = z[kept]
    return u


@dataclass(frozen=True, eq=False)
class _Iterate:
    u: Floats
    z: Floats
    v: Flows  # Its `beckmann` is f(z, v).
    user_equilibrium: Flows  # S(z). Its `beckmann` is V(z).
    phi: float

    @property
    def gap_violation(self) -> float:
        return max(self.v.beckmann - self.user_equilibrium.beckmann, 0.0) / self.v.beckmann


class Algorithms:
    """One run of Algorithm 2."""

    def __init__(
        self, evaluator: Evaluator, parameters: PbcdParameters, rho1: float, rho2: float
    ) -> None:
        self.evaluator = evaluator
        self.settings = parameters
        self.rho1 = rho1
        self.rho2 = rho2
        self.unit = evaluator.problem.typical_price
        self.outer = 0
        self.converged = False
        self.history: list[dict[str, float]] = []
        problem = evaluator.problem
        self.curvature = overall_curvature(problem)
        self.stiffest = self.curvature.max() * problem.scale / problem.curvature_ratio
        self.height = 1.0  # Of Φ above the optimum, as an excess delay.

    @property
    def accuracy(self) -> float:
        """Φ magnifies an assignment's error by ρ₁, so the assignments tighten as that grows."""
        problem = self.evaluator.problem
        if self.settings.gap:
            return self.settings.gap * problem.untolled.social_cost / problem.scale
        return self.settings.inner_tolerance * max(self.height, 1e-4) / (1.0 + self.rho1)

    def penalty_loop(self, z: Floats) -> Floats:
        """Algorithm 2. Returns u."""
        settings = self.settings
        feasible = self.evaluator.points.lowest
        feasible_total = self.evaluator.traffic.assign(feasible, self.accuracy).social_cost
        iterate = self.minimise_u_v(z)
        # At its least value Υ would throw away starts that pass through poor schemes to good ones.
        upsilon = settings.upsilon or feasible_total + 10 * self.evaluator.problem.scale
        upsilon = max(upsilon, feasible_total, iterate.phi)
        for self.outer in range(1, settings.max_outer + 1):
            iterate = self.block_descent(iterate)
            self.evaluator.value(self.evaluator.points.snap(iterate.u))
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
        floor = self.evaluator.problem.least_cost
        for inner in range(1, self.settings.max_inner + 1):
            after = self.minimise_u_v(*self.minimise_z(iterate))
            fall = iterate.phi - after.phi
            if fall > 0:  # Only the assignments' error can make it otherwise.
                iterate = after
                self.height = max(iterate.phi - floor, 0.0) / self.evaluator.problem.scale
                self.record(iterate, inner)
            if fall <= self.settings.inner_tolerance * (iterate.phi - floor):
                break
        return iterate

    def minimise_u_v(self, z: Floats, user_equilibrium: Flows | None = None) -> _Iterate:
        """Problems (15) and (16)."""
        evaluator = self.evaluator
        u = project(evaluator.points, z, evaluator.max_tolls)
        v = evaluator.traffic.assign(z, self.accuracy, self.rho1)
        user_equilibrium = user_equilibrium or evaluator.traffic.assign(z, self.accuracy)
        phi = v.social_cost + self.rho1 * (v.beckmann - user_equilibrium.beckmann)
        return _Iterate(u, z, v, user_equilibrium, phi + self.rho2 * float((u - z) @ (u - z)))

    def minimise_z(self, iterate: _Iterate) -> tuple[Floats, Flows]:
        """Algorithm 3: projected gradient with Barzilai-Borwein steps. Returns z and S(z)."""
        evaluator = self.evaluator
        settings = self.settings
        lower, upper = evaluator.points.lowest, evaluator.points.ceiling
        flow = evaluator.traffic.paying_flow(iterate.v)

        def g(z: Floats, user_equilibrium: Flows) -> tuple[float, Floats]:
            gap = float(flow @ (z - iterate.z)) - (
                user_equilibrium.beckmann - iterate.user_equilibrium.beckmann
            )
            pull = self.rho1 * (flow - evaluator.traffic.paying_flow(user_equilibrium))
            away = z - iterate.u
            return self.rho1 * gap + self.rho2 * float(away @ away), pull + 2 * self.rho2 * away

        z, user_equilibrium = iterate.z, iterate.user_equilibrium
        value, gradient = g(z, user_equilibrium)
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
                user_equilibrium_ahead = evaluator.traffic.assign(ahead, self.accuracy)
                value_ahead, gradient_ahead = g(ahead, user_equilibrium_ahead)
                if value_ahead <= value + settings.sigma * (gradient @ (ahead - z)):
                    break
                step *= settings.eta
            else:
                break
            s = ahead - z
            y = gradient_ahead - gradient
            step = float(s @ s / (s @ y)) if s @ y > 0 else settings.alpha_max
            step = min(max(step, settings.alpha_min), settings.alpha_max)
            z = ahead
            user_equilibrium = user_equilibrium_ahead
            value = value_ahead
            gradient = gradient_ahead
        return z, user_equilibrium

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
