"""What it would cost to move each toll point to the best other site."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tollplan._arrays import Floats, Labels
from tollplan._control import Control, Stopped
from tollplan.assignment.state.slices import coarse_slices
from tollplan.pricing import tuning
from tollplan.pricing.alternatives import best_alternative
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.objectives.base import Objective
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import Message
from tollplan.results.scoring.benefits import ScoringBudget, Verified
from tollplan.runs.workers import Workers

# The search for one alternative is allowed the work of this many of the budget's assignments.
_ASSIGNMENTS = 50


@dataclass(frozen=True, eq=False)
class Alternatives:
    """By point: the other site's name (or empty), its price, and the rise in R.E.D. (or NaN)."""

    name: Labels
    toll: Floats
    cost: Floats
    notes: tuple[Message, ...]
    revenue: Floats  # Of the scheme after the move.


def alternatives(
    problem: TollProblem,
    objective: Objective,
    scheme: Verified,
    merit: Floats,
    budget: ScoringBudget,
) -> Alternatives:
    """Search for as many points as the budget covers, the sites of most `merit` first."""
    points, slots = problem.points, problem.points.price_map.site_prices
    name, (toll, cost, revenue) = (
        np.full(len(points), "", dtype=object),
        np.full((3, len(points)), np.nan),
    )
    used = points.sites(scheme.prices)
    movable = used[~points.required[slots[0, used]]]
    if len(used) == points.price_map.site_count or not objective.can_gain(problem):
        movable = movable[:0]
    count = int(
        min(
            budget.assignments(problem.network, coarse_slices(problem.network)) / _ASSIGNMENTS,
            len(movable),
        )
    )
    sites = movable[np.argsort(-merit[movable], kind="stable")[:count]].tolist()

    control, sought = replace(budget.control, side_by_side=problem.effort.side_by_side), 0
    if budget.seconds is not None:
        control = replace(control, deadline=time.monotonic() + budget.seconds / 2)
    for position, found in Workers().map(_move, (problem, objective, scheme), sites, control):
        if found is not None:
            prices, rise, raised = found
            own = slots[:, sites[position]]
            for other in np.setdiff1d(points.sites(prices), used):
                name[own], toll[own] = str(points.names[slots[0, other]]), prices[slots[:, other]]
            cost[own], revenue[own], sought = rise, raised, sought + 1
    note = Message.of(
        "alternatives_skipped", count=len(movable) - sought, points=len(used) - len(points.cordons)
    )
    return Alternatives(name, toll, cost, (note,) * (sought < len(movable)), revenue)


def better_site(
    problem: TollProblem, others: Alternatives, min_revenue: float
) -> Iterator[Message]:
    """Say so if moving one toll point makes the scheme better, and keeps any floor on revenue."""
    gain = np.where((others.name != "") & (others.revenue >= min_revenue), -others.cost, 0.0)
    if gain.max(initial=0.0) > 2 * tuning.MOVE_GAIN:
        point = int(gain.argmax())
        names = {"point": problem.points.names[point], "other": others.name[point]}
        yield Message.of("better_site_found", **names, gain=100 * gain[point])


def _move(
    shared: tuple[TollProblem, Objective, Verified], site: int, control: Control
) -> tuple[Floats, float, float] | None:
    """The scheme with a site moved, or dropped if no other does any good, its rise and revenue."""
    problem, objective, scheme = shared
    with suppress(Stopped):
        if control.stopped():
            return None
        prices = best_alternative(
            Evaluator(problem.coarse, objective, 0, control), scheme.prices, site
        )
        if prices is None:
            prices = np.where(problem.points.price_map.site == site, 0.0, scheme.prices)
        flows = scheme.under(problem, prices, control)
        if flows.converged:
            before = objective.value(problem, scheme.prices, scheme.flows)
            after = objective.candidate(problem, prices, flows)
            return prices, after.objective - before, after.revenue
    return None
