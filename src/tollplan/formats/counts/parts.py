"""Makes whole counts of rows: adds up lanes and quarter-hours, and joins the links of a site."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.formats.log import counted, quoted
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table

Item = TypeVar("Item")

_DAY = 24 * 60
_CLOCK = re.compile(
    r"(?<![\d.])(\d{1,2})(?:[:h](\d\d)(?::\d\d)?\s*([ap]m)?|\s*([ap]m))", re.IGNORECASE
)
_ALL_LANES = ("", "all", "total", "sum", "alllanes")
_WIDEST_PEAK = 4 * 60  # Sites' own peak hours may start this many minutes apart.


@dataclass(frozen=True)
class _Count:
    """A row of the table, or several that have been put together."""

    links: tuple[int, ...]
    period: str
    user_class: str
    site: str
    point: str
    is_directed: bool
    says_both_ways: bool
    screenlines: tuple[str, ...]
    hours: float
    count: float
    distance: float
    rows: tuple[int, ...]  # Positions in the table.

    @property
    def subject(self) -> tuple[object, ...]:
        return self.links, self.period, self.user_class


def whole_counts(located: pd.DataFrame, table: Table) -> pd.DataFrame:
    """`located` has a row for each of the table's. See `read_counts` for the result."""
    records: list[Any] = located.to_dict("records")
    rows = [
        _Count(
            user_class=row.pop("class"),
            screenlines=tuple(filter(None, [row.pop("screenline")])),
            rows=(position,),
            **row,
        )
        for position, row in enumerate(records)
    ]
    parts = _Parts(table)
    table.log.raise_problems()
    counts = parts.added_up(rows)
    table.log.raise_problems()
    counts = _with_sites_joined(_with_directions_joined(counts, table))
    names = ["links", "period", "user_class", "site", "screenlines", "hours", "count", "distance"]
    columns = {name: [getattr(count, name) for count in counts] for name in names}
    return pd.DataFrame(columns).rename(columns={"user_class": "class"})


