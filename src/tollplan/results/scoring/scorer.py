"""The one piece of code that verifies and scores every scheme, whoever made it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan._json import Json, plain
from tollplan.message import Message
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.objectives.net_benefit import NetBenefit
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.problem import TollProblem
from tollplan.results.labels import item_labels
from tollplan.results.messages import worded
from tollplan.results.outcome import Setting, messages_of
from tollplan.results.result import FEWEST_NEAR_BEST, Result
from tollplan.results.scoring.appraisal import AppraisalTerms, for_a_year, with_totals
from tollplan.results.scoring.cordon_tables import boundary_counts, outline_table
from tollplan.results.scoring.day import whole_day
from tollplan.results.scoring.impacts.homes import by_district, by_income
from tollplan.results.scoring.notes import notes
from tollplan.results.scoring.period import PeriodScorer
from tollplan.results.scoring.scheme_warnings import scheme_warnings
from tollplan.results.scoring.sites.benefits import ScoringBudget, Verified
from tollplan.results.scoring.sites.price_curve import gantries_by_row, with_annual_curve
from tollplan.results.scoring.sites.screenlines import screenline_names
from tollplan.results.scoring.sites.site_moves import Alternatives, alternatives
from tollplan.results.scoring.sites.site_worth import costly_toll_warning, key_site_warning
from tollplan.schemes.recording import scheme_of

_MOST_ROUNDS_OF_MOVES = 3  # Each is followed by a new search for alternatives.
_TRACED_POINTS = 30  # Each takes a pass over all routes, and a row for each zone.


@dataclass(frozen=True)
class Provenance:
    """How a scheme came about."""

    method: str
    stop_reason: str
    seconds: float = 0.0
    history: tuple[Mapping[str, float], ...] = ()
    details: Mapping[str, Json] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    site_share: Floats | None = None


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores schemes on one problem. Its assignments owe nothing to the state of any search."""

    problem: TollProblem
    setting: Setting
    budget: ScoringBudget
    asked_gap: float | None = None
    terms: AppraisalTerms = field(default_factory=AppraisalTerms)
    objective: Objective = field(default_factory=SocialCost)  # What the study seeks.

    @property
    def gap(self) -> float:
        """The user may tighten the gap, but not loosen it until the R.E.D. is wrong."""
        return min(self.problem.verify_gap, self.asked_gap or np.inf)

    def verify(self, prices: Floats, stop: Callable[[], object] | None = None) -> Verified:
        """Solve the equilibrium under exactly these prices. `stop` may raise to give it up."""
        problem = self.problem
        solvers = problem.equilibria(self.budget.control.threads)
        if not prices.any() and self.gap == problem.verify_gap and not problem.network.areas:
            return Verified(prices, problem.untolled, solvers)
        flows = solvers.solve(problem.points.link_tolls(prices), gap=self.gap, stop=stop)
        return Verified(prices, flows, solvers)

    def rank(self, scheme: Verified, floor: float) -> tuple[float, float]:
        """Lower is better. Any shortfall from a `floor` on revenue counts before the objective."""
        return self.objective.candidate(self.problem, scheme.prices, scheme.flows).rank(floor)

    def best_of(self, schemes: Iterable[Floats], max_tolls: int, floor: float = 0.0) -> Verified:
        """The best of some schemes, or the least that the rules allow if none is better."""
        problem = self.problem
        points = self.problem.points
        least = points.snap(np.zeros(len(points)))
        # No tolls need no solvers of their own until they have won, and solvers are large.
        best = self.verify(least) if least.any() else None
        best_rank = self.rank(best, floor) if best else self.objective.untolled(problem).rank(floor)
        tried = [least]
        for prices in schemes:
            if not (np.isfinite(prices).all() and points.allows(prices, max_tolls)):
                raise RuntimeError("a method returned a scheme that breaks the budget or the rules")
            if not any(np.array_equal(prices, earlier) for earlier in tried):
                tried.append(prices)
                scheme = self.verify(prices)
                if (rank := self.rank(scheme, floor)) < best_rank:
                    best = scheme
                    best_rank = rank
                del scheme
        return best or self.verify(least)

    def figures(self, scheme: Verified) -> Result:
        """All of a result that follows from the flows, for a period or a day and for a year."""
        problem = self.problem
        highest = problem.points.price_map.by_period(scheme.prices).max(axis=0)
        periods = zip(self._periods, scheme.each_period(problem), strict=True)
        traced = self._traced_sites(scheme)
        parts = [
            with_totals(scorer.result(period_scheme, highest, traced))
            for scorer, period_scheme in periods
        ]
        day = whole_day(problem.network, parts)
        changed = problem.can_help and scheme.prices.any()
        excess = problem.excess_delay(scheme.flows.social_cost) if changed else problem.can_help
        day = replace(
            with_totals(day) if problem.network.periods else day,
            relative_excess_delay=float(excess),
            can_help=bool(problem.can_help),
            districts=by_district(day.home_zones),
            incomes=by_income(day.home_zones),
            payers=None if day.payers is None else _without_zeros(day.payers),
            **boundary_counts(problem.network, problem.points.cordons, day.toll_points),
        )
        on_curve: Floats | int = day.gantries
        if self._counts_costs:  # This objective may decline to build a cordon.
            day = replace(day, gantries=problem.points.gantries(scheme.prices))
            if day.price_curve is not None:
                on_curve = gantries_by_row(problem, scheme.prices, day.price_curve)
        return with_annual_curve(for_a_year(day, self.terms), self.terms, on_curve)

    def improved(self, scheme: Verified, floor: float) -> tuple[Verified, Alternatives]:
        """The scheme after the moves of single sites that make it better, and its alternatives."""
        others = alternatives(self.problem, self.objective, scheme, self.budget)
        rounds = _MOST_ROUNDS_OF_MOVES
        if self.problem.effort.is_sliced:  # Or a short search would take longer than a full one.
            rounds = min(rounds, self.problem.effort.times(rounds))
        for _ in range(rounds):
            for move in others.gaining(floor):
                if self.budget.control.stopped():
                    break
                is_changed = move.scheme.prices != others.prices
                moved = self.verify(np.where(is_changed, move.scheme.prices, scheme.prices))
                if self.rank(moved, floor) < self.rank(scheme, floor):
                    scheme = moved
            if scheme.prices is others.prices:
                break
            others = alternatives(self.problem, self.objective, scheme, self.budget)
        return scheme, others

    def result(
        self, scheme: Verified, provenance: Provenance, others: Alternatives | None = None
    ) -> Result:
        """Everything that is reported of a scheme. `others` are its alternatives, if known."""
        problem = self.problem
        result = self.figures(scheme)
        price_map = problem.points.price_map
        sites = self._toll_sites(scheme.prices)
        others = others or alternatives(problem, self.objective, scheme, self.budget)
        has_enough = provenance.details.get("near_best_schemes", 0) >= FEWEST_NEAR_BEST
        share = provenance.site_share if has_enough else None
        chose_sites = provenance.method not in ("given", "levels")
        floor = self.setting.options.get("min_revenue") or 0.0
        sureness = {
            "site_share": np.full(len(problem.points), np.nan) if share is None else share,
            **others.columns(),
        }
        columns = {
            name: price_map.by_period(by_point)[:, sites].ravel()
            for name, by_point in sureness.items()
        }
        columns["screenline"] = np.tile(screenline_names(problem, sites), price_map.periods)
        whole = scheme_of(problem.network, problem.points, scheme.prices, self.setting.currency)
        result = replace(
            result,
            seconds=provenance.seconds,
            method=provenance.method,
            stop_reason=provenance.stop_reason,
            points=result.points.assign(**columns),
            scheme=whole,
            cordon_outlines=outline_table(whole),
            history=pd.DataFrame([dict(step) for step in provenance.history]),
            details=plain(provenance.details),
            _messages=(
                *scheme_warnings(problem, self.objective, scheme),
                *key_site_warning(problem, self.terms, result, sites),
                *(
                    ()
                    if self._counts_costs
                    else costly_toll_warning(problem, self.terms, scheme, result, sites)
                ),
                *provenance.warnings,
                *(others.warnings(floor) if chose_sites else ()),
                *messages_of(result),
                *others.notes,
                *notes(problem, self._counts_costs),
                *self._gap_notes(),
                *([worded("routes_in_proportion")] if self._traces_routes else []),
            ),
        )
        assert result.appraisal is not None
        labels = result.appraisal["item"].map(item_labels(result))
        return replace(result, appraisal=result.appraisal.assign(label=labels))

    @cached_property
    def _periods(self) -> list[PeriodScorer]:
        periods = self.problem.each_period()
        budget = self.budget.shared_by(len(periods), bool(self.problem.network.shift_sensitivity))
        shared = (
            self.setting,
            budget,
            self.terms,
            self.objective,
            self.problem.network.money_per_time,
            self.problem.access_streets,
            any(period.untolled_solver().demand.responds for period in periods),
        )
        return [PeriodScorer(period, *shared) for period in periods]

    @property
    def _counts_costs(self) -> bool:
        return self.objective.name == NetBenefit.name

    @property
    def _traces_routes(self) -> bool:
        is_asked = self.terms.select_links or self.problem.network.zone_data
        return bool(is_asked) and not self.budget.totals_only

    def _traced_sites(self, scheme: Verified) -> Ints:
        """The sites whose payers are traced: the cordons, and the points that raise most."""
        points = self.problem.points
        revenue = points.price_map.sum_sites(scheme.prices * self.problem.payers(scheme.flows))
        is_cordon = points.of_one_period().is_cordon
        ranked = np.lexsort((-revenue, ~is_cordon))[: len(points.cordons) + _TRACED_POINTS]
        return ranked[(revenue[ranked] > 0) & self._traces_routes]

    def _toll_sites(self, prices: Floats) -> Ints:
        sites = self.problem.points.sites(prices)
        return sites[: len(sites) - len(self.problem.points.cordons)]

    def _gap_notes(self) -> Iterable[Message]:
        if self.asked_gap is not None and self.asked_gap > self.gap:
            yield worded("gap_tightened", asked=self.asked_gap, gap=self.gap)


def _without_zeros(payers: pd.DataFrame) -> pd.DataFrame:
    paid = payers["tolls_paid"]
    kept: pd.DataFrame = payers[paid > 1e-12 * paid.sum()]
    return kept.reset_index(drop=True)
