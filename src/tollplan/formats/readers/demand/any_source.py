"""Demand from any source: a table of rows, a square table, or a model's matrix file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.errors import InputError
from tollplan.formats.draft import Trips
from tollplan.formats.files import InputFile, named_file
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.options import ClassOptions, PeriodOptions, periods, user_classes
from tollplan.formats.per_period import by_period
from tollplan.formats.readers.demand import emme, omx, visum_matrices
from tollplan.formats.readers.demand.by_period import PeriodRows
from tollplan.formats.readers.demand.choices import DemandChoice, check_choices, choice
from tollplan.formats.readers.demand.square import from_matrix, is_matrix
from tollplan.formats.readers.demand.tntp_trips import read_trips
from tollplan.formats.readers.tntp_metadata import Document, is_tntp
from tollplan.formats.tables.columns import DEMAND
from tollplan.formats.tables.file_types.decoding import decode
from tollplan.formats.tables.file_types.sheets import binary_grid, written_grid
from tollplan.formats.tables.grid import Grid, labelled
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.network.demand_curves import MOST_ELASTICITY

_Content = Trips | Grid | omx.OmxFile | emme.Batch
_NOT_TRIPS = re.compile(
    r"time|cost|dist|length|toll|speed|skim|minutes|daily|annual|person|^(|id|name|km)$|id$"
)
_PERIOD = re.compile(
    r"(trips)?(am|pm|midday|(inter|off)peak|morning|evening|night)(peak|shoulder|trips)?"
)


@dataclass(eq=False)
class TripSource:
    """A file or a DataFrame, and what the classes have taken from it."""

    content: _Content
    taken: dict[str | None, Trips] = field(default_factory=dict)  # By matrix or column.
    views: list[Table] = field(default_factory=list)
    is_chosen: bool = True  # Whether the user named everything that was taken.
    period_rows: PeriodRows | None = None  # If it is a table with a column of periods.
    parts: dict[tuple[str | None, str], Trips] = field(default_factory=dict)  # By matrix, period.

    def find(self, *wanted: str) -> str | None:
        """The first of these names that is one of its matrices or columns, as it spells it."""
        if isinstance(content := self.content, Trips):
            return None
        names = content.headers if isinstance(content, Grid) else content.names
        return next(
            (
                name
                for names_of_period in wanted
                for name in names
                if key(name) == key(names_of_period)
            ),
            None,
        )

    def trips(self, matrix: str | None, period: str, log: Log) -> Trips:
        """A period's part of a matrix or column. Those who ask for the same get one object."""
        if matrix not in self.taken:
            self.taken[matrix] = _select(self, matrix, log)
        if self.period_rows is None:
            return self.taken[matrix]
        if (matrix, period) not in self.parts:
            self.parts[matrix, period] = self.period_rows.of(self.taken[matrix], period)
        return self.parts[matrix, period]


@dataclass
class TripSources:
    """Opens each file or DataFrame only once."""

    frame_name: str  # What messages call a DataFrame.
    _opened: dict[object, TripSource] = field(default_factory=dict)

    def open(self, origin: InputFile | pd.DataFrame, log: Log) -> TripSource:
        """The source, with all that was taken from it so far."""
        identity = origin if isinstance(origin, InputFile) else id(origin)
        if identity not in self._opened:
            self._opened[identity] = TripSource(_load(origin, self.frame_name, log))
        return self._opened[identity]

    def describe(self, used: Sequence[Sequence[TripSource]], log: Log) -> None:
        """Report the columns, matrices and rows that nobody took. `used` is by period."""

        def describe_period(sources: Sequence[TripSource], period_log: Log) -> None:
            for source in sources:
                _describe(source, period_log)

        by_period(log, used, describe_period)
        for source in self._opened.values():
            if source.period_rows is not None:
                source.period_rows.describe(
                    list(dict.fromkeys(position for _, position in source.parts)), log
                )


@dataclass
class DemandReader:
    """Reads the demand of each class and period."""

    beside: Callable[[], InputFile | pd.DataFrame]  # Finds the demand that comes with the network.
    locate: Callable[[object], InputFile] = named_file
    _sources: TripSources = field(default_factory=lambda: TripSources("demand"))

    def read(self, log: Log) -> list[list[Trips]] | None:
        """The tables by period and class, or None if any is unreadable. Classes may share one."""
        check_choices(log, "demand", "matrix")
        groups = user_classes(log.options)

        def read_period(period: PeriodOptions, period_log: Log) -> list[tuple[TripSource, Trips]]:
            matrices = []
            for group in groups:
                with (
                    period_log.step()
                ):  # What is said of a file's cells holds for every period in it.
                    chosen = choice(log.options, group, period)
                    matrices.append(self._class_trips(group, period["name"], chosen, log))
            return matrices

        each = by_period(log, periods(log.options), read_period)
        self._sources.describe(
            [[source for source, _ in period_trips] for period_trips in each], log
        )
        if any(len(period_trips) < len(groups) for period_trips in each):
            return None
        return [[trips for _, trips in period_trips] for period_trips in each]

    def _class_trips(
        self, group: ClassOptions, period: str, chosen: DemandChoice, log: Log
    ) -> tuple[TripSource, Trips]:
        given, named = chosen
        if given is None:
            origin = self.beside()
        else:
            origin = given if isinstance(given, pd.DataFrame) else self.locate(given)
        source = self._sources.open(origin, log)
        source.is_chosen &= bool(named)
        return source, source.trips(named or source.find(*own_names(group, log)), period, log)