class _Parts:
    """The lane and the minute of the day that each row is of."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.lane = [key(text) for text in table.texts("lane")]
        self.start = _minutes(table, "start")
        self.end = _minutes(table, "end")
        self.faults: dict[str, list[int]] = defaultdict(list)

    def added_up(self, rows: list[_Count]) -> list[_Count]:
        groups = []
        for of_links in _grouped(rows, (row.subject for row in rows)):
            # Each lane may have a detector, and so a site, of its own. Two sites that both count
            # the same lane at the same time are two counts.
            sites_of_parts = {(self._part(row), row.site, row.point) for row in of_links}
            if len({part for part, _, _ in sites_of_parts}) == len(sites_of_parts):
                groups.append(of_links)
            else:
                groups += _grouped(of_links, ((row.site, row.point) for row in of_links))
        step = self._step(groups)
        counts = [self._sum(group, step) for group in groups]
        for cause, positions in self.faults.items():
            self.table.log.refuse_rows(self.table.source, self.table.rows[positions], cause)
        self._doubt_times_of_day(groups)
        return counts

    def _part(self, row: _Count) -> tuple[str, float]:
        return self.lane[row.rows[0]], float(np.nan_to_num(self.start[row.rows[0]], nan=-1.0))

    def _step(self, groups: list[list[_Count]]) -> float | None:
        """The minutes that a row lasts, if the table tells."""
        if key(self.table.header("start")) == "hour":
            return 60.0
        starts = [np.unique([self._part(row)[1] for row in group]) for group in groups]
        gaps = [np.diff(times, append=times[0] + _DAY).min() for times in starts if len(times) > 1]
        return float(min(gaps)) if gaps else None

    def _sum(self, group: list[_Count], step: float | None) -> _Count:
        positions = [row.rows[0] for row in group]
        repeats = _grouped(group, map(self._part, group))
        parts = [rows[0] for rows in repeats]
        lanes = _grouped(parts, (self.lane[row.rows[0]] for row in parts))
        if not all(map(self._is_one_count, repeats)) or len({row.hours for row in group}) > 1:
            self.faults[_REPEATED].extend(positions)
        elif len(lanes) > 1 and any(self.lane[position] in _ALL_LANES for position in positions):
            self.faults[_TOTAL_BESIDE_LANES].extend(positions)
        elif cause := self._fault_in_cover(lanes, step):
            self.faults[cause].extend(positions)
        return replace(_joined(group), count=sum(row.count for row in parts))

    def _is_one_count(self, rows: list[_Count]) -> bool:
        """A row may stand again as a copy, or for another screenline."""
        if len(rows) == 1:
            return True
        columns = self.table.grid.columns
        cells = {repr([column[row.rows[0]] for column in columns]) for row in rows}
        is_plain = len({row.screenlines for row in rows}) == len(cells)
        return is_plain and len({row.count for row in rows}) == 1

    def _fault_in_cover(self, lanes: list[list[_Count]], step: float | None) -> str | None:
        hours = lanes[0][0].hours
        if len({frozenset(self._part(row)[1] for row in lane) for lane in lanes}) > 1:
            return "the lanes of one road are counted at different times."
        positions = [row.rows[0] for row in lanes[0]]
        order = np.argsort(self.start[positions])
        start = self.start[positions][order]
        end = self.end[positions][order]
        if np.isnan(start).all():
            return None
        length = np.where(np.isnan(end), step or 60 * hours, (end - start) % _DAY)
        length += length % 5 == 4  # A quarter-hour may be given as 8:00 to 8:14.
        breaks = (start + length - np.roll(start, -1)) % _DAY != 0
        if breaks.sum() > 1 or np.isnan(start).any():
            return "the times of one count leave a gap, or overlap."
        if abs(length.sum() - 60 * hours) > 0.5:
            return (
                f"the rows of one count cover {counted(length.sum() / 60, 'hour')}, but its hours "
                f"are {hours:g}. Keep all the rows of the time that the demand covers, and no "
                "others. If that is not an hour, give its length in a column hours."
            )
        return None

    def _doubt_times_of_day(self, groups: list[list[_Count]]) -> None:
        timed = [group for group in groups if not np.isnan(self.start[group[0].rows[0]])]
        for of_period in _grouped(timed, (group[0].period for group in timed)):
            starts = [min(self._part(row)[1] for row in group) for group in of_period]
            if np.ptp(starts) > _WIDEST_PEAK and not self.faults:
                self.table.log.doubt(
                    "times_of_day",
                    f"{self.table.source}: the counts of one period start up to "
                    f"{counted(np.ptp(starts) / 60, 'hour')} apart. Keep the modelled ones.",
                )


_REPEATED = (
    "the same link, period and class has another count. If they are its lanes or its "
    "quarter-hours, give a column lane or start. If they are of other days, keep one row, with "
    "their mean."
)
_TOTAL_BESIDE_LANES = "a road has a row for all lanes, beside those of single lanes. Keep either."


def _with_directions_joined(counts: list[_Count], table: Table) -> list[_Count]:
    """Two sites at the very same point, on a two-way road, are its two directions."""
    keys = [
        (count.subject, count.point) if count.point and not count.says_both_ways else position
        for position, count in enumerate(counts)
    ]
    joined = []
    paired: list[int] = []
    for group in _grouped(counts, keys):
        if len(group) == len(group[0].links) == 2 and group[0].hours == group[1].hours:
            joined.append(replace(_joined(group), count=group[0].count + group[1].count))
            paired += joined[-1].rows
        else:
            joined += group
    if paired:
        where = table.where(np.isin(np.arange(len(table)), paired))
        text = f"{where}: two sites at one point are taken as its two directions, and added up."
        table.log.assume("directions_added", text)
    return joined


def _with_sites_joined(counts: list[_Count]) -> list[_Count]:
    """A count that states its direction is of that one, even if the other has the same figure."""
    keys = [
        (count.site, count.period, count.user_class)
        if count.site and not count.is_directed
        else position
        for position, count in enumerate(counts)
    ]
    joined = []
    for group in _grouped(counts, keys):
        has_one_figure = len({(count.count, count.hours) for count in group}) == 1
        joined += [_joined(group)] if has_one_figure else group
    return joined


def _joined(counts: list[_Count]) -> _Count:
    """The first, with the links, screenlines and rows of all."""
    if len(counts) == 1:
        return counts[0]
    return replace(
        counts[0],
        links=tuple(sorted({link for count in counts for link in count.links})),
        screenlines=tuple(dict.fromkeys(name for count in counts for name in count.screenlines)),
        rows=tuple(row for count in counts for row in count.rows),
    )


def _grouped(items: Iterable[Item], keys: Iterable[Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item, group in zip(items, keys, strict=True):
        groups[group].append(item)
    return list(groups.values())


def _minutes(table: Table, name: str) -> Floats:
    """A column of times of day, as minutes after midnight, and NaN where blank."""
    texts = table.texts(name)
    distinct = pd.unique(texts)
    is_military = any(text.isdecimal() and int(text) > 24 for text in distinct)  # As in 0815.
    known = {text: _minute_of(text, is_military) for text in distinct}
    minutes = np.array([known[text] for text in texts], dtype=float)
    wrong = (texts != "") & ~(minutes <= _DAY)
    cause = f"must be a time of day, such as 8 or 08:15, not {quoted(texts[wrong])}."
    table.refuse(wrong, f"{table.header(name)} {cause}")
    return minutes


def _minute_of(text: str, is_military: bool) -> float:
    if text.isdecimal():
        hour, minute = divmod(int(text), 100) if is_military else (int(text), 0)
    elif clock := _CLOCK.search(text):
        hour = int(clock[1])
        minute = int(clock[2] or 0)
        if half := clock[3] or clock[4]:
            hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    else:
        return np.nan
    return 60.0 * hour + minute if minute < 60 else np.nan
