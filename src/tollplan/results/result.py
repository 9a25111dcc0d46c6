"""A scored toll scheme. It holds all that its report needs, and reloads whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from tollplan._json import Json, JsonObject
from tollplan.network.model import UNITS_PER_HOUR
from tollplan.results.outcome import Reported, messages_of
from tollplan.results.parts import PeriodTables, SchemeTotals, SummedTables
from tollplan.schemes.model import Scheme

# With fewer near-best schemes, a site's share of them says little: one scheme has all its sites.
FEWEST_NEAR_BEST = 5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(PeriodTables, SummedTables, SchemeTotals, Reported):
    """A toll scheme, scored on a fresh equilibrium. `Setting.in_money` gives the units.

    It also has every field of `SchemeTotals`, `SummedTables` and `PeriodTables`.

    Attributes:
        relative_excess_delay: 1 with no tolls and 0 at the system optimum, as a fraction.
        shift_sensitivity: Per minute. 0 where no trip changes its period or its mode.
        elasticity: The mean over the given trips, without its sign. 0 is fixed demand.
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
        scheme: The whole `Scheme`, as `scheme.json` holds it.
        districts: Its sums by `district`. With a `population` it has `tolls_per_head` too.
        incomes: The same for each `fifth` of the population, poorest first, with its mean `income`.
        journeys: The untolled `trips` in bands, in order of one trip's `cost_change` (the mean, in
            the unit of `revenue`; above 0 is a loss). No band holds both gains and losses.
        values_of_time: With a spread, a row for each `fifth` of the untolled trips, lowest first:
            their mean `value_of_time` (over the mean for all, if tolls are not money), then `trips`
            to `benefit_forgone` as in `classes`.
        cordons: For each, its `name`, `nodes` (the ids inside), `price`, `charge`, the four counts
            from `crossings` to `gantries`, its file's `stated_gantries`, the ids of its
            `free_links` and of the `through_links` that pass with no node inside, `revenue`, and
            with periods `period`.
        cordon_outlines: A row for each point of a cordon's outline: `cordon`, `polygon`, `ring`
            (above 0 for a hole), `x`, `y`. It has no `period`, and is None without coordinates.
        periods: For each, its `name`, `weight`, unweighted totals named as above, and `tolls`.
        gaps: The relative gap by iteration of the equilibrium under the scheme.
        history: A row a step of the method. The columns are the method's own; it may be empty.
        details: Further facts from the method, such as `proven`, as JSON values.
    """

    kind: ClassVar[str] = "scheme"
    relative_excess_delay: float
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
    gantries: int = 0
    max_crossings: int | None = None
    demand_scale: float = 1.0
    elasticity: float = 0.0
    shift_sensitivity: float = 0.0
    scheme: Scheme | None = None
    districts: pd.DataFrame | None = None
    incomes: pd.DataFrame | None = None
    journeys: pd.DataFrame | None = None
    values_of_time: pd.DataFrame | None = None
    cordons: Sequence[JsonObject] = field(default_factory=list)
    cordon_outlines: pd.DataFrame | None = None
    periods: Sequence[JsonObject] = field(default_factory=list)
    gaps: tuple[float, ...]
    history: pd.DataFrame
    details: Mapping[str, Json]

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
        count = len(self.periods)
        blocks: list[tuple[object, ...]] = []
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
