"""Who gains and who pays: by journey, user class, origin zone and value of time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.assignment.analysis.totals import (
    row_benefit_forgone,
    row_means,
    row_preferences,
    row_trips,
)
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.assignment.state.graph import Layout
from tollplan.assignment.state.slices import spreads_of
from tollplan.network.model import Network, time_divisor
from tollplan.results.scoring.impacts.homes import FIFTHS, Homes, in_fifths
from tollplan.results.scoring.tables import id_column, zone_table

# A cost counts as lower if it falls by this share. Less is within the error of an assignment.
_NOTICEABLE = 1e-6
_MARKED = 0.02  # A traveller whose cost changes by more than this share gains or loses.
_BANDS = 500  # Of journeys, each with about as many trips.


@dataclass(frozen=True, eq=False)
class Spending:
    """What one trip takes at an equilibrium, for each row of its solver's `layout`."""

    layout: Layout
    time: Floats  # With distance cost, in the network's time unit.
    tolls: Floats  # Before the class's multiplier.
    existing_tolls: Floats
    preference: Floats  # How much longer its routes seem than they are.

    @staticmethod
    def at(equilibrium: Equilibrium, flows: Flows, tolls: Floats | None = None) -> "Spending":
        """Add up the routes of a solved equilibrium."""
        network = equilibrium.network
        distance = np.outer(network.distance_factors, network.links.length)
        time = row_means(
            equilibrium, flows.travel_time[: len(network.links)] + distance, with_turn_time=True
        )
        new, existing = (
            np.broadcast_to(0.0, len(time))
            if values is None or not values.any()
            else row_means(equilibrium, values)
            for values in (tolls, network.existing_tolls)
        )
        return Spending(equilibrium.layout, time, new, existing, row_preferences(equilibrium))


