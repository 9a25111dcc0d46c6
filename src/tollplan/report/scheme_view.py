"""A result as the report reads it: with its units, its places' names, and sums over the periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan._json import Json
from tollplan.report.maps.geometry import Geometry
from tollplan.report.numerals import counted, decimals_for
from tollplan.report.places import Place, Places
from tollplan.report.unit_names import UnitNames
from tollplan.results.appraisal import Appraisal
from tollplan.results.labels import seeks_net_benefit
from tollplan.results.outcome import Reported
from tollplan.results.result import Result, misses_floor
from tollplan.results.series import Series


def results_of(outcome: Reported) -> tuple[Result, ...]:
    """The one or several schemes that an outcome holds."""
    if isinstance(outcome, Series | Appraisal):
        return outcome.results
    if isinstance(outcome, Result):
        return (outcome,)
    raise TypeError(f"{type(outcome).__name__} holds no toll scheme to draw")


def gain_per_trip(groups: pd.DataFrame) -> Floats:
    """Of each row of `Result.zones`, `Result.classes` or `Result.values_of_time`."""
    trips = groups["untolled_trips"]
    return (-groups["net_cost_change"] / trips.where(trips > 0)).to_numpy(float)


@dataclass(frozen=True, eq=False)
class SchemeView:
    """One result, ready to draw. A study without periods counts as one period of weight 1."""

    result: Result
    geometry: Geometry | None

    @cached_property
    def units(self) -> UnitNames:
        """The names of its units."""
        return UnitNames.of(self.result.setting, self.result.classes["pce"])

    @cached_property
    def places(self) -> Places:
        """The names of its links and zones."""
        return Places(self.links, self.geometry)

    @property
    def periods(self) -> list[str]:
        """The periods' names, which are none in a study without them."""
        return [str(period["name"]) for period in self.result.periods]

    @cached_property
    def weights(self) -> Floats:
        """How often each period counts."""
        return np.array([period["weight"] for period in self.result.periods] or [1.0], dtype=float)

    @property
    def span(self) -> str:
        """The time that the totals cover."""
        return "the modelled day" if self.periods else "the modelled period"

    def over_span(self, unit: str) -> str:
        """The unit of a total, which with periods says that it covers them all."""
        return f"{unit}, whole day" if self.periods else unit

    def option(self, name: str) -> Json:
        """An option of the study, or None."""
        return self.result.setting.options.get(name)

    def blocks(self, table: pd.DataFrame) -> list[pd.DataFrame]:
        """A table split into one for each period, with its rows labelled from 0."""
        parts = np.split(np.arange(len(table)), len(self.weights))
        return [table.iloc[rows].reset_index(drop=True) for rows in parts]

    def by_period(self, column: "pd.Series[float]") -> Floats:
        """A column as an array of (periods, rows)."""
        count = len(self.weights)
        return np.asarray(column, dtype=np.float64).reshape(count, len(column) // count)

    def summed(self, table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """The first period's rows, with the weighted sums of some columns."""
        sums = {name: self.weights @ self.by_period(table[name]) for name in columns}
        return self.blocks(table)[0].assign(**sums)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row a link, with the flows of all periods."""
        return self.summed(self.result.links, ["untolled_flow", "flow"])

    @cached_property
    def sites(self) -> pd.DataFrame:
        """A row a toll point, with the sums of all periods and its highest price."""
        points = self.result.points
        sums = ["untolled_flow", "flow", "revenue", "benefit_lost"]
        highest = self.by_period(points["toll"]).max(axis=0)
        return self.summed(points, sums).assign(toll=highest)

    @cached_property
    def site_links(self) -> list[list[int]]:
        """The rows of `links` that each toll point charges."""
        members = self.links.groupby("point").indices
        return [np.asarray(members.get(row, []), dtype=int).tolist() for row in self.sites.index]

    @cached_property
    def site_places(self) -> list[Place]:
        """What each toll point is called."""
        names = map(str, self.sites["point"])
        return [self.places.site(*site) for site in zip(names, self.site_links, strict=True)]

    @cached_property
    def all_cordons(self) -> pd.DataFrame:
        """`Result.cordons` as a table."""
        names = ["name", "nodes", "price", "charge", "crossings", "revenue", "through_links"]
        counts = ["road_crossings", "connector_crossings", "gantries", "stated_gantries"]
        table = pd.DataFrame(self.result.cordons, columns=names + counts)
        return table.assign(**{name: pd.to_numeric(table[name]) for name in counts})

    @cached_property
    def cordons(self) -> pd.DataFrame:
        """A row a cordon, with the revenue of all periods."""
        return self.summed(self.all_cordons, ["revenue"])

    @cached_property
    def crossings(self) -> list[tuple[Ints, Ints]]:
        """For each cordon, the rows of the links that cross it, and of those that leak."""
        by_cordon: list[tuple[Ints, Ints]] = []
        highest = self.by_period(self.all_cordons["price"]).max(axis=0)
        for row, nodes, charge in self.cordons[["nodes", "charge"]].itertuples():
            tail, head = (self.links[end].isin(nodes) for end in ("from_node", "to_node"))
            is_across = head & ~tail if charge in ("entry", "area") else head != tail
            is_across |= self.links["link_id"].isin(self.cordons["through_links"][row])
            across = np.flatnonzero(is_across & np.isfinite(self.links["free_flow_time"]))
            paid = self.by_period(self.result.links["cordon_toll"]).max(axis=0)[across]
            is_due = highest[row] > 0 and charge in ("entry", "crossing")
            by_cordon.append((across, across[(paid == 0) & is_due]))
        return by_cordon

    @cached_property
    def is_area(self) -> Mask:
        """By cordon: whether it charges once a trip, so that its price is on no link."""
        return np.asarray(self.cordons["charge"] == "area")

    @cached_property
    def is_priced(self) -> Mask:
        """By cordon: whether it charges in any period."""
        return np.asarray((self.by_period(self.all_cordons["price"]) > 0).any(axis=0))

    @cached_property
    def is_built(self) -> Mask:
        """By cordon. Where the net benefit is sought, one without a price has no gantries."""
        return np.asarray(self.is_priced | (not seeks_net_benefit(self.result)))

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to build."""
        return not (self.result.toll_points or self.is_built.any())

    @property
    def subject(self) -> str:
        """What would be built, such as "a cordon and 5 toll points"."""
        areas = int((self.is_built & self.is_area).sum())
        points = self.result.toll_points
        cordons = int(self.is_built.sum()) - areas
        parts = ["an area charge" if areas == 1 else counted(areas, "area charge")] if areas else []
        parts += ["a cordon" if cordons == 1 else counted(cordons, "cordon")] if cordons else []
        parts += [counted(points, "toll point")] if points else []
        return " and ".join(parts).replace(" and ", ", ", max(len(parts) - 2, 0))

    @property
    def falls_short(self) -> bool:
        """Whether the scheme fails to raise the revenue that was asked of it."""
        return misses_floor(self.result)

    @cached_property
    def items(self) -> dict[str, float]:
        """The appraisal's amounts for the modelled demand, by item."""
        table = self.result.appraisal
        return {} if table is None else dict(table.set_index("item")["amount"].fillna(0.0))

    @property
    def yearly_cost(self) -> float:
        """What the scheme costs a year: its gantries and its collection."""
        return self.result.annual_cost or 0.0

    @property
    def noise(self) -> float:
        """The amount, in the unit of revenue, below which a figure is only rounding error."""
        classes = self.result.classes
        sizes = [*classes["tolls_paid"], *classes["net_cost_change"], *self.items.values()]
        floor = 0.0 if self.units.in_money else 1e-2 * self.result.untolled_travel_time
        return 1e-6 * float(np.abs([*sizes, floor]).max())

    @property
    def saving_decimals(self) -> int:
        """Decimal places for savings, at which the solver's rounding error reads as zero."""
        result = self.result
        noise = 1e-6 * result.untolled_travel_time
        return decimals_for([result.benefit, result.possible_benefit, noise])

    @cached_property
    def zone_gains(self) -> Floats:
        """Each zone's net gain per untolled trip, tolls included. NaN where no trip starts."""
        return gain_per_trip(self.result.zones)

    def gain_decimals(self, gains: Floats) -> int:
        """Decimal places for some gains per trip, in their table and on the map alike."""
        sizes = [*gains, 1e3 * self.noise / self.result.untolled_trips]
        return max(2, decimals_for(sizes, 2))
