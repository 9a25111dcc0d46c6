"""Telling centroids from junctions, where the files do not mark them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tollplan._arrays import Ints, Labels, Mask
from tollplan.formats.tables.cell_values import Label, cells_where

# Models leave numbers free after their zones'. A break in the ids counts from this ratio or size.
_BREAK_RATIO, _BREAK_SIZE = 2, 10
_MANY_ZONES = 10  # So many do not have the lowest or the highest ids by chance.
_MANY_LINKS = 3.0  # If chance would put so many links between zones, none is a sign.
_FEW = 0.1  # The share of the zones' links that may join two of them.


class Unmarked(NamedTuple):
    """Nodes that look like centroids, some of which a route could cut through."""

    nodes: set[Label]
    reason: str
    is_certain: bool


def names_a_connector(link_type: str) -> bool:
    """Whether a link's type says that it joins a centroid to the roads."""
    return link_type.casefold() in ("connector", "connectors") or "centroid" in link_type.casefold()


def unmarked_centroids(links: pd.DataFrame, zones: set[Label]) -> Unmarked | None:
    """What the links' ends, types and capacities suggest of the nodes at which `zones` lie."""
    codes, ids = pd.factorize(np.concatenate([links["from_node"], links["to_node"]]))
    tail, head = np.split(codes, 2)
    is_zone = pd.Index(ids, dtype=object).isin(zones)
    if is_zone.all() or not is_zone.any():
        return None
    apart, has_break = numbered_apart(ids, is_zone)
    is_zone = is_zone if apart is None else apart
    at_zone = is_zone[tail] | is_zone[head]
    between = is_zone[tail] & is_zone[head]
    if between.sum() > _FEW * at_zone.sum() or not _offers_a_short_cut(tail, head, is_zone):
        return None
    typed = cells_where(links["link_type"].to_numpy()[at_zone], names_a_connector).all()
    is_certain = typed or has_break or (apart is not None and is_zone.sum() >= _MANY_ZONES)
    if typed or _unlike_roads(links, at_zone):
        reason = "hang on connectors"
    elif apart is not None:
        reason = "are numbered apart from the roads"
    elif not between.any() and len(tail) * is_zone.mean() ** 2 >= _MANY_LINKS:
        reason = "are never joined to each other"
    else:
        return None
    with_zones, without = _pieces(tail, head, is_zone)
    if without.max() <= with_zones.max() / 2:  # The roads fall apart, so these are junctions.
        return None
    is_certain = is_certain and not between.any() and len(without) == len(with_zones)
    return Unmarked(set(ids[is_zone]), reason, bool(is_certain))


def numbered_apart(ids: Labels, is_zone: Mask) -> tuple[Mask | None, bool]:
    """The run of lowest or highest ids that holds the zones, and whether a break ends it.

    Before a break it also holds the zones that have no trips.
    """
    if not all(isinstance(node, int) for node in ids):
        return None, False
    order = np.argsort(numbers := ids.astype(float))
    low, high = numbers[order[:-1]], numbers[order[1:]]
    cuts = 1 + np.flatnonzero((high >= _BREAK_RATIO * low) & (high - low >= _BREAK_SIZE))
    rank = np.argsort(order)
    first = rank[is_zone].min()
    last = rank[is_zone].max()
    count = is_zone.sum()
    for run in (
        rank < cuts[cuts > last].min(initial=len(ids)),
        rank >= cuts[cuts <= first].max(initial=0),
    ):
        if not run.all() and run.sum() <= 2 * count:
            return run, True
    return (is_zone if last == count - 1 or first == len(ids) - count else None), False


def _offers_a_short_cut(tail: Ints, head: Ints, is_zone: Mask) -> bool:
    """Whether a trip between two zones could enter a third, and leave it by another node."""
    pairs = np.unique(np.append(tail * len(is_zone) + head, head * len(is_zone) + tail))
    passable = is_zone & (np.bincount(pairs // len(is_zone), minlength=len(is_zone)) > 1)
    return bool(is_zone.sum() > 2 and np.intersect1d(tail[passable[tail]], head).size)


def _unlike_roads(links: pd.DataFrame, at_zone: Mask) -> bool:
    """Whether the zones' links have a type, a capacity or a time that no other link has."""
    for name in ("link_type", "capacity", "free_flow_time"):
        zone_values = pd.unique(links[name].to_numpy()[at_zone])
        if (
            len(zone_values) == 1
            and not at_zone.all()
            and not links[name][~at_zone].isin(zone_values).any()
        ):
            return True
    return False


def _pieces(tail: Ints, head: Ints, is_zone: Mask) -> tuple[Ints, Ints]:
    """How many junctions each piece of the roads has, with the zones and without them."""
    from scipy.sparse import csgraph, csr_array

    def sizes(kept: Mask) -> Ints:
        ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
        graph = csr_array((np.ones(kept.sum()), ends), shape=(len(is_zone),) * 2)
        piece = csgraph.connected_components(graph, directed=False)[1]
        return np.unique_counts(piece[~is_zone]).counts

    return sizes(np.ones(len(tail), dtype=bool)), sizes(~is_zone[tail] & ~is_zone[head])
