"""The methods, by the names that users give, and the jobs that each refuses."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing.auto.budgets import probe, smallest_budget
from tollplan.pricing.auto.rounds import auto
from tollplan.pricing.auto.worthwhile import most_worthwhile
from tollplan.pricing.first_best import minimum
from tollplan.pricing.levels.given import set_levels
from tollplan.pricing.paper import exhaustive
from tollplan.pricing.paper.heuristics import RANKINGS, heuristic
from tollplan.pricing.paper.parameters import PbcdParameters
from tollplan.pricing.paper.pbcd import pbcd, pbcd_prime
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Find, Search, Solution


def _once(find: Find, problem: TollProblem, max_tolls: int, search: Search) -> Solution:
    return find(problem, max_tolls, search)


@dataclass(frozen=True)
class Method:
    """A way to a scheme. `find` gets a problem in which tolls can help, and a budget above 0."""

    name: str
    find: Find
    # Why it cannot do a job. This needs no assignment, so it is known before any work.
    refusals: Callable[[Network, TollPoints, int], Iterable[str]] = lambda *job: ()
    takes_start: bool = True
    # The same as `find`, for a method that takes the user's parameters.
    tuned: Callable[[TollProblem, int, Search, PbcdParameters], Solution] | None = None
    # Whether it seeks few points, so that a lower social cost does not make a scheme better.
    seeks_fewest: bool = False
    any_objective: bool = True  # Otherwise it is defined for social cost alone.
    is_published_problem: bool = False  # Whether any link is a site, unless an option bars it.
    needs_site_costs: bool = False  # Whether the objective must count what a site costs.
    # Runs `find`, once the rules are wrapped around it, for the budget or for several up to it.
    over_budgets: Callable[[Find, TollProblem, int, Search], Solution] = _once


def _published(method: Method) -> Method:
    """One of the paper's methods."""

    def refusals(network: Network, points: TollPoints, max_tolls: int) -> Iterable[str]:
        if len(network.periods) > 1:
            return [f"method {method.name} is defined for one period, so cannot honour `periods`."]
        if network.has_spread:
            return [f"method {method.name} cannot honour `value_of_time_spread`; auto can."]
        if network.route_noise:
            return [f"method {method.name} cannot honour `route_noise`; auto can."]
        return method.refusals(network, points, max_tolls)

    return replace(method, refusals=refusals, any_objective=False, is_published_problem=True)


_PAPER = (
    Method("pbcd", pbcd, tuned=pbcd),
    Method("pbcd-prime", pbcd_prime, tuned=pbcd_prime),
    *(Method(name, partial(heuristic, name), takes_start=False) for name in RANKINGS),
    Method("exhaustive", exhaustive.exhaustive, exhaustive.too_large, takes_start=False),
)
METHODS = {method.name: method for method in (Method("auto", auto), *map(_published, _PAPER))}
LEVELS = Method("levels", set_levels)
MINIMUM_TOLLS = Method(
    "minimum-tolls",
    minimum.minimum_tolls,
    minimum.refusals,
    takes_start=False,
    seeks_fewest=True,
    is_published_problem=True,
)


def method_named(name: str, parameters: PbcdParameters | None = None) -> Method:
    """The method that a user asks for, with the parameters if they are its own."""
    if name not in METHODS:
        raise InputError(f"there is no method {name!r}; the methods are {', '.join(METHODS)}")
    method = METHODS[name]
    if parameters is None or (tuned := method.tuned) is None:
        return method
    return replace(method, find=lambda problem, count, run: tuned(problem, count, run, parameters))


def while_worthwhile(min_revenue: float) -> Method:
    """The default search, for as many points as pay their way."""
    search = partial(most_worthwhile, min_revenue)
    return Method("auto", auto, needs_site_costs=True, over_budgets=search)


def to_target(excess_delay: float, may_fall_short: bool) -> Method:
    """The default search, for the fewest points that reach an R.E.D."""
    search = partial(smallest_budget, excess_delay, may_fall_short)
    return Method("auto", probe, seeks_fewest=True, over_budgets=search)
