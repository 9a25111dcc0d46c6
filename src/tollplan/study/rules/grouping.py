"""Joins links into toll points: the user's groups, and the two directions of a road."""

import numpy as np

from tollplan._arrays import Ints, Labels, Mask
from tollplan.errors import InputError
from tollplan.network.model import Links


def group_links(
    links: Links, eligible: Mask, group: Labels, opposite: Ints | None
) -> tuple[Ints, Labels]:
    """The point of each link or −1, and each point's name. `group` is empty where there is none."""
    leader = np.arange(len(links))
    group = group.copy()
    if opposite is not None:
        paired = np.flatnonzero(eligible & (opposite >= 0) & eligible[opposite])
        this_way, other = group[paired], group[opposite[paired]]
        if (clash := paired[(this_way != other) & (this_way != "") & (other != "")]).size:
            one = clash[0]
            two = opposite[clash[0]]
            raise InputError(
                f"`two_way` would join links {links.ids[one]} and {links.ids[two]}, which are in "
                f"different groups, {group[one]!r} and {group[two]!r}"
            )
        group[paired] = np.where(this_way != "", this_way, other)
        leader[paired] = np.minimum(paired, opposite[paired])
    first: dict[str, int] = {}
    for link in np.flatnonzero(eligible & (group != "")):
        leader[link] = first.setdefault(group[link], int(link))

    leaders, point = np.unique(leader[eligible], return_inverse=True)
    link_point = np.full(len(links), -1)
    link_point[eligible] = point
    names = [group[link] or str(links.ids[link]) for link in leaders]
    for link in np.flatnonzero(eligible & (group == "") & (leader != np.arange(len(links)))):
        if links.ids[link] != links.ids[leader[link]]:
            names[link_point[link]] += f" & {links.ids[link]}"
    return link_point, np.array(names, dtype=object)
