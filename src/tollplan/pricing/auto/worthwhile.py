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
        turn = replace(search, is_probe=True).turn(probe, 2 * probes)
        found = find(
            rough, budget, replace(turn, start=search.start if best is None else best.prices)
        )
        best = found if best is None else min(best, found, key=lambda scheme: scheme.rank(floor))
        has_room = (
            tuning.SPARE_BUDGET * points.count(best.prices) <= budget and best.revenue >= floor
        )
        if has_room or budget == max_tolls or search.control.stopped():
            break
        budget *= tuning.BUDGET_GROWTH
    assert best is not None
    budget = min(int(tuning.SPARE_BUDGET * points.count(best.prices)) + 2, max_tolls)
    return find(problem, budget, replace(search.part(0.5, 1.0), start=best.prices))
