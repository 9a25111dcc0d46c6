"""What it would cost to move each toll point to the best other site."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.assignment.state.slices import coarse_slices
from tollplan.message import Message
from tollplan.pricing import tuning
from tollplan.pricing.alternatives import best_alternative
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded
from tollplan.results.scoring.sites.benefits import ScoringBudget, Verified
from tollplan.runs.workers import Workers

# The search for one alternative is allowed the work of this many of the budget's assignments.
_ASSIGNMENTS = 50
# With noise, a smaller share of a scheme's gain may be owed to the draws that score it.
_LEAST_GAIN_WITH_NOISE = 0.01


class Move(NamedTuple):
    """A scheme with one site moved, or dropped if no other does any good."""

    site: int
    scheme: Candidate
    rise: float  # In the objective.


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The best move of some of a scheme's sites."""

    problem: TollProblem
    prices: Floats
    moves: list[Move]
    least_gain: float  # A smaller gain is not worth a move.
    notes: tuple[Message, ...]

    def gaining(self, min_revenue: float) -> list[Move]:
        """The moves that are worth making and keep any floor on revenue, the best first."""
        gaining = [
            move
            for move in self.moves
            if move.rise < -self.least_gain and move.scheme.revenue >= min_revenue
        ]
        return sorted(gaining, key=lambda move: move.rise)

    def warnings(self, min_revenue: float) -> Iterator[Message]:
        """Say so if moving one toll point would make the scheme better."""
        move = next(iter(self.gaining(min_revenue)), None)
        if move is not None and (other := self._new_site(move)) is not None:
            names = self.problem.points.of_one_period().names
            gain = -100 * move.rise
            yield worded("better_site_found", point=names[move.site], other=names[other], gain=gain)

    def columns(self) -> dict[str, np.ndarray]:
        """By point: the other site's name (or empty), its price, and the rise (or NaN)."""
        points = self.problem.points
        slots = points.price_map.site_prices
        name = np.full(len(points), "", dtype=object)
        toll = np.full(len(points), np.nan)
        cost = np.full(len(points), np.nan)
        for move in self.moves:
            cost[slots[:, move.site]] = move.rise
            if (other := self._new_site(move)) is not None:
                name[slots[:, move.site]] = str(points.names[slots[0, other]])
                toll[slots[:, move.site]] = move.scheme.prices[slots[:, other]]
        return {"alternative": name, "alternative_toll": toll, "alternative_cost": cost}

    def _new_site(self, move: Move) -> int | None:
        points = self.problem.points
        new = np.setdiff1d(points.sites(move.scheme.prices), points.sites(self.prices))
        return int(new[0]) if len(new) else None


def alternatives(
    problem: TollProblem, objective: Objective, scheme: Verified, budget: ScoringBudget
) -> Alternatives:
    """Search for as many points as the budget covers, those that weigh most on traffic first."""
    points = problem.points
    used = points.sites(scheme.prices)
    movable = used[~points.required[points.price_map.site_prices[0, used]]]
    if len(used) == points.price_map.site_count or not objective.can_gain(problem):
        movable = movable[:0]
    affordable = budget.assignments(problem.network, coarse_slices(problem.network)) / _ASSIGNMENTS
    merit = points.price_map.sum_sites(scheme.prices * problem.payers(problem.untolled))
    ranked = movable[np.argsort(-merit[movable], kind="stable")]
    sites = ranked[: int(min(affordable, len(ranked)))].tolist()

    present = objective.candidate(problem, scheme.prices, scheme.flows)
    objective = objective.focused_on(problem, present)
    control = replace(budget.control, side_by_side=problem.effort.side_by_side)
    if budget.seconds is not None:
        control = replace(control, deadline=time.monotonic() + budget.seconds / 2)
    answers = dict(Workers().map(_move, (problem, objective, scheme), sites, control))
    moves = [
        Move(site, moved, moved.objective - present.objective)
        for position, site in enumerate(sites)
        if (moved := answers[position]) is not None
    ]

    least_gain = 2 * tuning.MOVE_GAIN * objective.fineness
    if problem.network.route_noise:
        gain = objective.untolled(problem).objective - present.objective
        least_gain = max(least_gain, _LEAST_GAIN_WITH_NOISE * gain)
    skipped = len(movable) - len(moves)
    note = worded("alternatives_skipped", count=skipped, points=len(used) - len(points.cordons))
    return Alternatives(problem, scheme.prices, moves, least_gain, (note,) if skipped else ())


def _move(
    shared: tuple[TollProblem, Objective, Verified], site: int, control: Control
) -> Candidate | None:
    problem, objective, scheme = shared
    with suppress(Stopped):
        if control.stopped():
            return None
        evaluator = Evaluator(problem.coarse, objective, 0, control)
        prices = best_alternative(evaluator, scheme.prices, site)
        if prices is None:
            prices = np.where(problem.points.price_map.site == site, 0.0, scheme.prices)
        flows = scheme.under(problem, prices, control)
        if flows.converged:
            return objective.candidate(problem, prices, flows)
    return None
