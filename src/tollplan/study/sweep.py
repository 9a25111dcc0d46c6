"""A scheme for each of several budgets."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

from tollplan._control import Control
from tollplan.network.model import Network
from tollplan.options.declaring import with_keywords
from tollplan.pricing import tuning
from tollplan.pricing.auto.budgets import sweep_budgets
from tollplan.pricing.pipeline import Attempt, Goal, Job, find_scheme, with_boundary
from tollplan.pricing.refining import refined
from tollplan.results.series import Sweep
from tollplan.runs.workers import Workers
from tollplan.study.options import SweepOptions
from tollplan.study.rules.eligibility import NO_LINKS, build_rules
from tollplan.study.rules.given import with_whole_scheme
from tollplan.study.run import check_call
from tollplan.study.searching.aims import sweep_goals
from tollplan.study.searching.plan import plan_search
from tollplan.study.searching.search_run import SearchRun, open_search
from tollplan.study.searching.verifying import verify


@with_keywords(SweepOptions)
def sweep(network: Network, **keywords: Unpack[SweepOptions]) -> Sweep:
    """Find a scheme for each budget in `max_tolls`. A larger budget's is never worse.

    With `design_cordon`, the list may be that of `max_crossings` instead. A `time_limit` is for the
    whole sweep.
    """
    options = check_call(network, SweepOptions, keywords)
    network, options = with_whole_scheme(network, options, "start")
    goals = sweep_goals(options)
    chosen = None if options["max_tolls"] else NO_LINKS
    rules = build_rules(network, options, None, chosen, goals[0].method.is_published_problem)
    budgets = options["max_tolls"] and sorted(options["max_tolls"])
    plan = plan_search("sweep", network, options, rules, goals, max_tolls=budgets)
    with open_search(plan) as run:
        results = tuple(verify(run, _attempts(run), rising=True))
        return run.deliver(Sweep(setting=run.setting, seconds=run.seconds, results=results))


def _attempts(run: SearchRun) -> Iterator[Attempt]:
    goals, options = run.plan.goals, run.plan.options
    if goals[0].max_crossings != goals[-1].max_crossings:
        job = run.job
        for position, goal in enumerate(goals):
            yield (attempt := find_scheme(job.equal_part(position, len(goals)), goal))
            job = replace(job, boundary=attempt.job.boundary)
        return
    job = with_boundary(run.job, goals[0])
    if goals[0].method.name == "auto" and not (job.problem.points.cordons or goals[0].min_revenue):
        yield from _together(job, goals)
    elif options["executor"] is None and options["scheduler"] is None:
        yield from [
            find_scheme(job.equal_part(n, len(goals)), goal) for n, goal in enumerate(goals)
        ]
    else:  # The searches are independent, so they all feed the executor at once.
        drivers = Control(len(goals), interrupt=run.control.interrupt)
        attempts = dict(
            Workers().map(lambda job, goal, _: find_scheme(job, goal), job, goals, drivers)
        )
        yield from (attempts[position] for position in range(len(goals)))


def _together(job: Job, goals: Sequence[Goal]) -> list[Attempt]:
    """Let `auto` do all budgets together. Each is put down for an equal part of the time."""
    began = time.monotonic()
    problem = job.problem
    budgets = {
        goal.name: goal.budget(problem.points)
        for goal in goals
        if not goal.is_trivial(problem, job.search.objective)
    }
    search = job.search.watching(problem, budgets)
    share = 1.0 if problem.coarse is problem else 1 - tuning.REFINING_SHARE
    schemes = (
        sweep_budgets(problem.coarse, list(budgets.values()), search.part(0.0, share))
        if budgets
        else {}
    )
    if share < 1:
        rest = search.part(share, 1.0)
        for position, (budget, solution) in enumerate(schemes.items()):
            schemes[budget] = refined(
                0.0, solution, problem, budget, rest.equal_part(position, len(schemes))
            )
    seconds = (time.monotonic() - began) / len(goals)
    return [
        Attempt(job, goal, schemes[budgets[goal.name]], seconds)
        if goal.name in budgets
        else find_scheme(job, goal)
        for goal in goals
    ]
