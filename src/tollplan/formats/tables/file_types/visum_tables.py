"""The tables of Visum's attribute and network files: `$LINK:NO;FROMNODENO;...` and its rows."""

import csv
import re

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.limits import check_limit
from tollplan.formats.log import place
from tollplan.formats.tables.grid import Grid

_HEADING = re.compile(r"^\$([A-Za-z_]+)(?::(.*))?$", re.MULTILINE)
# Tables that can change a route, and that are not modelled.
NOT_MODELLED = ("mainturn", "restrictedtrafficarea", "tollsystem")
_READ = ("version", "tsys", "linktype", "link", "node", "zone", "connector", "turn", *NOT_MODELLED)
_ENGLISH = {
    "STRECKE": "LINK", "KNOTEN": "NODE", "BEZIRK": "ZONE", "ANBINDUNG": "CONNECTOR",
    "ABBIEGER": "TURN", "NR": "NO", "VONKNOTNR": "FROMNODENO", "NACHKNOTNR": "TONODENO",
    "UEBERKNOTNR": "VIANODENO", "TYPNR": "TYPENO", "VSYSSET": "TSYSSET", "LAENGE": "LENGTH",
    "ANZFAHRSTREIFEN": "NUMLANES", "KAPIV": "CAPPRT", "V0IV": "V0PRT", "T0IV": "T0PRT",
    "XKOORD": "XCOORD", "YKOORD": "YCOORD", "BEZNR": "ZONENO", "KNOTNR": "NODENO",
    "RICHTUNG": "DIRECTION", "VSYS": "TSYS", "STRECKENTYP": "LINKTYPE", "TYP": "TYPE",
    "MAUT-IVSYS": "TOLL_PRTSYS", "VMAX-IVSYS": "VMAX_PRTSYS", "OBERABBIEGER": "MAINTURN",
    "PKWE": "PCU", "MAUTSYSTEM": "TOLLSYSTEM", "VERKEHRSGEBIET": "RESTRICTEDTRAFFICAREA",
}  # fmt: skip


def is_visum(text: str) -> bool:
    """Whether text is an attribute file or a network file."""
    return re.match(r"\s*\$VISION|(?:\*.*\n|\n)*+\$[A-Z]+:[A-Z]", text[:5000]) is not None


def visum_tables(name: str, text: str) -> dict[str, Grid]:
    """The tables that have rows, by their English names in lower case. `NO` is called `id`."""
    headings = list(_HEADING.finditer(text))
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    tables = {}
    row = 1
    counted = 0
    for heading, end in zip(headings, ends, strict=False):
        row = row + text.count("\n", counted, heading.start())
        counted = heading.start()
        title = _english(heading[1]).lower()
        if title in _READ and heading[2]:
            grid = _grid(name, heading[2], text[heading.end() : end], row)
            if len(grid.rows):
                tables[title] = grid
    return tables


def _english(word: str) -> str:
    name, bracket, code = word.strip().partition("(")
    return _ENGLISH.get(name.upper().replace("_", "-"), name) + bracket + code


def _grid(name: str, heading: str, body: str, first_row: int) -> Grid:
    separator = max(";\t, ", key=heading.count)
    headers = [_english(word) for word in heading.rstrip(separator).split(separator)]
    check_limit(name, "table cells", body.count("\n") * len(headers))
    lines = enumerate(body.split("\n"), first_row)
    kept = {number: line for number, line in lines if line.strip() and not line.startswith("*")}
    try:
        rows = [
            next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
            for line in kept.values()
        ]
    except csv.Error as error:
        raise InputError(f"{name}: a field under row {first_row} is too long.") from error
    numbers = np.array(list(kept), dtype=np.int64)
    width = len(headers)
    if any(wrong := [len(row) < width or any(row[width:]) for row in rows]):
        raise InputError(
            f"{place(name, numbers[wrong])}: expected the {width} fields of the header in row "
            f"{first_row}. Is the file cut off?"
        )
    cells = np.array([[cell.strip() for cell in row[:width]] for row in rows], dtype=object)
    # Visum never groups thousands, so a comma in a length is the decimal mark.
    mark = "," if separator != "," and re.search(r"[0-9],[0-9]+(km|mi|m)\b", body) else "."
    headers = ["id" if header.upper() == "NO" else header for header in headers]
    return Grid(name, headers, list(cells.reshape(-1, width).T), numbers, mark, first_row)
