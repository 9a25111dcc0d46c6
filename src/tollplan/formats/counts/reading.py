"""The table of traffic counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Labels
from tollplan.errors import InputError
from tollplan.formats.counts.locating import locate_counts
from tollplan.formats.counts.parts import whole_counts
from tollplan.formats.files import named_file, words_of
from tollplan.formats.log import Log, counted, shorten, some
from tollplan.formats.options import Source
from tollplan.formats.readers.row_periods import row_periods
from tollplan.formats.tables.cell_values import to_number, to_text
from tollplan.formats.tables.columns import COUNTS
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.spellings import bare, one_spelling
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.toll_columns import row_classes
from tollplan.message import Message
from tollplan.network.model import Network

_LEAST_HOURS = 1 / 3600
_MOST_HOURS = 366 * 24
_GENERAL_NAMES = ("volume", "flow", "vehicles")
_MAY_BE_COUNTS = re.compile(
    r"\b(counts?|counted|cnt|obs|observed|survey\w*|measured|actual|vol|volume|flow|aadt|adt)\b"
)
_DESCRIBES_A_COUNT = re.compile(
    r"\b(id|no|nr|number|point|site|station|date|year|time|hours?|type|method|lanes?|speed|free)\b"
)


def read_counts(network: Network, source: Source) -> tuple[pd.DataFrame, tuple[Message, ...]]:
    """The counts, and what was assumed or passed over in reading them.

    The table has a row a count: `links` (a tuple of positions in `network.links`, whose traffic it
    counts together), `period` and `class` (as the network spells them, or empty for all), `site`,
    `screenlines` (a tuple of names), `hours`, `count` and `distance` (in metres from its point to
    the road, or NaN).
    """
    log = Log.of_network(network)
    with log.step():
        counts = _counts(network, source, log)
    log.raise_problems()
    return counts, tuple(notice for notice in log.notices if notice.kind != "read")


def _counts(network: Network, source: Source, log: Log) -> pd.DataFrame:
    grid = _with_times_named(given_grid(source, "counts", COUNTS, named_file, log), log)
    table = _without_blanks(Table(grid, COUNTS, log))
    count = table.prices("count")
    if 2 * (zeros := int((count == 0).sum())) > len(count):
        log.warn(
            "counts_mostly_zero",
            f"{table.source}: {counted(zeros, 'count')} of {len(count):,} are 0, and are taken as "
            "roads found empty. Leave the count blank where a link was not counted.",
        )
    describe(table)
    rows = locate_counts(table, network)
    rows["period"] = _periods(table, network)
    rows["class"] = row_classes(table, network)
    rows["screenline"] = one_spelling(table, "screenline", "screenline")
    rows["hours"] = _hours(table)
    rows["count"] = count
    log.raise_problems()
    return whole_counts(rows, table)


def _with_times_named(grid: Grid, log: Log) -> Grid:
    """`start` and `end` name a link's nodes, unless they hold times or there is only the one."""
    has_end_node = "to_node" in Table(grid, COUNTS, log)
    headers = list(grid.headers)
    for position, name in enumerate(grid.keys):
        if name in ("start", "end", "from", "to"):
            is_time = any(":" in to_text(cell) for cell in grid.columns[position][:20])
            if is_time or (name == "start" and not has_end_node):
                headers[position] = "start_time" if name in ("start", "from") else "end_time"
    return replace(grid, headers=headers)


def _without_blanks(table: Table) -> Table:
    if "count" not in table:
        raise InputError(table.missing("count"))
    _refuse_rival_counts(table)
    is_blank = np.isnan(table.prices("count"))
    table.log.raise_problems()
    if is_blank.all():
        raise InputError(f"{table.source}: it has no counts.")
    if not is_blank.any():
        return table
    text = f"{table.where(is_blank)}: {table.header('count')} is blank."
    if "lane" in table:
        raise InputError(f"{text} Leave out all of that road's lanes, or give 0 for an empty one.")
    table.log.leave_out("blank_counts", text)
    return Table(table.grid.select(~is_blank), COUNTS, table.log, evidence=table)


def _refuse_rival_counts(table: Table) -> None:
    """A column of a general name may hold a model's flows, which would fit that model perfectly."""
    chosen = table.header("count")
    grid = table.grid
    if key(chosen) not in _GENERAL_NAMES or table.is_named("count"):
        return
    for header, cells in zip(grid.headers, grid.columns, strict=True):
        words = " ".join(words_of(header))
        if _MAY_BE_COUNTS.search(words) and not _DESCRIBES_A_COUNT.search(words):
            has_numbers = any(to_number(to_text(cell), ".") is not None for cell in cells)
            if has_numbers and not np.array_equal(cells, table.cells("count")):
                raise InputError(
                    f"{table.source}: {chosen} and {shorten(header)} could each hold the counts. "
                    f"Give {table.naming('count', header)} or {table.naming('count', chosen)}."
                )


def _periods(table: Table, network: Network) -> Labels:
    names = [period.name for period in network.periods]
    if not names:
        if len(given := set(map(bare, set(table.texts("period")))) - {""}) > 1:
            table.log.refuse(
                f"{table.source}: it has counts of several periods ({some(sorted(given))}), but "
                "the model has one. Keep that period's rows, or give `periods`."
            )
        return np.full(len(table), "", dtype=object)
    periods = row_periods(table, network)
    if len(names) == 1:
        return np.where(periods == "", names[0], periods)
    if "period" not in table:
        raise InputError(
            f"{table.source}: it needs a period column, as the model has several periods: "
            f"{some(names, most=20)}."
        )
    table.refuse(periods == "", f"{table.header('period')} is blank. A count is of one period.")
    return periods


def _hours(table: Table) -> Floats:
    hours = table.numbers("hours")
    table.refuse(
        (hours < _LEAST_HOURS) | (hours > _MOST_HOURS),
        f"{table.header('hours')} is the length of the count, which must be from a second to a "
        "year.",
    )
    return np.where(np.isnan(hours), 1.0, hours)
