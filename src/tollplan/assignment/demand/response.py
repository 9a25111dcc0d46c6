"""How the number of trips responds to cost: the one object that the solver and its readers ask."""

import copy
from typing import Self

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.demand.elastic import DemandCurves, benefit_forgone
from tollplan.assignment.demand.shifts import draw_lines
from tollplan.assignment.state.graph import Layout
from tollplan.assignment.state.routes import RESIDUE
from tollplan.network.demand_curves import CURVES, LEAST_ELASTICITY, LINEAR
from tollplan.network.model import Network

_LINE = "given_trips", "given_cost", "elasticity"


class FixedDemand:
    """Trips that are made whatever they cost. Other responses extend this one.

    Arrays are by row of `origins.trips`, which holds the present trips in car equivalents.
    """

    responds = False
    # What the kernels are handed. With None, Numba compiles nothing for trips that respond.
    curves: DemandCurves | None = None
    # Bytes for each pair: in each solver, and once for all solvers with the tables made of them.
    bytes_per_pair = 0, 0

    def __init__(self, network: Network, layout: Layout) -> None:
        self.origins = layout.origins
        self.given_trips = layout.origins.trips
        self.transit_trips = 0.0 if network.transit is None else float(network.transit.trips.sum())

    @property
    def needs_anchor(self) -> bool:
        """Whether the untolled costs, from which trips respond, are yet to be found."""
        return False

    def anchor(self) -> None:
        """Take the least costs of the last sweep as the untolled ones."""

    def copy(self) -> Self:
        """An independent response in the same state."""
        return copy.copy(self)

    def divided(self, network: Network, layout: Layout, old_row: Ints) -> Self:
        """The response in the same state for another layout, given the old row of each row."""
        return type(self)(network, layout)

    def slopes(self) -> Floats:
        """How fast each pair's trips fall as its cost rises: −dq/dc."""
        return np.zeros(len(self.given_trips))

    def benefit_forgone(self, by_pair: Floats | None = None) -> float:
        """What the trips that are not made were worth. It is also written to `by_pair`."""
        return 0.0


class ElasticDemand(FixedDemand):
    """Each pair follows a demand curve through its given trips and its untolled cost."""

    responds = True
    curves: DemandCurves
    bytes_per_pair = 24, 90

    def __init__(self, network: Network, layout: Layout) -> None:
        super().__init__(network, layout)
        rows = layout.demand_row
        starts = layout.origins.trip_start
        self.curves = DemandCurves(
            anchored=False,
            curve=CURVES.index(network.demand_curve),
            most_rows=int(np.diff(starts).max()),
            given_total=0.0,
            elasticity=network.elasticities[rows],
            given_trips=self.given_trips,
            given_cost=np.zeros(len(rows)),
            way_out=np.minimum.reduceat(layout.way_out, starts[:-1]),
            way_in=layout.way_in,
            inverse_demand=np.zeros(len(rows)),
            slope=np.zeros(len(rows)),
        )

    @property
    def needs_anchor(self) -> bool:
        return not self.curves.anchored

    def anchor(self) -> None:
        cost = self.curves.inverse_demand.copy()
        trips = self.given_trips
        elasticity = self.curves.elasticity
        responds = (cost > 0) & (trips > 0) & (elasticity > LEAST_ELASTICITY)
        self.origins = self.origins._replace(trips=trips.copy())
        self.curves = self.curves._replace(
            anchored=True,
            given_total=float(np.sum(trips * cost)),
            elasticity=elasticity * responds,
            given_cost=cost,
            slope=np.divide(elasticity * trips, cost, out=np.zeros(len(cost)), where=responds),
        )

    def copy(self) -> Self:
        twin = copy.copy(self)
        curves = self.curves
        twin.origins = self.origins._replace(trips=self.origins.trips.copy())
        twin.curves = curves._replace(
            inverse_demand=curves.inverse_demand.copy(), slope=curves.slope.copy()
        )
        return twin

    def divided(self, network: Network, layout: Layout, old_row: Ints) -> Self:
        twin = type(self)(network, layout)
        old = self.curves
        if old.anchored:
            part = self._parts(twin, old_row)
            twin.origins = twin.origins._replace(trips=part * self.origins.trips[old_row])
            replaced = ("elasticity", "given_cost", "inverse_demand")
            state = {name: getattr(old, name)[old_row] for name in replaced}
            state["slope"] = part * old.slope[old_row]
            twin.curves = twin.curves._replace(anchored=True, given_total=old.given_total, **state)
        return twin

    def _parts(self, twin: FixedDemand, old_row: Ints) -> Floats:
        whole = self.given_trips[old_row]
        return np.divide(twin.given_trips, whole, out=np.zeros(len(whole)), where=whole > 0)

    def slopes(self) -> Floats:
        # A linear curve keeps its slope where it ends, and rounding leaves a trace of trips there.
        return self.curves.slope * (self.origins.trips > RESIDUE * self.given_trips)

    def benefit_forgone(self, by_pair: Floats | None = None) -> float:
        out = np.empty(0) if by_pair is None else by_pair
        return benefit_forgone(self.curves, self.origins.trips, out)


class ShiftingDemand(ElasticDemand):
    """One period's part in the shifts. `assignment/shifting.py` keeps its straight curves true."""

    bytes_per_pair = 90, 200

    def __init__(self, network: Network, layout: Layout) -> None:
        super().__init__(network, layout)
        # Any slope will do to start from, since the first iteration is followed by new tangents.
        elasticity = self.curves.elasticity + 0.3
        self.curves = self.curves._replace(curve=LINEAR, elasticity=elasticity)
        self.untolled_cost = self._forgone = self.curves.given_cost

    def anchor(self) -> None:
        super().anchor()
        self.untolled_cost = self.curves.given_cost

    def divided(self, network: Network, layout: Layout, old_row: Ints) -> Self:
        twin = super().divided(network, layout, old_row)
        if self.curves.anchored:
            part = self._parts(twin, old_row)
            twin.curves = twin.curves._replace(given_trips=part * self.curves.given_trips[old_row])
            twin.untolled_cost = self.untolled_cost[old_row]
            twin._forgone = part * self._forgone[old_row]
            twin.transit_trips = self.transit_trips
        return twin

    def report_costs_to(self, least_cost: Floats) -> None:
        """Have each sweep write its least costs there, until `settle`."""
        # Copies of a solver share these arrays, so a solve draws its lines on new ones.
        copies = {name: getattr(self.curves, name).copy() for name in _LINE}
        self.curves = self.curves._replace(least_cost=least_cost, **copies)

    def follow_lines(self, trips: Floats, cost: Floats, slope: Floats, reach: Floats) -> None:
        """Take straight curves through some trips and costs."""
        draw_lines(self.curves, self.origins.trips, trips, cost, slope, reach)

    def settle(self, surplus_lost: Floats, cost: Floats, transit_trips: float) -> None:
        """End a solve, given the period's part of the loss of surplus, and its least costs."""
        spent = self.origins.trips * cost - self.given_trips * self.untolled_cost
        self._forgone = (surplus_lost - spent) * (self.curves.elasticity > 0)
        self.transit_trips = transit_trips
        self.curves = self.curves._replace(least_cost=np.zeros(0))

    def benefit_forgone(self, by_pair: Floats | None = None) -> float:
        if by_pair is not None:
            by_pair[:] = self._forgone
        return float(self._forgone.sum())


def response_of(network: Network) -> type[FixedDemand]:
    """The way in which a network's travellers respond."""
    if network.shift_sensitivity:
        return ShiftingDemand
    return ElasticDemand if network.is_elastic else FixedDemand
