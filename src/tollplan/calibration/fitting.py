"""Fits the trips to some counts, by turns of assigning and of adjusting the factors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints, Mask
from tollplan.assignment.flows import Flows
from tollplan.assignment.periods import Equilibria
from tollplan.calibration.cells import Cells
from tollplan.calibration.factors import Evidence, Factors

# New trips take other routes, so each round finds the slopes again.
ROUNDS = 3
_ROUND_GAP = 1e-5


@dataclass(frozen=True, eq=False)
class Fitter:
    """`count` and `hours` are by count, and `members` is as for `Cells.slopes`."""

    cells: Cells
    count: Floats
    hours: Floats
    members: pd.DataFrame
    modelled: Callable[[Flows], Floats]  # What each counter would see.
    threads: int
    check: Callable[[], None]  # It is called often, and may raise to end the work.

    def assign(self, trips: Floats, gap: float = 1e-10) -> tuple[Equilibria, Flows]:
        """A fresh equilibrium without new tolls."""
        solvers = Equilibria.of(self.cells.network_with(trips), self.threads)
        return solvers, solvers.solve(gap=gap, stop=self.check)

    def evidence(self, trips: Floats, solvers: Equilibria, flows: Flows) -> Evidence:
        """All the counts, at the equilibrium of these trips."""
        slopes = self.cells.slopes(solvers, self.members, len(self.count))
        slopes = csr_array(slopes / self.hours[:, None])
        base = self.modelled(flows) / self.hours - slopes @ trips
        return Evidence(self.count / self.hours, base, slopes)

    def rounds(self, used: Mask, at_prior: Evidence) -> Iterator[Floats]:
        """The trips after each round. Nothing that it does depends on a count that is not used."""
        factors = self._factors
        evidence = at_prior
        values = factors.unchanged()
        trips = self.cells.prior
        rows = self._order[used[self._order]]
        for number in range(ROUNDS):
            self.check()
            if number:
                evidence = self.evidence(trips, *self.assign(trips, _ROUND_GAP))
            values = factors.fit(evidence.of(rows), values)
            trips = factors.trips(values)
            yield trips

    @cached_property
    def _order(self) -> Ints:
        """Rounding steers the fit a little, so it must not depend on the order of the rows."""
        first = self.members.drop_duplicates("count").assign(figure=self.count)
        return first.sort_values(["period", "link", "class", "figure"])["count"].to_numpy()

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self.cells)
