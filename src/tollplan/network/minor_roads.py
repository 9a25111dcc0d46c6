"""Which links are roads, and which of those are minor."""

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.network.model import Links

_MINOR_SHARE = 0.7  # Of the capacity of the road on which the usual vehicle-kilometre is driven.


def is_road(links: Links) -> Mask:
    """A connector's length and time are the modeller's guess, so no distance or speed counts it."""
    return ~links.virtual & ~links.connector


def distance_driven(links: Links, class_flow: Floats) -> Floats:
    """By link, over all classes and periods. Without lengths, free-flow times stand for them."""
    size = links.length if links.length.any() else np.nan_to_num(links.free_flow_time, posinf=0.0)
    return np.asarray(size * class_flow.reshape(-1, len(links)).sum(axis=0))


def minor_roads(links: Links, driven: Floats) -> dict[str, Mask]:
    """The types whose usual capacity is well below that of the roads on which most people drive."""
    roads = is_road(links) & np.isfinite(links.free_flow_time + links.capacity)
    if not driven[roads].any():
        return {}
    usual = np.exp(np.average(np.log1p(links.capacity[roads]), weights=driven[roads]))
    limit = _MINOR_SHARE * usual
    names = sorted(set(links.link_type[roads]))
    types = {f"type {name}": roads & (links.link_type == name) for name in names}
    if len(types) == 1:
        return {f"capacity under {limit:,.0f}": roads & (links.capacity < limit)}
    return {
        name: of_type
        for name, of_type in types.items()
        if np.median(links.capacity[of_type]) < limit
    }
