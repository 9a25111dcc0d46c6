"""Recognising whose link table this is: GMNS's, OpenStreetMap's, Visum's, MATSim's or anybody's."""

from dataclasses import replace

import numpy as np

from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.log import Log
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.drafting import draft_from_table
from tollplan.formats.readers.links.link_units import FASTEST_IN_METRES
from tollplan.formats.readers.programs import gmns, matsim, osm
from tollplan.formats.readers.programs.visum_links import is_visum_links, visum_links
from tollplan.formats.tables.cell_values import loose_numbers
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table


def read_links(name: str, grid: Grid, nodes: NodeFacts, folder: NetworkFolder, log: Log) -> Draft:
    """A link table, with the tables in `folder` that explain it."""
    kind = "plain"
    headers = set(grid.keys)
    if gmns.is_gmns(grid):
        kind = "GMNS"
        grid = gmns.without_nan(grid)
    elif osm.is_osm(grid):
        kind = "OpenStreetMap"
        grid = osm.from_osm(grid, log)
    grid, costs = _with_reverse_sides(grid)
    table = Table(grid, LINKS, log)
    conventions, crs = gmns.side_tables(table, folder)
    if kind == "GMNS":
        # osm2gmns writes the capacity of all lanes, against the spec.
        types = folder.named("link_types.csv")
        conventions = replace(
            conventions,
            per_lane="osmwayid" not in headers,
            link_defaults=types,
            units=replace(conventions.units, small_length="m"),
        )
    elif is_visum_links(grid):
        kind = "Visum"
        table, conventions = visum_links(grid, {}, log)
    elif _is_matsim(table):
        kind = "MATSim"
        conventions = matsim.CONVENTIONS
    elif {"flow", "connector", "existingtoll"} <= headers:  # A result of ours.
        conventions = replace(conventions, quiet=frozenset({"traveltime", "cordontoll"}))
    else:
        conventions = replace(conventions, quiet=osm.QUIET | costs)
    article = "an" if kind == "OpenStreetMap" else "a"
    log.inform("format", f"{grid.source} is {article} {kind} link table.")
    table.refuse_a_beside_b()
    gmns.check_dir_flag(table)
    nodes = replace(nodes, crs=nodes.crs or crs)
    draft = draft_from_table(name, table, nodes, conventions, folder)
    return replace(draft, turns=matsim.own_turns(table)) if kind == "MATSim" else draft


def _with_reverse_sides(grid: Grid) -> tuple[Grid, frozenset[str]]:
    """pgRouting has `cost` and `reverse_cost`, and a negative one closes its direction.

    Also gives the keys of these costs, which are no tolls.
    """
    keys = grid.keys
    pairs = [
        (position, keys.index(f"reverse{name}"))
        for position, name in enumerate(keys)
        if name.startswith("cost") and f"reverse{name}" in keys
    ]
    if not pairs:
        return grid, frozenset()
    headers = list(grid.headers)
    columns = list(grid.columns)
    forward, backward = (~(loose_numbers(columns[position]) < 0) for position in pairs[0])
    for along, against in pairs:
        headers[along], headers[against] = f"{headers[along]}_ab", f"{headers[along]}_ba"
    ways = np.select([forward & backward, forward, backward], ["B", "FT", "TF"], "N")
    both = replace(grid, headers=[*headers, "oneway"], columns=[*columns, ways.astype(object)])
    costs = frozenset(key(headers[position]) for pair in pairs for position in pair)
    return both.without({position for position, name in enumerate(keys) if name == "oneway"}), costs


def _is_matsim(table: Table) -> bool:
    """Its tables spell `freespeed` in one word, and the numbers must fit too."""
    if table.header("speed").lower() != "freespeed":
        return False
    if key(table.header("lanes")) == "permlanes":
        return True
    speeds = loose_numbers(table.cells("speed"))
    speeds = speeds[np.isfinite(speeds)]
    return "modes" in table and len(speeds) > 0 and bool(np.median(speeds) <= FASTEST_IN_METRES)
