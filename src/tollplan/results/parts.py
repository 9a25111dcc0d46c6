"""The parts of a result, grouped by how the periods of a day combine.

A day is put together from the fields of these classes, so a field needs no other listing.
"""

from dataclasses import dataclass, field

import pandas as pd

# A key of a field's metadata: the first column that holds totals. Those before it are labels.
FIRST_TOTAL = "first_total"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class AssignmentTotals:
    """The figures of an assignment that add up over the periods, each times its weight.

    Attributes:
        turn_time: The part of the total that is turn penalties, and so is in no link's row.
        social_cost: That total, plus the benefit of the trips forgone and any external cost.
        trips: The vehicles that travel. The transit trips are as in `SchemeTotals`.
    """

    total_travel_time: float
    turn_time: float = 0.0
    social_cost: float
    trips: float | None = None
    transit_trips: float = 0.0
    untolled_transit_trips: float = 0.0
    beckmann: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SchemeTotals:
    """The figures of a scheme that add up over the periods, each times its weight.

    Attributes:
        total_travel_time: Car equivalents × (time + distance cost).
        turn_time: The part of that which is turn penalties, and so is in no link's row.
        social_cost: The planner's cost: that total, plus the benefit of the trips forgone, any
            external cost and any preferences among routes.
        trips: The vehicles that travel under the scheme. `untolled_trips` are those given.
        transit_trips: Those by transit, as the cars that they would fill. `untolled_transit_trips`
            are those given.
        time_saved: `untolled_travel_time − total_travel_time`, in hours if tolls are money. With
            elastic demand it counts the whole journey of a trip that is not made: see `benefit`.
        possible_time_saved: The same at the system optimum.
        revenue: From the new tolls.
        existing_revenue: From tolls already in the network, in their own unit, under the scheme.
        untolled_existing_revenue: The same without the scheme.
        vehicle_distance: On roads, without centroid connectors, in the file's unit of length.
        user_benefit: The change in travellers' surplus after tolls, in the unit of `revenue`.
        net_benefit: That, plus the change in all revenue, less collection and the change in
            external cost.
        net_benefit_at_mean_value: The net benefit if everyone's time were worth the mean.
    """

    total_travel_time: float
    turn_time: float = 0.0
    untolled_travel_time: float
    optimal_travel_time: float
    social_cost: float
    untolled_social_cost: float
    optimal_social_cost: float
    trips: float
    untolled_trips: float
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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SummedTables:
    """The tables whose figures add up over the periods, each times its weight.

    Attributes:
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
        payers: With zone data or selected links, the `tolls_paid` at each `site` (whose `kind` is
            "cordon" or "point") by those who live in each `zone_id`. It covers the cordons, and
            the 30 points that raise most.
        appraisal: A row an `item`, with its `amount` for the modelled demand and its `annual`
            amount (NaN without `annual_factor`). Gains are above 0, in the unit of `revenue`. The
            last row, "net_benefit", is the sum of: "time_saved", "route_preference", "tolls_paid",
            "existing_tolls_paid", "trips_forgone", "revenue", "existing_revenue", "collection",
            "external_cost" and "points" (the gantries, with only an annual amount). The first two
            are of the trips still made. `label` names each item in words.
        by_link_type: A row a `link_type` of road, without connectors: `links`, then
            `vehicle_distance`, `vehicle_time` (in the unit of `time_saved`) and `mean_speed` (their
            ratio), each also as `untolled_..`.
    """

    classes: pd.DataFrame = field(metadata={FIRST_TOTAL: "trips"})
    zones: pd.DataFrame = field(metadata={FIRST_TOTAL: "trips"})
    home_zones: pd.DataFrame | None = field(default=None, metadata={FIRST_TOTAL: "trips"})
    payers: pd.DataFrame | None = field(default=None, metadata={FIRST_TOTAL: "tolls_paid"})
    appraisal: pd.DataFrame | None = field(default=None, metadata={FIRST_TOTAL: "amount"})
    by_link_type: pd.DataFrame | None = field(
        default=None, metadata={FIRST_TOTAL: "untolled_vehicle_distance"}
    )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PeriodTables:
    """The tables that have a block of rows for each period, unweighted, after a `period` column.

    Attributes:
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
        select_link: A row for each selected `link_id` and each `origin` and `destination` whose
            trips use it: `vehicles`, `untolled_vehicles`, and with several classes `class`.
        tolled_demand: With elastic demand, a row an OD pair: `origin`, `destination`, `trips`, and
            with several classes a column named after each. Otherwise None.
        cordon_traffic: Three rows a cordon: `cordon`, `area` ("across" the boundary, "inside", or
            "around": the roads outside that are `within` 500 m or two links of it), `links`, then
            `flow` (car equivalents, summed over the links), `vehicle_distance` and `vehicle_time`,
            each also as `untolled_..`.
            Connectors count only in the `links` and the `flow` across, which are of both ways.
        price_curve: Each cordon at other prices, all else unchanged: `cordon`, `price`, and the
            whole scheme's `benefit`, `revenue`, `net_benefit` and `annual_net_benefit` (of all
            periods, after the gantries' cost; NaN without `annual_factor`).
            With shifts, a period's row also holds the change in the other periods.
        skims: If asked for, a row for each `origin`, `destination` and class, with its costs.
    """

    tolls: pd.DataFrame
    points: pd.DataFrame
    links: pd.DataFrame
    select_link: pd.DataFrame | None = None
    tolled_demand: pd.DataFrame | None = None
    cordon_traffic: pd.DataFrame | None = None
    price_curve: pd.DataFrame | None = None
    skims: pd.DataFrame | None = None
