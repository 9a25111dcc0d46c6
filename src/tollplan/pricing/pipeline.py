"""The order of a search: boundary, method, price scan, revenue floor, fine slices."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from tollplan._arrays import Floats
from tollplan.network.model import Network
from tollplan.pricing import tuning
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.designing import Boundary, design_boundary
from tollplan.pricing.cordons.placing import SiteRules
from tollplan.pricing.cordons.scanning import with_price_scans
from tollplan.pricing.methods import Method
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.refining import on_coarse_slices
from tollplan.pricing.revenue.floor import with_revenue_floor
from tollplan.pricing.search import Search, Solution


@dataclass(frozen=True)
class Goal:
    """One scheme that a study is after: a method, and its limits."""

    method: Method
    max_tolls: int | None = None
    min_revenue: float = 0.0
    max_crossings: int | None = None

    @property
    def name(self) -> str:
        """The goal's key in a checkpoint."""
        limit = "" if self.max_crossings is None else f" {self.max_crossings}"
        return f"{self.method.name} {self.max_tolls}{limit}"

    def budget(self, points: TollPoints) -> int:
        """How many sites the goal's scheme can have, with its cordons."""
        sites = points.price_map.site_count
        return sites if self.max_tolls is None else min(self.max_tolls + len(points.cordons), sites)

    def refusals(
        self, network: Network, points: TollPoints, has_start: bool, objective: str | None
    ) -> Iterator[str]:
        """Why the method cannot pursue this goal."""
        if has_start and not self.method.takes_start:
            yield f"method {self.method.name} cannot honour `start`; auto and pbcd can."
        if objective not in (None, SocialCost.name) and not self.method.any_objective:
            yield f"method {self.method.name} cannot honour `objective={objective!r}`; auto can."
        yield from self.method.refusals(network, points, self.budget(points))

    def is_trivial(self, problem: TollProblem, objective: Objective) -> bool:
        """Whether there is nothing to search for."""
        return (
            not (objective.can_gain(problem) or self.min_revenue)
            or self.budget(problem.points) == 0
        )


@dataclass(frozen=True, eq=False)
class Job:
    """What a search works on."""

    problem: TollProblem
    rules: SiteRules
    search: Search
    design: BoundaryRules | None = None  # Those of a cordon that is yet to be designed.
    boundary: Boundary | None = None  # The last that was designed.

    def equal_part(self, number: int, count: int) -> "Job":
        """The job as one of several in a row."""
        return replace(self, search=self.search.equal_part(number, count))


@dataclass(frozen=True, eq=False)
class Attempt:
    """What a search made of a goal. It is not yet verified."""

    job: Job
    goal: Goal
    solution: Solution
    seconds: float


def find_scheme(job: Job, goal: Goal) -> Attempt:
    """Design any cordon's boundary, then run the method within price scans and a revenue floor."""
    began = time.monotonic()
    job = with_boundary(job, goal)
    problem = job.problem
    budget = goal.budget(job.problem.points)
    search = job.search.watching(problem, {goal.name: budget})

    find = goal.method.find
    if problem.points.cordons:
        find = partial(with_price_scans, find)
    if goal.min_revenue:
        find = partial(with_revenue_floor, goal.min_revenue, find)
    if problem.coarse is not problem:
        find = partial(on_coarse_slices, goal.min_revenue, goal.method.seeks_fewest, find)

    if goal.is_trivial(problem, search.objective):
        can_gain = search.objective.can_gain(problem)
        solution = search.no_tolls(problem, "converged" if can_gain else "no_toll_can_help")
    else:
        solution = goal.method.over_budgets(find, problem, budget, search)
    return Attempt(job, goal, solution, time.monotonic() - began)


def with_boundary(job: Job, goal: Goal) -> Job:
    """The job with its cordon designed, so that what follows prices it like a given one."""
    if job.design is None:
        return job
    rules = job.rules
    design = job.design.limited(goal.max_crossings)
    has_more = len(rules.sites) > 0
    share = tuning.BOUNDARY_SHARE_BESIDE_POINTS if has_more else tuning.BOUNDARY_SHARE_ALONE
    earlier = [] if job.boundary is None else [job.boundary.cordon]
    first = replace(job.search.part(0.0, share), start=None)
    boundary = design_boundary(job.problem.coarse, rules, design, goal.min_revenue, first, earlier)
    rules = replace(rules, cordons=[boundary.cordon], designs_area=False)
    rest = replace(job.search.part(share, 1.0), start=_start(rules, job.search.start, boundary))
    return Job(rules.problem(job.problem, rest.control.threads), rules, rest, None, boundary)


def _start(rules: SiteRules, given: Floats | None, boundary: Boundary) -> Floats:
    """Any given prices of the toll points, and the cordon's. A stop then loses neither."""
    start = rules.points.lowest.reshape(len(boundary.prices), -1).copy()
    if given is not None:
        start[:, :-1] = given.reshape(len(start), -1)[:, : len(rules.sites)]
    start[:, -1] = boundary.prices
    return rules.points.snap(start.ravel())
