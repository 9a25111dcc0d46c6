"""From the solver's cost groups and slices back to the classes, in vehicles and in money."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.demand.response import FixedDemand
from tollplan.assignment.state.graph import Layout
from tollplan.assignment.state.link_terms import GROUP_FLOW, TIME, LinkTerms
from tollplan.assignment.state.noise import Noise
from tollplan.assignment.state.proportions import add_class_flows
from tollplan.assignment.state.routes import Routes
from tollplan.network.model import Network


class ClassFlows(NamedTuple):
    """See `Flows`."""

    vehicles: Floats
    weighted: Floats
    valued: Floats
    benefit_forgone: float
    valued_cost: float
    route_preference: float = 0.0
    toll_excess: float = 0.0  # What tolls weigh beyond their weight at the mean value of time.


class ClassTotals:
    """Measures the classes of one layout. It never changes, so copies of a solver share it."""

    def __init__(self, expanded: Network, layout: Layout, terms: LinkTerms, noise: Noise) -> None:
        self._noise = noise
        self._network = expanded
        self._layout = layout
        self._terms = terms
        self._pce = expanded.pce[:, None]
        self._value_of_time = 1 / expanded.time_per_money
        self._is_sliced = layout.is_sliced

    def measure(
        self, demand: FixedDemand, routes: Routes, rows: Floats, tolls: Floats, travel_time: float
    ) -> ClassFlows:
        """`rows` are those of `measure_links`, and `tolls` are by expanded link."""
        terms = self._terms
        group = self._layout.groups.of_class
        links = self._terms.first_turn
        if len(group) == 1 and not self._is_sliced:
            vehicles = rows[GROUP_FLOW:, :links] / self._pce
            forgone = demand.benefit_forgone()
            rate = float(self._value_of_time[0] / self._pce[0, 0])
            return ClassFlows(vehicles, vehicles, vehicles, forgone, rate * (travel_time + forgone))
        (vehicles, weighted, valued), preference = self._vehicles(demand, routes, rows)
        cost = self._value_of_time @ np.sum(valued * (rows[TIME] + terms.distance[group]), axis=1)
        cost += (self._value_of_time / self._network.pce) @ preference[:, -1]
        forgone = excess = 0.0
        if demand.responds:
            by_row = np.zeros(len(demand.given_trips))
            forgone = demand.benefit_forgone(by_row)
            cost += self._row_rate @ by_row
        if self._is_sliced:
            charges = terms.existing_tolls + np.outer(terms.toll_weight, tolls)
            excess = float(np.vdot((weighted - vehicles) * self._pce, charges[group]))
        on_links = vehicles[:, :links], weighted[:, :links], valued[:, :links]
        return ClassFlows(*on_links, forgone, float(cost), float(preference[:, 0].sum()), excess)

    def _vehicles(
        self, demand: FixedDemand, routes: Routes, rows: Floats
    ) -> tuple[list[Floats], Floats]:
        """Three kinds of flow by class, and the `preference` of `add_class_flows`."""
        layout = self._layout
        group = self._layout.groups.of_class
        preference = np.zeros((len(group), self._weights.shape[1]))
        if len(layout.groups) == len(group) and not self._is_sliced:
            return [rows[GROUP_FLOW:][group] / self._pce] * 3, preference
        flow = np.zeros((len(group), len(layout.arc_link), self._weights.shape[1]))
        add_class_flows(
            layout.graph,
            demand.origins,
            routes,
            self._row_class,
            (layout.way_out, layout.way_in),
            self._weights,
            self._noise,
            flow,
            preference,
        )
        vehicles = list(np.moveaxis(layout.by_link(flow), 2, 0) / self._pce)
        return vehicles if self._is_sliced else vehicles * 3, preference

    @cached_property
    def _weights(self) -> Floats:
        value = self._layout.slices.value
        return np.column_stack(
            [np.ones(len(value)), *([1 / value, value] if self._is_sliced else [])]
        )

    @cached_property
    def _row_class(self) -> Ints:
        return self._network.demand.user_class[self._layout.demand_row].astype(np.uint32)

    @cached_property
    def _row_rate(self) -> Floats:
        """What a unit of a car equivalent's time is worth, by row of trips."""
        by_class = self._value_of_time / self._network.pce
        return np.asarray(
            by_class[self._row_class] * self._layout.by_row(self._layout.slices.value)
        )
