"""Pairs the two directions of each road."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tollplan._arrays import Ints
from tollplan.network.model import Links


def opposite_links(links: Links) -> Ints:
    """The other direction of each link's road, or −1. Parallel roads stay apart."""
    between: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for link in np.flatnonzero(~links.virtual & np.isfinite(links.free_flow_time)):
        between[int(links.tail[link]), int(links.head[link])].append(int(link))
    opposite = np.full(len(links), -1)
    for (tail, head), forth in between.items():
        if tail < head:
            for one, other in _likeliest_pairs(links, forth, between.get((head, tail), [])):
                if opposite[one] < 0 and opposite[other] < 0:
                    opposite[one] = other
                    opposite[other] = one
    return opposite


def _likeliest_pairs(links: Links, forth: list[int], back: list[int]) -> Iterator[tuple[int, int]]:
    def unlikeness(pair: tuple[int, int]) -> tuple[float, ...]:
        one, other = pair
        labels = (links.ids, links.name, links.link_type)
        sizes = (links.length, links.free_flow_time, links.capacity)
        differences = [float(column[one] != column[other]) for column in labels]
        return (*differences, *(abs(column[one] - column[other]) for column in sizes))

    pairs = [(one, other) for one in forth for other in back]
    return iter(sorted(pairs, key=unlikeness) if len(pairs) > 1 else pairs)
