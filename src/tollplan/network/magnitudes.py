"""The range of numbers within which the kernels cannot overflow."""

import numpy as np

from tollplan._arrays import Mask
from tollplan.network.delay import BPR
from tollplan.network.model import Links

LARGEST = 1e15
# The solvers square costs, so these stay below the root of the largest float.
_MOST_DIGITS = 150


def overflowing(links: Links, flow: float) -> Mask:
    """The open links whose total cost would be out of range if they carried `flow`."""
    is_open = np.isfinite(links.free_flow_time)
    ratio_digits = np.maximum(np.log10(max(flow, 1.0)) - np.log10(links.capacity), 0.0)
    power = np.where((links.function == BPR) & (links.alpha > 0), links.beta, 1.0)
    scale = np.maximum(links.alpha, 1.0) * np.maximum(links.free_flow_time, 1.0) * max(flow, 1.0)
    digits = np.maximum(power, 2.0) * ratio_digits + np.log10(scale * (1.0 + power))
    return np.asarray(is_open & (digits > _MOST_DIGITS))
