"""What `solve`, `sweep` and `compare` share: running methods, and settling on their schemes."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing.levels import SMALL_WORK
from tollplan.pricing.methods import METHODS, refusals
from tollplan.pricing.pbcd import PbcdParameters
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search, Watch
from tollplan.study.benefits import Effort
from tollplan.study.checkpoint import Checkpoint, identify
from tollplan.study.compiling import loading_timer
from tollplan.study.listing import Listing, some
from tollplan.study.options import Options
from tollplan.study.process import gentle_interrupts
from tollplan.study.remarks import unused_budget
from tollplan.study.result import Result
from tollplan.study.rules import Rules, check_prices, prices_of
from tollplan.study.run import Run, open_run
from tollplan.study.scoring import Origin, Scorer
from tollplan.study.tracking import UNFINISHED, TrackedSearch, Tracker
from tollplan.study.workers import Workers

_TAKE_PARAMETERS = ("pbcd", "pbcd-prime")


@dataclass(frozen=True)
class Goal:
    """One scheme that a study is after."""

    method: str
    max_tolls: int | None
    # False if the fewest points are wanted, so that a lower total does not make a scheme better.
    least_total: bool = True

    @property
    def name(self) -> str:
        """The goal's key in a checkpoint."""
        return f"{self.method} {self.max_tolls}"

    def refusals(self, network: Network, options: Options, rules: Rules) -> list[str]:
        """Why the method cannot pursue this goal."""
        has_start = options.start is not None
        return list(refusals(self.method, network, rules.points, self.max_tolls, has_start))


@dataclass(frozen=True, eq=False)
class Searching:
    """A run whose untolled and optimal flows are known."""

    run: Run
    rules: Rules
    scorer: Scorer
    tracker: Tracker
    start: Floats | None
    deadline: float | None

    @property
    def problem(self) -> TollProblem:
        """The toll problem."""
        return self.scorer.problem

    def budget(self, goal: Goal) -> int:
        """How many points the goal's scheme can have."""
        count = len(self.problem.points)
        return count if goal.max_tolls is None else min(goal.max_tolls, count)

    def is_trivial(self, goal: Goal) -> bool:
        """Whether there is nothing to search for."""
        return not self.problem.can_help or self.budget(goal) == 0

    def search(self, goals: Sequence[Goal], turn: int = 0, turns: int = 1) -> Search:
        """The controls for one of `turns` methods in a row, with its share of the time left."""
        run, problem = self.run, self.problem
        offer = partial(self.tracker.offer, {goal.name: self.budget(goal) for goal in goals})

        # On a small network most of the work is Python's, so threads would only queue for the GIL.
        threads = 1 if problem.sweep_work < SMALL_WORK else run.options.thread_count

        def finished(solved: TollProblem, found: Found) -> None:
            if solved is problem:
                offer(found.prices, found.total)

        return TrackedSearch(
            seed=int(run.options.seed),
            start=self.start,
            parameters=run.options.parameters if goals[0].method in _TAKE_PARAMETERS else None,
            watch=Watch(threads, self.deadline, run.interrupt, offer),
            progress=self.tracker.advance,
            workers=run.workers,
            checkpoint=self.tracker.checkpoint,
            finished=finished,
        ).turn(turn, turns)

    def pursue(self, goal: Goal, search: Search) -> tuple[Found | None, float]:
        """Run the goal's method. Returns its scheme, if it was needed, and the seconds taken."""
        began = time.monotonic()
        if self.is_trivial(goal):
            return None, 0.0
        found = METHODS[goal.method](self.problem, self.budget(goal), search)
        return found, time.monotonic() - began

    def pursue_each(self, goals: Sequence[Goal]) -> list[tuple[Found | None, float]]:
        """Run independent searches: in a row here, or all at once if they share an executor."""
        options = self.run.options
        if options.executor is None and options.scheduler is None:
            turns = len(goals)
            return [self.pursue(one, self.search([one], n, turns)) for n, one in enumerate(goals)]

        def drive(_: None, goal: Goal, watch: Watch) -> tuple[Found | None, float]:
            return self.pursue(goal, self.search([goal]))

        drivers = Watch(len(goals), interrupt=self.run.interrupt)
        outcomes = dict(Workers().map(drive, None, goals, drivers))
        return [outcomes[position] for position in range(len(goals))]

    def settle(
        self, goal: Goal, found: Found | None, seconds: float, previous: Result | None = None
    ) -> Result:
        """Verify and score a search's scheme, unless the `previous` result is as good."""
        self.tracker.save()
        self.run.tell("Verifying", None, None if found is None else self._excess(found))
        points = self.problem.points
        reason = "converged" if self.problem.can_help else "no_toll_can_help"
        schemes = []
        if found is not None:
            reason, schemes = found.stop_reason, [found.prices]
            if goal.least_total:
                schemes += self._fallbacks(goal, found)
        scheme = self.scorer.best_of(schemes, self.budget(goal))
        origin = Origin(goal.method, reason, goal.max_tolls, found, seconds)
        if previous is not None and previous.total_travel_time <= scheme.flows.total_travel_time:
            kept = tuple(text for text in previous.warnings if text not in self._unused(previous))
            result = replace(
                previous,
                max_tolls=goal.max_tolls,
                stop_reason=reason,
                seconds=seconds,
                warnings=kept,
            )
        else:
            lone = self.rules.one_sided & (points.link_tolls(scheme.prices) > 0)
            result = self.scorer.result(scheme, replace(origin, warnings=self._one_sided(lone)))
        if self.run.interrupt.is_set():
            result = replace(result, stop_reason="interrupted")
        return replace(result, warnings=result.warnings + self._unused(result))

    def _fallbacks(self, goal: Goal, found: Found) -> Iterator[Floats]:
        """The start, and what a search that was cut short may have had no time to return."""
        leader = self.tracker.best.get(goal.name)
        if found.stop_reason in UNFINISHED and leader is not None and leader.total < found.total:
            yield leader.prices
        if self.start is not None and self.problem.points.allows(self.start, self.budget(goal)):
            yield self.start

    def _excess(self, found: Found) -> float:
        return self.problem.excess_delay(found.total)

    def _unused(self, result: Result) -> tuple[str, ...]:
        if not result.can_help:
            return ()
        finished = result.stop_reason not in UNFINISHED
        available = len(self.problem.points)
        return tuple(unused_budget(result.toll_points, result.max_tolls, available, finished))

    def _one_sided(self, links: Mask) -> tuple[str, ...]:
        if not links.any():
            return ()
        names = some(self.problem.network.links.ids[links])
        return (f"Link {names} is tolled in one direction only: the other may not be tolled.",)


