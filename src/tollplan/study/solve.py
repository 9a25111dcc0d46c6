"""Chooses one toll scheme."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Unpack

from tollplan._arrays import Ints
from tollplan.errors import first_few
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import with_keywords
from tollplan.pricing.methods import LEVELS
from tollplan.pricing.pipeline import find_scheme
from tollplan.results.messages import worded
from tollplan.results.outcome import with_messages
from tollplan.results.result import Result
from tollplan.study.options import SolveOptions
from tollplan.study.rules.eligibility import NO_LINKS, build_rules
from tollplan.study.rules.given import is_whole_scheme, with_whole_scheme
from tollplan.study.rules.link_list import LinkList
from tollplan.study.run import check_call
from tollplan.study.searching.aims import goal_of
from tollplan.study.searching.plan import SearchPlan, plan_search
from tollplan.study.searching.search_run import SearchRun, open_search
from tollplan.study.searching.verifying import verify

# An R.E.D. below this counts as the system optimum.
_OPTIMAL = 5e-5


@with_keywords(SolveOptions)
def solve(network: Network, **keywords: Unpack[SolveOptions]) -> Result:
    """Find where to toll and how much.

    Give one aim: `max_tolls`, `links`, `minimum_tolls` or `target_red`. `cordon` and
    `design_cordon` are aims too, alone or beside the first two. With only a `point_cost`, the aim
    is the greatest annual net benefit.

    A list of links is a file, a DataFrame or link ids. A scheme is as in `evaluate`.
    Prices are money if the network has a value of time, and
    otherwise in its time unit. Ctrl-C ends the search and returns the best scheme so far.
    """
    return run_solve(plan_solve(network, check_call(network, SolveOptions, keywords)))


def plan_solve(
    network: Network, options: SolveOptions, multipliers: Mapping[str, float] | None = None
) -> SearchPlan:
    """Check a `solve`. `multipliers` replace those of the classes, and of a starting scheme."""
    role = "links" if is_whole_scheme(options["links"]) else "start"
    network, options = with_whole_scheme(network, options, role, multipliers)
    goal = goal_of(options)
    given = _given_links(network, options)
    chosen: Ints | None = NO_LINKS if goal.method is LEVELS else None
    if given is not None:
        chosen = given.links
    rules = build_rules(network, options, given, chosen, goal.method.is_published_problem)
    plan = plan_search("solve", network, options, rules, [goal], method=goal.method.name)
    return replace(plan, given_links=given)


def run_solve(plan: SearchPlan) -> Result:
    """Search, verify and save."""
    (goal,) = plan.goals
    with open_search(plan) as run:
        (result,) = verify(run, [find_scheme(run.job, goal)])
        remarks = (*_shortfalls(result), *_additions(run))
        result = replace(result, seconds=run.seconds)
        return run.deliver(with_messages(result, remarks))


def _given_links(network: Network, options: SolveOptions) -> LinkList | None:
    if options["links"] is None:
        return None
    has_cordon = options["cordon"] is not None or options["design_cordon"]
    return LinkList.read(network, options["links"], "links").beside_cordons(has_cordon)


def _shortfalls(result: Result) -> Iterator[Message]:
    target_red = result.setting.options["target_red"]
    excess = result.relative_excess_delay
    if target_red is not None and excess > max(target_red, _OPTIMAL):
        yield worded("target_not_reached", target=target_red, excess=excess)
    if result.method == "minimum-tolls" and excess > _OPTIMAL:
        yield worded("optimum_not_reached", excess=excess)


def _additions(run: SearchRun) -> Iterator[Message]:
    given = run.plan.given_links
    if not (len(run.job.problem.points) or run.plan.design):
        yield worded("no_candidates")
    if given is not None:
        added = run.plan.rules.sites.link_point >= 0
        added[given.links] = False
        if added.any():
            names = first_few(run.plan.network.links.ids[added])
            yield worded("unlisted_links_priced", links=names)
