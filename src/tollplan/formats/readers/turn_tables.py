"""Tables of turns: our own, GMNS's movements, and those of Visum, AequilibraE and Cube."""

import re
from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels, Mask
from tollplan.errors import InputError
from tollplan.formats.files import InputFile
from tollplan.formats.log import Log, place, some
from tollplan.formats.options import Source
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.link_units import stated_unit
from tollplan.formats.readers.links.modes import (
    UseGroups,
    are_letters,
    class_modes,
    open_to,
    parse_uses,
    use_words,
)
from tollplan.formats.readers.programs import gmns
from tollplan.formats.tables.cell_values import (
    blank_cells,
    loose_numbers,
    map_cells,
    to_number,
    to_text,
)
from tollplan.formats.tables.columns import TURNS
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.units import TIME
from tollplan.network.magnitudes import LARGEST

_NODES = ("from_node", "via_node", "to_node")
_LINKS = ("from_link", "to_link")
_BANS = frozenset({"banned", "ban", "prohibited", "forbidden", "∞"})
_CUBE_FILE = re.compile(rb"(?:\s*;.*\n)*+\s*(?:[0-9]+[ \t,]+){4}-?[0-9.]+[ \t]*(?:[;\r\n]|\Z)")


@dataclass(frozen=True, eq=False)
class TurnRows:
    """Turns by the user's ids, which are empty text where not given."""

    table: Table
    penalty: Floats  # In the network's time unit.
    has_unit: bool  # Whether the table or its format states the unit of its penalties.
    only_listed: bool  # Whether a node that lists turns allows no others.

    def ids(self, nodes: Container[object], links: Container[object]) -> list[Labels]:
        """The columns from_node, via_node, to_node, from_link and to_link."""
        return [
            self.table.ids(name, known=nodes if name in _NODES else links)
            for name in _NODES + _LINKS
        ]


def read_turns(grid: Grid, time_unit: str | None, use_groups: UseGroups, log: Log) -> TurnRows:
    """The turns of a table, for a network whose times are in `time_unit`."""
    headers = set(grid.keys)
    is_gmns = {"iblinkid", "oblinkid"} <= headers
    grid = gmns.without_nan(grid) if is_gmns else _from_aequilibrae(grid)
    table = Table(_with_bans_as_inf(_binding(grid, log), log), TURNS, log)
    if not (all(name in table for name in _NODES) or all(name in table for name in _LINKS)):
        raise InputError(
            f"{table.source}: turns are named by from_node, via_node and to_node, or by from_link "
            f"and to_link. Its columns are {some(grid.headers, most=20)}."
        )
    # In these formats a listed turn is free unless it says otherwise, and times are seconds.
    is_model = is_gmns or "tsysset" in headers
    if not (is_model or "penalty" in table or "banned" in table):
        raise InputError(f"{table.missing('penalty')} A penalty of inf bans a turn.")
    describe(table, quiet=["restrictionid"])
    banned = (table.flags("banned") == 1) | _closed(table, use_groups)
    penalty = table.numbers("penalty", ~banned)
    header = table.header("penalty")
    if not is_model and "banned" not in table:
        blank = np.isnan(penalty) & ~banned
        table.refuse(blank, f"{header} is blank. Write 0 for a free turn, or inf to ban it.")
    table.refuse((penalty < 0) & ~banned, f"{header} is negative. Write inf to ban a turn.")
    huge = (penalty > LARGEST) & (penalty < np.inf)
    table.refuse(huge, f"{header} is too large. Write inf to ban a turn.")
    penalty = np.where(banned | (penalty > LARGEST), np.inf, np.fmax(penalty, 0))
    unit = stated_unit(table, "penalty", TIME) or ("seconds" if is_model else None)
    if is_gmns:
        log.inform(
            "format",
            f"{table.source} has GMNS's movements: a node that lists some allows only those.",
        )
    return TurnRows(
        table, _in_network_time(table, penalty, unit, time_unit), unit is not None, is_gmns
    )


def turn_grid(given: Source | InputFile, folder: NetworkFolder, log: Log) -> Grid:
    """The table that `turns` gives."""
    if not isinstance(given, pd.DataFrame):
        file = folder.locate(given)
        data = file.read(log)
        if file.suffix == ".pen" or _CUBE_FILE.match(data):
            return _cube_grid(file.name, decode(file.name, data, log), log)
    return given_grid(given, "turns", TURNS, folder.locate, log)