def own_names(group: ClassOptions, log: Log) -> list[str]:
    """A class takes the matrix or column of one of these names, unless told otherwise."""
    # A result writes `class_trips` for a class whose name is that of another column.
    return [f"class_{group['name']}", group["name"]] if log.options["classes"] else []


def _load(source: InputFile | pd.DataFrame, frame_name: str, log: Log) -> _Content:
    if not isinstance(source, InputFile):
        return Grid.from_frame(labelled(source), frame_name)
    data = source.read(log)
    if omx.is_omx(data) or source.suffix == ".omx":
        return omx.OmxFile(source.name, data)
    if (grid := binary_grid(source, data, DEMAND, log)) is not None:
        return grid
    text = decode(source.name, data, log)
    del data
    if is_tntp(text) or re.match(r"\s*Origin\s+\d+\s*\n", text) or source.suffix == ".tntp":
        document = Document.parse(source.name, text)
        del text
        return read_trips(document, log)
    if visum_matrices.is_visum_matrix(text):
        return visum_matrices.read_matrix(source.name, text, log)
    if emme.is_emme_matrices(text):
        return emme.Batch(source.name, text)
    return written_grid(source.name, text, DEMAND, log)


def _select(source: TripSource, matrix: str | None, log: Log) -> Trips:
    content = source.content
    if isinstance(content, Grid):
        table = Table(content, DEMAND, log, {"trips": matrix} if matrix else None)
        has_rows = all(name in table for name in ("origin", "destination", "trips"))
        if has_rows or not is_matrix(content):
            if "period" in table and source.period_rows is None:
                source.period_rows = PeriodRows(table)
            return _from_rows(_with_sole_column(table), source.views)
        content = from_matrix(table)
    if not isinstance(content, Trips):
        return content.trips(matrix, log)
    if matrix:
        raise InputError(
            f"{content.source} holds one matrix only, so there is no {matrix!r} in it."
        )
    return content


def _with_sole_column(table: Table) -> Table:
    """Beside an origin and a destination, the only other column holds the trips."""
    taken = table.positions()
    others = [
        name for position, name in enumerate(table.grid.headers) if position not in taken.values()
    ]
    has_only_ends = set(taken) - {"elasticity", "period"} == {"origin", "destination"}
    if not has_only_ends or len(others) != 1 or "trips" in table.mapping:
        return table
    if _NOT_TRIPS.search(key(others[0])):
        return table
    table.log.assume(
        "trips_column_assumed",
        f"{table.source}: its only other column, {shorten(others[0])}, holds the trips.",
    )
    return Table(table.grid, DEMAND, table.log, {"trips": others[0]})


def _from_rows(table: Table, views: list[Table]) -> Trips:
    table.require()
    views.append(table)
    # Zones repeat in millions of rows, so each distinct cell is turned into an id only once.
    starts, ends = (table.distinct_ids(name) for name in ("origin", "destination"))
    codes, zones = pd.factorize(np.concatenate([starts.ids, ends.ids]))
    origin, destination = codes[starts.of_row], codes[len(starts.ids) + ends.of_row]
    lacks_a_zone = (zones == "")[origin] | (zones == "")[destination]
    trips = np.where(lacks_a_zone, 0.0, table.numbers("trips", allow_nan=True))
    rows = Trips(table.source, zones, origin, destination, trips, table.rows, table.header("trips"))
    return replace(rows, elasticity=_elasticity(table))


def _elasticity(table: Table) -> Floats | None:
    if "elasticity" not in table:
        return None
    elasticity = np.abs(table.numbers("elasticity"))
    table.refuse(
        elasticity > MOST_ELASTICITY,
        f"{table.header('elasticity')} must be from {-MOST_ELASTICITY:g} to {MOST_ELASTICITY:g}.",
    )
    return elasticity


def _describe(source: TripSource, log: Log) -> None:
    """Report the columns or matrices that no class uses."""
    content = source.content
    if source.views:
        used = {position for view in source.views for position in view.positions().values()}
        # A class's own name picks its column, but does not say that the rest are unwanted.
        view = source.views[0] if source.is_chosen else Table(source.views[0].grid, DEMAND, log)
        # Where the trips are a total, the other columns are its parts and not more trips.
        is_total = any(key(table.header("trips")) == "total" for table in source.views)
        idle = ["trips"] if is_total else []
        quiet = _other_periods(view)
        describe(view.reporting_to(log), also_used=used, idle=idle, quiet=quiet)
    elif source.taken and not isinstance(content, Trips | Grid):
        names = {trips.column for trips in source.taken.values()}
        if unused := [name for name in content.names if name not in names]:
            text = f"{content.source}: did not use the matrix {some(unused, most=30)}."
            log.inform("unused_matrix", text)
            for name in [] if source.is_chosen else unused:
                text = f"{content.source}: no class takes the matrix {shorten(name)}."
                log.doubt(name, f"{text} Take it with `classes`.")


def _other_periods(table: Table) -> list[str]:
    """The columns named after periods, if the trips copy one of them: they are in no doubt."""
    grid = table.grid
    named = zip(grid.keys, grid.columns, strict=True)
    columns = {name: column for name, column in named if _PERIOD.fullmatch(name)}
    is_chosen = key(table.header("trips")) not in columns and any(
        np.array_equal(column, table.cells("trips")) for column in columns.values()
    )
    return list(columns) if is_chosen else []
