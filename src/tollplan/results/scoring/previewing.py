"""Quick answers, each of which starts from the routes of the last."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from tollplan._arrays import Floats
from tollplan.assignment.analysis.totals import row_trips
from tollplan.assignment.flows import Flows
from tollplan.assignment.periods import Equilibria, period_flows
from tollplan.network.cordons import count_gantries
from tollplan.network.model import Network
from tollplan.pricing.objectives.net_benefit import net_benefit
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.results.preview import Preview
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.results.scoring.day import with_period
from tollplan.results.scoring.tables import link_table
from tollplan.runs.fingerprint import fingerprint

_FIRST_GAP, _LAST_GAP = 2e-3, 1e-9
_TIGHTENING = 4
# The figures have settled when a tighter gap moves them by less than this share of the error that
# a `Preview` may have.
_SETTLED = 0.4
_REVENUE_ERROR, _BENEFIT_ERROR, _TRAVEL_TIME_ERROR = 0.03, 0.1, 0.001


class Previewer:
    """Keeps one set of solvers, so its memory does not grow. It serves one thread at a time."""

    def __init__(self, untolled: TollProblem) -> None:
        self._untolled = untolled
        self._problem = untolled
        self._solvers: Equilibria | None = None

    def previews(
        self,
        network: Network,
        points: TollPoints,
        prices: Floats,
        terms: AppraisalTerms,
        builds_idle_cordons: bool,
        stop: Callable[[], object] | None = None,
    ) -> Iterator[Preview]:
        """Ever better answers. Only the last is known to be as close as a `Preview` must be.

        `network` is the base case's, with any area charges and other multipliers.
        """
        problem, solvers = self._warm(network, points)
        gantries = points.gantries(prices)
        if builds_idle_cordons:
            gantries = points.count(prices) - len(points.cordons) + count_gantries(points.cordons)
        for flows, benefit in _settling(problem, solvers, prices, terms.collection_cost, stop):
            annual = terms.annual_net_benefit(benefit, gantries)
            trips = untolled_trips = float(network.demand.trips.sum())
            if prices.any():
                by_period = [row_trips(solver).sum() for solver in solvers.periods]
                trips = float(network.period_weights @ by_period)
            yield Preview(
                net_benefit=benefit,
                annual_net_benefit=annual,
                net_present_value=terms.net_present_value(annual, gantries),
                revenue=problem.revenue(prices, flows),
                trips=trips,
                untolled_trips=untolled_trips,
                gantries=gantries,
                relative_gap=float(flows.relative_gap),
                links=_link_table(problem, prices, flows),
            )

    def _warm(self, network: Network, points: TollPoints) -> tuple[TollProblem, Equilibria]:
        if _graph_key(network) != _graph_key(self._problem.network):
            self._solvers = None
            self._problem = self._untolled.on(network, points)
        if self._solvers is None:
            self._solvers = self._problem.equilibria(self._problem.threads)
        return self._problem.with_points(points), self._solvers


def _settling(
    problem: TollProblem,
    solvers: Equilibria,
    prices: Floats,
    collection_cost: float,
    stop: Callable[[], object] | None,
) -> Iterator[tuple[Flows, float]]:
    """The flows and their net benefit at ever tighter gaps, until their figures settle.

    No one gap would do: it is a share of the whole network's cost, and a scheme may be small.
    """
    if not prices.any():
        yield problem.untolled, 0.0
        return
    tolls = problem.points.link_tolls(prices)
    collected = problem.points.collected(prices)
    all_time = problem.untolled.total_travel_time * problem.network.money_per_time
    gap = _FIRST_GAP
    last_revenue = math.inf
    last_benefit = math.inf
    while True:
        flows = solvers.solve(tolls, gap=gap, certify=False, stop=stop)
        revenue = problem.revenue(prices, flows)
        benefit = net_benefit(problem, flows, collection_cost, collected)
        benefit_error = max(_BENEFIT_ERROR * abs(benefit), _TRAVEL_TIME_ERROR * all_time)
        has_settled = (
            abs(revenue - last_revenue) <= _SETTLED * _REVENUE_ERROR * revenue
            and abs(benefit - last_benefit) <= _SETTLED * benefit_error
        )
        is_last = has_settled or gap == _LAST_GAP or not flows.converged
        # Where the last routes meet the first gap at once, the figures can be off by a half.
        if is_last or gap != _FIRST_GAP or flows.iterations:
            yield flows, benefit
        if is_last:
            return
        gap = max(flows.relative_gap / _TIGHTENING, _LAST_GAP)
        last_revenue = revenue
        last_benefit = benefit


def _graph_key(network: Network) -> str:
    return fingerprint([network.areas, network.toll_multipliers])


def _link_table(problem: TollProblem, prices: Floats, flows: Flows) -> pd.DataFrame:
    network = problem.network
    tolls = problem.points.link_tolls(prices).reshape(-1, len(network.links))
    tables = []
    periods = zip(
        network.each_period(),
        tolls,
        period_flows(flows),
        period_flows(problem.untolled),
        strict=True,
    )
    for period, period_tolls, after, before in periods:
        untolled = {"untolled_flow": before.link_flow, "untolled_travel_time": before.travel_time}
        tables.append(link_table(period, period_tolls, after, untolled, before))
    return with_period(network, tables).reset_index(drop=True)
