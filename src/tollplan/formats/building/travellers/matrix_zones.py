"""Whether a matrix belongs to the network, and which zones its rows are if it does not say."""

from collections.abc import Iterable
from dataclasses import replace

from tollplan.formats.draft import Draft, Trips
from tollplan.formats.log import Log, some
from tollplan.formats.tables.cell_values import Label, label_order, labels


def joined_to_zones(tables: Iterable[Trips], draft: Draft, log: Log) -> dict[Trips, Trips]:
    """For each distinct table, itself with zone ids if it has none."""
    distinct = dict.fromkeys(tables)
    joined = {table: _labelled(table, draft, log) for table in distinct}
    for table in joined:
        if table.zone_count and draft.zone_count and table.zone_count != draft.zone_count:
            log.doubt(
                "NUMBER OF ZONES",
                f"{table.source} declares {table.zone_count:,} zones, and {draft.source} "
                f"{draft.zone_count:,}. Is this the demand of another network?",
            )
    return joined


def _labelled(table: Trips, draft: Draft, log: Log) -> Trips:
    if table.labelled:
        return table
    size = len(table.zones)
    subject = f"{table.source} has no lookup of zone ids"
    nodes = draft.node_ids()
    marked = _marked_zones(draft, nodes) if log.options["zones"] != "node-id" else set()
    zones = marked or nodes
    if len(zones) == size and zones != set(table.zones):
        ordered = sorted(zones, key=label_order)
        order = f"If its rows are the network's zones in rising order, {some(ordered)}"
        log.doubt("lookup", f"{subject}, and the zones are not 1 to {size}. Add one.", order)
        return replace(table, zones=labels(ordered))
    if 0 in zones:
        text = f"{subject}, and the network counts from 0. Add one."
        log.doubt("lookup", text, f"If its rows are zones 1 to {size}")
    log.assume("no_zone_lookup", f"{subject}: its rows are zones 1 to {size}.")
    return table


def _marked_zones(draft: Draft, nodes: set[Label]) -> set[Label]:
    """The ids of the zones that the node table marks. A zone_id of 0 on many nodes means none."""
    facts = draft.nodes
    members = {zone: ids for zone, ids in facts.members.items() if zone != 0 or len(ids) == 1}
    placed = {node for inside in members.values() for node in inside}
    return set(members) | (set(facts.centroids) - placed) & nodes
