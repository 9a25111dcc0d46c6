"""Chooses one toll scheme."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing.levels import set_levels
from tollplan.pricing.minimum import minimum_tolls as fewest_tolls
from tollplan.pricing.search import Found
from tollplan.pricing.tradeoff import smallest_budget
from tollplan.study.listing import Listing, some
from tollplan.study.options import (
    Options,
    count_faults,
    flag,
    number_faults,
    record,
    refuse,
    require_network,
)
from tollplan.study.result import Result
from tollplan.study.rules import build_rules
from tollplan.study.searching import Goal, Searching, check_method, open_search

# An R.E.D. below this counts as the system optimum.
_OPTIMAL = 5e-5


def solve(
    network: Network,
    *,
    max_tolls: int | None = None,
    links: Any = None,
    minimum_tolls: bool = False,
    target_red: float | None = None,
    method: str = "auto",
    **options: Any,
) -> Result:
    """Find where to toll and how much. Give exactly one of the first four options.

    A list of links is a file, a DataFrame or link ids. A scheme is a file, a DataFrame, a `Result`
    or a mapping of link ids to tolls. Prices are money if the network has a value of time, and
    otherwise in its time unit. Ctrl-C ends the search and returns the best scheme so far.

    Args:
        max_tolls: Choose at most this many toll points.
        links: Set the prices on this list of links.
        minimum_tolls: Reach the system optimum with as few points as can be found.
        target_red: Reach this R.E.D., a fraction, with as few points as can be found.
        method: For `max_tolls`: auto, pbcd, pbcd-prime, h1, h2, h3, h4 or exhaustive.
        candidates: The list of links that may be tolled. It may have the columns `cap`,
            `required` and `group`.
        link_types: Only links of these types may be tolled.
        exclude_connectors: Centroid connectors may not be tolled.
        two_way: The two directions of a road share a price and count as one point.
        max_toll: The highest price.
        min_toll: The lowest price worth collecting.
        toll_step: Prices are multiples of this.
        start: A scheme to start from.
        seed: The same seed gives the same scheme, unless there is a time limit.
        time_limit: Seconds after which the search ends with its best scheme.
        parameters: The method's own, such as `PbcdParameters`.
        gap: A tighter relative gap for the final assignment.
        point_benefits: "auto" solves for the benefit of as many points as is cheap and estimates
            the rest, "all" solves for each, and "none" skips them.
        threads: How many to use. The default is all cores. The result does not depend on it.
        executor: A `concurrent.futures.Executor` for the independent tasks.
        scheduler: The address of a Dask scheduler, in place of `executor`.
        out: A folder to keep a checkpoint in, and to save the result to.
        resume: Go on from the checkpoint in `out`.
        progress: Called, from any thread, with the stage's name, the share of it done and the best
            R.E.D. so far. The last two may be None.

    Raises:
        InputError: If the options are wrong, contradict each other, or the method refuses one.
    """
    require_network(network)
    settings = Options.parse(options)
    aims = {"max_tolls": max_tolls, "links": links, "target_red": target_red}
    aims["minimum_tolls"] = minimum_tolls or None
    aims = {name: value for name, value in aims.items() if value is not None}
    if not aims and settings.max_toll is not None:
        raise InputError("--max-toll caps the price; for the number of points, give --max-tolls")
    goal = _goal(aims, method)
    if minimum_tolls and settings.start is not None:
        raise InputError("--minimum-tolls cannot use a --start")
    given = None if links is None else Listing.read(network, links, "links")
    rules = build_rules(network, settings, given, None if given is None else given.links)
    if goal.max_tolls is not None:
        rules.check_budget(goal.max_tolls)
    refuse(goal.refusals(network, settings, rules))

    recorded = {
        "command": "solve",
        "method": goal.method,
        **{n: record(v) for n, v in aims.items()},
    }
    with open_search(network, settings, rules, recorded) as study:
        result = study.settle(goal, _find(study, goal, target_red), 0.0)
        warnings = (*result.warnings, *_shortfalls(result, target_red), *_additions(study, given))
        return study.run.deliver(replace(result, seconds=study.run.seconds, warnings=warnings))


def _goal(aims: dict[str, Any], method: str) -> Goal:
    if len(aims) != 1:
        given = f", not {' and '.join(map(flag, aims))}" if aims else ""
        raise InputError(f"give one of --max-tolls, --links, --minimum-tolls, --target-red{given}")
    check_method(method)
    ((aim, value),) = aims.items()
    if aim == "max_tolls":
        refuse(count_faults(aim, value))
        return Goal(method, int(value))
    if method != "auto":
        raise InputError(f"--method {method} cannot be used with {flag(aim)}, only --max-tolls")
    if aim == "links":
        return Goal("levels", None)
    if aim == "minimum_tolls":
        return Goal("minimum-tolls", None, least_total=False)
    refuse(number_faults(aim, value))
    if value > 1:
        raise InputError(
            f"--target-red is a fraction from 0 to 1: for {value:g}%, give {value / 100:g}"
        )
    return Goal(method, None, least_total=False)


def _find(study: Searching, goal: Goal, target_red: float | None) -> Found | None:
    search = study.search([goal])
    if goal.max_tolls is not None or study.is_trivial(goal):
        return study.pursue(goal, search)[0]
    if target_red is not None:
        return smallest_budget(study.problem, float(target_red), search)
    method = set_levels if goal.least_total else fewest_tolls
    return method(study.problem, study.budget(goal), search)


def _shortfalls(result: Result, target_red: float | None) -> Iterator[str]:
    excess = result.relative_excess_delay
    if target_red is not None and excess > max(target_red, _OPTIMAL):
        yield f"The target R.E.D. of {target_red:.2%} was not reached: the best is {excess:.2%}."
    if result.method == "minimum-tolls" and excess > _OPTIMAL:
        yield f"The system optimum was not reached: the R.E.D. is {excess:.3%}."


def _additions(study: Searching, given: Listing | None) -> Iterator[str]:
    if not len(study.problem.points):
        yield "The options leave no link that may be tolled."
    if given is not None:
        added = study.problem.points.link_point >= 0
        added[given.links] = False
        if added.any():
            names = some(study.problem.network.links.ids[added])
            yield f"Link {names} is priced too: it is required, or in a listed link's point."
