"""The `Search` that studies hand to methods. It spreads tasks out, and loses none that end."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from threading import Lock

from tollplan._arrays import Floats
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Job, Search, Task
from tollplan.study.checkpoint import Checkpoint
from tollplan.study.fingerprint import fingerprint
from tollplan.study.options import Progress
from tollplan.study.tables import scheme_csv
from tollplan.study.workers import Workers

UNFINISHED = ("interrupted", "time_limit")
# The share of the time that saving the best scheme may take.
_SAVING_SHARE = 0.02


class Tracker:
    """The best scheme so far of each named search in a study, on disk and on the screen."""

    def __init__(
        self, problem: TollProblem, checkpoint: Checkpoint | None, progress: Progress
    ) -> None:
        self.problem = problem
        self.checkpoint = checkpoint
        self.best: dict[str, Found] = {} if checkpoint is None else dict(checkpoint.best)
        self._progress = progress
        self._fraction = 0.0
        self._unsaved = False
        self._next_save = 0.0
        self._lock = Lock()

    def offer(self, budgets: Mapping[str, int], prices: Floats, total: float) -> None:
        """Keep the scheme for each of these searches in which it is allowed and is the best."""
        points = self.problem.points
        with self._lock:
            for name, budget in budgets.items():
                better = name not in self.best or total < self.best[name].total
                if better and len(prices) == len(points) and points.allows(prices, budget):
                    self.best[name] = Found(prices.copy(), float(total))
                    self._unsaved = True
        self.advance(self._fraction)

    def advance(self, fraction: float) -> None:
        """Note how much of all the searching is done."""
        with self._lock:
            self._fraction = max(self._fraction, min(fraction, 1.0))
            least = min((found.total for found in self.best.values()), default=None)
            excess = None if least is None else self.problem.excess_delay(least)
            self._progress("Searching", self._fraction, excess)
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Write the best schemes to the checkpoint, if they have changed."""
        with self._lock:
            if self.checkpoint is not None and self._unsaved:
                began = time.monotonic()
                prices = min(self.best.values(), key=lambda found: found.total).prices
                text = scheme_csv(self.problem.network, self.problem.points, prices)
                self.checkpoint.keep_best(self.best, text)
                self._unsaved = False
                self._next_save = began + (time.monotonic() - began) / _SAVING_SHARE


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackedSearch(Search):
    """Takes from the checkpoint the tasks that it holds, and gives the rest to the workers."""

    workers: Workers
    checkpoint: Checkpoint | None
    finished: Callable[[TollProblem, Found], None]

    def run(self, problem: TollProblem, job: Job, tasks: Sequence[Task]) -> list[Found]:
        """Do independent tasks, and give their results in order."""
        keys, results = self._recall(problem, job, tasks)
        todo = [position for position in range(len(tasks)) if position not in results]
        answers = self.workers.map(job, problem, [tasks[position] for position in todo], self.watch)
        with closing(answers):
            for number, found in answers:
                results[todo[number]] = found
                # A stop may have cut a task's last assignment short without its knowing.
                whole = found.stop_reason not in UNFINISHED and not self.watch.stopped()
                if self.checkpoint is not None and whole:
                    self.checkpoint.record(keys[todo[number]], found)
                self.finished(problem, found)
        # Tasks abandoned on other machines after a stop end at once when run here.
        return [
            results.get(position) or job(problem, task, self.watch)
            for position, task in enumerate(tasks)
        ]

    def _recall(
        self, problem: TollProblem, job: Job, tasks: Sequence[Task]
    ) -> tuple[list[str], dict[int, Found]]:
        if self.checkpoint is None:
            return [], {}
        stem = fingerprint([job.__module__, job.__qualname__, problem.points])
        keys = [fingerprint([stem, task]) for task in tasks]
        recalled = {position: self.checkpoint.recall(key) for position, key in enumerate(keys)}
        results = {position: found for position, found in recalled.items() if found is not None}
        for found in results.values():
            self.finished(problem, found)
        return keys, results
