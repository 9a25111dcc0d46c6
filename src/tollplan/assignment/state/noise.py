"""Route noise: the lasting difference with which a slice of travellers sees each link's time.

A difference is a gamma variable less its mean, and none is stored. A slice's key times a link's key
picks one of some equally likely values from a small table, which links of like length share. Keys
follow from the ids of zones and nodes, so neither the order of rows nor a new road changes a draw.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tollplan._arrays import Floats, Ints, Labels
from tollplan._jit import kernel
from tollplan.network.delay import delay
from tollplan.network.model import UNITS_PER_HOUR, Links, Network

_REFERENCE_MINUTES = 10.0  # A route of this length is seen with a deviation of the noise's share.
_VALUE_BITS = 8
_VALUES = 2**_VALUE_BITS
# The table's gamma shapes. A link takes the one just below its own, and keeps its own variance.
_SHAPES = 2.0 ** np.arange(-10, 12.1, 0.25)


class Noise(NamedTuple):
    """What each arc needs for its differences. Without noise, the arrays are empty."""

    key: Ints  # By arc, as are the next two. It is odd.
    row: Ints  # Where its part of `values` begins.
    deviation: Floats  # In the network's time unit.
    values: NDArray[np.float32]  # For each shape in turn, with a mean of 0 and a variance of 1.


NO_NOISE = Noise(
    np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0), np.zeros(0, np.float32)
)


def arc_noise(network: Network, arc_link: Ints) -> Noise:
    """The noise of some arcs. Any that stand for turns come after the network's last link."""
    assert network.time_unit is not None
    per_minute = UNITS_PER_HOUR[network.time_unit] / 60
    scale = _REFERENCE_MINUTES * per_minute * network.route_noise**2
    time = _empty_road_times(network.links)
    shape = time / scale

    # No time may be negative. The lowest value of a shape is not much below minus its root.
    table = _standard_values()
    depth = -table[:, 0].astype(float)
    rows = np.minimum(
        np.searchsorted(_SHAPES, shape, side="right"),
        np.searchsorted(depth, np.sqrt(shape), side="right"),
    )
    row = np.maximum(rows - 1, 0)
    deviation = np.minimum(np.sqrt(scale * time), (1 - 1e-9) * time / depth[row])

    def by_arc(by_link: np.ndarray) -> np.ndarray:
        return np.append(by_link, by_link.dtype.type(0))[np.minimum(arc_link, len(by_link))]

    first_value = (row * _VALUES).astype(np.uint32)
    return Noise(by_arc(_link_keys(network)), by_arc(first_value), by_arc(deviation), table.ravel())


def slice_keys(zone_ids: Labels, zone: Ints, number: Ints, sample: int) -> Ints:
    """The key of each slice, given its zone and its number there. Each `sample` has other draws."""
    pair, is_second = np.divmod(number, 2)
    key = _hashed(pd.DataFrame({"zone": _hashed_ids(zone_ids)[zone], "pair": pair, "set": sample}))
    # The negative of a key sees every link from the other end of its range, so their errors cancel.
    return np.where(is_second, -key, key)


@kernel
def key_of(keys: Ints, origin: int) -> int:
    """A slice's key, or 0 where there is no noise."""
    return keys[origin] if len(keys) else np.uint32(0)  # type: ignore[return-value]


@kernel
def difference(noise: Noise, slice_key: int, arc: int) -> float:
    """How much longer an arc seems to a slice than it is."""
    place = np.uint32(slice_key * noise.key[arc]) >> np.uint32(32 - _VALUE_BITS)
    seen: float = noise.deviation[arc] * noise.values[noise.row[arc] + place]
    return seen


@cache
def _standard_values() -> NDArray[np.float32]:
    """For each shape, the means of its equally likely parts, in rising order and standardised."""
    from scipy.special import gammainc, gammaincinv

    shape = _SHAPES[:, None]
    cuts = gammaincinv(shape, np.linspace(0.0, 1.0, _VALUES + 1))
    means = np.diff(gammainc(shape + 1, cuts))
    standard = (means - means.mean(axis=1, keepdims=True)) / means.std(axis=1, keepdims=True)
    return np.asarray(standard, dtype=np.float32)


def _empty_road_times(links: Links) -> Floats:
    time = np.where(np.isfinite(links.free_flow_time), links.free_flow_time, 0.0)
    _lower_to_time_without_flow(links.function.astype(np.uint8), links.alpha, links.beta, time)
    return time


@kernel
def _lower_to_time_without_flow(function: Ints, alpha: Floats, beta: Floats, time: Floats) -> None:
    """A conical function with a β of its own can start below the free-flow time."""
    for link in range(len(time)):
        time[link] *= min(delay(function[link], alpha[link], beta[link], 0.0)[0], 1.0)


def _link_keys(network: Network) -> Ints:
    """A link's id may only be its row's number, so it goes by its ends."""
    links = network.links
    day = links if network.day_links is None else network.day_links
    node = _hashed_ids(network.nodes.ids)
    names = pd.DataFrame({"tail": node[links.tail], "head": node[links.head]})
    # Parallel links are told apart by what they are like, in the same way in every period.
    order = np.lexsort(
        (day.toll, day.beta, day.alpha, day.capacity, day.free_flow_time, day.length)
    )
    names["rank"] = names.iloc[order].groupby(["tail", "head"]).cumcount()
    return _hashed(names) | np.uint32(1)


def _hashed_ids(ids: Labels) -> Ints:
    return np.asarray(pd.util.hash_array(ids.astype(str).astype(object)))


def _hashed(names: pd.DataFrame) -> Ints:
    bits = pd.util.hash_pandas_object(names, index=False).to_numpy()
    return np.asarray(pd.util.hash_array(bits) >> np.uint64(32), dtype=np.uint32)
