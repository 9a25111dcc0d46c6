"""Recognising what a source is, and reading it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Unpack

from tollplan.errors import InputError
from tollplan.formats.building.build import build, with_record
from tollplan.formats.draft import Draft, NodeFacts, Trips
from tollplan.formats.examples.builtin import read_example
from tollplan.formats.files import InputFile, existing_path, list_files, named_file, only_file
from tollplan.formats.log import Log, some
from tollplan.formats.options import ReadOptions
from tollplan.formats.readers.demand.any_source import DemandReader
from tollplan.formats.readers.demand.choices import all_choices
from tollplan.formats.readers.folders import NetworkFolder, names_differ
from tollplan.formats.readers.leftovers import check_files, check_parts
from tollplan.formats.readers.nodes import read_nodes
from tollplan.formats.readers.programs import aequilibrae, matsim, tapb, tntp, visum
from tollplan.formats.readers.programs.link_tables import read_links
from tollplan.formats.readers.tntp_metadata import Document, is_tntp
from tollplan.formats.tables.columns import DEMAND, LINKS, NODES, TURNS, USUAL_NAMES
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.foreign import xml_root
from tollplan.formats.tables.file_types.sheets import (
    binary_grid,
    part_titles,
    written_grid,
)
from tollplan.formats.tables.file_types.visum_tables import is_visum
from tollplan.formats.tables.headers import key
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import checked, with_keywords


@dataclass(frozen=True)
class Inspection:
    """How a source was read. There is a network exactly when there are no problems."""

    network: Network | None
    notices: tuple[Message, ...]
    problems: tuple[str, ...]


@with_keywords(ReadOptions)
def read(source: str | Path, **options: Unpack[ReadOptions]) -> Network:
    """Read and check a network with its demand.

    `source` is a folder, a zip, a network file or `example:NAME`. The format is recognised from
    the files. Raises `InputError` with every problem.
    """
    inspection = inspect(source, **options)
    if inspection.network is None:
        raise InputError(*inspection.problems)
    return inspection.network


def inspect(source: str | Path, **options: Unpack[ReadOptions]) -> Inspection:
    """As `read`, but returning the problems, with all that was learnt despite them."""
    log = Log()
    network = None
    with log.step():
        log.options = checked(ReadOptions, options)
        log.unfound_columns = set(log.options["columns"] or ())
        if isinstance(source, str) and source.startswith("example:"):
            network = read_example(source.removeprefix("example:"), log)
        else:
            network = with_record(_read_path(existing_path(source), log), log)
    if network is not None:
        # Only the name, since a report that is sent on should not show the user's folders.
        network = replace(network, options={"source": Path(source).name, **options})
    return Inspection(network, (*log.notices, *log.private_notices), tuple(log.problems))


def _read_path(path: Path, log: Log) -> Network:
    folder, file = _open(path, log)
    name = path.resolve().name if path.is_dir() else _network_name(path)
    is_project = file.suffix in (".sqlite", ".db")
    if is_project and file.member is None and (matrices := file.path.parent / "matrices").is_dir():
        folder = NetworkFolder(folder.name, folder.files + list_files(matrices))
    network = None
    with log.step():
        network = (_read_project if is_project else _read_tables)(name, file, folder, log)
    check_files(folder, file, log, is_library=is_project or bool(tapb.parameters_for(file, folder)))
    log.raise_problems()
    assert network is not None
    return network


def _read_tables(name: str, file: InputFile, folder: NetworkFolder, log: Log) -> Network:
    data = file.read(log)
    if parameters := tapb.Parameters.parse(file, data):
        file = parameters.find(parameters.network, folder)
        data = file.read(log)
    titles = {
        title: word for title, word in part_titles(file, data).items() if not log.ignores(title)
    }
    own_nodes = any(word in USUAL_NAMES[NODES] for word in titles.values())
    own_demand = any(word in USUAL_NAMES[DEMAND] for word in titles.values())
    if log.options["turns"] is None and any(word in USUAL_NAMES[TURNS] for word in titles.values()):
        log.options["turns"] = file.path / (file.member or "")
    nodes = NodeFacts()
    with log.step():
        nodes = _find_nodes(folder, file, own_nodes, log)
    reader = DemandReader(
        lambda: file if own_demand else _demand_beside(folder, file, log), folder.locate
    )
    demand: Callable[[], list[list[Trips]] | None] = partial(reader.read, log)
    chosen = [part for choice in all_choices(log.options) for part in choice if part is not None]
    if not chosen and (parameters := parameters or tapb.parameters_for(file, folder)):
        log.options["classes"] = parameters.classes(log.options["classes"])
        demand = partial(parameters.read_demand, folder, log)
    links = partial(_read_links, name, file, data, folder, nodes, log)
    try:
        return build(links, demand, folder, log)
    finally:
        check_parts(file, list(titles), log)


def _open(path: Path, log: Log) -> tuple[NetworkFolder, InputFile]:
    """The files that belong together, but for those that are ignored, and the network's."""

    def kept(files: list[InputFile]) -> list[InputFile]:
        return [file for file in files if not log.ignores(file.name)]

    if path.is_dir() or (path.suffix.lower() == ".zip" and only_file(path) is None):
        folder = NetworkFolder(str(path), kept(list_files(path)))
        return folder, folder.named(aequilibrae.DATABASE) or folder.links()
    file_named = named_file(path)
    beside = [file for file in list_files(path.parent) if file.path != path]
    return NetworkFolder(str(path), [*kept(beside), file_named]), file_named


