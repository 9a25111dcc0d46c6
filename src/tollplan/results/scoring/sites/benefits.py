"""The benefit that a scheme would lose without each of its points, the other prices unchanged.

Each figure takes a warm assignment. A large scheme or network gets a fixed amount of work, so that
the table costs little beside the search and is the same on every machine. The rest stay blank.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Labels
from tollplan._control import Control
from tollplan.assignment.equilibrium import Flows
from tollplan.assignment.periods import Equilibria, period_flows
from tollplan.assignment.state.slices import Slicing
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.objectives.net_benefit import net_benefit
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded
from tollplan.runs.workers import Workers

# A looser gap saves little time, and errs by more than the benefit of a minor point.
_GAP = 1e-8
# In slices, these err far less than the slices do: for the worth of a point, and for a curve.
_SLICED_GAP, SLICED_CURVE_GAP = 1e-6, 1e-5
# In origins × links, summed over assignments: a few seconds of one core.
_WORK = 2.5e8
_LEAST_WORK_PER_SOLVE = 1e5
_SLICED_WORK = 2  # A search in slices takes longer too.
# A time limit may be overrun by this share, or by a second, for the sake of the table.
_OVERRUN = 0.1

# Takes a problem, prices and their equilibrium.
Figures = Callable[[TollProblem, Floats, Flows], Floats]


@dataclass(frozen=True, eq=False)
class Verified:
    """Prices, and the equilibrium under exactly them."""

    prices: Floats
    flows: Flows
    solvers: Equilibria

    def each_period(self, problem: TollProblem) -> list["Verified"]:
        """The scheme of each of the problem's periods."""
        if not problem.network.periods:
            return [self]
        prices = problem.points.price_map.by_period(self.prices)
        periods = len(self.solvers.periods)
        parts = zip(
            prices,
            period_flows(self.flows),
            map(self.solvers.of_period, range(periods)),
            strict=True,
        )
        if not self.solvers.are_linked:
            return [Verified(*part) for part in parts]
        # A price is varied in one period at a time, even if the rules tie the periods' together.
        apart = problem.points.of_one_period().repeat_for_periods(periods, same_price=False)
        day = problem.with_points(apart), replace(self, prices=prices.ravel())
        return [_LinkedPeriod(*part, *day, period) for period, part in enumerate(parts)]

    def varied(
        self,
        problem: TollProblem,
        prices: Floats,
        figures: Figures,
        control: Control,
        sliced_gap: float = _SLICED_GAP,
    ) -> tuple[Floats, Flows] | None:
        """Some figures under other prices, and the flows. None if those did not converge."""
        flows = self.under(problem, prices, control, sliced_gap)
        return (figures(problem, prices, flows), flows) if flows.converged else None

    def under(
        self,
        problem: TollProblem,
        prices: Floats,
        control: Control,
        sliced_gap: float = _SLICED_GAP,
    ) -> Flows:
        """The equilibrium under other prices, tight enough to compare with this one."""
        if not prices.any():
            return problem.untolled
        return self.solvers.copy(control.threads).solve(
            problem.points.link_tolls(prices),
            gap=sliced_gap if problem.network.has_slices else _GAP,
            certify=False,
            stop=control.stopped,
        )


@dataclass(frozen=True, eq=False)
class _LinkedPeriod(Verified):
    """A period whose prices move trips in others. Its figures take on the whole day's change."""

    day_problem: TollProblem
    day: Verified
    period: int

    def varied(
        self,
        problem: TollProblem,
        prices: Floats,
        figures: Figures,
        control: Control,
        sliced_gap: float = _SLICED_GAP,
    ) -> tuple[Floats, Flows] | None:
        day = self.day
        whole = self.day_problem
        changed = day.prices.reshape(-1, len(prices)).copy()
        changed[self.period] = prices
        if (rescored := day.varied(whole, changed.ravel(), figures, control, sliced_gap)) is None:
            return None
        rise = rescored[0] - figures(whole, day.prices, day.flows)
        period_figures = (
            figures(problem, self.prices, self.flows) + rise / day.solvers.weights[self.period]
        )
        return period_figures, period_flows(rescored[1])[self.period]


