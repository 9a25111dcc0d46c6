"""Moves the prices on given sites until they just raise a revenue."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.model import model_of
from tollplan.pricing.penalty import RevenuePenalty
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import SAME_DELAY, Solution
from tollplan.pricing.traffic import Traffic

_STAGES, _HALVINGS = 8, 14
# About twice the curvature of the excess delay by revenue, if all prices move together.
_STIFFNESS = 4.0
# At this worth the excess delay hardly counts, and a search seeks revenue alone.
_MOST_WORTH = 1000.0
# A penalty aims at no more than this multiple of the revenue in hand, or it would be flat.
_STRIDE = 1.5
_DOUBLINGS = 30  # Where revenue has no maximum, prices rise this often at most.
_MARGIN = 1e-6  # Above the floor, for the error of a warm assignment.


class _Trial(NamedTuple):
    prices: Floats
    revenue: float
    social_cost: float


@dataclass(frozen=True, eq=False)
class Meet:
    """Move the prices on a scheme's sites until they raise the floor, by the method of multipliers.

    The result's details hold its revenue, and the penalty that the work ended with.
    """

    floor: float
    multiplier: float
    prices: Floats

    def run(self, problem: TollProblem, control: Control) -> Solution:
        meeting = _Meeting(problem, control, self.floor, self.multiplier)
        first = meeting.verified(self.prices)
        with suppress(Stopped):
            if first.revenue < self.floor or self.multiplier:
                meeting.descend(first)
                meeting.close_in()
        best = meeting.confirmed()
        details = {"revenue": best.revenue, "penalty": asdict(meeting.penalty)}
        reason = control.stopped() or "converged"
        return Solution(best.prices, best.social_cost, reason, details=details)


class _Meeting:
    def __init__(
        self, problem: TollProblem, control: Control, floor: float, multiplier: float
    ) -> None:
        self.problem, self.control, self.floor = problem, control, floor
        self.traffic, self.aim = Traffic(problem, control), floor * (1 + _MARGIN)
        self.penalty = RevenuePenalty(floor, multiplier, _STIFFNESS * (1 + multiplier))
        self._sure: list[_Trial] = []
        self._trials: list[_Trial] = []

    def verified(self, prices: Floats) -> _Trial:
        flows = self.traffic.verified(prices)
        self._sure.append(_Trial(prices, self.problem.revenue(prices, flows), flows.social_cost))
        return self._sure[-1]

    def descend(self, trial: _Trial) -> None:
        """Polish under a penalty, which learns from each shortfall."""
        problem, points = self.problem, self.problem.points
        free, curvature = points.support(trial.prices), model_of(problem).curvature
        worth, stiffer, before = self.penalty.multiplier, 1.0, np.inf
        trial = self._scaled_up(trial, self.aim / _STRIDE)
        for stage in range(_STAGES):
            aim = min(self.aim, _STRIDE * trial.revenue) or self.aim
            highest = 3 * float(trial.prices.max(initial=0.0))
            self.penalty = RevenuePenalty(aim, worth, _STIFFNESS * (1 + worth), highest)
            penalty = replace(self.penalty, stiffness=stiffer * self.penalty.stiffness)
            evaluator = Evaluator(replace(problem, penalty=penalty), len(points), self.control)
            evaluator.delay(trial.prices)
            polish(evaluator, trial.prices, free, curvature, 8.0)
            trial = self._try(evaluator.best_prices)
            error = abs(1 - trial.revenue / aim)
            ahead = penalty.multiplier + penalty.stiffness * (1 - trial.revenue / aim)
            worth = min(max(ahead, 0.0), _MOST_WORTH)
            if (error < 1e-3 and stage and aim == self.aim) or worth == penalty.multiplier:
                break
            stiffer, before = stiffer * (3 if error > before / 3 else 1), error
        if not self._enough():
            self._scaled_up(max(self._trials, key=lambda one: one.revenue), self.aim)

    def close_in(self) -> None:
        """Bisect between a scheme that raises enough and one that does not."""
        if not (enough := self._enough()):
            return
        top = min(enough, key=self._rank).prices
        short = [one for one in self._sure + self._trials if one.revenue < self.aim]
        low = max(short, key=lambda one: one.revenue).prices if short else top / 2
        for _ in range(_HALVINGS):
            middle = (low + top) / 2
            low, top = (low, middle) if self._try(middle).revenue >= self.aim else (middle, top)

    def confirmed(self) -> _Trial:
        """The best scheme that still raises enough when verified, or the one that raises most."""
        enough = sorted(self._enough(), key=self._rank)
        # Flows by class need not be unique, so later tries keep ever further from the floor.
        for margin in (0.0, 1e-4, 1e-2):
            safe = [one for one in enough if one.revenue >= self.aim * (1 + margin)]
            if safe and self.verified(safe[0].prices).revenue >= self.floor:
                break
        else:
            if self._trials:
                self.verified(max(self._trials, key=lambda one: one.revenue).prices)
        return min(self._sure, key=self._rank)

    def _scaled_up(self, trial: _Trial, aim: float) -> _Trial:
        """Raise all prices together, for as long as that raises revenue and it is short."""
        points = self.problem.points
        if not trial.prices.any():
            used = np.isin(np.arange(len(points)), points.support(trial.prices))
            trial = self._try(np.maximum(self.problem.typical_prices, points.floor) * used)
        for _ in range(_DOUBLINGS):
            if not 0 < trial.revenue < aim:
                break
            factor = float(np.clip((aim / trial.revenue) ** 2, 1.002, 2.0))
            raised = np.maximum(factor * trial.prices, trial.prices + points.step)
            if (ahead := self._try(raised * (trial.prices > 0))).revenue <= trial.revenue:
                break
            trial = ahead
        return trial

    def _rank(self, trial: _Trial) -> tuple[float, int, float]:
        """Of two that do equal harm, the one that takes less from drivers is better."""
        harm = round(trial.social_cost / self.problem.possible_saving / SAME_DELAY)
        return max(self.floor - trial.revenue, 0.0), harm, trial.revenue

    def _enough(self) -> list[_Trial]:
        return [one for one in self._trials if one.revenue >= self.aim]

    def _try(self, prices: Floats) -> _Trial:
        prices = self.problem.points.snap(prices)
        flows = self.traffic.assign(prices, SAME_DELAY / 30)
        self._trials.append(_Trial(prices, self.problem.revenue(prices, flows), flows.social_cost))
        return self._trials[-1]
