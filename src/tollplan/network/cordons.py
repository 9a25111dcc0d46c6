"""Cordons: sets of nodes with one price, and the links that each kind of charge falls on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.network.model import Links, Network
from tollplan.network.price_terms import PriceTerms

CHARGES = ("entry", "crossing", "distance", "area")
INBOUND = ("entry", "area")  # The charges that need a gantry only on the ways in.

# Polygons, each a list of closed rings of shape (points, 2). All rings but the first are holes.
Outline = list[list[Floats]]


@dataclass(frozen=True, eq=False)
class Cordon:
    """A boundary, with what its file says of its price."""

    name: str
    inside: Mask  # By node.
    charge: str = CHARGES[0]
    # By period's name, or under "" for all periods. Empty if none is given.
    prices: Mapping[str, float] = field(default_factory=dict)
    outline: Outline | None = None  # As drawn, in the coordinates of the nodes.
    terms: PriceTerms = field(default_factory=PriceTerms)  # Of those prices, as its table states.
    two_way: bool = False  # Whether the two directions of a road share a gantry.
    free_links: tuple[int, ...] = ()  # Those that it would charge, but does not.
    # The links that pass through with both ends outside, each with the share of it that is inside.
    through_links: Mapping[int, float] = field(default_factory=dict)
    # By link, once the rules are known: the number of its crossing, or −1.
    crossings: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    gantries: int | None = None  # As its file states them, in place of our count.
    gantry_numbers: frozenset[int] = frozenset()  # Of its crossings: see `gantry_numbers`.

    @property
    def charged_through(self) -> list[int]:
        """Those of `through_links` that are not free."""
        return sorted(set(self.through_links) - set(self.free_links))

    def link_weights(self, links: Links) -> Floats:
        """What each link costs at a price of 1. Under an area charge, these are the ways in."""
        weights = charge_weights(links, self.inside, self.charge)
        for link, share in self.through_links.items():
            passages = 2.0 if self.charge == "crossing" else 1.0
            weights[link] = share * links.length[link] if self.charge == "distance" else passages
        weights[list(self.free_links)] = 0.0
        return weights


def count_gantries(cordons: Sequence[Cordon]) -> int:
    """A gantry that several cordons share counts once, unless their files state their counts."""
    counted = [cordon.gantry_numbers for cordon in cordons if cordon.gantries is None]
    return len(frozenset().union(*counted)) + sum(cordon.gantries or 0 for cordon in cordons)


def crossing_links(links: Links, inside: Mask, charge: str) -> Mask:
    """The links that cross a cordon: inbound for an entry or area charge, or else either way."""
    tail, head = inside[links.tail], inside[links.head]
    return np.asarray(_roads(links) & (head & ~tail if charge in INBOUND else head != tail))


def nodes_around(network: Network, inside: Mask) -> Mask:
    """The nodes outside that a link joins to one inside."""
    links = network.links
    around = np.zeros(len(inside), dtype=bool)
    touching = ~links.virtual & (inside[links.tail] | inside[links.head])
    around[links.tail[touching]] = around[links.head[touching]] = True
    return around & ~inside


def gantry_numbers(network: Network) -> Ints:
    """For each link, a number that it shares with those that would need the same gantry.

    A zone's connectors stand for local streets that the model lacks, and count as one gantry.
    """
    links = network.links
    is_zone = np.zeros(len(network.nodes), dtype=bool)
    is_zone[network.zones.node] = True
    is_zone[links.head[links.virtual & is_zone[links.tail]]] = True
    centroid = np.where(is_zone[links.tail], links.tail, links.head)
    return np.where(
        links.connector & is_zone[centroid], len(links) + centroid, np.arange(len(links))
    )


def charge_weights(links: Links, inside: Mask, charge: str) -> Floats:
    """What each link costs at a price of 1."""
    if charge == "distance":
        return np.where(_roads(links) & inside[links.tail] & inside[links.head], links.length, 0.0)
    return crossing_links(links, inside, charge).astype(float)


def _roads(links: Links) -> Mask:
    return np.asarray(~links.virtual & np.isfinite(links.free_flow_time))