@dataclass(frozen=True, eq=False)
class ScoringBudget:
    """How much the table of one scheme may cost."""

    control: Control
    work: float
    seconds: float | None
    totals_only: bool = False  # Whether to leave out even the price curve and the payers.

    @staticmethod
    def of(
        point_benefits: str, time_limit: float | None, control: Control, schemes: int
    ) -> "ScoringBudget":
        """The share of one of a study's `schemes`."""
        work = {"none": 0.0, "auto": _WORK / schemes**0.5, "all": np.inf}[point_benefits]
        seconds = None
        if time_limit is not None and point_benefits == "auto":
            seconds = max(_OVERRUN * time_limit, 1.0) / schemes
        return ScoringBudget(control, work, seconds)

    def shared_by(self, periods: int, are_linked: bool) -> "ScoringBudget":
        """Each period may do the work of a whole study, but they share any time limit.

        Where periods are linked, each assignment is of them all.
        """
        work = self.work / periods if are_linked else self.work
        return replace(self, work=work, seconds=self.seconds and self.seconds / periods)

    def assignments(self, network: Network, slices: Slicing) -> float:
        """How many warm assignments that is."""
        size = len(network.zones) * len(network.classes) * len(network.links) * slices.per_zone
        work = self.work * (_SLICED_WORK if slices.per_zone > 1 else 1)
        return float(np.ceil(work / max(size, _LEAST_WORK_PER_SOLVE)))


@dataclass(frozen=True, eq=False)
class Benefits:
    """By point: the loss in the objective and in the net benefit, and how it was found."""

    lost: Floats
    net_lost: Floats
    basis: Labels
    notes: tuple[Message, ...]


def benefits_lost(
    problem: TollProblem,
    scheme: Verified,
    objective: Objective,
    collection_cost: float,
    budget: ScoringBudget,
) -> Benefits:
    """Solve for as many points as the budget covers, the most important first."""
    charged = (scheme.prices > 0) & ~problem.points.is_cordon
    lost = np.tile(np.where(charged, np.nan, 0.0), (2, 1))
    basis = np.where(charged, "skipped", "solved").astype(object)
    control = replace(budget.control, side_by_side=problem.effort.side_by_side)
    if budget.seconds is not None:
        control = replace(control, deadline=time.monotonic() + budget.seconds)
    flow = problem.points.sum_links(np.maximum(scheme.flows.link_flow, problem.untolled.link_flow))
    ranked = np.argsort(-scheme.prices * flow, kind="stable")
    count = min(budget.assignments(problem.network, problem.slices), charged.sum())
    points = ranked[charged[ranked]][: int(count)].tolist()

    def figures(problem: TollProblem, prices: Floats, flows: Flows) -> Floats:
        net = net_benefit(problem, flows, collection_cost, problem.points.collected(prices))
        return np.array([objective.benefit(problem, prices, flows), net])

    for position, loss in Workers().map(
        partial(_drop, figures), (problem, scheme), points, control
    ):
        if loss is not None:
            lost[:, points[position]] = loss
            basis[points[position]] = "solved"
    skipped = int((basis == "skipped").sum())
    note = worded("benefit_lost_skipped", count=skipped, points=int(charged.sum()))
    return Benefits(lost[0], lost[1], basis, (note,) if skipped else ())


def _drop(
    figures: Figures, shared: tuple[TollProblem, Verified], point: int, control: Control
) -> Floats | None:
    """The loss from dropping one point."""
    problem, scheme = shared
    if control.stopped():
        return None
    prices = scheme.prices.copy()
    prices[point] = 0.0
    if (varied := scheme.varied(problem, prices, figures, control)) is None:
        return None
    return np.asarray(figures(problem, scheme.prices, scheme.flows) - varied[0])
