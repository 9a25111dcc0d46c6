"""A table of demand whose `period` column says which rows each period takes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan.formats.draft import Trips
from tollplan.formats.log import Log, counted, quoted, shorten, some
from tollplan.formats.readers.row_periods import spelt_as
from tollplan.formats.tables.table import Table


class PeriodRows:
    """The period of each row. A blank stands for all."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.source = table.source
        self.header = table.header("period")
        self.names = [period["name"] for period in table.log.options["periods"]]
        self.given, self.found = spelt_as(table, self.names)
        self.stated = [period for period in pd.unique(self.given) if period != ""]
        self.known = [period for period in pd.unique(self.found) if period]
        # One value throughout only labels the file, and other periods may be multiples of it.
        self.divides = bool(self.known) and len(pd.unique(self.found)) > 1

    def of(self, trips: Trips, period: str) -> Trips:
        """One period's part of the table's trips."""
        if not self.divides:
            return trips
        applies = (self.found == period) | (self.found == "")
        return replace(
            trips,
            origin=trips.origin[applies],
            destination=trips.destination[applies],
            trips=trips.trips[applies],
            rows=trips.rows[applies],
            elasticity=None if trips.elasticity is None else trips.elasticity[applies],
        )

    def describe(self, takers: list[str], log: Log) -> None:
        """Say where the column and the periods that take trips from the table do not match."""
        has = f"{self.source}: {self.header} has {some(self.stated, most=20)}"
        lacking = [name for name in takers if name not in self.known]
        if self.divides:
            if lacking and not (self.found == "").any():
                log.refuse(f"{has}, so there are no trips for period {some(lacking)}.")
            if (unknown := np.equal(self.found, np.array(None))).any():
                log.leave_out(
                    "unused_period",
                    f"{self.source}: there is no period {quoted(self.given[unknown])}, which "
                    f"leaves out {counted(unknown.sum(), 'row')}.",
                )
        elif self.known and lacking:
            self.table.reporting_to(log).doubt(
                self.header, f"{has} only, and period {some(lacking)} would take those trips."
            )
        elif not self.known and len(self.stated) > 1:
            if len(takers) > 1 or takers[0]:
                log.refuse(f"{has}, but the periods are {some(takers, most=20)}.")
            else:
                given = [{"name": shorten(name)} for name in self.stated[:20]]
                text = f"{has}, which are not one period's trips. Give `periods={given}`."
                self.table.reporting_to(log).doubt(self.header, text)
