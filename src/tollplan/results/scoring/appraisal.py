"""Whether a scheme is worth it: one table that adds up, in the unit of revenue."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tollplan.pricing.problem import TollProblem
from tollplan.results.result import Result
from tollplan.results.scoring.benefits import Verified
from tollplan.results.scoring.impacts.gains import Gains
from tollplan.results.scoring.present_value import Discount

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


def appraise(
    problem: TollProblem, scheme: Verified, gains: Gains, terms: AppraisalTerms
) -> pd.DataFrame:
    """One period's amounts. Each traveller's time counts at their own value, for each vehicle."""
    network, paid = problem.network, float(gains.tolls_paid.sum())
    existing, time_saved = float(gains.existing_rise.sum()), gains.worth_of_time_saved()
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
    users, net = float(amount[_USERS].sum()), float(amount["net_benefit"])
    trips = result.journeys["trips"]
    better_off = float(trips[result.journeys["cost_change"] < 0].sum() / trips.sum())
    return replace(result, user_benefit=users, net_benefit=net, share_better_off=better_off)


def for_a_year(result: Result, terms: AppraisalTerms) -> Result:
    """A result with its annual figures, if there is a factor for them."""
    if terms.annual_factor is None:
        return result
    assert result.appraisal is not None
    table, cost = result.appraisal, (terms.point_cost or 0.0) * result.gantries
    gross = terms.annual_factor * float(table["amount"].iloc[-1])
    annual = terms.annual_factor * table["amount"]
    annual -= cost * table["item"].isin(["points", "net_benefit"])
    all_costs = 0.0 - float(annual[table["item"].isin(["points", "collection"])].sum())
    present_value = None
    if terms.discount is not None:
        present_value = terms.discount.of_level_years(gross - cost, result.gantries)
    return replace(
        result,
        appraisal=table.assign(annual=annual),
        net_present_value=present_value,
        annual_net_benefit=gross - cost,
        annual_cost=all_costs,
        benefit_cost_ratio=(gross - cost + all_costs) / all_costs if all_costs else None,
    )
