"""The portfolio of starts that stands in for hand tuning PBCD, and the caps of its parameters."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.pricing.paper.parameters import PbcdParameters
from tollplan.pricing.problem import TollProblem

# ρ₁, and ρ₂ over the stiffness. These start from no tolls; further runs draw all three at random.
_FIRST_RUNS = ((1.0, 3.0), (0.3, 1.0), (3.0, 3.0), (0.1, 0.3))


@dataclass(frozen=True, eq=False)
class Start:
    """The first penalties and the first z of one run."""

    rho1: float
    rho2: float
    z: Floats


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
) -> list[Start]:
    """The first penalties and the first z of each run."""
    if parameters.start is not None:
        start = _by_point(problem, "start", parameters.start)
    fixed = start is not None and parameters.rho1 and parameters.rho2
    random = np.random.default_rng(seed)
    unit = problem.typical_price
    # At this ρ₂, moving every toll by its marginal price costs as much as tolls can save.
    stiffness = problem.scale / max(np.sum(problem.marginal_prices**2), unit**2)
    runs: list[Start] = []
    for run in range(parameters.starts or (1 if fixed else problem.effort.pbcd_starts)):
        rho1, rho2 = _FIRST_RUNS[run % len(_FIRST_RUNS)]
        z = np.zeros(len(problem.points))
        if run >= len(_FIRST_RUNS):
            rho1 = 10 ** random.uniform(-0.7, 0.7)
            rho2 = 10 ** random.uniform(-1.0, 0.8)
            z = random.exponential(unit * 10 ** random.uniform(-1.5, -0.2), len(z))
        rho1 = parameters.rho1 or rho1
        rho2 = parameters.rho2 or rho2 * stiffness
        runs.append(Start(rho1, rho2, z if start is None else start))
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
