"""Turns as links: a junction with a ban or a penalty becomes a small network of its own.

Each approach from which some turn is not free ends at a node of its own, and each exit to which
some turn is not free starts at one. The other approaches share a node, and so do the other exits.
A virtual link joins each of the first kind to each of the second, unless that turn is banned.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from tollplan._arrays import Floats, Ints, Labels
from tollplan.network.delay import BPR
from tollplan.network.model import Links, Network, Nodes, Period, Zones

_Supplied = TypeVar("_Supplied", Network, Period)
_Penalties = Mapping[tuple[int, int], float]  # By approach and exit.
_OTHERS = -1  # Stands for all of a junction's links that are free of any rule.


def expand_turns(network: Network) -> Network:
    """A network without turns that has the same routes at the same costs.

    Its first links are those of `network`, in their order, and its zones are the same zones.
    """
    junctions = _restricted_junctions(network)
    if not junctions:
        return network
    links = network.links
    count = len(network.nodes)
    is_tally = links.virtual & (links.tail == links.head)  # See `network/areas.py`.
    approaches, exits = (_by_node(np.where(is_tally, -1, end)) for end in (links.head, links.tail))
    tail = links.tail.copy()
    head = links.head.copy()
    zone_node = network.zones.node.copy()
    zones_at = _by_node(network.zones.node)
    parents: list[int] = []  # The junction of each new node.
    centroids: list[int] = []
    added: list[tuple[int, int, float]] = []

    def new_node(junction: int) -> int:
        parents.append(junction)
        return count + len(parents) - 1

    for junction, penalties in junctions.items():
        ruled_in, ruled_out = map(set, zip(*penalties, strict=True))
        ends: dict[int, int] = {}
        starts: dict[int, int] = {}
        for link in approaches[junction]:
            key = link if link in ruled_in else _OTHERS
            if key not in ends:
                ends[key] = new_node(junction) if ends else junction
            head[link] = ends[key]
        for link in exits[junction]:
            key = link if link in ruled_out else _OTHERS
            if key not in starts:
                starts[key] = new_node(junction)
            tail[link] = starts[key]
        for approach, end in ends.items():
            for exit_, start in starts.items():
                if (penalty := penalties.get((approach, exit_), 0.0)) < np.inf:
                    added.append((end, start, penalty))
        if junction in zones_at:  # A trip makes no turn where it starts or ends.
            centroids.append(centroid := new_node(junction))
            zone_node[zones_at[junction]] = centroid
            added += [(centroid, start, 0.0) for start in starts.values()]
            added += [(end, centroid, 0.0) for end in ends.values()]

    nodes = network.nodes
    origin = np.append(np.arange(count), parents)
    through = nodes.through[origin]
    through[centroids] = False
    return replace(
        with_virtual_links(replace(network, links=replace(links, tail=tail, head=head)), added),
        nodes=Nodes(nodes.ids[origin], through, nodes.x[origin], nodes.y[origin]),
        zones=Zones(network.zones.ids, zone_node),
        turns=None,
        u_turns=True,
        areas=tuple(replace(area, inside=area.inside[origin]) for area in network.areas),
    )


def with_virtual_links(network: Network, added: Sequence[tuple[int, int, float]]) -> Network:
    """The network with more links after its own, each a tail, a head and a fixed time."""
    shapes = network.shapes
    extra = len(added)

    def extended(values: _Supplied) -> _Supplied:
        return replace(
            values,
            links=_extended(values.links, added),
            preload=_padded(values.preload, extra),
            class_tolls=_padded(values.class_tolls, extra),
        )

    return replace(
        extended(network),
        periods=tuple(map(extended, network.periods)),
        external_cost=_padded(network.external_cost, extra),
        shapes=None if shapes is None else np.append(shapes, np.full(extra, None)),
    )


def _padded(by_link: Floats | None, extra: int) -> Floats | None:
    return (
        None if by_link is None else np.pad(by_link, [(0, 0)] * (by_link.ndim - 1) + [(0, extra)])
    )


def _restricted_junctions(network: Network) -> dict[int, _Penalties]:
    """The turns that are not free, by the through node at which they are made."""
    turns = network.turns
    links = network.links
    through = network.nodes.through
    if turns is None:
        return {}
    pairs = zip(turns.from_link.tolist(), turns.to_link.tolist(), strict=True)
    listed = dict(zip(pairs, turns.penalty.tolist(), strict=True))
    # Where every other turn is free, no route gains by a U-turn, so a ban on them changes nothing.
    if not network.u_turns and (through[links.head[turns.from_link]] & (turns.penalty > 0)).any():
        listed = dict.fromkeys(_u_turns(links), np.inf) | listed
    is_open = np.isfinite(links.free_flow_time)
    junctions: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)
    for (approach, exit_), penalty in listed.items():
        junction = int(links.head[approach])
        if penalty > 0 and through[junction] and is_open[approach] and is_open[exit_]:
            junctions[junction][approach, exit_] = penalty
    return dict(sorted(junctions.items()))


def _u_turns(links: Links) -> list[tuple[int, int]]:
    between = defaultdict(list)
    for link in np.flatnonzero(~links.virtual & (links.tail != links.head)).tolist():
        between[int(links.tail[link]), int(links.head[link])].append(link)
    return [
        (approach, exit_)
        for (tail, head), forth in between.items()
        for approach in forth
        for exit_ in between.get((head, tail), ())
    ]


def _by_node(node: Ints) -> dict[int, list[int]]:
    positions = defaultdict(list)
    for position, junction in enumerate(node.tolist()):
        positions[junction].append(position)
    return positions


def _extended(links: Links, added: Sequence[tuple[int, int, float]]) -> Links:
    tail, head, penalty = np.array(added).reshape(-1, 3).T
    blank: Labels = np.array("", dtype=object)
    given = {"tail": tail, "head": head, "free_flow_time": penalty, "capacity": 1, "virtual": True}
    given |= {"function": BPR, "ids": blank, "link_type": blank, "name": blank}
    columns = {key.name: getattr(links, key.name) for key in fields(Links)}
    return Links(
        **{
            name: np.append(column, np.full(len(added), given.get(name, 0), dtype=column.dtype))
            for name, column in columns.items()
        }
    )
