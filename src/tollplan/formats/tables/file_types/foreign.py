"""Files of other programs that are not read, and what to export from each instead."""

import re

from tollplan.errors import InputError
from tollplan.formats.files import InputFile
from tollplan.formats.log import shorten

_LINKS = "each link's end nodes, capacity, and free-flow time or length and speed"
_EMME_NETWORK = (
    "an Emme network, which keeps its capacities and times in delay functions that are not in the "
    "file. In Emme, export the links as a shapefile or CSV with i, j, length, lanes, modes and "
    "the attributes that those functions use (often ul1 to ul3), and name them, as in "
    "`columns={'capacity': 'ul3', 'speed': 'ul2'}`. Export the nodes too, with is_centroid"
)
_EMME_TURNS = (
    "an Emme turn table, whose penalties are functions that are not in the file. Export the turns "
    "as CSV with from_node, via_node, to_node and penalty, which is inf where tpf is 0"
)
_VISUM = (
    "a binary file of Visum. Save the network as a .net file with its links, nodes, zones, "
    "connectors and turns, and each matrix as OMX or in the text format $V or $O"
)
_MATSIM_PLANS = "MATSim's plans. Add them up as origin, destination and trips"
_BY_SUFFIX = {
    ".aem": "an AequilibraE matrix. Export it as OMX",
    ".ver": _VISUM,
    ".mtx": "a binary matrix of Visum or TransCAD. Export it as OMX",
    ".mat": "a binary matrix, as Cube writes. Export it as OMX or CSV",
    ".emx": "a binary matrix of Emme. Export it as OMX or as a batch file",
    ".net": f"a binary network, as Cube writes. Export a shapefile or dBase table with {_LINKS}",
    ".dbd": f"a TransCAD layer. Export a shapefile with Dir and {_LINKS}",
    ".bin": "a binary table, as TransCAD writes. Export it as CSV or dBase",
    ".pbf": "OpenStreetMap's raw data. Make a network of it with osm2gmns or OSMnx",
}
_BY_CONTENT = (
    (rb"(?m)^t +(nodes|links)\b", _EMME_NETWORK),
    (rb"(?m)^t +turns\b", _EMME_TURNS),
    (rb"\A.{0,4}\$B[IKL]", _VISUM),
)
_BY_XML_ROOT = {
    "osm": _BY_SUFFIX[".pbf"],
    "net": f"a SUMO network. Export a CSV table with {_LINKS}",
    "network": "a MATSim network, where another table is needed",
    "roadpricing": "MATSim's tolls, by the clock. List them as link_id, toll and period",
    "population": _MATSIM_PLANS,
    "plans": _MATSIM_PLANS,
    "counts": "MATSim's counts. List them in a table, as link_id and count",
}
_TOP = 4096


def refuse_foreign(file: InputFile, data: bytes) -> None:
    """Name the program whose file this is, if it is one that we do not read."""
    top = data[:_TOP]
    kind = next((kind for pattern, kind in _BY_CONTENT if re.search(pattern, top)), None)
    if kind is None and b"\0" in top and not top.startswith((b"\xff\xfe", b"\xfe\xff", b"\x89HDF")):
        kind = _EMME_NETWORK if file.stem == "emmebank" else _BY_SUFFIX.get(file.suffix)
    if kind is not None:
        raise InputError(f"{file.name}: this is {kind}.")


def xml_root(text: str) -> str | None:
    """The name of the outermost element, if the text is XML."""
    prologue = r"<!--.*?-->|<!DOCTYPE[^>\[]*\[.*?\]\s*>|<[?!][^>]*>"
    match = re.match(rf"(?s)\s*(?:(?:{prologue})\s*)*+<(?:\w+:)?([\w.-]+)[\s/>]", text[:_TOP])
    return match[1] if match else None


def refuse_xml(name: str, text: str) -> None:
    """Name an XML file for what it is, where a table is needed."""
    if root := xml_root(text):
        kind = _BY_XML_ROOT.get(root, f"XML of the kind <{shorten(root)}>. Export a CSV table")
        raise InputError(f"{name}: this is {kind}.")
