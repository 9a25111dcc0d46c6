"""The number of toll points that is worth its cost, under an objective that counts that cost."""

from dataclasses import replace

from tollplan.pricing import tuning
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Find, Search, Solution


def most_worthwhile(
    floor: float, find: Find, problem: TollProblem, max_tolls: int, search: Search
) -> Solution:
    """A search leaves out the sites that do not pay, but needs a budget to size its work by.

    So short searches widen the budget until it stops binding, and a full one follows.
    """
    points = problem.points
    probes = problem.effort.budget_probes
    rough = replace(
        problem.coarse, effort_multiple=problem.effort_multiple * problem.effort.probe_share
    )
    budget = points.count(points.lowest) + tuning.FIRST_BUDGET
    best = None
    for probe in range(probes):
        budget = min(budget, max_tolls)
        probing = replace(search, is_probe=True).equal_part(probe, 2 * probes)
        solution = find(
            rough, budget, replace(probing, start=search.start if best is None else best.prices)
        )
        best = (
            solution if best is None else min(best, solution, key=lambda scheme: scheme.rank(floor))
        )
        has_room = (
            tuning.SPARE_BUDGET * points.count(best.prices) <= budget and best.revenue >= floor
        )
        if has_room or budget == max_tolls or search.control.stopped():
            break
        budget *= tuning.BUDGET_GROWTH
    assert best is not None
    budget = min(int(tuning.SPARE_BUDGET * points.count(best.prices)) + 2, max_tolls)
    return find(problem, budget, replace(search.part(0.5, 1.0), start=best.prices))
