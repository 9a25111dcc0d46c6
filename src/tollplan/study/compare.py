"""A scheme from each of several methods."""

from typing import Unpack

from tollplan.network.model import Network
from tollplan.options.declaring import options_of, with_keywords
from tollplan.options.spelling import as_flags
from tollplan.pricing.methods import METHODS, method_named
from tollplan.pricing.pipeline import Attempt, Goal, find_scheme, with_boundary
from tollplan.results.messages import worded
from tollplan.results.outcome import with_messages
from tollplan.results.series import Comparison
from tollplan.study.options import CompareOptions, SolveOptions
from tollplan.study.rules.eligibility import build_rules
from tollplan.study.rules.given import with_whole_scheme
from tollplan.study.run import check_call
from tollplan.study.searching.plan import plan_search
from tollplan.study.searching.search_run import open_search
from tollplan.study.searching.verifying import verify


@with_keywords(CompareOptions)
def compare(network: Network, **keywords: Unpack[CompareOptions]) -> Comparison:
    """Run several methods on one budget, one after the other so that their times compare.

    Without `methods`, all are run, and any that refuses the job is named in `warnings`. A
    `time_limit` is shared out among the methods.
    """
    options = check_call(network, CompareOptions, keywords)
    network, options = with_whole_scheme(network, options, "start")
    names = list(options["methods"] or METHODS)
    rules = build_rules(network, options, is_published_problem=True)
    goals = []
    left_out = []
    for name in names:
        limits = options["max_tolls"], options["min_revenue"], options["max_crossings"]
        goal = Goal(method_named(name, options["parameters"]), *limits)
        why = " ".join(
            goal.refusals(network, rules.points, options["start"] is not None, options["objective"])
        )
        if why and options["methods"] is None:
            why = as_flags(why, options_of(SolveOptions))
            left_out.append(worded("method_left_out", method=name, why=why))
        else:
            goals.append(goal)

    plan = plan_search("compare", network, options, rules, goals, methods=names)
    with open_search(plan) as run:
        job = with_boundary(run.job, goals[0])
        attempts: list[Attempt] = []
        for position, goal in enumerate(goals):
            if attempts and run.control.interrupt.is_set():
                left_out.append(worded("method_not_started", method=goal.method.name))
            else:
                attempts.append(find_scheme(job.equal_part(position, len(goals)), goal))
        results = tuple(verify(run, attempts))
        comparison = Comparison(setting=run.setting, seconds=run.seconds, results=results)
        return run.deliver(with_messages(comparison, left_out))