def _network_name(path: Path) -> str:
    stem = path.name.split(".")[0]
    if key(stem) in (*USUAL_NAMES[LINKS], "projectdatabase"):
        return path.resolve().parent.name or stem
    return re.sub(r"(?<=.)_([Nn]et|links?|parameters)$", "", stem)


def _read_project(name: str, file: InputFile, folder: NetworkFolder, log: Log) -> Network:
    def draft() -> Draft:
        project = aequilibrae.read_project(name, file, folder, log)
        if log.options["nodes"] is not None:
            project.nodes = read_nodes(log.options["nodes"], folder, log)
            project.links["shape"] = None
        return project

    reader = DemandReader(partial(folder.demand, None), folder.locate)
    return build(draft, partial(reader.read, log), folder, log)


def _read_links(
    name: str, file: InputFile, data: bytes, folder: NetworkFolder, nodes: NodeFacts, log: Log
) -> Draft:
    if file.suffix == ".omx":
        raise InputError(
            f"{file.name}: an OMX file is demand. Give it with `demand`, after the network."
        )
    if (grid := binary_grid(file, data, LINKS, log)) is not None:
        return read_links(name, grid, nodes, folder, log)
    text = decode(file.name, data, log)
    if xml_root(text) == "network":
        return matsim.read_network(name, file.name, text, nodes, folder, log)
    if is_visum(text):
        return visum.read_network(name, file.name, text, nodes, folder, log)
    if is_tntp(text) or file.suffix == ".tntp":
        return tntp.read_network(name, Document.parse(file.name, text), nodes, folder, log)
    return read_links(name, written_grid(file.name, text, LINKS, log), nodes, folder, log)


def _find_nodes(folder: NetworkFolder, links: InputFile, own_part: bool, log: Log) -> NodeFacts:
    if log.options["nodes"] is not None:
        return read_nodes(log.options["nodes"], folder, log)
    node_files = [links] if own_part else folder.candidates("nodes", links)
    if len(node_files) > 1:
        names = some([file.name for file in node_files])
        raise InputError(
            f"{folder.name}: there are several node files: {names}. Choose one with `nodes`."
        )
    return read_nodes(node_files[0], folder, log) if node_files else NodeFacts()


def _demand_beside(folder: NetworkFolder, links: InputFile, log: Log) -> InputFile:
    demand_file = folder.demand(links)
    if links.suffix == demand_file.suffix == ".tntp" and names_differ(links, demand_file):
        log.refuse(
            f"{demand_file.name} is named unlike {links.name}, and may be another network's "
            f"demand. If it is the right one, give `demand={demand_file.name!r}`."
        )
    return demand_file
