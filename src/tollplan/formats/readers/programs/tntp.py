"""TNTP networks, as the Transportation Networks for Research collection and tap-b write them."""

import re
from dataclasses import replace

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.log import Log, counted, place
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.drafting import draft_from_table
from tollplan.formats.readers.links.link_units import StatedUnits
from tollplan.formats.readers.tntp_metadata import Document
from tollplan.formats.tables.cell_values import to_number
from tollplan.formats.tables.columns import LINKS, NODES
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key, match_headers
from tollplan.formats.tables.table import Table
from tollplan.formats.units import LENGTH, TIME

_STANDARD = [
    "init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed",
    "toll", "link_type",
]  # fmt: skip
_SPACED_NAME = re.compile(r"[^\W\d] +\S|\S +[^\W\d]")
_NEEDED = _STANDARD.index("power") + 1
_ESSENTIAL = {"from_node", "to_node", "capacity", "free_flow_time"}
_NETWORK_TAGS = ("NUMBER OF NODES", "NUMBER OF LINKS", "FIRST THRU NODE", "ORIGINAL HEADER")


def read_network(
    name: str, document: Document, nodes: NodeFacts, folder: NetworkFolder, log: Log
) -> Draft:
    """The links, and the zones and factors of the metadata."""
    if "TOTAL OD FLOW" in document.tags and "NUMBER OF LINKS" not in document.tags:
        raise InputError(
            f"{document.name}: this is a trip table. Name the network file or its folder."
        )
    log.inform("format", f"{document.name} is a TNTP network.")
    document.describe(_NETWORK_TAGS, log)
    declared = document.number("NUMBER OF LINKS", "links")
    document.number("NUMBER OF NODES", "nodes")
    table = Table(_link_grid(document), LINKS, log)
    if declared is not None and len(table) < declared:
        log.refuse(
            f"{document.name}: {counted(len(table), 'link')}, but <NUMBER OF LINKS> declares "
            f"{declared:,.0f}. Is the file cut off?"
        )
    elif declared is not None and len(table) > declared:
        log.doubt(
            "NUMBER OF LINKS",
            f"{document.name}: {counted(len(table), 'link')}, but <NUMBER OF LINKS> declares "
            f"{declared:,.0f}. Are some there twice?",
            "If all are meant",
        )
    original = document.tags.get("ORIGINAL HEADER", "")
    if "per lane" in original.lower() and log.options["capacity_per_lane"] is None:
        log.warn(
            "capacity_basis_doubtful",
            f"{document.name}: its original header says that capacity is per lane. It is used as "
            "it stands; --capacity-per-lane multiplies it by the lanes.",
        )
    time = re.search(r"(?:time|fftt) ?\((\w+)\)", original, re.IGNORECASE)
    length = re.search(r"length ?\((\w+)\)", original, re.IGNORECASE)
    units = StatedUnits(time and TIME.find(time[1]), length and LENGTH.find(length[1]))
    in_cents = re.search(r"toll ?\(cents?\)", original, re.IGNORECASE) is not None
    conventions = Conventions(check_lanes=False, units=units, tolls_in_cents=in_cents)
    draft = draft_from_table(name, table, nodes, conventions, folder)
    zoned = _with_zones(document, draft)
    return replace(
        draft,
        nodes=zoned,
        tolls_need_a_factor=True,
        zone_count=len(zoned.centroids) or None,
        distance_factor=document.number("DISTANCE FACTOR"),
        toll_factor=document.number("TOLL FACTOR"),
    )


def node_grid(name: str, text: str) -> Grid:
    """A node file, with or without a header."""
    rows = {
        number: fields
        for number, line in enumerate(text.split("\n"), 1)
        if (fields := line.lstrip("~ \t").replace(";", " ").split())
        and (not line.lstrip().startswith(("~", "<")) or len(match_headers(fields, NODES, {})) >= 3)
    }
    headers = ["node", "x", "y"]
    first = next(iter(rows), 0)
    if len(match_headers(rows.get(first, []), NODES, {})) >= 3:
        headers = rows.pop(first)
    elif rows and to_number(rows[first][-1], ".") is None:
        del rows[first]
    if short := [number for number, fields in rows.items() if len(fields) < 3]:
        raise InputError(f"{place(name, short)}: expected a node and two coordinates.")
    return _grid(name, headers, rows)


def _link_grid(document: Document) -> Grid:
    headers = _STANDARD
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(document.body.split("\n"), document.first_row):
        content, _, comment = line.partition("~")
        if not rows and (named := _header(content if content.strip() else comment)):
            headers = named
        elif content := content.strip().rstrip("; \t"):
            rows[number] = _fields(content, len(headers))
    widths = np.array([len(fields) for fields in rows.values()], dtype=int)
    # The standard's last columns may be left off, but a field lost in the middle shifts the rest.
    usual = int(np.bincount(widths, minlength=1).argmax())
    is_standard = list(map(key, headers)) == list(map(key, _STANDARD))
    least = int(np.clip(usual, _NEEDED, len(headers))) if is_standard else len(headers)
    if (wrong := (widths < least) | (widths > len(headers))).any():
        raise InputError(
            f"{place(document.name, np.array(list(rows))[wrong])}: {widths[wrong][0]} fields, "
            f"where a link has {least}. Is the file cut off, or a value missing? If not, give it "
            "a header that names every field."
        )
    # Speeds are in no stated unit and often unrelated to the times, so they never stand in for one.
    speeds = {match.position for match in match_headers(headers, LINKS, {}).get("speed", [])}
    headers = ["" if position in speeds else header for position, header in enumerate(headers)]
    return _grid(document.name, headers, rows)


def _header(line: str) -> list[str] | None:
    """The names in a line, if it is a header. Names may hold spaces, tabs or not."""
    line = line.strip("; \t")
    joined = re.sub(
        r"(?i)\b(init|term|tail|head|from|to|link|free|flow|speed|critical) "
        r"(?=(node|type|flow|time|limit|speed)\b)",
        r"\1_",
        line,
    )
    by_gaps = re.split(r"\s*\t\s*|\s{2,}", line)
    for names in (by_gaps, re.findall(r"[^\s(]+(?:\s*\([^()]*\))?", joined)):
        if match_headers(names[:100], LINKS, {}).keys() >= _ESSENTIAL:
            return names
    return None


def _fields(content: str, width: int) -> list[str]:
    """Split at white space, unless tabs show that the row has an empty field or a name in words."""
    fields = content.split()
    if len(fields) < width or (len(fields) > width and _SPACED_NAME.search(content)):
        by_tab = [field.strip() for field in content.split("\t")]
        if len(by_tab) == width:
            return by_tab
    return fields


def _grid(name: str, headers: list[str], rows: dict[int, list[str]]) -> Grid:
    width = len(headers)
    padded = [(fields + [""] * width)[:width] for fields in rows.values()]
    cells = np.array(padded, dtype=object).reshape(-1, width)
    return Grid(name, headers, list(cells.T), np.array(list(rows), dtype=np.int64))


def _with_zones(document: Document, draft: Draft) -> NodeFacts:
    """Zones are nodes 1 to n. Where ids do not run so, the demand says which nodes are zones."""
    nodes = draft.node_ids()
    count = document.zone_count or 0
    first = document.number("FIRST THRU NODE") or 0
    numbered = 0 not in nodes and all(zone in nodes for zone in range(1, count + 1))
    return replace(
        draft.nodes,
        members={},
        centroid_rule=f"nodes 1 to {count:,}",
        centroids=list(range(1, count + 1)) if numbered else [],
        through={node: isinstance(node, str) or not first or node >= first for node in nodes},
    )
