"""Nodes, links and zones as positions in arrays."""

import numpy as np
import pandas as pd

from tollplan._arrays import Ints, Labels, Mask
from tollplan.formats.building.roads.link_checks import NO_LIMIT
from tollplan.formats.building.roads.unmarked import names_a_connector
from tollplan.formats.building.roads.zones import ZonePlan, plan_zones
from tollplan.formats.draft import Draft
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, some
from tollplan.formats.tables.cell_values import Label, cells_where, label_order, labels
from tollplan.network.delay import BPR
from tollplan.network.model import Links, Nodes, Zones

_VIRTUAL = {"free_flow_time": 0.0, "capacity": NO_LIMIT, "function": BPR, "alpha": 0.0, "beta": 0.0}
_VIRTUAL |= {"length": 0.0, "toll": 0.0}


def build_topology(
    draft: Draft, numbers: dict[str, np.ndarray], wanted: set[Label], listed: set[Label], log: Log
) -> tuple[Nodes, Links, Zones]:
    """Make the links and join the zones to them. The sets are those of `plan_zones`."""
    tails = list(draft.links["from_node"])
    heads = list(draft.links["to_node"])
    linked = {*tails, *heads}
    plan = plan_zones(draft, linked, wanted, listed, log)
    check_limit(draft.source, "zones", len(plan.nodes))
    ids = sorted(linked, key=label_order)
    _refuse_twins(draft, ids, log)
    hubs = _hubs(plan, linked)
    position = {node: index for index, node in enumerate([*ids, *hubs.values()])}
    for zone, hub in hubs.items():
        for node in plan.nodes[zone]:
            tails += [hub, node]
            heads += [node, hub]
    tail = np.array([position[node] for node in tails], dtype=np.int64)
    head = np.array([position[node] for node in heads], dtype=np.int64)
    zone_nodes = [position[hubs.get(zone, inside[0])] for zone, inside in plan.nodes.items()]
    zones = Zones(labels(plan.nodes), np.array(zone_nodes, dtype=np.int64))
    through = np.array([node in linked and node not in plan.blocked for node in position])
    x, y = _coordinates(draft, ids, [plan.nodes[zone] for zone in hubs], log)
    nodes = Nodes(labels(position), through, x, y)

    real = len(draft.links)
    added = len(tail) - len(draft.links)
    texts: dict[str, np.ndarray] = {
        name: np.append(draft.links[name].to_numpy(), labels([""] * added))
        for name in ("link_type", "name")
    }
    taken = set(draft.links["link_id"]) if added else set()
    new_ids = labels(_unused(f"zone link {index + 1}", taken) for index in range(added))
    links = Links(
        ids=np.append(draft.links["link_id"].to_numpy(), new_ids),
        tail=tail,
        head=head,
        connector=_connectors(tail, head, through, zones.node, texts["link_type"]),
        virtual=np.arange(len(tail)) >= real,
        **{
            name: np.append(values, np.full(added, _VIRTUAL[name], dtype=values.dtype))
            for name, values in numbers.items()
        },
        **texts,
    )
    _describe(draft, links, len(ids), log)
    return nodes, links, zones


def _refuse_twins(draft: Draft, ids: list[Label], log: Log) -> None:
    """Ids that differ only in letter case are often a typing error, which cuts a road in two.

    Short ones, such as a zone A beside a junction a, are meant.
    """
    first: dict[str, str] = {}
    twins = [
        f"{first[node.casefold()]} and {node}"
        for node in ids
        if isinstance(node, str)
        and len(node) > 2
        and first.setdefault(node.casefold(), node) != node
    ]
    if twins:
        text = f"{draft.source}: some node ids differ only in letter case: {some(twins)}."
        log.doubt("letter_case", f"{text} Spell each node one way.", "If they are separate nodes")


def _hubs(plan: ZonePlan, taken: set[Label]) -> dict[Label, Label]:
    """A virtual centroid for each zone that has several nodes, to be joined to them all."""
    with_several_nodes = [zone for zone, inside in plan.nodes.items() if len(inside) > 1]
    return {zone: _unused(f"zone {zone}", taken) for zone in with_several_nodes}


def _unused(name: str, taken: set[Label]) -> str:
    while name in taken:
        name += "'"
    return name


def _coordinates(draft: Draft, ids: list[Label], groups: list[list[Label]], log: Log) -> np.ndarray:
    known = draft.nodes.position
    nowhere = (np.nan, np.nan)
    points = [known.get(node, nowhere) for node in ids]
    for inside in groups:
        placed = [known[node] for node in inside if node in known]
        points.append(tuple(np.mean(placed, axis=0)) if placed else nowhere)
    if known and (lacking := [node for node in ids if node not in known]):
        log.leave_out(
            "coordinates_missing",
            f"{draft.nodes.source or draft.source}: no coordinates for "
            f"{counted(len(lacking), 'node')} of the links: {some(lacking)}.",
        )
    return np.array(points, dtype=float).T.copy()


def _connectors(tail: Ints, head: Ints, through: Mask, zone_nodes: Ints, link_type: Labels) -> Mask:
    """Links at a centroid, and those whose type says that they are connectors."""
    centroid = ~through
    is_zone = np.isin(np.arange(len(through)), zone_nodes)
    pairs = np.unique(np.concatenate([tail * len(through) + head, head * len(through) + tail]))
    neighbours = np.bincount(pairs // len(through), minlength=len(through))
    # Zones that all hang from the roads by one link are centroids, though nothing blocks them.
    if (neighbours[is_zone] == 1).all() and not (is_zone[tail] & is_zone[head]).any():
        centroid = centroid | is_zone
    named = cells_where(link_type, names_a_connector)
    return np.asarray(centroid[tail] | centroid[head] | named)


def _describe(draft: Draft, links: Links, node_count: int, log: Log) -> None:
    real = ~links.virtual
    parts = [counted(real.sum(), "link"), counted(node_count, "node")]
    if connectors := (links.connector & real).sum():
        parts.append(counted(connectors, "centroid connector"))
    if parallel := pd.Index(links.tail * len(links) * 2 + links.head).duplicated().sum():
        parts.append(counted(parallel, "parallel link"))
    log.inform("link_count", f"{draft.source}: {', '.join(parts)}.")
    if (loops := (links.tail == links.head)[real]).any():
        log.leave_out(
            "self_loop", f"{draft.where(loops)}: the link ends where it starts, so no trip uses it."
        )
