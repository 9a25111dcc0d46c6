"""The table of traffic counts."""

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels
from tollplan.errors import InputError
from tollplan.formats.files import named_file
from tollplan.formats.link_lists import link_table_of, locate_links
from tollplan.formats.log import Log, counted, some
from tollplan.formats.options import Source
from tollplan.formats.readers.row_periods import row_periods
from tollplan.formats.tables.columns import COUNTS
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.spellings import bare, one_spelling
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.toll_columns import row_classes
from tollplan.message import Message
from tollplan.network.model import Network

_LEAST_HOURS = 1 / 3600
_MOST_HOURS = 366 * 24


def read_counts(network: Network, source: Source) -> tuple[pd.DataFrame, tuple[Message, ...]]:
    """The counts, and what was assumed or passed over in reading them.

    The table has a row a count and screenline: `link` (its position in `network.links`), `period`
    and `class` (as the network spells them, or empty for all), `screenline`, `hours` and `count`.
    """
    log = Log.of_network(network)
    with log.step():
        found = _counts(network, source, log)
    log.raise_problems()
    return found, tuple(notice for notice in log.notices if notice.kind != "read")


def _counts(network: Network, source: Source, log: Log) -> pd.DataFrame:
    table = link_table_of(given_grid(source, "counts", COUNTS, named_file, log), COUNTS, log)
    if "count" not in table:
        raise InputError(table.missing("count"))
    is_blank = np.isnan(table.prices("count"))
    log.raise_problems()
    if is_blank.all():
        raise InputError(f"{table.source}: it has no counts.")
    if is_blank.any():
        log.leave_out("blank_counts", f"{table.where(is_blank)}: {table.header('count')} is blank.")
        table = Table(table.grid.select(~is_blank), COUNTS, log, evidence=table)
    describe(table)
    count = table.prices("count")
    if 2 * (zeros := int((count == 0).sum())) > len(count):
        log.warn(
            "counts_mostly_zero",
            f"{table.source}: {counted(zeros, 'count')} of {len(count):,} are 0, and are taken as "
            "roads found empty. Leave the count blank where a link was not counted.",
        )
    row, link = locate_links(table, network)
    _refuse_both_ways(table, row, link, network)
    columns = {
        "period": _periods(table, network),
        "class": row_classes(table, network),
        "screenline": one_spelling(table, "screenline", "screenline"),
        "hours": _hours(table),
        "count": count,
    }
    found = pd.DataFrame({"link": link, **{name: own[row] for name, own in columns.items()}})
    log.raise_problems()
    _refuse_repeats(found, table, row)
    return found.drop_duplicates(ignore_index=True)


def _refuse_both_ways(table: Table, row: Ints, link: Ints, network: Network) -> None:
    """A toll on a two-way road's id is on both directions. A count may be of either, or the sum."""
    is_shared = np.bincount(row, minlength=len(table)) > 1
    names = pd.unique(network.links.ids[link[is_shared[row]]])
    table.refuse(
        is_shared,
        f"link {some(names)} runs both ways, so the count's direction is ambiguous. Give each "
        "direction a row, with its from_node and to_node.",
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


def _refuse_repeats(found: pd.DataFrame, table: Table, row: Ints) -> None:
    """A count may stand again for another screenline, but not with another figure."""
    keys = ["link", "period", "class"]
    if found.duplicated(keys).any():
        figures = found.groupby(keys)[["count", "hours"]].transform("nunique")
        table.log.refuse_rows(
            table.source,
            table.rows[row[(figures > 1).any(axis=1)]],
            "the same link, period and class has another count. Give one, such as their mean.",
        )
