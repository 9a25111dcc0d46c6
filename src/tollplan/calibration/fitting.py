"""Fits the trips to some counts, by turns of assigning and of adjusting the factors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Mask
from tollplan.assignment.flows import Flows
from tollplan.assignment.periods import Equilibria
from tollplan.calibration.cells import Cells
from tollplan.calibration.factors import Evidence, Factors

# New trips take other routes, so each round finds the shares again.
ROUNDS = 3
_ROUND_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class Fitter:
    """`count` and `hours` are by count, and `members` is as for `Cells.shares`."""

    cells: Cells
    count: Floats
    hours: Floats
    members: pd.DataFrame
    threads: int
    check: Callable[[], None]  # It is called often, and may raise to end the work.

    def assign(self, trips: Floats, gap: float = 1e-10) -> tuple[Equilibria, Flows]:
        """A fresh equilibrium without new tolls."""
        solvers = Equilibria.of(self.cells.network_with(trips), self.threads)
        return solvers, solvers.solve(gap=gap, stop=self.check)

    def shares(self, solvers: Equilibria) -> csr_array:
        """What each count sees of each cell, by the hour."""
        shares = self.cells.shares(solvers, self.members, len(self.count))
        return csr_array(shares / self.hours[:, None])

    def rounds(self, used: Mask, prior_shares: csr_array) -> Iterator[Floats]:
        """The trips after each round. Nothing that it does depends on a count that is not used."""
        factors, shares = self._factors, prior_shares
        values, rows = factors.unchanged(), np.flatnonzero(used)
        for number in range(ROUNDS):
            self.check()
            if number:
                shares = self.shares(self.assign(factors.trips(values), _ROUND_GAP)[0])
            evidence = Evidence(self._hourly_count[rows], shares[rows])
            values = factors.fit(evidence, factors.trust(evidence, values), values)
            yield factors.trips(values)

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self.cells)

    @cached_property
    def _hourly_count(self) -> Floats:
        """Without any preload, which no trips make."""
        preload, members = np.zeros(len(self.members)), self.members
        for number, period in enumerate(self.cells.network.each_period()):
            if period.preload is not None:
                sees_it = (members["period"] == number) & (members["class"] == "")
                preload += period.preload[members["link"]] * sees_it.to_numpy()
        return np.asarray((self.count - np.bincount(members["count"], preload)) / self.hours)
