"""MATSim's network.xml: lengths in metres, speeds in m/s, and capacities for `capperiod`."""

import json
import re
from dataclasses import dataclass, field, replace
from xml.parsers import expat

import numpy as np
import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, place, shorten
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.drafting import draft_from_table
from tollplan.formats.readers.links.link_units import StatedUnits
from tollplan.formats.readers.links.modes import UseGroups, class_modes, open_to, use_words
from tollplan.formats.readers.nodes import node_facts
from tollplan.formats.tables.cell_values import labels, to_number
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table

CONVENTIONS = Conventions(
    check_lanes=False,
    units=StatedUnits(length="m", speed="m/s"),
    uses=UseGroups(blank_allows_all=False),
    quiet=frozenset({"allowedspeed", "disallowednextlinks"}),
)


def read_network(
    name: str, source: str, text: str, nodes: NodeFacts, folder: NetworkFolder, log: Log
) -> Draft:
    """The links, and the file's own nodes unless `nodes` came from elsewhere."""
    document = _Document(source)
    document.parse(text)
    log.inform("format", f"{source} is a MATSim network.")
    if not nodes.source and document.records["node"]:
        crs = document.network.get("coordinateReferenceSystem")
        nodes = node_facts(document.grid("node", f"{source}, nodes"), log)
        nodes.crs = None if crs == "Atlantis" else crs  # Its name for nowhere.
    if not document.records["link"]:
        raise InputError(f"{source}: this MATSim network has no links.")
    for link in document.records["link"]:
        link.pop("oneway", None)  # Always 1, and MATSim does not read it.
        link["allowed_uses"] = link.pop("modes", "car")
    table = Table(document.grid("link", source), LINKS, log)
    draft = draft_from_table(name, table, nodes, CONVENTIONS, folder)
    if (hours := _hours(source, document.network.get("capperiod", "01:00:00"))) != 1:
        log.assume(
            "capacities_made_hourly",
            f"{source}: capacities are for {hours:g} hours, and are made hourly. The demand must "
            "be that of one hour.",
        )
        draft.supplies = [supply.scaled("capacity", 1 / hours) for supply in draft.supplies]
    return replace(draft, turns=own_turns(table))


def own_turns(links: Table) -> Grid | None:
    """The bans in `disallowedNextLinks`: by mode the runs of links that may not follow."""
    texts = links.grid.texts("disallowednextlinks")
    ids = links.ids("link_id")
    modes: dict[tuple[int, str], list[str]] = {}
    longer = []
    for row in np.flatnonzero(texts != "").tolist():
        try:
            for mode, runs in json.loads(texts[row]).items():
                for first, *rest in runs:
                    if not rest:
                        modes.setdefault((row, str(first)), []).append(mode)
                    elif any(
                        open_to(labels([use_words(mode)]), class_mode)[0]
                        for class_mode in class_modes(links.log)
                    ):
                        longer.append(links.rows[row])
        except (AttributeError, RecursionError, TypeError, ValueError):
            links.refuse(np.arange(len(links)) == row, "disallowedNextLinks cannot be read.")
    if longer:
        links.log.doubt(
            "long_bans",
            f"{place(links.source, longer)}: disallowedNextLinks bans a run of several turns, and "
            "only single turns can be banned. Ban one turn of the run, or join its links.",
            "To leave the runs open",
        )
    rows = [
        (ids[approach], exit_, True, ";".join(turn_modes))
        for (approach, exit_), turn_modes in modes.items()
    ]
    frame = pd.DataFrame(
        rows, columns=["from_link", "to_link", "banned", "applies_to"], dtype=object
    )
    grid = Grid.from_frame(frame, f"{links.source}, disallowedNextLinks")
    return replace(grid, rows=links.rows[[approach for approach, _ in modes]]) if rows else None


def _hours(source: str, period: str) -> float:
    clock = re.fullmatch(r"([0-9]{1,6}):([0-9]{1,2})(?::([0-9]{1,2}))?", period.strip())
    if clock:
        hours = sum(int(part or 0) / 60**position for position, part in enumerate(clock.groups()))
    else:
        hours = (to_number(period, ".") or 0.0) / 3600
    if not 0 < hours < np.inf:
        raise InputError(
            f"{source}: capperiod must be a time such as 01:00:00, not {shorten(period)!r}."
        )
    return float(hours)


@dataclass
class _Document:
    """Each node and link as a record of its XML attributes and its `<attribute>` elements."""

    source: str
    network: dict[str, str] = field(default_factory=dict)
    records: dict[str, list[dict[str, str]]] = field(
        default_factory=lambda: {"node": [], "link": []}
    )
    rows: dict[str, list[int]] = field(default_factory=lambda: {"node": [], "link": []})

    def parse(self, xml: str) -> None:
        parser = expat.ParserCreate()
        owner = self.network
        text: list[str] = []
        attribute = ""

        def start(tag: str, values: dict[str, str]) -> None:
            nonlocal owner, attribute
            if tag in self.records:
                self.records[tag].append(owner := values)
                self.rows[tag].append(parser.CurrentLineNumber)
                check_limit(self.source, tag + "s", len(self.rows[tag]))
            elif tag == "links":
                self.network |= values
            attribute = values.get("name", "")
            text.clear()

        def end(tag: str) -> None:
            if tag == "attribute":
                owner.setdefault(attribute, "".join(text).strip())

        def refuse_entity(*_: object) -> None:
            raise InputError(f"{self.source}: XML entities are not read.")

        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text.append
        parser.EntityDeclHandler = refuse_entity
        try:
            parser.Parse(xml, True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError) as error:
            raise InputError(
                f"{self.source}: this MATSim network is damaged or cut off ({error})."
            ) from error

    def grid(self, tag: str, source: str) -> Grid:
        check_limit(source, "table columns", width := len(set().union(*self.records[tag])))
        check_limit(source, "table cells", width * len(self.records[tag]))
        frame = pd.DataFrame(self.records[tag], index=range(len(self.rows[tag])), dtype=object)
        return replace(Grid.from_frame(frame, source), rows=np.array(self.rows[tag]))
