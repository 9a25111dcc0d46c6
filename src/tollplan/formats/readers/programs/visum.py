"""Visum's networks: links, and the connectors that join its zones, numbered apart, to nodes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels
from tollplan.errors import InputError
from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.log import Log, counted, some
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.drafting import draft_from_table
from tollplan.formats.readers.links.link_units import stated_unit
from tollplan.formats.readers.links.modes import (
    UseGroups,
    class_modes,
    open_to,
    parse_uses,
)
from tollplan.formats.readers.nodes import node_facts
from tollplan.formats.readers.programs.visum_links import (
    car_equivalents,
    class_systems,
    visum_links,
    with_top_speeds,
)
from tollplan.formats.tables.cell_values import cells_where, labels, map_cells
from tollplan.formats.tables.columns import NODES, REQUIRED, Column
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.visum_tables import NOT_MODELLED, is_visum, visum_tables
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, TIME

_BY_SHARES = re.compile(r"shareprt|(anteil|proz)(?!.*oe?v)")


def read_network(
    name: str, source: str, text: str, nodes: NodeFacts, folder: NetworkFolder, log: Log
) -> Draft:
    """The links of a .net or .att file. Other tables are its own, or in .att files beside it."""
    tables = visum_tables(source, text)
    if "link" not in tables:
        raise InputError(
            f"{source}: this Visum file has no links. Export the list of links with No, "
            "FromNodeNo, ToNodeNo, TSysSet, Length, CapPrT and V0PrT."
        )
    log.inform("format", f"{source} is a Visum network.")
    for title in ("tsys", "linktype", "connector", "zone", "turn", *NOT_MODELLED):
        if title not in tables and (path := _beside(folder, title, log)):
            tables[title] = path
        if log.ignores(title):
            tables.pop(title, None)
    for title in tables.keys() & NOT_MODELLED:
        log.doubt(
            title.upper(),
            f"{source}: ${title.upper()} is not read. Visum's main turns, toll systems and "
            "restricted areas must be made into plain turns, and tolls or bans on links.",
        )
    if not nodes.source and "node" in tables:
        nodes = node_facts(replace(tables["node"], source=f"{source}, nodes"), log)
    table, conventions = visum_links(tables["link"], tables, log)
    draft = draft_from_table(name, table, nodes, conventions, folder)
    draft = replace(
        draft, turns=tables.get("turn"), car_equivalents=car_equivalents(tables.get("tsys"))
    )
    if "linktype" in tables:
        draft = with_top_speeds(draft, tables["linktype"], log)
    if "connector" in tables:
        return _with_connectors(draft, tables["connector"], tables.get("zone"), log)
    if not (nodes.members or nodes.centroids) and log.options["zones"] == "auto":
        log.refuse(
            f"{source}: there are no connectors, and Visum numbers zones apart from nodes. Export "
            "the connectors too. If the demand's zones are node numbers, give `zones='node-id'`."
        )
    return draft


def _beside(folder: NetworkFolder, title: str, log: Log) -> Grid | None:
    for file in folder.files:
        if file.suffix == ".att" and {title, title + "s"} & set(file.words):
            text = decode(file.name, file.read(log), log)
            return visum_tables(file.name, text).get(title) if is_visum(text) else None
    return None


def _with_connectors(draft: Draft, grid: Grid, zones: Grid | None, log: Log) -> Draft:
    car, *others = class_systems(draft, log)
    for other in others:
        times = [grid.texts(key(f"t0_tsys({code})")) for code in (car, other)]
        if ((times[0] != times[1]) & (times[1] != "")).any():
            text = f"{grid.source}: the connectors' times differ by class, which is not modelled."
            log.doubt(f"T0_TSYS({other.upper()})", text)
    columns = (
        Column("zone_no", "", "", REQUIRED),
        Column("node_no", "", "", REQUIRED),
        Column("way", "direction", "", REQUIRED),
        Column("allowed_uses", "tsys_set", ""),
        Column("connector_time", f"t0_tsys_{key(car)} t0_vsys_{key(car)} t0_prt", "", units=TIME),
        Column("connector_length", "length", "", units=LENGTH),
    )
    table = Table(replace(grid, source=f"{grid.source}, connectors"), columns, log)
    table.require()
    zone = table.ids("zone_no", needed=True)
    node = table.ids("node_no", needed=True)
    way = table.texts("way")
    outward = cells_where(way, lambda text: "O" in text or "Q" in text)
    inward = cells_where(way, lambda text: "D" in text or "Z" in text)
    table.refuse(~outward & ~inward, "the direction must be O or D.")
    row, side = np.nonzero(np.column_stack([outward, inward]))
    centroid = map_cells(zone, "zone {}".format)
    tail = np.where(side, node[row], centroid[row])
    head = np.where(side, centroid[row], node[row])
    uses = parse_uses(table, UseGroups(cars=draft.car_code))[row]
    is_open = np.any([open_to(uses, mode) for mode in class_modes(log)], axis=0)
    _refuse_shares(table, zones, zone[row][is_open], side[is_open], row[is_open])
    time = _converted(table, "connector_time", draft.time_unit or "minutes")[row]
    if (untimed := np.isnan(time) & is_open).any():
        log.assume(
            "default_connector_time",
            f"{table.source}: no time for {counted(untimed.sum(), 'connector')}: 0.",
        )
    ids = labels(f"{start} to {end}" for start, end in zip(tail, head, strict=True))
    named = {"link_id": ids, "from_node": tail, "to_node": head, "uses": uses}
    connectors = pd.DataFrame(named, dtype=object).assign(
        row=table.rows[row],
        free_flow_time=np.where(is_open, np.nan_to_num(time, posinf=np.inf), np.inf),
        length=_converted(table, "connector_length", draft.length_unit or "km")[row],
        function="bpr",
        link_type="connector",
        name="",
        alpha=0.0,
        beta=1.0,
        shape=None,
    )
    members = {number: [name] for number, name in zip(zone, centroid, strict=True)}
    nodes = replace(
        draft.nodes,
        members=members,
        centroids=[names[0] for names in members.values()],
        position=draft.nodes.position | _zone_places(zones, log),
        centroid_rule="Visum's zones, on their connectors",
    )
    links = pd.concat([draft.links, connectors], ignore_index=True)
    return replace(draft, links=links, nodes=nodes)


def _refuse_shares(table: Table, zones: Grid | None, zone: Labels, side: Ints, row: Ints) -> None:
    """Visum can split a zone's trips over its connectors in fixed shares, and we cannot."""
    weights = [name for name in table.grid.keys if name in ("weightprt", "gewichtiv")]
    ways = pd.DataFrame({"zone": zone, "side": side})
    ways["weight"] = table.grid.texts(weights[0])[row] if weights else ""
    weights_by_side = ways.groupby(["zone", "side"], sort=False)["weight"].agg(["size", "nunique"])
    marks = [name for name in zones.keys if _BY_SHARES.match(name)] if zones else []
    if zones and marks:
        is_marked = np.any([~np.isin(zones.texts(name), ["", "0"]) for name in marks], axis=0)
        marked = set(zones.texts("id")[is_marked])
        varying = [
            name
            for name, _ in weights_by_side.index[weights_by_side["size"] > 1]
            if str(name) in marked
        ]
    else:
        varying = [name for name, _ in weights_by_side.index[weights_by_side["nunique"] > 1]]
    if varying:
        table.log.doubt(
            "connector_shares",
            f"{table.source}: zone {some(list(dict.fromkeys(varying)))} has a fixed share of its "
            "trips for each connector, which is not modelled. Split the zone to keep them.",
            "To let each trip take the best connector",
        )


def _converted(table: Table, name: str, unit: str) -> Floats:
    units, usual = (TIME, "seconds") if unit in TIME.size else (LENGTH, unit)
    stated = stated_unit(table, name, units) or usual
    return table.numbers(name) * units.size[stated] / units.size[unit]


def _zone_places(zones: Grid | None, log: Log) -> dict[int | str, tuple[float, float]]:
    if zones is None:
        return {}
    table = Table(zones, NODES, log)
    places = zip(table.ids("node_id"), table.numbers("x"), table.numbers("y"), strict=True)
    return {f"zone {zone}": (x, y) for zone, x, y in places if np.isfinite([x, y]).all()}
