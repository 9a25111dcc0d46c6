"""Demand curves: a pair's trips over its given trips, against its cost over its given cost.

To add one, give it a name in `CURVES` and a branch in each function. It must fall as cost rises,
and pass through (1, 1) with the slope −`elasticity`, which is above 0 here.
"""

import math

from tollplan._jit import kernel

CURVES = ("power", "exponential", "linear")
POWER, EXPONENTIAL, LINEAR = range(len(CURVES))
# A smaller elasticity moves no digit of the trips, and its inverse curve is all rounding.
LEAST_ELASTICITY, MOST_ELASTICITY = 1e-12, 10.0

# A smaller share is lost in the rounding of the flows, and none at all would be worth infinity.
_LEAST_SHARE = 1e-16
# The power curve has no end of trips at no cost.
_LEAST_RATIO = 1e-6


@kernel
def share_at(curve: int, elasticity: float, ratio: float) -> float:
    """The share of the given trips that is made at `ratio` times the given cost."""
    if curve == POWER:
        return math.exp(-elasticity * math.log(max(ratio, _LEAST_RATIO)))
    fall = elasticity * (ratio - 1.0)
    return math.exp(-fall) if curve == EXPONENTIAL else max(1.0 - fall, 0.0)


@kernel
def ratio_at(curve: int, elasticity: float, share: float) -> float:
    """The inverse curve: what the last trip of a share is worth, over the given cost."""
    if curve == LINEAR:
        return 1.0 + (1.0 - share) / elasticity
    fall = -math.log(max(share, _LEAST_SHARE)) / elasticity
    return math.exp(fall) if curve == POWER else 1.0 + fall


@kernel
def steepness(curve: int, elasticity: float, share: float, ratio: float) -> float:
    """How fast the share falls as the ratio rises, at a point of the curve."""
    if curve == POWER:
        return elasticity * share / ratio
    return elasticity * share if curve == EXPONENTIAL else elasticity


@kernel
def area_forgone(curve: int, elasticity: float, share: float, ratio: float) -> float:
    """The area under the inverse curve, from a point of it to a share of 1."""
    if curve == LINEAR:
        return (1.0 - share) * (1.0 + ratio) / 2
    if curve == EXPONENTIAL:
        return 1.0 - share * ratio + (1.0 - share) / elasticity
    power = 1.0 - 1.0 / elasticity
    if abs(power) > 0.01:
        return (1.0 - share * ratio) / power
    fall = math.log(max(share, _LEAST_SHARE))  # The form above cancels near an elasticity of 1.
    return -math.expm1(power * fall) / power if power else -fall
