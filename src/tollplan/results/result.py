"""A scored toll scheme. It holds all that its report needs, and reloads whole."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from tollplan._json import Json, JsonObject
from tollplan.network.model import UNITS_PER_HOUR
from tollplan.results.outcome import Reported, fill_in, messages_of
from tollplan.schemes.model import Scheme

# With fewer near-best schemes, a site's share of them says little: one scheme has all its sites.
FEWEST_NEAR_BEST = 5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Reported):
    """A toll scheme, scored on a fresh equilibrium. `Setting.in_money` gives the units.

    With periods, the figures, `classes`, `zones`, `by_link_type` and `appraisal` are weighted sums.
    The other tables have a `period` column first and a block of rows for each, unweighted.

    Attributes:
        relative_excess_delay: 1 with no tolls and 0 at the system optimum, as a fraction.
        total_travel_time: Car equivalents × (time + distance cost).
        turn_time: The part of that which is turn penalties, and so is in no link's row.
        social_cost: The planner's cost: that total, plus the benefit of the trips forgone, any
            external cost and any preferences among routes.
        trips: The vehicles that travel under the scheme. `untolled_trips` are those given.
        transit_trips: Those by transit, as the cars that they would fill. `untolled_transit_trips`
            are those given.
        shift_sensitivity: Per minute. 0 where no trip changes its period or its mode.
        elasticity: The mean over the given trips, without its sign. 0 is fixed demand.
        time_saved: `untolled_travel_time − total_travel_time`, in hours if tolls are money. With
            elastic demand it counts the whole journey of a trip that is not made: see `benefit`.
        possible_time_saved: The same at the system optimum.
        revenue: From the new tolls.
        existing_revenue: From tolls already in the network, in their own unit, under the scheme.
        untolled_existing_revenue: The same without the scheme.
        vehicle_distance: On roads, without centroid connectors, in the file's unit of length.
        user_benefit: The change in travellers' surplus after tolls, in the unit of `revenue`.
        net_benefit: That, plus the change in all revenue, less collection and the change in
            external cost. These and the distances are None in a result saved before they existed.
        net_benefit_at_mean_value: The net benefit if everyone's time were worth the mean.
        annual_net_benefit: For a year, less the gantries' cost. None without `annual_factor`.
        net_present_value: Over the `life`, as if its year repeated, less the cost of building.
            None without `discount_rate` and `life`. In `appraise` it is of all the modelled years.
        present_cost: Of building the scheme and running it over that life, or None.
        annual_cost: A year's cost of the gantries and of collection. None without that factor.
        benefit_cost_ratio: `(net_present_value + present_cost) / present_cost`, or without those,
            `(annual_net_benefit + annual_cost) / annual_cost`. None without costs.
        share_better_off: The share of the untolled trips whose own generalised cost falls.
        share_gaining: The share whose cost falls by over 2%. For `share_losing` it rises so.
        relative_gap: Of the equilibrium under the scheme.
        converged: Whether that, the untolled and the optimal assignments all reached their gap.
        can_help: False if the untolled equilibrium is already optimal.
        method: A method's name, or "levels", "minimum-tolls" or "given".
        objective: "social-cost" or "net-benefit". Under the second, `benefit_lost` and the price
            curve's `benefit` are in the unit of `net_benefit`, and `alternative_cost` is a fall in
            the annual net benefit, as a fraction of the possible saving at the mean value of time.
        stop_reason: Such as "converged", "time_limit", "interrupted", "no_toll_can_help",
            or "evaluated" for a given scheme.
        max_tolls: The budget, or None if there was none.
        toll_points: The number of sites in `points`. Cordons are not among them.
        crossings: The number of places at which a boundary is crossed, over all cordons. They
            are the `road_crossings` and the `connector_crossings`.
        gantries: What `point_cost` is charged for: the toll points, the crossings on roads, and one
            for each zone whose connectors cross a boundary, unless a cordon's file says how many.
        max_crossings: The limit on a designed cordon's crossings, or None.
        demand_scale: The factor on the network's demand, in `Scenarios`. Otherwise 1.
        scheme: The whole `Scheme`, as `scheme.json` holds it. None in an older saved result.
        tolls: A row for each link with a toll above 0, labelled as its row of `links`:
            `link_id`, `from_node`, `to_node`, `toll`, `group` (the point's name if it has
            several links, else empty), and with cordons `cordon_toll` (their part of `toll`).
        points: A row a toll point, labelled from 0: `point` (its name, as text), `links` (how
            many), `toll`, `required`, `untolled_flow` and `flow` (car equivalents on all its
            links), `revenue`, `benefit_lost` (the `benefit` that dropping this point alone
            would lose, in the unit of `time_saved`; NaN if not computed), `net_benefit_lost`
            (the same of `net_benefit`), `benefit_basis`
            ("solved" or "skipped"), `screenline` (a letter that it shares with the points with
            which it closes a line across the roads, or empty), `site_share` (of the schemes that
            `auto` found within 3% of its best, the share that use the site; NaN without five such),
            `alternative` and `alternative_toll` (the best other site to put in its place, and its
            price; empty if none does any good), `alternative_cost` (the rise in R.E.D. from that
            move, as a fraction; NaN if not sought).
        links: A row a link, labelled from 0: `link_id`, `from_node`, `to_node`, `name`,
            `link_type`, `connector`, `access_street`, `length`, `capacity`, `free_flow_time`,
            `existing_toll`, `toll`, `point` (its row of `points`, or −1), `flow` (car equivalents),
            `travel_time` (infinite on a closed link), `untolled_flow`, `untolled_travel_time`,
            `optimal_flow`, `optimal_travel_time`, with several classes `vehicles_<class>` and
            `untolled_vehicles_<class>` for each, and with cordons `cordon_toll`.
        classes: A row a user class: `class`, `value_of_time` (NaN if none), `pce`,
            `toll_multiplier`, `trips`, `time_saved` (by vehicles, with distance cost),
            `tolls_paid`, `existing_tolls_paid`, `net_cost_change` (the fall in the travellers'
            surplus, tolls included; above 0 is a loss), `untolled_trips`, `benefit_forgone` (the
            worth of the trips not made, a part of `net_cost_change` and in its unit),
            `value_of_time_spread`.
        zones: A row an origin zone: `zone_id`, `node_id`, `x`, `y`, then `trips` to
            `benefit_forgone` as in `classes`.
        home_zones: With zone data, the same by the traveller's home: `zone_id`, the zone's data,
            then `trips` to `benefit_forgone`.
        districts: Its sums by `district`. With a `population` it has `tolls_per_head` too.
        incomes: The same for each `fifth` of the population, poorest first, with its mean `income`.
        payers: With zone data or selected links, the `tolls_paid` at each `site` (whose `kind` is
            "cordon" or "point") by those who live in each `zone_id`. It covers the cordons, and
            the 30 points that raise most.
        select_link: A row for each selected `link_id` and each `origin` and `destination` whose
            trips use it: `vehicles`, `untolled_vehicles`, and with several classes `class`.
        journeys: The untolled `trips` in bands, in order of one trip's `cost_change` (the mean, in
            the unit of `revenue`; above 0 is a loss). No band holds both gains and losses.
        values_of_time: With a spread, a row for each `fifth` of the untolled trips, lowest first:
            their mean `value_of_time` (over the mean for all, if tolls are not money), then `trips`
            to `benefit_forgone` as in `classes`.
        tolled_demand: With elastic demand, a row an OD pair: `origin`, `destination`, `trips`, and
            with several classes a column named after each. Otherwise None.
        cordons: For each, its `name`, `nodes` (the ids inside), `price`, `charge`, the four counts
            from `crossings` to `gantries`, its file's `stated_gantries`, the ids of its
            `free_links` and of the `through_links` that pass with no node inside, `revenue`, and
            with periods `period`.
        cordon_traffic: Three rows a cordon: `cordon`, `area` ("across" the boundary, "inside", or
            "around": the roads outside that are `within` 500 m or two links of it), `links`, then
            `flow` (car equivalents, summed over
            the links), `vehicle_distance` and `vehicle_time`, each also as `untolled_..`.
            Connectors count only in the `links` and the `flow` across, which are of both ways.
        cordon_outlines: A row for each point of a cordon's outline: `cordon`, `polygon`, `ring`
            (above 0 for a hole), `x`, `y`. It has no `period`, and is None without coordinates.
        price_curve: Each cordon at other prices, all else unchanged: `cordon`, `price`, and the
            whole scheme's `benefit`, `revenue`, `net_benefit` and `annual_net_benefit` (of all
            periods, after the gantries' cost; NaN without `annual_factor`). An older result lacks
            the last two. With shifts, a period's row also holds the change in the other periods.
        periods: For each, its `name`, `weight`, unweighted totals named as above, and `tolls`.
        appraisal: A row an `item`, with its `amount` for the modelled demand and its `annual`
            amount (NaN without `annual_factor`). Gains are above 0, in the unit of `revenue`. The
            last row, "net_benefit", is the sum of: "time_saved", "route_preference", "tolls_paid",
            "existing_tolls_paid", "trips_forgone", "revenue", "existing_revenue", "collection",
            "external_cost" and "points" (the gantries, with only an annual amount). The first two
            are of the trips still made. `label` names each item in words.
        by_link_type: A row a `link_type` of road, without connectors: `links`, then
            `vehicle_distance`, `vehicle_time` (in the unit of `time_saved`) and `mean_speed` (their
            ratio), each also as `untolled_..`.
        skims: If asked for, a row for each `origin`, `destination` and class, with its costs.
        gaps: The relative gap by iteration of the equilibrium under the scheme.
        history: A row a step of the method. The columns are the method's own; it may be empty.
        details: Further facts from the method, such as `proven`, as JSON values.
    """

    kind: ClassVar[str] = "scheme"
    relative_excess_delay: float
    total_travel_time: float
    turn_time: float = 0.0
    untolled_travel_time: float
    optimal_travel_time: float
    social_cost: float = math.nan
    untolled_social_cost: float = math.nan
    optimal_social_cost: float = math.nan
    trips: float = math.nan
    untolled_trips: float = math.nan
    transit_trips: float = 0.0
    untolled_transit_trips: float = 0.0
    time_saved: float
    possible_time_saved: float
    revenue: float
    existing_revenue: float
    untolled_existing_revenue: float
    vehicle_distance: float | None = None
    untolled_vehicle_distance: float | None = None
    user_benefit: float | None = None
    net_benefit: float | None = None
    net_benefit_at_mean_value: float | None = None
    annual_net_benefit: float | None = None
    net_present_value: float | None = None
    present_cost: float | None = None
    annual_cost: float | None = None
    benefit_cost_ratio: float | None = None
    share_better_off: float | None = None
    share_gaining: float | None = None
    share_losing: float | None = None
    relative_gap: float
    converged: bool
    can_help: bool
    method: str
    objective: str = "social-cost"
    stop_reason: str
    max_tolls: int | None
    toll_points: int
    crossings: int = 0
    road_crossings: int | None = None
    connector_crossings: int | None = None
    gantries: int = -1
    max_crossings: int | None = None
    demand_scale: float = 1.0
    elasticity: float = 0.0
    shift_sensitivity: float = 0.0
    scheme: Scheme | None = None
    tolls: pd.DataFrame
    points: pd.DataFrame
    links: pd.DataFrame
    classes: pd.DataFrame
    zones: pd.DataFrame
    home_zones: pd.DataFrame | None = None
    districts: pd.DataFrame | None = None
    incomes: pd.DataFrame | None = None
    payers: pd.DataFrame | None = None
    select_link: pd.DataFrame | None = None
    journeys: pd.DataFrame | None = None
    values_of_time: pd.DataFrame | None = None
    tolled_demand: pd.DataFrame | None = None
    cordons: Sequence[JsonObject] = ()
    cordon_traffic: pd.DataFrame | None = None
    cordon_outlines: pd.DataFrame | None = None
    price_curve: pd.DataFrame | None = None
    periods: Sequence[JsonObject] = ()
    appraisal: pd.DataFrame | None = None
    by_link_type: pd.DataFrame | None = None
    skims: pd.DataFrame | None = None
    gaps: tuple[float, ...]
    history: pd.DataFrame
    details: Mapping[str, Json]

    def __post_init__(self) -> None:
        trips = float(self.classes["trips"].sum())
        fill_in(
            self,
            social_cost=self.total_travel_time,
            untolled_social_cost=self.untolled_travel_time,
            optimal_social_cost=self.optimal_travel_time,
            trips=trips,
            untolled_trips=trips,
        )
        if self.gantries < 0:  # An older result was costed for every crossing.
            object.__setattr__(self, "gantries", self.toll_points + self.crossings)
        for name in ("cordons", "periods"):
            object.__setattr__(self, name, list(getattr(self, name)))
        for name in ("classes", "zones"):
            if "untolled_trips" not in (table := getattr(self, name)):
                whole = table.assign(untolled_trips=table["trips"], benefit_forgone=0.0)
                object.__setattr__(self, name, whole)

    @property
    def notes(self) -> tuple[str, ...]:
        """How to read the tables: shortcuts taken, and figures that are not unique."""
        return tuple(message.text for message in messages_of(self, "note"))

    @property
    def benefit(self) -> float:
        """The fall in social cost, in the unit of `time_saved`, which it is for fixed demand."""
        return self._as_saving(self.untolled_social_cost - self.social_cost)

    @property
    def possible_benefit(self) -> float:
        """The same at the system optimum."""
        return self._as_saving(self.untolled_social_cost - self.optimal_social_cost)

    @property
    def tariff(self) -> pd.DataFrame | None:
        """With periods, a row a `site` (cordons, then toll points), and its price in each."""
        if not self.periods:
            return None
        cordons = pd.DataFrame(self.cordons, columns=["period", "name", "price"])
        count, blocks = len(self.periods), list[tuple[object, ...]]()
        for table, site, price in ((cordons, "name", "price"), (self.points, "point", "toll")):
            prices = table[price].to_numpy(dtype=float).reshape(count, len(table) // count)
            blocks += zip(table[site], *prices, strict=False)
        names = [period["name"] for period in self.periods]
        return pd.DataFrame(blocks, columns=["site_name" if "site" in names else "site", *names])

    def _as_saving(self, time: float) -> float:
        unit = self.setting.time_unit
        return time / UNITS_PER_HOUR[unit] if self.setting.in_money and unit else time

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        return {
            **super().to_dict(),
            "tolls": records(self.tolls.drop(columns="group")),
            "points": records(self.points),
            "classes": records(self.classes),
            "cordons": list(self.cordons),
            "periods": list(self.periods),
            "appraisal": None if self.appraisal is None else records(self.appraisal),
            "details": dict(self.details),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return (
            f"<Result for {self.setting.name!r}: {self.toll_points} toll points, "
            f"R.E.D. {self.relative_excess_delay:.2%}, {self.stop_reason}>"
        )


def records(table: pd.DataFrame) -> list[Json]:
    """A table's rows as JSON objects."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def misses_floor(result: Result) -> bool:
    """Whether a scheme raises less than was asked, be that for want of time or of any better."""
    return bool(result.revenue < (result.setting.options.get("min_revenue") or 0.0))


def misses_aim(result: Result) -> bool:
    """Whether a scheme misses its floor on revenue, or its target for the R.E.D."""
    return misses_floor(result) or any(
        message.code == "target_not_reached" for message in messages_of(result)
    )
