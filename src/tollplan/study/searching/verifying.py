"""From what a search found to a result: a fresh equilibrium, and what to say about it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from tollplan._arrays import Floats
from tollplan.errors import first_few
from tollplan.formats import intrazonal_notice
from tollplan.message import Message, MessageKind
from tollplan.network.hubs import real_nodes
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.pipeline import Attempt
from tollplan.pricing.search import NOT_REACHED, UNFINISHED
from tollplan.results.messages import worded
from tollplan.results.outcome import with_messages
from tollplan.results.result import Result
from tollplan.results.scoring.scheme_warnings import unused_budget
from tollplan.results.scoring.scorer import Provenance
from tollplan.study.searching.search_run import SearchRun


def verify(run: SearchRun, attempts: Iterable[Attempt], rising: bool = False) -> Iterator[Result]:
    """Verify and score each scheme. Where limits are `rising`, none is worse than the last."""
    scorer = run.scorer
    best = None
    for attempt in attempts:
        goal = attempt.goal
        solution = attempt.solution
        problem = attempt.job.problem
        run.best_so_far.save()
        run.tell("Verifying", None, solution.excess_delay)
        scorer = scorer if scorer.problem is problem else replace(scorer, problem=problem)
        schemes = [solution.prices, *_fallbacks(run, attempt)]
        scheme = scorer.best_of(schemes, goal.budget(problem.points), goal.min_revenue)
        others = None
        if goal.method.name == "auto":  # The paper's methods keep their own sites.
            scheme, others = scorer.improved(scheme, goal.min_revenue)
        rank = scorer.rank(scheme, goal.min_revenue)
        how = _provenance(run, attempt, scheme.prices)
        if rising and best is not None and best[0] <= rank:
            result = replace(best[1], stop_reason=solution.stop_reason, seconds=attempt.seconds)
        else:
            result = _with_boundary(run, attempt, scorer.result(scheme, how, others))
            best = rank, result
        del scheme  # Its solvers are large.
        result = replace(result, max_tolls=goal.max_tolls, max_crossings=goal.max_crossings)
        if result.revenue < goal.min_revenue:
            result = replace(result, stop_reason=_why_short(attempt))
        if run.control.interrupt.is_set():
            result = replace(result, stop_reason="interrupted")
        yield with_messages(result, _lacks(run, result))


def _why_short(attempt: Attempt) -> str:
    """A search that was cut short has not shown that the floor on revenue is out of reach."""
    reasons = [attempt.solution.stop_reason]
    if attempt.job.boundary is not None:
        reasons.append(attempt.job.boundary.stop_reason)
    return next((reason for reason in reasons if reason in UNFINISHED), NOT_REACHED)


def _provenance(run: SearchRun, attempt: Attempt, prices: Floats) -> Provenance:
    solution = attempt.solution
    points = attempt.job.problem.points
    details = {"near_best_schemes": solution.near_best_schemes, "proven": solution.proven}
    lone = run.plan.rules.one_sided
    tolls = points.link_tolls(prices * ~points.is_cordon).reshape(points.price_map.periods, -1)
    lone = lone & tolls[:, : len(lone)].any(axis=0)
    names = first_few(run.plan.network.links.ids[lone])
    warnings = [worded("tolled_one_way", links=names)] if lone.any() else []
    if (start := run.plan.starting_scheme) is not None:
        was_tolled = start.tolls(run.plan.network).reshape(-1, len(lone)).any(axis=0)
        if (dropped := was_tolled & run.plan.rules.kept_off).any():
            names = first_few(run.plan.network.links.ids[dropped])
            warnings.append(worded("start_tolls_dropped", links=names))
    return Provenance(
        attempt.goal.method.name,
        solution.stop_reason,
        attempt.seconds,
        solution.history,
        {name: value for name, value in details.items() if value is not None},
        tuple(warnings),
        solution.site_share,
    )


def _with_boundary(run: SearchRun, attempt: Attempt, result: Result) -> Result:
    """A result with what there is to say of its designed cordon, if it has one."""
    if (boundary := attempt.job.boundary) is None or run.plan.design is None:
        return result
    network = run.plan.network
    design = run.plan.design.limited(attempt.goal.max_crossings)
    given = (cordon.inside & real_nodes(network) for cordon in run.plan.rules.cordons)
    breaches = filter(None, map(design.breach, given))
    messages = [worded("given_cordon_breaks_rules", breach=breach) for breach in breaches]
    links = network.links
    reached = boundary.cordon.inside.copy()
    reached[links.tail[links.virtual & reached[links.head]]] = True
    if not design.around.any() and len(held := network.zones.ids[reached[network.zones.node]]) == 1:
        messages.append(worded("single_zone_cordon", zone=held[0]))
    if design.charge == "area":
        told = intrazonal_notice(network, boundary.cordon.inside, "The designed cordon")
        kind: MessageKind = "warning" if told.kind == "warning" else "note"
        messages.append(replace(told, kind=kind, plain=told.text))
    details = dict(result.details)
    if boundary.given_excess_delay is not None:
        old, new = boundary.given_excess_delay, boundary.excess_delay
        details |= {"given_cordon_excess_delay": old, "gain_over_given_cordon": old - new}
        messages.append(worded("given_cordon_compared", given=1 - old, designed=1 - new))
    return replace(
        with_messages(result, messages),
        stop_reason=boundary.stop_reason if result.method == "levels" else result.stop_reason,
        history=result.history if len(result.history) else pd.DataFrame(list(boundary.history)),
        details=details,
    )


def _fallbacks(run: SearchRun, attempt: Attempt) -> Iterator[Floats]:
    """The start, and what a search that was cut short may have had no time to return."""
    goal = attempt.goal
    solution = attempt.solution
    job = attempt.job
    if goal.method.seeks_fewest or goal.is_trivial(job.problem, job.search.objective):
        return
    leader = run.best_so_far.best.get(goal.name, solution)
    points = job.problem.points
    is_behind = leader.rank(goal.min_revenue) < solution.rank(goal.min_revenue)
    was_cut_short = solution.stop_reason in UNFINISHED or job.search.control.stopped()
    for prices in (leader.prices if is_behind and was_cut_short else None, job.search.start):
        if prices is not None and points.allows(prices, goal.budget(points)):
            yield prices


def _lacks(run: SearchRun, result: Result) -> Iterator[Message]:
    """What the scheme lacks of the revenue or the points that the study asked for."""
    if (floor := run.plan.options["min_revenue"]) > result.revenue:
        reason = result.stop_reason
        code = "revenue_search_cut_short" if reason in UNFINISHED else "revenue_not_reached"
        yield worded(code, ending=reason, floor=floor, revenue=result.revenue)
    elif result.can_help and result.objective == SocialCost.name:
        finished = result.stop_reason not in UNFINISHED
        available = len(run.plan.rules.sites)
        yield from unused_budget(result.toll_points, result.max_tolls, available, finished)
