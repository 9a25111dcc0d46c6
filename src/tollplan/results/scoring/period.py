"""The figures and tables of one period, or of a study that has none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan.network.model import time_divisor
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem
from tollplan.results.outcome import Setting
from tollplan.results.result import Result
from tollplan.results.scoring import cordon_tables
from tollplan.results.scoring.appraisal import AppraisalTerms, appraise
from tollplan.results.scoring.impacts.gains import (
    Gains,
    Spending,
    mean_elasticity,
    shift_figures,
)
from tollplan.results.scoring.impacts.roads import link_type_table, travel
from tollplan.results.scoring.impacts.select_link import payers_table, select_link_table
from tollplan.results.scoring.impacts.skims import skim_table
from tollplan.results.scoring.sites.benefits import Benefits, ScoringBudget, Verified, benefits_lost
from tollplan.results.scoring.sites.price_curve import price_curve
from tollplan.results.scoring.tables import cordon_part, demand_table, link_table, toll_table


@dataclass(frozen=True, eq=False)
class PeriodScorer:
    """Scores schemes on a problem without periods. What concerns a whole study is left blank."""

    problem: TollProblem
    setting: Setting
    budget: ScoringBudget
    terms: AppraisalTerms
    objective: Objective
    money_per_time: float  # The mean over the whole day.
    access_streets: Mask  # Those of the whole day.
    trips_respond: bool  # In any period.

    def result(self, scheme: Verified, highest: Floats, traced: Ints) -> Result:
        """`highest` has each site's highest price in any period. All sites in use are listed.

        The payers of the `traced` sites are followed to their homes.
        """
        points = self.problem.points
        sites = np.setdiff1d(points.sites(highest), np.flatnonzero(points.is_cordon))
        problem = self.problem
        flows = scheme.flows
        prices = scheme.prices
        network = problem.network
        untolled = problem.untolled
        optimal = problem.optimal
        tolls = problem.points.link_tolls(prices)
        (solver,) = scheme.solvers.periods
        benefits = benefits_lost(
            problem, scheme, self.objective, self.terms.collection_cost, self.budget
        )
        gains = Gains(self._untolled_spending, solver, flows, tolls)
        appraisal = appraise(problem, scheme, gains, self.terms)
        share_gaining, share_losing = gains.shares()
        net = float(appraisal["amount"].iloc[-1])
        hour = time_divisor(network)
        total = flows.total_travel_time
        changed = problem.can_help and prices.any()
        skims = None
        if self.terms.skims:
            skims = skim_table(problem.untolled_solver().copy(), solver, tolls)
        return Result(
            setting=self.setting,
            seconds=0.0,
            relative_excess_delay=float(
                problem.excess_delay(flows.social_cost) if changed else problem.can_help
            ),
            total_travel_time=total,
            turn_time=flows.turn_time,
            untolled_travel_time=untolled.total_travel_time,
            optimal_travel_time=optimal.total_travel_time,
            social_cost=flows.social_cost,
            untolled_social_cost=untolled.social_cost,
            optimal_social_cost=optimal.social_cost,
            trips=float(gains.trips.sum()),
            untolled_trips=float(gains.given.sum()),
            elasticity=mean_elasticity(network),
            **shift_figures(solver),
            time_saved=(untolled.total_travel_time - total) / hour,
            possible_time_saved=(untolled.total_travel_time - optimal.total_travel_time) / hour,
            revenue=problem.revenue(prices, flows),
            existing_revenue=float(np.vdot(flows.class_flow, network.existing_tolls)),
            untolled_existing_revenue=float(np.vdot(untolled.class_flow, network.existing_tolls)),
            vehicle_distance=float(travel(network, flows)["vehicle_distance"].sum()),
            untolled_vehicle_distance=float(travel(network, untolled)["vehicle_distance"].sum()),
            relative_gap=float(flows.relative_gap),
            converged=all(case.converged for case in (flows, untolled, optimal)),
            can_help=bool(problem.can_help),
            method="",
            stop_reason="",
            max_tolls=None,
            toll_points=len(sites),
            tolls=toll_table(network, problem.points, prices),
            points=self._point_table(scheme, sites, benefits),
            links=self._link_table(scheme, sites),
            classes=gains.by_class(),
            zones=gains.by_zone(),
            home_zones=gains.by_home(),
            payers=payers_table(solver, points, prices, traced),
            select_link=select_link_table(
                problem.untolled_solver(), solver, self.terms.select_links
            ),
            journeys=gains.journeys(),
            share_gaining=share_gaining,
            share_losing=share_losing,
            values_of_time=gains.by_value_of_time(),
            net_benefit_at_mean_value=net - gains.worth_of_sorting(self.money_per_time),
            objective=self.objective.name,
            tolled_demand=demand_table(solver) if self.trips_respond else None,
            cordons=cordon_tables.descriptions(problem, scheme),
            cordon_traffic=cordon_tables.traffic_table(problem, flows),
            price_curve=price_curve(
                problem, scheme, highest, self.budget, self.objective, self.terms
            ),
            appraisal=appraisal,
            by_link_type=link_type_table(network, untolled, flows),
            skims=skims,
            gaps=flows.gaps,
            history=pd.DataFrame(),
            details={},
            _messages=benefits.notes,
        )

    @cached_property
    def _untolled_spending(self) -> Spending:
        return Spending.at(self.problem.untolled_solver(), self.problem.untolled)

    def _point_table(self, scheme: Verified, sites: Ints, benefits: Benefits) -> pd.DataFrame:
        problem = self.problem
        points = self.problem.points
        columns = {
            "point": np.array([str(name) for name in points.names], dtype=object),
            "links": points.sum_links(np.ones(len(problem.network.links))).astype(np.int64),
            "toll": scheme.prices,
            "required": points.required,
            "untolled_flow": points.sum_links(problem.untolled.link_flow),
            "flow": points.sum_links(scheme.flows.link_flow),
            "revenue": problem.payers(scheme.flows) * scheme.prices,
            "benefit_lost": benefits.lost,
            "benefit_basis": benefits.basis,
            "net_benefit_lost": benefits.net_lost,
        }
        return pd.DataFrame({name: column[sites] for name, column in columns.items()})

    def _link_table(self, scheme: Verified, sites: Ints) -> pd.DataFrame:
        problem = self.problem
        points = self.problem.points
        row = np.full(len(points) + 1, -1)
        row[sites] = np.arange(len(sites))
        more = {
            **cordon_part(points, scheme.prices),
            "untolled_flow": problem.untolled.link_flow,
            "untolled_travel_time": problem.untolled.travel_time,
            "optimal_flow": problem.optimal.link_flow,
            "optimal_travel_time": problem.optimal.travel_time,
            "point": row[points.link_point],
            "access_street": self.access_streets,
        }
        tolls = points.link_tolls(scheme.prices)
        return link_table(problem.network, tolls, scheme.flows, more, problem.untolled)
