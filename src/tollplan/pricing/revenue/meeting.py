"""Moves the prices on given sites until they just raise a revenue."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tollplan._arrays import Floats
from tollplan._control import Control, Stopped
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import model_of
from tollplan.pricing.search import Solution
from tollplan.pricing.traffic import Traffic
from tollplan.pricing.tuning import SAME_VALUE


@dataclass(frozen=True, eq=False, kw_only=True)
class FloorSolution(Solution):
    """A scheme that was made to meet a floor, with verified figures and without any penalty."""

    next_penalty: RevenuePenalty  # Under which a further search should seek other sites.


@dataclass(frozen=True, eq=False)
class MeetFloor:
    """Move the prices on a scheme's sites until they raise the floor: the method of multipliers."""

    floor: float
    multiplier: float
    prices: Floats

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> FloorSolution:
        meeting = _Meeting(Traffic(problem, control), objective, self.floor, self.multiplier)
        first = meeting.verified(self.prices)
        with suppress(Stopped):
            if first.revenue < self.floor or self.multiplier:
                meeting.descend(first)
                meeting.close_in()
        best = meeting.confirmed()
        figures = best.prices, best.objective, best.excess_delay, best.revenue
        reason = control.stopped() or "converged"
        return FloorSolution(*figures, stop_reason=reason, next_penalty=meeting.penalty)


class _Meeting:
    def __init__(
        self, traffic: Traffic, objective: Objective, floor: float, multiplier: float
    ) -> None:
        self.traffic = traffic
        self.problem = traffic.problem
        self.objective = objective
        self.floor = floor
        self.aim = floor * (1 + tuning.FLOOR_MARGIN)
        self.penalty = RevenuePenalty(floor, multiplier, tuning.FLOOR_STIFFNESS * (1 + multiplier))
        self._sure: list[Candidate] = []
        self._trials: list[Candidate] = []

    def verified(self, prices: Floats) -> Candidate:
        flows = self.traffic.verified(prices)
        self._sure.append(self.objective.candidate(self.problem, prices, flows))
        return self._sure[-1]

    def descend(self, trial: Candidate) -> None:
        """Polish under a penalty, which learns from each shortfall."""
        problem = self.problem
        points = self.problem.points
        free = points.support(trial.prices)
        curvature = model_of(problem).curvature
        multiplier = self.penalty.multiplier
        stiffer = 1.0
        before = np.inf
        trial = self._scaled_up(trial, self.aim / tuning.FLOOR_STRIDE)
        for stage in range(tuning.FLOOR_STAGES):
            aim = min(self.aim, tuning.FLOOR_STRIDE * trial.revenue) or self.aim
            highest = 3 * float(trial.prices.max(initial=0.0))
            self.penalty = RevenuePenalty(
                aim, multiplier, tuning.FLOOR_STIFFNESS * (1 + multiplier), highest
            )
            penalty = replace(self.penalty, stiffness=stiffer * self.penalty.stiffness)
            objective = RevenueFloor(self.objective, penalty)
            evaluator = Evaluator(problem, objective, len(points), self.traffic.control)
            evaluator.value(trial.prices)
            polish(evaluator, trial.prices, free, curvature, 8.0)
            trial = self._try(evaluator.best.prices)
            error = abs(1 - trial.revenue / aim)
            ahead = penalty.multiplier + penalty.stiffness * (1 - trial.revenue / aim)
            multiplier = min(max(ahead, 0.0), tuning.FLOOR_MOST_MULTIPLIER)
            if (error < 1e-3 and stage and aim == self.aim) or multiplier == penalty.multiplier:
                break
            stiffer = stiffer * (3 if error > before / 3 else 1)
            before = error
        if not self._enough():
            self._scaled_up(max(self._trials, key=lambda trial: trial.revenue), self.aim)

    def close_in(self) -> None:
        """Bisect between a scheme that raises enough and one that does not."""
        if not (enough := self._enough()):
            return
        top = min(enough, key=self._rank).prices
        short = [trial for trial in self._sure + self._trials if trial.revenue < self.aim]
        low = max(short, key=lambda trial: trial.revenue).prices if short else top / 2
        for _ in range(tuning.FLOOR_HALVINGS):
            middle = (low + top) / 2
            low, top = (low, middle) if self._try(middle).revenue >= self.aim else (middle, top)

    def confirmed(self) -> Candidate:
        """The best scheme that still raises enough when verified, or the one that raises most."""
        enough = sorted(self._enough(), key=self._rank)
        # Flows by class need not be unique, so later tries keep ever further from the floor.
        for margin in (0.0, 1e-4, 1e-2):
            safe = [trial for trial in enough if trial.revenue >= self.aim * (1 + margin)]
            if safe and self.verified(safe[0].prices).revenue >= self.floor:
                break
        else:
            if self._trials:
                self.verified(max(self._trials, key=lambda trial: trial.revenue).prices)
        return min(self._sure, key=self._rank)

    def _scaled_up(self, trial: Candidate, aim: float) -> Candidate:
        """Raise all prices together, for as long as that raises revenue and it is short."""
        points = self.problem.points
        if not trial.prices.any():
            used = np.isin(np.arange(len(points)), points.support(trial.prices))
            trial = self._try(np.maximum(self.problem.typical_prices, points.least_price) * used)
        for _ in range(tuning.FLOOR_DOUBLINGS):
            if not 0 < trial.revenue < aim:
                break
            factor = float(np.clip((aim / trial.revenue) ** 2, 1.002, 2.0))
            raised = np.maximum(factor * trial.prices, trial.prices + points.step)
            if (ahead := self._try(raised * (trial.prices > 0))).revenue <= trial.revenue:
                break
            trial = ahead
        return trial

    def _rank(self, trial: Candidate) -> tuple[float, int, float]:
        """Of two that do equal harm, the one that takes less from drivers is better."""
        harm = round((trial.objective + self.problem.least_cost / self.problem.scale) / SAME_VALUE)
        return max(self.floor - trial.revenue, 0.0), harm, trial.revenue

    def _enough(self) -> list[Candidate]:
        return [trial for trial in self._trials if trial.revenue >= self.aim]

    def _try(self, prices: Floats) -> Candidate:
        prices = self.problem.points.snap(prices)
        flows = self.traffic.assign(prices, SAME_VALUE / 30)
        self._trials.append(self.objective.candidate(self.problem, prices, flows))
        return self._trials[-1]
