"""What `solve`, `sweep` and `compare` share: a run, its toll problem, and the search on it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from tollplan._control import Control
from tollplan.pricing.pipeline import Job
from tollplan.pricing.problem import TollProblem
from tollplan.results.scoring.scorer import Scorer
from tollplan.results.scoring.sites.benefits import ScoringBudget
from tollplan.runs.compiling import loading_timer
from tollplan.runs.process import gentle_interrupts
from tollplan.study.run import Run, open_run, terms_of
from tollplan.study.searching.aims import objective_of
from tollplan.study.searching.plan import SearchPlan
from tollplan.study.searching.resuming import open_checkpoint
from tollplan.study.searching.tracking import BestSoFar, TrackedSearch


@dataclass(frozen=True, eq=False)
class SearchRun(Run):
    """A run that searches. Its untolled and optimal flows are known."""

    plan: SearchPlan
    job: Job
    scorer: Scorer
    best_so_far: BestSoFar


@contextmanager
def open_search(plan: SearchPlan) -> Iterator[SearchRun]:
    """Take the folder, then solve the untolled equilibrium and the system optimum."""
    options = plan.options
    setting = plan.setting
    terms = terms_of(plan.network, options)
    with open_run(plan.rules.priced_network, options, setting, interrupt=plan.interrupt) as run:
        checkpoint = None
        if run.folder is not None:
            checkpoint, plan = open_checkpoint(run.folder, plan)
        run.tell("Assigning")
        with loading_timer() as compiling:
            problem = _problem(plan, run.control.threads)
            if plan.rules.avoids_access_streets:
                plan = replace(plan, rules=plan.rules.off_access_streets(problem.access_streets))
                problem = problem.with_points(plan.rules.points)
        objective = objective_of(setting.options["objective"], problem, terms)
        # A first run would otherwise spend its whole time limit on compiling.
        limit = options["time_limit"]
        effort = problem.coarse.effort
        deadline = None if limit is None or math.isinf(limit) else run.began + compiling() + limit
        threads = 1 if effort.is_tiny else run.control.threads
        best_so_far = BestSoFar(options["min_revenue"], checkpoint, run.tell, plan.on_best)
        search = TrackedSearch(
            objective=objective,
            seed=options["seed"],
            start=plan.start,
            control=Control(
                threads, deadline, run.control.interrupt, side_by_side=effort.side_by_side
            ),
            progress=best_so_far.advance,
            workers=run.workers,
            best_so_far=best_so_far,
        )
        budget = ScoringBudget.of(options["point_benefits"], limit, run.control, len(plan.goals))
        scorer = Scorer(problem, setting, budget, options["gap"], terms, objective)
        job = Job(problem, plan.rules, search, plan.design)
        with gentle_interrupts(run.control.interrupt):
            yield SearchRun(**vars(run), plan=plan, job=job, scorer=scorer, best_so_far=best_so_far)


def _problem(plan: SearchPlan, threads: int) -> TollProblem:
    network, points = plan.rules.priced_network, plan.rules.points
    # The search's model reads the optimum's routes, and an area charge has a graph of its own.
    if plan.kept_problem is None or network is not plan.network:
        return TollProblem.build(network, points, threads=threads, effort=plan.options["effort"])
    return plan.kept_problem(plan.rules, plan.options["effort"])
