"""PBCD's parameters, and the portfolio of starts that stands in for hand tuning."""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.pricing.problem import TollProblem

# ρ₁, and ρ₂ over the stiffness. These start from no tolls; further runs draw all three at random.
_FIRST_RUNS = ((1.0, 3.0), (0.3, 1.0), (3.0, 3.0), (0.1, 0.3))
_WORK = 5e6
_MOST_STARTS = 48


@dataclass(frozen=True, kw_only=True)
class PbcdParameters:
    """The parameters of the paper's algorithms. Those left as None are scaled to the network.

    Attributes:
        rho1, rho2: The first penalties, on the equilibrium gap and on ‖u − z‖².
        gamma1, gamma2: The factors by which they grow.
        start: The first z: one toll for all, or one for each link.
        max_toll: The cap û: one for all, or one for each link.
        starts: How many runs to try. One, if `rho1`, `rho2` and `start` are all given.
        upsilon: The safeguard Υ. It is raised to the least value that Algorithm 2 allows.
        epsilon1, epsilon2: Algorithm 2 ends when both relative violations are this small.
        max_outer, max_inner, max_gradient_steps: The most rounds of Algorithms 2, 1 and 3.
        inner_tolerance: Algorithm 1 ends when Φ falls by this share of its excess over F*.
        gradient_tolerance: Algorithm 3 ends when the projected gradient shrinks to this share.
        alpha_min, alpha_max, eta, sigma: Algorithm 3's step bounds and line search.
        gap: The relative gap of each assignment.
        polish: Whether to optimise the levels on the chosen links at the end.
    """

    rho1: float | None = None
    rho2: float | None = None
    gamma1: float = 1.8
    gamma2: float = 5.0
    start: ArrayLike | None = None
    max_toll: ArrayLike | None = None
    starts: int | None = None
    upsilon: float | None = None
    epsilon1: float = 1e-4
    epsilon2: float = 1e-3
    max_outer: int = 40
    max_inner: int = 25
    max_gradient_steps: int = 10
    inner_tolerance: float = 1e-3
    gradient_tolerance: float = 0.1
    alpha_min: float = 1e-20
    alpha_max: float = 1e20
    eta: float = 0.1
    sigma: float = 0.01
    gap: float | None = None
    polish: bool = True

    def __post_init__(self) -> None:
        ranges = {
            (0.0, np.inf): "rho1 rho2 upsilon epsilon1 epsilon2 alpha_min starts max_outer "
            "max_inner max_gradient_steps",
            (1.0, np.inf): "gamma1 gamma2",
            (0.0, 1.0): "eta sigma gap inner_tolerance gradient_tolerance",
            (self.alpha_min, np.inf): "alpha_max",
        }
        problems = [
            f"PBCD parameter {name}: {value!r} must lie strictly between {low:g} and {high:g}."
            for (low, high), names in ranges.items()
            for name in names.split()
            if (value := getattr(self, name)) is not None and not low < value < high
        ]
        problems += [
            f"PBCD parameter {name}: {value!r} must be a whole number."
            for name in ("starts", "max_outer", "max_inner", "max_gradient_steps")
            if not isinstance(value := getattr(self, name), Integral | None)
        ]
        if problems:
            raise InputError(*problems)


def capped(problem: TollProblem, parameters: PbcdParameters) -> TollProblem:
    """The problem under the parameters' caps as well as its own."""
    if parameters.max_toll is None:
        return problem
    cap = np.minimum(problem.points.cap, _by_point(problem, "max_toll", parameters.max_toll))
    points = replace(problem.points, cap=cap)
    if (points.lowest > points.ceiling).any():
        raise InputError("PBCD parameter max_toll: a required point's cap is below its least toll.")
    return replace(problem, points=points)


def portfolio(
    problem: TollProblem, parameters: PbcdParameters, seed: int, start: Floats | None
) -> list[dict[str, float | Floats]]:
    """The first penalties and the first z of each run."""
    if parameters.start is not None:
        start = _by_point(problem, "start", parameters.start)
    fixed = start is not None and parameters.rho1 and parameters.rho2
    affordable = int(np.clip(_WORK / problem.sweep_work, 2, _MOST_STARTS))
    random, unit = np.random.default_rng(seed), problem.typical_price
    # At this ρ₂, moving every toll by its marginal price costs as much as tolls can save.
    stiffness = problem.possible_saving / max(np.sum(problem.marginal_prices**2), unit**2)
    runs: list[dict[str, float | Floats]] = []
    for run in range(parameters.starts or (1 if fixed else affordable)):
        rho1, rho2 = _FIRST_RUNS[run % len(_FIRST_RUNS)]
        z = np.zeros(len(problem.points))
        if run >= len(_FIRST_RUNS):
            rho1, rho2 = 10 ** random.uniform(-0.7, 0.7), 10 ** random.uniform(-1.0, 0.8)
            z = random.exponential(unit * 10 ** random.uniform(-1.5, -0.2), len(z))
        runs.append(
            {
                "rho1": parameters.rho1 or rho1,
                "rho2": parameters.rho2 or rho2 * stiffness,
                "z": z if start is None else start,
            }
        )
    return runs


def _by_point(problem: TollProblem, name: str, values: ArrayLike) -> Floats:
    """The least value among each point's links."""
    real = ~problem.network.links.virtual
    by_link = np.zeros(len(real))
    try:
        by_link[real] = values
    except (TypeError, ValueError):
        raise InputError(
            f"PBCD parameter {name}: give one number, or one for each of the {real.sum():,} links."
        ) from None
    if not (by_link >= 0).all() or (name == "start" and np.isinf(by_link).any()):
        raise InputError(f"PBCD parameter {name}: every toll must be a number, 0 or more.")
    least = np.full(len(problem.points) + 1, np.inf)
    np.minimum.at(least, problem.points.link_point, by_link)
    return least[:-1]
