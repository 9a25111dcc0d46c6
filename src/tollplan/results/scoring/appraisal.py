"""Whether a scheme is worth it: one table that adds up, in the unit of revenue."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tollplan.pricing.problem import TollProblem
from tollplan.results.result import Result
from tollplan.results.scoring.impacts.gains import Gains
from tollplan.results.scoring.present_value import Discount, benefit_cost_ratio
from tollplan.results.scoring.sites.benefits import Verified

_USERS = ["time_saved", "route_preference", "tolls_paid", "existing_tolls_paid", "trips_forgone"]


@dataclass(frozen=True)
class AppraisalTerms:
    """What the user says of costs, and asks for beside the usual tables."""

    annual_factor: float | None = None
    point_cost: float | None = None
    collection_cost: float = 0.0
    skims: bool = False
    select_links: tuple[int, ...] = ()  # Positions in `Links`.
    discount: Discount | None = None

    @property
    def annuity(self) -> float:
        """Of building a gantry. A search counts it, but no yearly figure does."""
        return 0.0 if self.discount is None else self.discount.annuity

    def annual_net_benefit(self, net_benefit: float, gantries: int) -> float | None:
        """After the cost of running the gantries. None without a factor for the year."""
        if self.annual_factor is None:
            return None
        return self.annual_factor * net_benefit - (self.point_cost or 0.0) * gantries

    def net_present_value(self, annual_net_benefit: float | None, gantries: int) -> float | None:
        """If every year is the same. None without the terms for it."""
        if self.discount is None or annual_net_benefit is None:
            return None
        return self.discount.of_level_years(annual_net_benefit, gantries)


def appraise(
    problem: TollProblem, scheme: Verified, gains: Gains, terms: AppraisalTerms
) -> pd.DataFrame:
    """One period's amounts. Each traveller's time counts at their own value, for each vehicle."""
    network = problem.network
    paid = float(gains.tolls_paid.sum())
    existing = float(gains.existing_rise.sum())
    time_saved = gains.worth_of_time_saved()
    preference = gains.worth_of_preferences()
    rest_of_surplus = paid + existing - time_saved - preference - float(gains.cost_change.sum())
    harm = 0.0
    if network.external_cost is not None:
        harm = float(network.external_cost @ (scheme.flows.link_flow - problem.untolled.link_flow))
    amounts = {
        "time_saved": time_saved,
        "route_preference": preference,
        "tolls_paid": -paid,
        "existing_tolls_paid": -existing,
        "trips_forgone": rest_of_surplus if gains.forgone.any() else 0.0,
        "revenue": paid,
        "existing_revenue": existing,
        "collection": -terms.collection_cost
        * problem.passages(problem.points.collected(scheme.prices), scheme.flows),
        "external_cost": -harm,
        "points": 0.0,
    }
    amounts["net_benefit"] = sum(amounts.values())
    column = np.array(list(amounts.values())) + 0.0  # No negative zero.
    return pd.DataFrame({"item": list(amounts), "amount": column, "annual": np.nan})


def with_totals(result: Result) -> Result:
    """A result with the figures that its appraisal and its journeys add up to."""
    assert result.appraisal is not None
    assert result.journeys is not None
    amount = result.appraisal.set_index("item")["amount"]
    users = float(amount[_USERS].sum())
    net = float(amount["net_benefit"])
    trips = result.journeys["trips"]
    better_off = float(trips[result.journeys["cost_change"] < 0].sum() / trips.sum())
    return replace(result, user_benefit=users, net_benefit=net, share_better_off=better_off)


def for_a_year(result: Result, terms: AppraisalTerms) -> Result:
    """A result with its annual figures, if there is a factor for them."""
    assert result.appraisal is not None
    table, gantries = result.appraisal, result.gantries
    net = terms.annual_net_benefit(float(table["amount"].iloc[-1]), gantries)
    if net is None or terms.annual_factor is None:
        return result
    annual = terms.annual_factor * table["amount"]
    annual -= (terms.point_cost or 0.0) * gantries * table["item"].isin(["points", "net_benefit"])
    running_cost = 0.0 - float(annual[table["item"].isin(["points", "collection"])].sum())
    result = replace(
        result,
        appraisal=table.assign(annual=annual),
        annual_net_benefit=net,
        annual_cost=running_cost,
        benefit_cost_ratio=benefit_cost_ratio(net, running_cost),
    )
    if terms.discount is None:
        return result
    value = terms.discount.of_level_years(net, gantries)
    cost = -terms.discount.of_level_years(-running_cost, gantries) + 0.0
    ratio = benefit_cost_ratio(value, cost)
    return replace(result, net_present_value=value, present_cost=cost, benefit_cost_ratio=ratio)