@contextmanager
def open_search(
    network: Network, options: Options, rules: Rules, goal: Mapping[str, Any], schemes: int = 1
) -> Iterator[Searching]:
    """Check all that can be checked, then solve the untolled and optimal assignments."""
    _check_parameters(options.parameters, goal.get("methods") or [goal["method"]])
    start, inputs = None, dict(rules.inputs)
    if options.start is not None:
        listing = Listing.read(network, options.start, "start")
        start = _starting_prices(network, rules, listing, goal.get("max_tolls"))
        inputs |= listing.inputs
    with open_run(network, options, {**goal, **options.recorded()}, inputs) as run:
        checkpoint = None
        if run.folder is not None:
            identity = identify(run.setting, network, rules.points, start)
            checkpoint = Checkpoint(run.folder, identity, resume=options.resume)
        run.tell("Assigning")
        with loading_timer() as compiling:
            problem = TollProblem.build(network, rules.points, threads=options.thread_count)
        # A first run would otherwise spend its whole time limit on compiling.
        limit = options.time_limit
        deadline = None if limit in (None, np.inf) else run.began + compiling() + (limit or 0.0)
        effort = Effort.of(options, run.interrupt, schemes)
        scorer = Scorer(problem, run.setting, effort, options.gap)
        tracker = Tracker(problem, checkpoint, run.tell)
        with gentle_interrupts(run.interrupt):
            yield Searching(run, rules, scorer, tracker, start, deadline)


def check_method(name: Any) -> None:
    """Refuse a method that does not exist."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"there is no method {name!r}; the methods are {', '.join(METHODS)}")


def _check_parameters(parameters: Any, methods: Sequence[str]) -> None:
    if parameters is not None and not isinstance(parameters, PbcdParameters):
        raise InputError(f"parameters must be PbcdParameters, not a {type(parameters).__name__}")
    if parameters is not None and not any(name in _TAKE_PARAMETERS for name in methods):
        raise InputError(f"method {methods[0]} takes no parameters; they are for method='pbcd'")


def _starting_prices(network: Network, rules: Rules, start: Listing, budgets: Any) -> Floats:
    prices = prices_of(network, rules.points, start)
    check_prices(
        replace(rules.points, required=rules.points.required & (prices > 0)), prices, start
    )
    prices = rules.points.snap(prices)
    if budgets is not None and (count := rules.points.count(prices)) > np.max(budgets):
        raise InputError(
            f"{start.name}: the starting scheme has {count} toll points, "
            f"but --max-tolls allows only {np.max(budgets)}"
        )
    return prices
