"""What a planner should be told about a scheme before using it."""

from collections.abc import Iterator

import numpy as np

from tollplan.assignment.demand.response import response_of
from tollplan.errors import first_few
from tollplan.message import Message
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded
from tollplan.results.scoring.captive import only_road_warning, unavoidable_revenue
from tollplan.results.scoring.impacts.overloads import overload_warnings
from tollplan.results.scoring.impacts.roads import minor_road_warnings
from tollplan.results.scoring.sites.benefits import Verified

# Totals closer than this are the same, as far as two assignments can tell.
_SAME_TOTAL = 1e-8


def scheme_warnings(
    problem: TollProblem, objective: Objective, scheme: Verified
) -> Iterator[Message]:
    """The warnings that follow from the scheme alone."""
    points = problem.points
    if not objective.can_gain(problem):
        yield worded("no_toll_can_help")
    harm = (
        objective.value(problem, scheme.prices, scheme.flows)
        - objective.untolled(problem).objective
    )
    if scheme.prices.any() and harm * problem.scale > _SAME_TOTAL * problem.untolled.social_cost:
        forced = points.must_charge.any() and points.least_price > 0
        yield worded("worse_than_no_tolls", forced=bool(forced))
    yield from traffic_warnings(problem, scheme)


def traffic_warnings(problem: TollProblem, scheme: Verified) -> Iterator[Message]:
    """Those that hold whatever the objective."""
    links = problem.network.links
    points = problem.points
    yield from _unsettled(problem, scheme)
    yield from _fixed_demand(problem, scheme)
    yield from only_road_warning(problem, scheme)
    yield from minor_road_warnings(problem.network, problem.untolled, scheme.flows)
    yield from overload_warnings(problem.network, problem.untolled, scheme.flows)
    at_points = points.link_tolls(scheme.prices * ~points.is_cordon).reshape(-1, len(links))
    unpriced = (points.price_map.sum_sites(scheme.prices) == 0)[points.price_map.site]
    for name in dict.fromkeys(points.names[points.is_cordon & unpriced]):
        yield worded("cordon_without_price", cordon=name)
    if (connectors := links.connector & at_points.any(axis=0)).any():
        yield worded("connectors_tolled", links=first_few(links.ids[connectors]))
    if (streets := problem.access_streets & at_points.any(axis=0)).any():
        yield worded("access_streets_tolled", links=first_few(links.ids[streets]))
    if (free := points.must_charge & unpriced).any():
        names = first_few(list(dict.fromkeys(points.names[free])))
        yield worded("required_point_without_price", points=names)


def _unsettled(problem: TollProblem, scheme: Verified) -> Iterator[Message]:
    solves = {"tolled": scheme.flows, "untolled": problem.untolled, "optimal": problem.optimal}
    for case, flows in solves.items():
        if not flows.converged:
            yield worded("not_converged", case=case, gap=flows.relative_gap)


def _fixed_demand(problem: TollProblem, scheme: Verified) -> Iterator[Message]:
    network = problem.network
    revenue = problem.revenue(scheme.prices, scheme.flows)
    if response_of(network).responds:
        return
    if problem.points.cordons:
        yield worded("cordon_with_fixed_demand")
    tolls = problem.points.link_tolls(scheme.prices).reshape(-1, len(network.links))
    periods = zip(scheme.solvers.periods, tolls, strict=True)
    if revenue > 0:
        by_period = [
            unavoidable_revenue(solver.expanded, period_flows) for solver, period_flows in periods
        ]
        if (captive := np.dot(network.period_weights, by_period)) > revenue / 2:
            yield worded("captive_revenue", share=captive / revenue)


def unused_budget(
    used: int, max_tolls: int | None, available: int, finished: bool
) -> Iterator[Message]:
    """Say why a scheme has fewer points than it may have."""
    if max_tolls is None or used >= max_tolls:
        return
    cause = "candidates" if used == available else "no_gain" if finished else "cut_short"
    yield worded("fewer_points_than_allowed", used=used, allowed=max_tolls, cause=cause)
