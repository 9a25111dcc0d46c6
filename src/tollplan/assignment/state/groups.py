"""Cost groups: the classes that have the same cost on every link, and so are assigned as one."""

from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.state.slices import spreads_of
from tollplan.network.model import Network


@dataclass(frozen=True, eq=False)
class CostGroups:
    """Groups are ordered by their costs, so that the order of the classes changes nothing."""

    of_class: Ints
    leader: Ints  # One class of each group.
    spread: Floats  # Of each group's values of time, or 0 where they change no cost.

    @staticmethod
    def of(network: Network, tolled: bool) -> "CostGroups":
        """Without new tolls, classes that differ only in how they weigh them are one group."""
        existing = network.existing_toll_weight[:, None] * network.existing_tolls
        # With noise, travellers are in their slices from the start, and a spread sets their shares.
        spread = spreads_of(network) * (tolled | existing.any(axis=1) | (network.route_noise > 0))
        costs = np.hstack(
            [
                tolled * network.toll_weight[:, None],
                np.outer(network.distance_factors, network.links.length),
                existing,
                spread[:, None],
                network.open_links(),
            ]
        )
        # Single precision, so that 60 / 15 is the same weight as 2 × 60 / 30 whatever the rounding.
        keys = [row.tobytes() for row in (costs + 0.0).astype(np.float32)]
        distinct = sorted(set(keys))
        of_class = np.array([distinct.index(key) for key in keys])
        by_name = np.argsort([group.name for group in network.classes], kind="stable")
        leader = by_name[np.unique(of_class[by_name], return_index=True)[1]]
        return CostGroups(of_class, leader, spread[leader])

    def __len__(self) -> int:
        return len(self.leader)

    def mean(self, network: Network, by_class: Floats) -> Floats:
        """By class, the mean of a value, or of a row, over the car equivalents of its group."""
        if len(self) == len(by_class):
            return by_class
        demand = network.demand
        load = np.bincount(demand.user_class, demand.trips, len(by_class)) * network.pce + 1e-300
        shares = (self.of_class[:, None] == self.of_class) * load
        return np.asarray(shares / shares.sum(axis=1, keepdims=True) @ by_class)


def is_sliced_without_tolls(network: Network) -> bool:
    """Whether travellers differ before any new toll: by noise, or over the tolls in force."""
    return network.route_noise > 0 or bool(CostGroups.of(network, tolled=False).spread.any())
