"""Reading networks and demand, and writing tables and maps."""

from tollplan.formats import examples
from tollplan.formats.download import TERMS, fetch, network_names
from tollplan.formats.frames import read_frames, read_graph
from tollplan.formats.geojson import geojson_text
from tollplan.formats.link_lists import read_link_table
from tollplan.formats.options import ClassOptions, ReadOptions
from tollplan.formats.sources import Inspection, inspect, read
from tollplan.formats.writers import csv_text, write_bytes, write_text

__all__ = [
    "TERMS",
    "ClassOptions",
    "Inspection",
    "ReadOptions",
    "csv_text",
    "examples",
    "fetch",
    "geojson_text",
    "inspect",
    "network_names",
    "read",
    "read_frames",
    "read_graph",
    "read_link_table",
    "write_bytes",
    "write_text",
]
