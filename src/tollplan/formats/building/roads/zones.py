"""Where each zone meets the roads, and which nodes trips may pass through."""

from dataclasses import dataclass

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.building.roads.unmarked import Unmarked, numbered_apart, unmarked_centroids
from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.log import Log, counted, some
from tollplan.formats.tables.cell_values import Label, label_order, labels


@dataclass(frozen=True)
class ZonePlan:
    """The nodes of each zone, and the nodes where trips may only start or end."""

    nodes: dict[Label, list[Label]]
    blocked: set[Label]


def plan_zones(
    draft: Draft, nodes: set[Label], wanted: set[Label], listed: set[Label], log: Log
) -> ZonePlan:
    """Apply the first rule that fits, and log it.

    `wanted` are the zones that have trips, and `listed` all those that the demand names.
    """
    facts = draft.nodes
    members = {
        zone: inside
        for zone, zone_nodes in facts.members.items()
        if (inside := [node for node in zone_nodes if node in nodes])
    }
    if (0 not in wanted and members.get(0) != [0]) or _zero_means_none(members, facts):
        members.pop(0, None)
    zones, centroids, rule = _apply_rule(facts, members, nodes, wanted, log)
    log.assume("centroids_assumed", f"{counted(len(zones), 'zone')}: {rule} (--zones overrides).")
    single = {inside[0] for inside in zones.values() if len(inside) == 1}
    unmarked = None
    if not (centroids or log.options["through_zones"] or facts.through):
        named = (
            single if members and log.options["zones"] != "node-id" else single | (listed & nodes)
        )
        unmarked = unmarked_centroids(draft.links, named)
    if log.options["through_zones"] is not None:
        likely = unmarked.nodes if unmarked else set()
        blocked = set() if log.options["through_zones"] else single | likely
    elif unmarked:
        blocked = _blocked_if_certain(unmarked, draft.source, log)
    else:
        # A zone's hub reaches the roads through its nodes, so those of a shared zone stay open.
        shared = {node for inside in zones.values() if len(inside) > 1 for node in inside}
        blocked = set() if centroids >= nodes else centroids - shared
        blocked = {node for node in nodes if not facts.through.get(node, node not in blocked)}
    log.assume(
        "through_zones",
        f"Trips may start or end at {counted(len(blocked), 'node')} but not pass through "
        "(--through-zones overrides)."
        if blocked
        else "Trips may pass through every node (--no-through-zones overrides).",
    )
    return ZonePlan({zone: zones[zone] for zone in sorted(zones, key=label_order)}, blocked)


def _blocked_if_certain(unmarked: Unmarked, source: str, log: Log) -> set[Label]:
    ids = some(sorted(unmarked.nodes, key=label_order), most=3)
    text = f"{source}: nodes {ids} {unmarked.reason}, and so"
    if unmarked.is_certain:
        log.assume(
            "unmarked_centroids",
            f"{text} are centroids, which no trip passes through (--through-zones overrides).",
        )
        return unmarked.nodes
    log.refuse(
        f"{text} look like centroids, but nothing marks them. If they are, give "
        "`through_zones=False`. If they are junctions, give `through_zones=True`."
    )
    return set()


def _zero_means_none(members: dict[Label, list[Label]], facts: NodeFacts) -> bool:
    """Whether zone 0 is only a filler: it has many nodes, where every other zone has one."""
    filler = members.get(0, [])
    if len(filler) < 2 or 0 in filler or set(filler) & set(facts.centroids):
        return False
    return all(len(inside) == 1 for zone, inside in members.items() if zone != 0)


def _apply_rule(
    facts: NodeFacts,
    members: dict[Label, list[Label]],
    nodes: set[Label],
    wanted: set[Label],
    log: Log,
) -> tuple[dict[Label, list[Label]], set[Label], str]:
    """The nodes of each zone, the centroids among them, and the rule in words."""
    rule = log.options["zones"]
    marked = {node for node in facts.centroids if node in nodes}
    single_zones = {zone for zone, inside in members.items() if zone in inside}
    if rule == "zone-id" and not members:
        raise InputError("`zones='zone-id'` needs a node table with a zone_id column.")
    if rule == "centroids" and not (marked or single_zones):
        raise InputError(
            "`zones='centroids'`: no node is marked as a centroid, or has its zone's id."
        )
    if rule == "node-id" or not (marked or members):
        named = {node: [node] for node in wanted & nodes}
        return named, marked | single_zones, "the nodes that the demand names"
    if marked and rule != "zone-id":
        return _centroid_zones(members, marked), marked, facts.centroid_rule
    shared = any(len(inside) > 1 for inside in members.values())
    if rule == "auto" and shared and 2 * len(single_zones) > len(members) and wanted <= nodes:
        strays = sorted(wanted - set(members), key=label_order)
        # A stray among the junctions' numbers may be a slip, and is refused as an unknown zone.
        ids = labels(nodes)
        if strays and numbered_apart(ids, pd.Index(ids).isin(labels(single_zones | wanted)))[1]:
            log.assume(
                "zones_unmatched",
                f"{counted(len(strays), 'zone')} of the demand with no match in the zone_id of "
                f"{facts.source}: {some(strays)}. All the demand's ids are node ids, and are read "
                "so.",
            )
            centroids = single_zones | wanted
            return {node: [node] for node in centroids}, centroids, "the demand's ids are node ids"
    if rule == "centroids" or (rule == "auto" and len(single_zones) == len(members)):
        return (
            {zone: [zone] for zone in single_zones},
            single_zones,
            "the nodes whose zone_id is their node_id",
        )
    if shared:
        return members, set(), "trips start and end at the best of the nodes that share a zone_id"
    return members, set(), "the nodes that have a zone_id"


def _centroid_zones(
    members: dict[Label, list[Label]], marked: set[Label]
) -> dict[Label, list[Label]]:
    """A centroid serves the zone of its zone_id, or else the zone of its own id."""
    zones = {
        zone: [node for node in inside if node in marked] or inside
        for zone, inside in members.items()
    }
    placed = {node for inside in zones.values() for node in inside}
    return zones | {node: [node] for node in marked - placed}
