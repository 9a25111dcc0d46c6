"""Improves a boundary step by step: a model proposes, and an assignment decides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tollplan._arrays import Ints
from tollplan._control import Control, Stopped
from tollplan.pricing import tuning
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.cells import key_of
from tollplan.pricing.cordons.plan import plan_of
from tollplan.pricing.cordons.proposing import Proposer
from tollplan.pricing.cordons.trials import BoundaryEvaluator, BoundaryTrial, BoundaryTrials
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem


@dataclass(frozen=True, eq=False)
class ImproveBoundary:
    """A chain of steps from a trial, each of which tries one new boundary."""

    design: BoundaryRules
    start: BoundaryTrial
    steps: int
    tried: Ints  # The keys of the boundaries that need no other trial.
    seed: tuple[int, ...]

    def run(self, problem: TollProblem, objective: Objective, control: Control) -> BoundaryTrials:
        evaluator = BoundaryEvaluator(problem, objective, self.design, control)
        trials: list[BoundaryTrial] = []
        plan = plan_of(problem)
        with suppress(Stopped):
            for trial in () if control.stopped() else self._walk(evaluator):
                trials.append(trial)  # One by one, so that a stop loses none.
            # Chains are ranked by their best, whose price is still only a model's.
            leader = min([self.start, *trials], key=evaluator.score)
            if plan.scan is None and leader is not self.start:
                trials.append(evaluator.rescaled(leader, plan.accuracy))
        trials += evaluator.offered if control.stopped() else []
        best = evaluator.shortlist([self.start, *trials], plan.finalists)
        return BoundaryTrials(tuple(best), tuple(key_of(trial.inside) for trial in trials))

    def _walk(self, evaluator: BoundaryEvaluator) -> Iterator[BoundaryTrial]:
        plan = plan_of(evaluator.problem)
        best = self.start
        proposer = Proposer(evaluator, best, plan.edges, np.random.default_rng(self.seed))
        tried = self.tried
        failures = 0
        idle = 0
        for _ in range(self.steps):
            if leaps := failures >= tuning.FAILURES_BEFORE_LEAP:
                proposer.move_to(best)
            while (proposal := proposer.propose(tried, leaps or idle > 0, idle > 1)) is None:
                if (idle := idle + 1) == tuning.IDLE_ANNEALINGS:
                    return
            trial = evaluator.tried(*proposal, plan.accuracy)
            if not leaps:
                proposer.learn(trial)
            if plan.scan is not None:
                trial = evaluator.scanned(trial.inside, trial.prices, plan.scan)
            yield trial
            tried = np.union1d(tried, key_of(trial.inside))
            idle = 0
            gain = evaluator.score(proposer.centre) - evaluator.score(trial)
            lag = evaluator.score(trial) - evaluator.score(best)
            failures = 0 if leaps or gain > max(tuning.SLOW_STEP * lag, 0) else failures + 1
            best = trial if lag < 0 else best
            if leaps or gain > 0:
                proposer.move_to(trial)
