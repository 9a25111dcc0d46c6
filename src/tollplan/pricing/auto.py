"""The default method."""

from tollplan.pricing.pbcd import pbcd
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Search


def auto(problem: TollProblem, max_tolls: int, search: Search) -> Found:
    return pbcd(problem, max_tolls, search)


def sweep(problem: TollProblem, budgets: list[int], search: Search) -> list[Found]:
    return [auto(problem, budget, search) for budget in budgets]


def smallest_budget(problem: TollProblem, target: float, search: Search) -> Found:
    for budget in range(int(problem.points.required.sum()), len(problem.points) + 1):
        found = auto(problem, budget, search)
        if problem.excess_delay(found.total) <= target or search.watch.stopped():
            break
    return found
