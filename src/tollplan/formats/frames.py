"""Networks from pandas tables and NetworkX graphs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.building.build import build, with_record
from tollplan.formats.draft import NodeFacts
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log
from tollplan.formats.options import FrameOptions, GraphOptions, Source
from tollplan.formats.readers.demand.any_source import DemandReader
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.nodes import read_nodes
from tollplan.formats.readers.programs import osm
from tollplan.formats.readers.programs.link_tables import read_links
from tollplan.formats.tables.cell_values import labels
from tollplan.formats.tables.columns import LINKS
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import match_headers
from tollplan.network.model import Network

_ENDS_AND_DIRECTION = ("from_node", "to_node", "directed", "oneway", "two_way", "direction")


def read_frames(
    links: pd.DataFrame,
    demand: Source | None,
    nodes: Source | None = None,
    **options: Unpack[FrameOptions],
) -> Network:
    """Build a network from DataFrames or GeoDataFrames, with the columns of files."""
    log = Log.of_options({**options, "demand": demand, "nodes": nodes})
    return build_frames("network", Grid.from_frame(links, "links"), log)


def read_graph(graph: Any, demand: Source | None, **options: Unpack[GraphOptions]) -> Network:
    """Build a network from a NetworkX graph, whose attributes are named like columns.

    The edges of an undirected graph run both ways. A graph from OSMnx is in metres and seconds.
    """
    if not all(hasattr(graph, name) for name in ("edges", "nodes", "is_directed", "graph")):
        raise InputError(f"Expected a NetworkX graph, not a {type(graph).__name__}.")
    attributes = [data for _, data in graph.nodes(data=True)]
    nodes = pd.DataFrame(attributes, index=range(len(graph)), dtype=object)
    nodes["node_id"] = pd.Series(labels(graph.nodes), dtype=object)
    defaults = {"nodes": nodes, "crs": graph.graph.get("crs")}
    log = Log.of_options({**defaults, **options, "demand": demand})
    name = str(graph.graph.get("name") or "network")
    return build_frames(name, _edge_grid(graph, log), log)


def build_frames(
    name: str,
    links: Grid,
    log: Log,
    demand: pd.DataFrame | None = None,
    nodes: pd.DataFrame | None = None,
    files: Sequence[InputFile] = (),
) -> Network:
    """A network from tables in memory. The options' demand and nodes win over those given here.

    An option may name one of `files`, as it may a file that lies with a network on disk.
    """

    def own_demand() -> pd.DataFrame:
        if demand is None:
            raise InputError("There is no demand: give a table, or one for each class or period.")
        return demand

    facts = NodeFacts()
    folder = NetworkFolder(files=list(files))
    given = nodes if log.options["nodes"] is None else log.options["nodes"]
    with log.step():
        if given is not None:
            facts = read_nodes(given, folder, log)
    read_draft = partial(read_links, name, links, facts, folder, log)
    read_demand = partial(DemandReader(own_demand, folder.locate).read, log)
    return with_record(build(read_draft, read_demand, folder, log), log)


def _edge_grid(graph: Any, log: Log) -> Grid:
    edges = list(graph.edges(data=True))
    frame = pd.DataFrame([data for _, _, data in edges], index=range(len(edges)), dtype=object)
    if "osmnx" in str(graph.graph.get("created_with", "")).lower() and "osmid" not in frame:
        frame = frame.assign(osmid="")
    grid = Grid.from_frame(frame, "edges")
    grid = osm.from_osm(grid, log) if "osmid" in frame else grid
    # The graph's own structure says where edges run, whatever their attributes say.
    matches = match_headers(grid.headers, LINKS, {})
    ignored = {match.position for name in _ENDS_AND_DIRECTION for match in matches.get(name, [])}
    grid = grid.without({position for position in ignored if grid.headers[position].lower() != "b"})
    ends = [labels(edge[side] for edge in edges) for side in (0, 1)]
    end_nodes = pd.DataFrame(
        {"from_node": ends[0], "to_node": ends[1], "directed": graph.is_directed()}
    )
    structure = Grid.from_frame(end_nodes, "edges")
    headers = [*grid.headers, *structure.headers]
    columns = [*grid.columns, *structure.columns]
    return replace(grid, headers=headers, columns=columns)
