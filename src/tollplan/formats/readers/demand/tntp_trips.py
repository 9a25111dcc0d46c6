"""TNTP trip tables, an origin at a time, so that memory stays close to the size of the file."""

import re
from collections import defaultdict
from itertools import count

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.limits import check_limit
from tollplan.formats.log import Log, counted, shorten
from tollplan.formats.readers.tntp_metadata import Document
from tollplan.formats.tables.cell_values import labels, to_label

_ORIGIN = re.compile(r"Origin[ \t]*+([^\s:;]*+):?")
_ENTRIES = re.compile(r"(?:[\s;]*+[^\s:;]++[ \t]*+:[ \t]*+[^\s:;_]++)*+[\s;]*+")
_SEPARATORS = str.maketrans(":;", "  ")
# Files round the total that they declare.
_TOTAL_TOLERANCE = 1e-5


def read_trips(document: Document, log: Log) -> Trips:
    """The entries `destination : trips;` under each `Origin`, with the factors of the metadata."""
    zone_count = document.zone_count
    document.describe(("TOTAL OD FLOW", "DEMAND MULTIPLIER"), log)
    text = re.sub(r"~.*", "", document.body) if "~" in document.body else document.body
    text = text.replace("ORIGIN", "Origin").replace("origin", "Origin")
    check_limit(document.name, "OD pairs", text.count(":"))
    code: dict[str, int] = defaultdict(count().__next__)
    headings = list(_ORIGIN.finditer(text))
    starts = [heading.start() for heading in headings] + [len(text)]
    if (before := text[: starts[0]]).strip():
        offset = len(before) - len(before.lstrip())
        raise _malformed(document, before, offset, document.first_row, "`Origin` and a zone")
    row = document.first_row + text.count("\n", 0, starts[0])
    nothing = np.zeros(0, dtype=np.int32)
    parts: list[tuple[Ints, Ints, Floats, Ints]] = [(nothing, nothing, np.zeros(0), nothing)]
    for heading, end in zip(headings, starts[1:], strict=True):
        if not heading[1]:
            raise InputError(
                f"{document.name}, row {row}: `Origin` has no zone. Is the file cut off?"
            )
        block = text[heading.end() : end]
        names, trips, rows = _entries(document, block, row)
        destination = np.fromiter(map(code.__getitem__, names), np.int32, len(names))
        origin = np.full(len(names), code[heading[1]], dtype=np.int32)
        parts.append((origin, destination, trips, rows))
        row += block.count("\n")
    origin, destination, trips, rows = map(np.concatenate, zip(*parts, strict=True))
    _check_total(document, trips, log)
    zone, zones = pd.factorize(labels(map(to_label, code)))
    zone = zone.astype(np.int32)
    if (multiplier := document.number("DEMAND MULTIPLIER")) not in (None, 1):
        log.inform(
            "demand_scaled",
            f"{document.name}: <DEMAND MULTIPLIER> multiplies its trips by {multiplier:g}.",
        )
        with np.errstate(all="ignore"):
            trips *= multiplier
    return Trips(
        document.name,
        zones,
        zone[origin],
        zone[destination],
        trips,
        rows,
        zone_count=zone_count,
        distance_factor=document.number("DISTANCE FACTOR"),
        toll_factor=document.number("TOLL FACTOR"),
    )


def _entries(document: Document, block: str, row: int) -> tuple[list[str], Floats, Ints]:
    """The destinations, trips and rows of one origin."""
    matched = _ENTRIES.match(block)
    if matched and matched.end() < len(block):
        raise _malformed(document, block, matched.end(), row, "`destination : trips;`")
    words = block.translate(_SEPARATORS).split()
    raw = np.frombuffer(block.encode(errors="replace"), dtype=np.uint8)
    rows = row + np.searchsorted(np.flatnonzero(raw == ord("\n")), np.flatnonzero(raw == ord(":")))
    trips = np.empty(len(rows))
    try:
        trips[:] = list(map(float, words[1::2]))
    except ValueError:
        offset = next(position for position, word in enumerate(words[1::2]) if not _is_number(word))
        raise InputError(
            f"{document.name}, row {rows[offset]}: the trips are not a number: "
            f"{shorten(words[2 * offset + 1])!r}."
        ) from None
    return words[0::2], trips, rows.astype(np.int32)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _malformed(document: Document, block: str, offset: int, row: int, expected: str) -> InputError:
    excerpt = block[offset : offset + 40].split("\n")[0].strip()
    row += block.count("\n", 0, offset)
    return InputError(
        f"{document.name}, row {row}: expected {expected}, found {excerpt!r}. Is the file cut off "
        "or damaged?"
    )


def _check_total(document: Document, trips: Floats, log: Log) -> None:
    declared = document.number("TOTAL OD FLOW")
    if not declared or not (np.abs(trips) < 1e100).all():
        return
    total = float(trips.sum())
    figures = (
        f"{document.name}: {counted(total, 'trip')}, but <TOTAL OD FLOW> declares {declared:,.2f}."
    )
    if total < declared * (1 - _TOTAL_TOLERANCE):
        log.refuse(f"{figures} Is the file cut off? If you edited it, correct or remove that line.")
    elif total > declared * (1 + _TOTAL_TOLERANCE):
        log.doubt("TOTAL OD FLOW", f"{figures} Are some there twice?", "If all are meant")