class Gains:
    """What a scheme changes for each row of its solver: a class, a pair and a value of time."""

    def __init__(self, before: Spending, solver: Equilibrium, flows: Flows, tolls: Floats) -> None:
        solver.divide()  # Even where nobody pays, gains are told by value of time.
        network = solver.network
        layout = solver.layout
        after = Spending.at(solver, flows, tolls)
        self.network = network
        self._layout = layout
        old = layout.rows_in(before.layout)
        self.user_class = group = network.demand.user_class[layout.demand_row]
        # What a unit of time is worth to each row, in the unit of revenue.
        self.rate = layout.by_row(layout.slices.value) / network.time_per_money[group]
        self.given = row_trips(solver, given=True)
        self.trips = row_trips(solver)
        self.forgone = row_benefit_forgone(solver)
        self.time_before = before.time[old]
        self.time = after.time
        self.preference_before = before.preference[old]
        self.preference = after.preference

        worth = (network.existing_toll_weight / network.time_per_money)[group]
        self.existing_paid = self.trips * after.existing_tolls
        # The rise in existing tolls paid, at what they weigh on travellers, as revenue.
        self.existing_rise = worth * (self.existing_paid - self.given * before.existing_tolls[old])
        toll = after.tolls * network.toll_multipliers[group]
        self.tolls_paid = self.trips * toll
        seen_before = self.time_before + self.preference_before
        self.cost_before = self.rate * seen_before + worth * before.existing_tolls[old]
        self.cost = self.rate * (self.time + self.preference) + worth * after.existing_tolls + toll

    @property
    def time_saved(self) -> Floats:
        """It counts the whole journey of a trip that is not made."""
        return self.given * self.time_before - self.trips * self.time

    @property
    def cost_change(self) -> Floats:
        """The fall in the travellers' surplus, in the unit of revenue."""
        return self.existing_rise + self.tolls_paid - self.rate * self._gain_in_time

    @property
    def _gain_in_time(self) -> Floats:
        """The fall in each row's part of social cost."""
        preferred = self.given * self.preference_before - self.trips * self.preference
        return self.time_saved + preferred - self.forgone

    def worth_of_time_saved(self) -> float:
        """On the trips that are still made, in the unit of revenue."""
        return self._worth_of_fall(self.time_before, self.time)

    def worth_of_preferences(self) -> float:
        """The same for how much shorter the routes seem than they are."""
        return self._worth_of_fall(self.preference_before, self.preference)

    def _worth_of_fall(self, before: Floats, after: Floats) -> float:
        return float(self.rate @ (self._still_made * before - self.trips * after))

    @cached_property
    def _still_made(self) -> Floats:
        """The given trips, less the share that each origin's class gives up."""
        origin = self._layout.by_row(np.arange(len(self._layout.slices.share)))
        cell = origin * len(self.network.classes) + self.user_class
        made, given = (
            np.bincount(cell, self.cost_before * trips) for trips in (self.trips, self.given)
        )
        share = np.divide(made, given, out=np.ones_like(given), where=given > 0)
        return np.asarray(share[cell] * self.given)

    def worth_of_sorting(self, mean_rate: float) -> float:
        """What valuing time at each traveller's own rate adds to valuing it at the mean."""
        return float((self.rate - mean_rate) @ self._gain_in_time)

    def journeys(self) -> pd.DataFrame:
        """See `Result.journeys`."""
        rise = self.cost - self.cost_before
        return journey_bands(rise * (np.abs(rise) > _NOTICEABLE * self.cost_before), self.given)

    def shares(self) -> tuple[float, float]:
        """Of the given trips, those that gain markedly and those that lose so."""
        rise = self.cost - self.cost_before
        least = _MARKED * np.abs(self.cost_before)
        trips = self.given.sum()
        gaining = self.given[rise < -least].sum()
        losing = self.given[rise > least].sum()
        return float(gaining / trips), float(losing / trips)

    def by_class(self) -> pd.DataFrame:
        """See `Result.classes`."""
        network = self.network
        classes = self.network.classes
        labels = {
            "class": [group.name for group in classes],
            "value_of_time": np.array([group.value_of_time for group in classes], dtype=float),
            "pce": network.pce,
            "toll_multiplier": network.toll_multipliers,
        }
        table = pd.DataFrame(labels | self._sums(self.user_class, len(classes)))
        return table.assign(value_of_time_spread=spreads_of(network))

    def by_zone(self) -> pd.DataFrame:
        """See `Result.zones`."""
        origin = self.network.demand.origin[self._layout.demand_row]
        return zone_table(self.network).assign(**self._sums(origin, len(self.network.zones)))

    def by_value_of_time(self) -> pd.DataFrame | None:
        """See `Result.values_of_time`. Travellers of equal value are shared among their fifths."""
        if not self.network.has_spread:
            return None
        rates, rank = np.unique(self.rate, return_inverse=True)
        sums = self._sums(rank, len(rates))
        sizes = sums["untolled_trips"]
        mean = in_fifths(sizes, rates * sizes) / (sizes.sum() / FIFTHS) * time_divisor(self.network)
        labels = {"fifth": np.arange(1, FIFTHS + 1), "value_of_time": mean}
        return pd.DataFrame(
            labels | {name: in_fifths(sizes, amounts) for name, amounts in sums.items()}
        )

    def by_home(self) -> pd.DataFrame | None:
        """See `Result.home_zones`."""
        if (data := self.network.zone_data) is None:
            return None
        homes = Homes(self.network, self._layout.demand_row)
        given = {name: values for name, values in vars(data).items() if values is not None}
        sums = {name: homes.sums(values) for name, values in self._figures().items()}
        return pd.DataFrame({"zone_id": id_column(self.network.zones.ids), **given, **sums})

    def _sums(self, part: Ints, count: int) -> dict[str, Floats]:
        figures = self._figures().items()
        return {name: np.bincount(part, values, count).astype(float) for name, values in figures}

    def _figures(self) -> dict[str, Floats]:
        return {
            "trips": self.trips,
            "time_saved": self.time_saved / time_divisor(self.network),
            "tolls_paid": self.tolls_paid,
            "existing_tolls_paid": self.existing_paid,
            "net_cost_change": self.cost_change,
            "untolled_trips": self.given,
            "benefit_forgone": self.rate * self.forgone,
        }


def journey_bands(cost_change: Floats, trips: Floats) -> pd.DataFrame:
    """Journeys in order of their change in cost, in bands that never mix gains with losses."""
    order = np.argsort(cost_change, kind="stable")
    change = cost_change[order]
    trips = trips[order]
    # Equal changes stay in one band, so that no order of rows can matter.
    below = (np.cumsum(trips) - trips)[np.searchsorted(change, change)]
    band = np.floor(_BANDS * below / trips.sum() + 1e-9) + _BANDS * (1 + np.sign(change))
    sums = [np.bincount(band.astype(int), values) for values in (trips, trips * change)]
    held = sums[0] > 0
    return pd.DataFrame({"cost_change": sums[1][held] / sums[0][held], "trips": sums[0][held]})


def mean_elasticity(network: Network) -> float:
    """Over the given trips."""
    by_pair = network.elasticities
    return float(
        np.average(by_pair, weights=network.demand.trips) if np.ptp(by_pair) else by_pair[0]
    )


def shift_figures(solver: Equilibrium) -> dict[str, Any]:
    """What a result says of one period's shifts."""
    network = solver.network
    return {
        "shift_sensitivity": network.shift_sensitivity,
        "transit_trips": solver.demand.transit_trips,
        "untolled_transit_trips": 0.0
        if network.transit is None
        else float(network.transit.trips.sum()),
    }
