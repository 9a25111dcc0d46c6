"""Volume-delay functions.

To add one, give it a row in `FUNCTIONS` and a branch in `delay` and in `delay_integral`. It must
be increasing and convex in the flow (the paper's Assumption 1).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan._jit import kernel


@dataclass(frozen=True)
class DelayFunction:
    """What readers and validation need to know of a function. Callables take alpha, then beta."""

    name: str
    default_alpha: float
    default_beta: Callable[[Floats], Floats]
    accepts: Callable[[Floats, Floats], Mask]
    requirement: str
    needs_capacity: Callable[[Floats, Floats], Mask]


FUNCTIONS = (
    DelayFunction(
        name="bpr",
        default_alpha=0.15,
        default_beta=lambda alpha: np.full_like(alpha, 4.0),
        accepts=lambda alpha, beta: (alpha >= 0) & (beta >= 0),
        requirement="alpha and beta must be 0 or more",
        needs_capacity=lambda alpha, beta: (alpha > 0) & (beta > 0),
    ),
    DelayFunction(
        name="conical",
        default_alpha=4.0,
        default_beta=lambda alpha: (2 * alpha - 1) / np.where(alpha > 1, 2 * alpha - 2, np.nan),
        accepts=lambda alpha, beta: (
            (alpha > 0) & (beta > 0) & (2 + np.hypot(alpha, beta) >= alpha + beta)
        ),
        requirement="alpha must exceed 1 (or be positive, with a positive beta that keeps "
        "the time from being negative)",
        needs_capacity=lambda alpha, _: np.ones(len(alpha), dtype=bool),
    ),
)
BPR, CONICAL = range(len(FUNCTIONS))

# A power below 1 has an infinite slope at zero flow, where no Newton step could start.
_LEAST_RATIO = 1e-12


@kernel
def delay(function: int, alpha: float, beta: float, ratio: float) -> tuple[float, float, float]:
    """Time over free-flow time at `ratio` = flow / capacity: g, g′ and ratio · g″."""
    if function == CONICAL:
        spare = alpha * (1.0 - ratio)
        root = math.sqrt(spare * spare + beta * beta)
        curvature = (alpha * beta) ** 2 / root**3
        return 2.0 + root - spare - beta, alpha * (1.0 - spare / root), ratio * curvature
    if alpha == 0.0 or beta == 0.0:
        return 1.0 + alpha, 0.0, 0.0
    if beta == 4.0:
        rise = alpha * ratio * ratio * ratio
    else:
        rise = alpha * max(ratio, _LEAST_RATIO) ** (beta - 1.0)
    return 1.0 + rise * ratio, beta * rise, beta * (beta - 1.0) * rise


@kernel
def delay_integral(function: int, alpha: float, beta: float, ratio: float) -> float:
    """The mean of g from 0 to `ratio`."""
    if function == CONICAL:
        if ratio < 1e-6:  # The closed form cancels here.
            return delay(function, alpha, beta, ratio / 2)[0]
        area = _hyperbola_area(alpha, beta) - _hyperbola_area(alpha * (1.0 - ratio), beta)
        return 2.0 - beta - alpha * (1.0 - ratio / 2) + area / (alpha * ratio)
    return 1.0 + (delay(function, alpha, beta, ratio)[0] - 1.0) / (beta + 1.0)


@kernel
def _hyperbola_area(end: float, beta: float) -> float:
    return (end * math.hypot(end, beta) + beta * beta * math.asinh(end / beta)) / 2
