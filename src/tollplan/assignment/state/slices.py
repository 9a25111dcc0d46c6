"""Travellers who differ within a class, as slices of each origin's trips.

A slice has one value of time, one draw of route noise for each link, and routes of its own.

An origin's values of time are a quadrature rule for the lognormal: evenly spaced points on a
stretched scale, each weighted by the density there. Such a rule is very exact for what varies
smoothly with the value of time, such as the trips forgone. It is less so for the share of
travellers who take a toll road, which jumps from one slice to the next. So each zone's points are
shifted by another amount. That makes the errors of the zones cancel, and leaves no bias however few
the slices.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.state.noise import slice_keys
from tollplan.network.model import Network

# The points are spaced as if the spread were wider, or they would neglect the tails. The tails
# matter more where the spread is large.
_STRETCH, _STRETCH_PER_SPREAD = 1.15, 0.35
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples fill the interval from 0 to 1 most evenly.
_FEWEST = 3  # For one zone.
# The error in R.E.D. goes with one over the slices of all zones together. Reported figures have at
# least the first number, which leaves an error of about 0.15 point. Up to the second, they have as
# many as the work of a sweep allows. Beyond that size, a few tolls move R.E.D. less, and fewer do.
_FINE = (3600, 6000)
_FINE_WORK = 2e6
_FINE_A_ZONE = 6
_FINE_FADES = 3000  # Links.
_USUAL_NOISE = 0.15  # The error from the draws grows with the noise, so more noise has more slices.
_COARSE = 500  # For a search.
# To refine its prices, and at most half of the fine slices. A small error in a price costs little.
_REFINING = 1500


# A search must not be scored on the draws of noise to which it has fitted its scheme.
_SCORING_SAMPLE, _REFINING_SAMPLE, _SEARCH_SAMPLE = range(3)


class Slicing(NamedTuple):
    """How a network's origins are cut."""

    per_zone: int = 1  # On average.
    sample: int = _SCORING_SAMPLE  # Each has its own draws of noise.

    @property
    def is_for_refining(self) -> bool:
        return self.sample == _REFINING_SAMPLE


@dataclass(frozen=True, eq=False)
class Slices:
    """The slices of some origins, one origin after another, in rising order of value of time."""

    origin: Ints
    number: Ints  # Within its origin.
    share: Floats  # Of its origin's trips.
    value: Floats  # Its value of time over the mean. Each origin's mean is exactly 1.
    noise_key: Ints  # Which draws it has. Empty where it sees times as they are.

    @staticmethod
    def of(network: Network, zone: Ints, spread: Floats, slicing: Slicing) -> "Slices":
        """Slice some origins, given the zone and the spread of each."""
        differ = (spread > 0) | (network.route_noise > 0)
        no_keys: Ints = np.zeros(0, dtype=np.uint32)
        if slicing.per_zone == 1 or not differ.any():
            ones = np.ones(len(zone))
            numbers = np.zeros(len(zone), dtype=np.int64)
            return Slices(np.arange(len(zone)), numbers, ones, ones, no_keys)
        from scipy.special import ndtri

        count = np.where(differ, _counts(network, slicing.per_zone)[zone], 1)
        origin = np.repeat(np.arange(len(zone)), count)
        number = np.arange(len(origin)) - (np.cumsum(count) - count)[origin]
        shift = (0.5 + _GOLDEN * zone[origin]) % 1
        even = ndtri((number + shift) / count[origin])
        stretch = np.where(spread > 0, _STRETCH + _STRETCH_PER_SPREAD * spread, 1.0)[origin]
        share = np.exp(-(stretch**2 - 1) * even**2 / 2)
        share /= np.bincount(origin, share)[origin]
        value = np.exp(spread[origin] * stretch * even)
        value /= np.bincount(origin, share * value)[origin]
        keys = no_keys
        if network.route_noise:
            keys = slice_keys(network.zones.ids, zone[origin], number, slicing.sample)
        return Slices(origin, number, share, value, keys)


def spreads_of(network: Network) -> Floats:
    """Each class's spread."""
    return np.array([group.value_of_time_spread for group in network.classes], dtype=float)


def fine_slices(network: Network) -> Slicing:
    """The slices of the equilibria that are reported."""
    least, most = _FINE
    if network.route_noise:
        kinds = 1  # All classes and periods have the same draws.
    else:
        values = {(group.value_of_time, group.value_of_time_spread) for group in network.classes}
        kinds = len(values) * len(network.period_weights)
    affordable = _FINE_WORK / len(network.links)
    if kinds == 1 and affordable > least:
        in_all = min(affordable, most)
    else:
        in_all = least * min(_FINE_FADES / len(network.links), 1) ** 0.25
    # Each value of time and period has its steps in other places, so their errors partly cancel.
    in_all /= kinds**0.5
    in_all *= max(network.route_noise / _USUAL_NOISE, 1.0) ** 1.5
    return Slicing(_a_zone(network, in_all, _FINE_A_ZONE))


def refining_slices(network: Network, slices: Slicing) -> Slicing:
    """Those on which to set a scheme's last prices. With noise they need draws of their own."""
    coarse = coarse_slices(network)
    per_zone = min(slices.per_zone // 2, _a_zone(network, _REFINING, _FINE_A_ZONE))
    if per_zone <= coarse.per_zone:
        return coarse
    return Slicing(per_zone, _REFINING_SAMPLE if network.route_noise else _SCORING_SAMPLE)


def coarse_slices(network: Network) -> Slicing:
    """The slices on which a search chooses its sites."""
    sample = _SEARCH_SAMPLE if network.route_noise else _SCORING_SAMPLE
    return Slicing(_a_zone(network, _COARSE, _FEWEST), sample)


def _a_zone(network: Network, in_all: float, least: int) -> int:
    if not network.has_slices:
        return 1
    return max(round(in_all / np.count_nonzero(np.bincount(network.demand.origin))), least)


def _counts(network: Network, per_zone: int) -> Ints:
    """A zone's error goes with its trips over its slices, and this makes the squares least."""
    day = network.day_departures  # Periods with the same travellers have the same slices.
    need = (network.departures() if day is None else day) ** (2 / 3)
    # The rounding spares the counts from the order in which the classes' trips were added up.
    wanted = np.round(per_zone * need / need[need > 0].mean(), 6)
    return np.asarray(np.maximum(np.round(wanted), min(_FEWEST, per_zone)), dtype=np.int64)