def _cube_grid(name: str, text: str, log: Log) -> Grid:
    """Cube's penalty file has no header. A row is three nodes, a set and a penalty, or −1."""
    lines = enumerate((line.partition(";")[0] for line in text.split("\n")), 1)
    rows = {number: fields for number, line in lines if (fields := line.replace(",", " ").split())}
    if wrong := [
        position for position, row in rows.items() if len(row) < 5 or to_number(row[4], ".") is None
    ]:
        raise InputError(
            f"{place(name, wrong)}: a row of Cube's turn penalties is three nodes, a set and a "
            "number. Write the number in place of any function."
        )
    cells = np.array([row[:5] for row in rows.values()], dtype=object).reshape(-1, 5)
    if len(sets := sorted(set(cells[:, 3]))) > 1:
        text = f"{name}: it has Cube's sets {some(sets)}. Keep the rows of those that apply."
        log.doubt("turn_sets", text, "If all apply, at all times")
    log.inform("format", f"{name} has Cube's turn penalties, in which a negative one is a ban.")
    penalty = np.where(loose_numbers(cells[:, 4]) < 0, "inf", cells[:, 4]).astype(object)
    numbers = np.array(list(rows), dtype=np.int64)
    return Grid(name, [*_NODES, "penalty"], [*cells.T[:3], penalty], numbers)


def _from_aequilibrae(grid: Grid) -> Grid:
    """In its table a blank penalty is a ban, and `modes` has a letter for each that a row binds."""
    keys = grid.keys
    modes = grid.texts("modes")
    if not {"vianode", "penalty", "modes"} <= set(keys) or not are_letters(set(modes)):
        return grid
    headers = list(grid.headers)
    columns = list(grid.columns)
    headers[keys.index("modes")] = "applies_to"
    columns[keys.index("modes")] = map_cells(modes, ";".join)
    penalty = columns[keys.index("penalty")].astype(object)
    columns[keys.index("penalty")] = np.where(blank_cells(penalty), "inf", penalty)
    return replace(grid, headers=headers, columns=columns)


def _binding(grid: Grid, log: Log) -> Grid:
    """The rows that bind every class."""
    if "appliesto" not in grid.keys or not len(grid.rows):
        return grid
    modes = map_cells(grid.texts("appliesto"), use_words)
    bound = np.array([open_to(modes, mode) for mode in class_modes(log)])
    # A turn may have a row for each mode.
    table = Table(grid, TURNS, log)
    others = [table.cells(name) for name in (*_NODES, *_LINKS, "penalty", "banned")]
    turn = pd.MultiIndex.from_arrays([map_cells(column, to_text) for column in others]).factorize()[
        0
    ]
    binds_all = np.all([np.isin(turn, turn[movement]) for movement in bound], axis=0)
    _refuse_by_class(grid.source, grid.rows[bound.any(axis=0) & ~binds_all], log)
    return grid.select(np.asarray(bound.any(axis=0) & binds_all))


def _refuse_by_class(source: str, rows: np.ndarray, log: Log) -> None:
    if len(rows):
        log.doubt(
            "class_turns",
            f"{place(source, rows)}: this turn is closed or delayed for some classes only, but "
            "turns are the same for all. Make it so for every class, or bar the class from a link.",
            "To leave it open to all",
        )


def _with_bans_as_inf(grid: Grid, log: Log) -> Grid:
    position = Table(grid, TURNS, log).positions().get("penalty")
    if position is None or grid.columns[position].dtype != object:
        return grid
    columns = list(grid.columns)
    columns[position] = map_cells(
        columns[position], lambda cell: "inf" if str(cell).lower() in _BANS else cell
    )
    return replace(grid, columns=columns)


def _closed(table: Table, use_groups: UseGroups) -> Mask:
    """The turns that no class may make."""
    uses = parse_uses(table, use_groups)
    allowed = np.array([open_to(uses, mode) for mode in class_modes(table.log)])
    partly = allowed.any(axis=0) & ~allowed.all(axis=0)
    _refuse_by_class(table.source, table.rows[partly], table.log)
    return np.asarray(~allowed.any(axis=0))


def _in_network_time(table: Table, penalty: Floats, unit: str | None, target: str | None) -> Floats:
    if unit is None or not (np.isfinite(penalty) & (penalty > 0)).any():
        return penalty
    if target is None:
        raise InputError(
            f"{table.source}: its penalties are in {unit}, but the network does not state its time "
            "unit: give `time_unit`."
        )
    return penalty * (TIME.size[unit] / TIME.size[target])
