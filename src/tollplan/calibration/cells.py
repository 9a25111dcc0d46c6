"""The cells that calibration may change: each pair of zones with trips, in each matrix.

A *matrix* is one table of trips in one period. Classes that share a table keep their shares of it,
so that the same options read the calibrated table.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints
from tollplan.assignment.analysis.link_shares import link_shares
from tollplan.assignment.analysis.rerouting import with_rerouting
from tollplan.assignment.periods import Equilibria
from tollplan.network.model import Network


@dataclass(frozen=True, eq=False)
class Cells:
    """All arrays are by cell, apart from `of_row`."""

    network: Network
    period: Ints
    matrix: Ints
    origin: Ints
    destination: Ints
    prior: Floats  # Vehicles.
    of_row: Sequence[Ints]  # For each period: the cell of each row of its demand.

    @staticmethod
    def of(network: Network) -> "Cells":
        periods = network.each_period()
        zones = len(network.zones)
        classes = len(network.classes)
        keys = []
        for number, period in enumerate(periods):
            table_of_class = np.array([source.table for source in period.demand_sources])
            demand = period.demand
            matrix = number * classes + table_of_class[demand.user_class]
            keys.append((matrix * zones + demand.origin) * zones + demand.destination)
        distinct, cell = np.unique(np.concatenate(keys), return_inverse=True)
        matrix, origin, destination = np.unravel_index(
            distinct, (len(periods) * classes, zones, zones)
        )
        prior = np.bincount(cell, np.concatenate([period.demand.trips for period in periods]))
        of_row = np.split(cell, np.cumsum(list(map(len, keys)))[:-1])
        return Cells(
            network, matrix // classes, matrix, origin, destination, prior.astype(float), of_row
        )

    @cached_property
    def weight(self) -> Floats:
        """How often each cell counts in the day."""
        return self.network.period_weights[self.period]

    def network_with(self, trips: Floats) -> Network:
        """The network with these trips in its cells."""
        network = self.network
        factor = trips / self.prior
        demands = [
            replace(period.demand, trips=period.demand.trips * factor[cell])
            for period, cell in zip(network.each_period(), self.of_row, strict=True)
        ]
        if not network.periods:
            return replace(network, demand=demands[0])
        zones = len(network.zones)
        day = network.demand
        day_keys = day.keys(zones)
        day_trips = np.zeros(len(day))
        periods = []
        for period, demand in zip(network.periods, demands, strict=True):
            day_trips[np.searchsorted(day_keys, demand.keys(zones))] += period.weight * demand.trips
            periods.append(replace(period, demand=demand))
        return replace(network, periods=tuple(periods), demand=replace(day, trips=day_trips))

    def slopes(self, solvers: Equilibria, members: pd.DataFrame, counts: int) -> csr_array:
        """For each count, how it changes with one more trip in each cell.

        `members` has a row for each link of each count, with its `count`, `link`, `period` and the
        name of its `class`, which is empty for all.
        """
        total = csr_array((counts, len(self.prior)))
        names = np.array([group.name for group in self.network.classes], dtype=object)
        periods = self.network.each_period()
        for (number, name), counted in members.groupby(["period", "class"]):
            period = int(str(number))
            solver = solvers.periods[period]
            demand = periods[period].demand
            cell = self.of_row[period]
            places = counted["count"], counted["link"]
            sees = csr_array((np.ones(len(counted)), places), (counts, len(self.network.links)))
            if name == "" or len(names) == 1:  # Equilibrium does not say which class makes way.
                sees = with_rerouting(solver, sees)
            links = np.unique(sees.indices)
            rows = np.flatnonzero((names == name)[demand.user_class] | (name == ""))
            part = demand.trips[rows] / self.prior[cell[rows]]
            to_cells = csr_array((part, (rows, cell[rows])), (len(cell), len(self.prior)))
            total += sees[:, links] @ link_shares(solver, links).T @ to_cells
        return total

    @cached_property
    def factor_groups(self) -> list[Ints]:
        """For each kind of factor, the one that each cell has: by matrix, by end, and its own."""
        zones = len(self.network.zones)
        keys = (
            self.matrix,
            self.matrix * zones + self.origin,
            self.matrix * zones + self.destination,
        )
        return [
            *(np.unique(key, return_inverse=True)[1] for key in keys),
            np.arange(len(self.prior)),
        ]
