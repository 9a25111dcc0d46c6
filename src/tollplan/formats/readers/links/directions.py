"""Which ways each row of a link table runs."""

import re
from collections.abc import Sequence

import numpy as np

from tollplan._arrays import Floats, Labels, Mask
from tollplan.formats.log import counted, quoted
from tollplan.formats.tables.cell_values import map_cells
from tollplan.formats.tables.columns import WAYS
from tollplan.formats.tables.table import FLAGS, Table

_FORWARD = 1.0
_BACKWARD = -1.0
_BOTH = 0.0
_NEITHER = 2.0
_NUMBERS = {"1": _FORWARD, "-1": _BACKWARD, "0": _BOTH}
# Geofabrik's and HERE's letters, ArcGIS's, and TransCAD's sides.
_LETTERS = {"f": _FORWARD, "t": _BACKWARD, "b": _BOTH, "ft": _FORWARD, "tf": _BACKWARD}
_LETTERS |= {"ab": _FORWARD, "ba": _BACKWARD, "both": _BOTH}
_COMPASS = re.compile("|[nsew]{1,2}b?|(north|south|east|west).*")
_SIDED = ("free_flow_time", "capacity", "speed", "lanes")


def directions(
    table: Table, views: Sequence[Table], tail: Labels, head: Labels
) -> tuple[Mask, Mask]:
    """Which rows run from their first node to their second, and which the other way."""
    oneway = _oneway(table)
    directed = table.flags("directed")
    two_way = table.flags("two_way")
    stated = np.array([directed, 1 - two_way, oneway, _direction(table)])
    silent = np.isnan(stated).all(axis=0)
    ways = np.vstack([stated, np.where(silent, _by_sides(views, silent), np.nan)])
    both, backward, neither = ((ways == way).any(axis=0) for way in (_BOTH, _BACKWARD, _NEITHER))
    if neither.any():
        table.log.leave_out("closed_both_ways", f"{table.where(neither)}: closed both ways.")
    unsure = np.isnan(ways).all(axis=0) & (oneway == _FORWARD).any()
    if (both | unsure).any():
        listed = set(zip(tail, head, strict=True))
        mirrored = np.array([pair in listed for pair in zip(head, tail, strict=True)])
        if (unsure := unsure & ~mirrored).any():
            table.refuse(
                unsure,
                f"{table.header('oneway')} is blank, where other rows are one-way. Write yes, or "
                "no where the link runs both ways.",
            )
        both = both & _lacks_its_mirror(table, both, mirrored, tail != head)
    forward = ~backward | both
    backward = (backward | both) & ((tail != head) | ~both)
    return forward & ~neither, backward & ~neither


def _lacks_its_mirror(table: Table, both: Mask, mirrored: Mask, is_road: Mask) -> bool:
    """Whether each two-way row stands for two links."""
    if not both.any():
        return False
    if "oneway" in table and mirrored[both].all():  # As OSMnx writes its edges.
        table.log.assume(
            "two_way_rows_paired", f"{table.source}: two-way roads already have a row each way."
        )
        return False
    table.log.inform(
        "two_way_rows",
        f"{table.source}: {counted(both.sum(), 'two-way row')}, each read as two links.",
    )
    if mirrored[both].all() and (both & is_road).sum() > 1:
        name = next((name for name in WAYS if name in table), "direction")
        text = f"{table.source}: each two-way row has another row that runs the other way."
        table.log.doubt(
            "two_way_rows",
            f"{text} If a row is one direction, set {table.header(name)} so.",
            "If they are parallel roads",
        )
    return True


def _oneway(table: Table) -> Floats:
    if "oneway" not in table:
        return np.full(len(table), np.nan)
    words = map_cells(table.texts("oneway"), str.lower)
    header = table.header("oneway")
    seen = set(words) - {""}
    if seen & {"ft", "tf"}:
        return _coded(table, "oneway", words, _LETTERS | {"": _BOTH, "n": _NEITHER}, "FT, TF or N")
    if seen and seen <= {"f", "t", "b"}:
        if "b" in seen or "fclass" in table.grid.keys:
            table.log.inform(
                "direction_codes",
                f"{table.source}: in {header}, F is forwards, T backwards and B both ways.",
            )
            return _coded(table, "oneway", words, _LETTERS, "F, T or B")
        if not table.is_named("oneway"):
            table.log.refuse(
                f"{table.source}: {header} has only T and F. If they are true and false, give "
                f"{table.naming('oneway', header)}. If F is forwards and T backwards, as in "
                f"Geofabrik's layers, give {table.naming('direction', header)}."
            )
    return _coded(table, "oneway", words, FLAGS | {"-1": _BACKWARD}, "true or false")


def _direction(table: Table) -> Floats:
    if "direction" not in table:
        return np.full(len(table), np.nan)
    words = map_cells(table.texts("direction"), str.lower)
    if all(map(_COMPASS.fullmatch, set(words))):
        return np.full(len(table), np.nan)
    return _coded(table, "direction", words, _NUMBERS | _LETTERS, "1, -1 or 0 (both ways)")


def _coded(table: Table, name: str, words: Labels, codes: dict[str, float], wanted: str) -> Floats:
    ways = map_cells(words, lambda word: codes.get(word, np.nan)).astype(float)
    wrong = np.isnan(ways) & (words != "")
    examples = quoted(table.texts(name)[wrong])
    table.refuse(wrong, f"{table.header(name)} must be {wanted}, not {examples}.")
    return ways


def _by_sides(views: Sequence[Table], rows: Mask) -> Floats:
    """Where nothing gives a direction, a row runs each way for which any period has values."""
    table = views[0]
    sided = [view for view in views if any(f"{name}_ba" in view for name in _SIDED)]
    if not rows.any() or not sided:
        return np.full(len(table), np.nan)
    forward, backward = (
        np.any([_has_values(view, rows, side) for view in sided], axis=0) for side in ("_ab", "_ba")
    )
    if not all(any(f"{name}_ab" in view for name in _SIDED) for view in views):
        forward = rows  # The columns without a side are those of the first.
    if backward.any():
        table.log.assume(
            "two_way_assumed",
            f"{table.source}: no direction is given, so the {counted(backward.sum(), 'row')} with "
            "BA values also run from B to A (--columns direction=NAME overrides).",
        )
    return np.where(backward, np.where(forward, _BOTH, _BACKWARD), _FORWARD)


def _has_values(table: Table, rows: Mask, side: str) -> Mask:
    """Tools fill the side that is not there with blanks or zeros."""
    time, capacity, speed, lanes = (table.numbers(name + side, rows) for name in _SIDED)
    filled = (time > 0) | (capacity > 0) | (speed > 0) | (lanes > 0)
    return np.asarray(rows & filled & (capacity != 0) & ((lanes != 0) | (capacity > 0)))
