"""What `solve`, `sweep` and `compare` share: a run, its toll problem, and the search on it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from tollplan._control import Control
from tollplan.pricing.pipeline import Job
from tollplan.pricing.problem import TollProblem
from tollplan.results.outcome import Setting
from tollplan.results.scoring.benefits import ScoringBudget
from tollplan.results.scoring.scorer import Scorer
from tollplan.runs.compiling import loading_timer
from tollplan.runs.process import gentle_interrupts
from tollplan.study.aims import objective_name, objective_of
from tollplan.study.inputs import StudyInputs
from tollplan.study.resuming import open_checkpoint
from tollplan.study.run import Run, describe, open_run, terms_of
from tollplan.study.tracking import TrackedSearch, Tracker


@dataclass(frozen=True, eq=False)
class Study:
    """A run whose untolled and optimal flows are known."""

    inputs: StudyInputs
    run: Run
    job: Job
    scorer: Scorer
    tracker: Tracker


def setting_of(command: str, inputs: StudyInputs, **settled: object) -> Setting:
    """The record of a search. `settled` are the options that the study has made more exact."""
    objective = objective_name(inputs.options, inputs.goals)
    recorded = {**inputs.options, **settled, "objective": objective}
    return describe(command, inputs.network, recorded, inputs.checksums, inputs.notices)


@contextmanager
def open_study(inputs: StudyInputs, setting: Setting) -> Iterator[Study]:
    """Take the folder, then solve the untolled equilibrium and the system optimum."""
    options = inputs.options
    terms = terms_of(inputs.network, options)
    with open_run(inputs.rules.priced_network, options, setting, interrupt=inputs.interrupt) as run:
        checkpoint = None if run.folder is None else open_checkpoint(run.folder, setting, inputs)
        run.tell("Assigning")
        with loading_timer() as compiling:
            problem = _problem(inputs, run.control.threads)
            if inputs.rules.avoids_access_streets:
                inputs = replace(
                    inputs, rules=inputs.rules.off_access_streets(problem.access_streets)
                )
                problem = problem.with_points(inputs.rules.points)
        objective = objective_of(setting.options["objective"], problem, terms)
        # A first run would otherwise spend its whole time limit on compiling.
        limit, effort = options["time_limit"], problem.coarse.effort
        deadline = None if limit is None or math.isinf(limit) else run.began + compiling() + limit
        threads = 1 if effort.is_tiny else run.control.threads
        tracker = Tracker(problem, options["min_revenue"], checkpoint, run.tell, inputs.on_best)
        search = TrackedSearch(
            objective=objective,
            seed=options["seed"],
            start=inputs.start,
            control=Control(
                threads, deadline, run.control.interrupt, side_by_side=effort.side_by_side
            ),
            progress=tracker.advance,
            workers=run.workers,
            tracker=tracker,
        )
        budget = ScoringBudget.of(options["point_benefits"], limit, run.control, len(inputs.goals))
        scorer = Scorer(problem, setting, budget, options["gap"], terms, objective)
        job = Job(problem, inputs.rules, search, inputs.design)
        with gentle_interrupts(run.control.interrupt):
            yield Study(inputs, run, job, scorer, tracker)


def _problem(inputs: StudyInputs, threads: int) -> TollProblem:
    network, points = inputs.rules.priced_network, inputs.rules.points
    # The search's model reads the optimum's routes, and an area charge has a graph of its own.
    if inputs.kept_problem is None or network is not inputs.network:
        return TollProblem.build(network, points, threads=threads, effort=inputs.options["effort"])
    return inputs.kept_problem(inputs.rules, inputs.options["effort"])
