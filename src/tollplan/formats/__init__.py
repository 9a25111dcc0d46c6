"""Files in and out, and the built-in examples. It may use `network`."""

from tollplan.formats.building.build import refuse_unfound
from tollplan.formats.building.loads import road_load
from tollplan.formats.cordons.node_sets import (
    cordon_of_nodes,
    intrazonal_notice,
    nodes_in_outline,
    read_around,
    read_cordons,
)
from tollplan.formats.counts.reading import read_counts
from tollplan.formats.examples.download import TERMS, fetch, network_names
from tollplan.formats.frames import read_frames, read_graph
from tollplan.formats.link_lists import read_link_table
from tollplan.formats.log import HARMLESS_ASSUMPTIONS
from tollplan.formats.options import FrameOptions, GraphOptions, ReadOptions, Source
from tollplan.formats.sources import Inspection, inspect, read
from tollplan.formats.writing.cordon_geojson import cordons_geojson_text
from tollplan.formats.writing.geojson import geojson_text
from tollplan.formats.writing.outlines import outline_of
from tollplan.formats.writing.safe_output import csv_text

__all__ = [
    "HARMLESS_ASSUMPTIONS",
    "TERMS",
    "FrameOptions",
    "GraphOptions",
    "Inspection",
    "ReadOptions",
    "Source",
    "cordon_of_nodes",
    "cordons_geojson_text",
    "csv_text",
    "fetch",
    "geojson_text",
    "inspect",
    "intrazonal_notice",
    "network_names",
    "nodes_in_outline",
    "outline_of",
    "read",
    "read_around",
    "read_cordons",
    "read_counts",
    "read_frames",
    "read_graph",
    "read_link_table",
    "refuse_unfound",
    "road_load",
]
