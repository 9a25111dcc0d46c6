"""The built-in networks."""

import re
from importlib.resources import files
from pathlib import Path

import pandas as pd

from tollplan.errors import InputError
from tollplan.formats.examples.city import city_sizes, city_tables, city_transit, city_zones
from tollplan.formats.files import MadeFile
from tollplan.formats.frames import build_frames
from tollplan.formats.log import Log
from tollplan.formats.tables.grid import Grid
from tollplan.formats.writing.safe_output import csv_text
from tollplan.network.model import Network

_CITY = re.compile(r"city(?::([0-9]{1,9}))?", re.IGNORECASE)
_LINK_COLUMNS = ["from_node", "to_node", "capacity", "free_flow_time", "alpha", "beta"]

# From, to, capacity and free-flow time, as in Table 1 of Guo, Li, Nie and Xie.
_HEARN = (
    (1, 5, 12, 5), (1, 6, 18, 6), (2, 5, 35, 3), (2, 6, 35, 9), (5, 6, 20, 9), (5, 7, 11, 2),
    (5, 9, 26, 8), (6, 5, 11, 4), (6, 8, 33, 6), (6, 9, 32, 7), (7, 3, 25, 3), (7, 4, 24, 6),
    (7, 8, 19, 2), (8, 3, 39, 8), (8, 4, 43, 6), (8, 7, 36, 4), (9, 7, 26, 4), (9, 8, 30, 8),
)  # fmt: skip


def read_example(name: str, log: Log) -> Network:
    """The example whose name follows `example:`."""
    links, demand, nodes = _tables(name)
    grid = Grid.from_frame(links, "links")
    others = _other_files(name, demand, nodes)
    return build_frames(f"example:{name.lower()}", grid, log, demand, nodes, others)


def example_sizes(source: str) -> tuple[int, int, int, int] | None:
    """The zones, nodes, links and OD pairs of a source such as `example:city:5000`."""
    prefix, _, name = source.partition(":")
    sized = _CITY.fullmatch(name) if prefix == "example" else None
    return city_sizes(int(sized[1])) if sized and sized[1] else None


def write_example(name: str, folder: Path, *, overwrite: bool) -> Path:
    """Write an example as the plain tables that a user would bring."""
    links, demand, nodes = _tables(name)
    tables = {"links.csv": links, "demand.csv": demand, "nodes.csv": nodes}
    texts = {folder / file: csv_text(table) for file, table in tables.items()}
    texts |= {folder / file.name: file.text() for file in _other_files(name, demand, nodes)}
    if name.lower() == "city":  # Its counts are made up, from other trips than its table's.
        for extra in ("counts.csv", "study.toml"):
            source = files("tollplan.formats.examples") / f"city_{extra}"
            texts[folder / extra] = source.read_text(encoding="utf-8")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        changed = [
            path for path in texts if path.exists() and path.read_bytes() != texts[path].encode()
        ]
        if changed and not overwrite:
            raise InputError(f"{changed[0]} exists and holds other data. Choose another folder.")
        for path, text in texts.items():
            path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}.") from error
    return folder


def _tables(name: str) -> tuple[pd.DataFrame, ...]:
    """An example's links, demand and nodes. The city may be given a size, as `city:5000`."""
    if sized := _CITY.fullmatch(name):
        return city_tables(int(sized[1] or 1000), 0)
    tables = {"hearn": _hearn_tables, "braess": _braess_tables}.get(name.lower())
    if tables is None:
        raise InputError(
            f"There is no example:{name}. Try example:hearn, example:braess or example:city."
        )
    return tables()


def _other_files(name: str, demand: pd.DataFrame, nodes: pd.DataFrame) -> list[MadeFile]:
    """What lies with an example, and is read only where an option names it."""
    if not _CITY.fullmatch(name):
        return []
    return [
        MadeFile(Path("transit.csv"), text=lambda: csv_text(city_transit(demand, nodes))),
        MadeFile(Path("zones.csv"), text=lambda: csv_text(city_zones(demand, nodes))),
    ]


def _hearn_tables() -> tuple[pd.DataFrame, ...]:
    links = pd.DataFrame([(*link, 0.15, 4) for link in _HEARN], columns=_LINK_COLUMNS)
    demand = {"origin": [1, 1, 2, 2], "destination": [3, 4, 3, 4], "trips": [10, 20, 30, 40]}
    nodes = {
        "node_id": range(1, 10),
        "x": [0, 0, 4000, 4000, 1000, 1000, 3000, 3000, 2000],
        "y": [2000, 0, 2000, 0, 2000, 0, 2000, 0, 1000],
    }
    return links, pd.DataFrame(demand), pd.DataFrame(nodes)


def _braess_tables() -> tuple[pd.DataFrame, ...]:
    """Two narrow roads take 1 + flow / 100 minutes, two wide ones 49, and the shortcut 3."""
    narrow = (100, 1, 1, 1)
    wide = (4000, 49, 0, 1)
    shortcut = (4000, 3, 0, 1)
    rows = [(1, 3, *narrow), (1, 4, *wide), (3, 2, *wide), (3, 4, *shortcut), (4, 2, *narrow)]
    links = pd.DataFrame(rows, columns=_LINK_COLUMNS)
    links = links.rename(columns={"free_flow_time": "free_flow_time_min"})
    demand = {"origin": [1], "destination": [2], "trips": [4000]}
    nodes = {"node_id": [1, 2, 3, 4], "x": [0, 4000, 2000, 2000], "y": [1000, 1000, 2000, 0]}
    return links, pd.DataFrame(demand), pd.DataFrame(nodes)
