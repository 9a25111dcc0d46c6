"""What a scheme would bring at other prices of its cordons, each from its own equilibrium."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._control import Control
from tollplan.assignment.flows import Flows
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.objectives.net_benefit import net_benefit
from tollplan.pricing.problem import TollProblem
from tollplan.results.result import Result
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.results.scoring.sites.benefits import SLICED_CURVE_GAP, ScoringBudget, Verified
from tollplan.runs.workers import Workers

# The curve's prices, as multiples of the day's highest, in the order in which they are afforded.
_MULTIPLES = (0.0, 0.5, 1.5, 2.5, 0.25, 0.75, 1.25, 2.0, 3.0, 4.0)
_LEAST_MULTIPLES = 4


def price_curve(
    problem: TollProblem,
    scheme: Verified,
    highest: Floats,
    budget: ScoringBudget,
    objective: Objective,
    terms: AppraisalTerms,
) -> pd.DataFrame | None:
    """One period's rows. `highest` are the day's prices. The others need obey no rule."""
    points = problem.points
    if not points.cordons or budget.totals_only:
        return None
    count = max(
        budget.assignments(problem.network, problem.slices) / len(points.cordons), _LEAST_MULTIPLES
    )
    multiples = np.array([1.0, *_MULTIPLES[: int(min(count, len(_MULTIPLES)))]])
    usual = problem.typical_prices if problem.can_help else np.ones(len(points))
    grids = np.outer(np.where(highest > 0, highest, usual), multiples)
    trials = [
        (price, level)
        for price in np.flatnonzero(points.is_cordon).tolist()
        for level in np.union1d(grids[price], scheme.prices[price]).tolist()
    ]
    control = replace(budget.control, side_by_side=problem.effort.side_by_side)
    answers = dict(Workers().map(_at_price, (problem, scheme, objective, terms), trials, control))
    rows = [
        (points.names[price], level, *figures)
        for number, (price, level) in enumerate(trials)
        if (figures := answers[number]) is not None
    ]
    return pd.DataFrame(rows, columns=["cordon", "price", "benefit", "revenue", "net_benefit"])


def gantries_by_row(problem: TollProblem, prices: Floats, curve: pd.DataFrame) -> Floats:
    """The gantries that each row needs, where a cordon that never charges is not built."""
    points = problem.points.of_one_period()
    periods = problem.network.periods
    rows = {period.name: number for number, period in enumerate(periods)}
    counts = []
    for row in curve.to_dict("records"):
        day = problem.points.price_map.by_period(prices).copy()
        cordon = points.is_cordon & (points.names == row["cordon"])
        day[rows.get(row.get("period", ""), 0), cordon] = row["price"]
        counts.append(points.gantries(day.max(axis=0)))
    return np.array(counts, dtype=float)


def with_annual_curve(result: Result, terms: AppraisalTerms, gantries: Floats | int) -> Result:
    """A result whose curve has the year's net benefit, which is after the gantries' cost."""
    if result.price_curve is None:
        return result
    annual = np.full(len(result.price_curve), np.nan)
    if terms.annual_factor is not None and result.annual_net_benefit is not None:
        annual = result.annual_net_benefit + terms.annual_factor * rise_in(result, "net_benefit")
        annual -= (terms.point_cost or 0.0) * (gantries - result.gantries)
    return replace(result, price_curve=result.price_curve.assign(annual_net_benefit=annual))


def rise_in(result: Result, figure: str) -> Floats:
    """How far each row of the curve would raise a figure of the whole result, in all periods."""
    curve = result.price_curve
    assert curve is not None
    if not result.periods:
        return np.asarray(curve[figure].to_numpy(float) - getattr(result, figure))
    periods = pd.DataFrame(result.periods).set_index("name").loc[curve["period"]]
    rise = curve[figure].to_numpy(float) - periods[figure].to_numpy(float)
    return np.asarray(periods["weight"].to_numpy(float) * rise)


def _at_price(
    shared: tuple[TollProblem, Verified, Objective, AppraisalTerms],
    trial: tuple[int, float],
    control: Control,
) -> Floats | None:
    problem, scheme, objective, terms = shared
    price, level = trial

    def figures(problem: TollProblem, prices: Floats, flows: Flows) -> Floats:
        net = net_benefit(problem, flows, terms.collection_cost, problem.points.collected(prices))
        benefit = objective.benefit(problem, prices, flows)
        return np.array([benefit, problem.revenue(prices, flows), net])

    if level == scheme.prices[price]:
        return figures(problem, scheme.prices, scheme.flows) if scheme.flows.converged else None
    prices = scheme.prices.copy()
    prices[price] = level
    varied = scheme.varied(problem, prices, figures, control, SLICED_CURVE_GAP)
    return None if varied is None else varied[0]
