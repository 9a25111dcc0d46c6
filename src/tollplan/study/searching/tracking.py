"""The `Search` that studies hand to methods. It spreads tasks out, and loses none that end."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from threading import Lock
from typing import Self, get_type_hints

import numpy as np

from tollplan._control import Control
from tollplan._json import JsonObject
from tollplan.pricing.objectives.base import Candidate, Objective
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Answer, Search, Task
from tollplan.results.scoring.day import scheme_csv
from tollplan.runs.checkpoint import Checkpoint
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.packing import pack, unpack
from tollplan.runs.workers import Workers
from tollplan.schemes.model import Scheme
from tollplan.schemes.recording import scheme_of
from tollplan.study.options import Progress

# The share of the time that saving the best scheme may take.
_SAVING_SHARE = 0.02


class BestSoFar:
    """The best scheme so far of each named search in a study, on disk and on the screen."""

    def __init__(
        self,
        min_revenue: float,
        checkpoint: Checkpoint | None,
        progress: Progress,
        on_best: Callable[[Scheme], None] | None = None,
    ) -> None:
        self._on_best = on_best
        self.checkpoint = checkpoint
        self.best = {} if checkpoint is None else checkpoint.best(_restored)
        self._leader: tuple[TollProblem, Candidate] | None = None  # On the latest points.
        self._min_revenue = min_revenue
        self._progress = progress
        self._fraction = self._next_save = 0.0
        self._unsaved = False
        self._lock = Lock()

    def offer(self, problem: TollProblem, budgets: Mapping[str, int], scheme: Candidate) -> None:
        """Keep the scheme for each of these searches in which it is allowed and is the best."""
        points = problem.points
        floor = self._min_revenue
        if len(scheme.prices) != len(points):  # It is from a search within the search.
            return
        with self._lock:
            for name, budget in budgets.items():
                better = name not in self.best or scheme.rank(floor) < self.best[name].rank(floor)
                if better and points.allows(scheme.prices, budget):
                    self.best[name] = scheme
                    self._unsaved = True
                    old, leader = self._leader or (problem, scheme)
                    if old.points is not points or scheme.rank(floor) <= leader.rank(floor):
                        self._leader = problem, scheme
        self.advance(self._fraction)

    def advance(self, fraction: float) -> None:
        """Note how much of all the searching is done."""
        with self._lock:
            self._fraction = max(self._fraction, min(fraction, 1.0))
            excess = self._leader and self._leader[1].excess_delay
            self._progress("Searching", self._fraction, excess)
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Hand the best schemes to the checkpoint and to `on_best`, if they lack them."""
        with self._lock:
            if self._leader is None or not self._unsaved:
                return
            began = time.monotonic()
            problem, leader = self._leader
            self._unsaved = False
            if self._on_best is not None:
                self._on_best(scheme_of(problem.network, problem.points, leader.prices))
            if self.checkpoint is not None:
                text = scheme_csv(problem.network, problem.points, leader.prices)
                best = {name: _saved(scheme) for name, scheme in self.best.items()}
                self._unsaved = not self.checkpoint.keep_best(best, text)
            self._next_save = began + (time.monotonic() - began) / _SAVING_SHARE


def _saved(scheme: Candidate) -> JsonObject:
    charged = np.flatnonzero(scheme.prices)
    return {
        "points": len(scheme.prices),
        "charged": charged.tolist(),
        "prices": scheme.prices[charged].tolist(),
        "excess_delay": scheme.excess_delay,
        "objective": scheme.objective - scheme.penalty,
        "revenue": scheme.revenue,
    }


def _restored(saved: JsonObject) -> Candidate:
    prices = np.zeros(saved["points"])
    prices[saved["charged"]] = saved["prices"]
    return Candidate(prices, saved["objective"], saved["excess_delay"], saved["revenue"])


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackedSearch(Search):
    """Takes from the checkpoint the tasks that it holds, and gives the rest to the workers."""

    workers: Workers
    best_so_far: BestSoFar

    def watching(self, problem: TollProblem, budgets: Mapping[str, int]) -> Self:
        offer = partial(self.best_so_far.offer, problem, budgets)
        return replace(self, control=replace(self.control, offer=offer))

    def run(self, problem: TollProblem, tasks: Sequence[Task[Answer]]) -> list[Answer]:
        checkpoint = self.best_so_far.checkpoint
        results: dict[int, Answer] = {}

        if checkpoint is not None:
            stem = fingerprint([problem.points, repr(self.objective), repr(problem.slices)])
            keys = [fingerprint([stem, type(task).__name__, task]) for task in tasks]
            for position, task in enumerate(tasks):
                if (saved := checkpoint.recall(keys[position])) is not None:
                    results[position] = unpack(get_type_hints(task.run)["return"], saved)
                    self._offer(results[position])
        todo = [position for position in range(len(tasks)) if position not in results]
        items = [(tasks[position], self.objective) for position in todo]
        with closing(self.workers.map(_run_task, problem, items, self.control)) as answers:
            for number, (answer, is_whole) in answers:
                if checkpoint is not None and is_whole:
                    checkpoint.record(keys[todo[number]], pack(answer))
                results[todo[number]] = answer
                self._offer(answer)
        # Tasks abandoned on other machines after a stop end at once when run here.
        return [
            results.get(position) or task.run(problem, self.objective, self.control)
            for position, task in enumerate(tasks)
        ]

    def _offer(self, answer: object) -> None:
        """A task that ran on another machine, or in an earlier run, could not do so itself."""
        if isinstance(answer, Candidate):
            self.control.offer(answer)


def _run_task(
    problem: TollProblem, item: tuple[Task[Answer], Objective], control: Control
) -> tuple[Answer, bool]:
    """The answer, and whether it is whole. A stop may cut a task short without its knowing."""
    return item[0].run(problem, item[1], control), not control.stopped()
