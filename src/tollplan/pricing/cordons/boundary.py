"""The search for a boundary and its price.

Chains start from the most promising rings, and each round goes on with the better half. The problem
has a price for each link, so that any cordon is a scheme of it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.chains import ImproveBoundary
from tollplan.pricing.cordons.plan import plan_of
from tollplan.pricing.cordons.rings import RankRings
from tollplan.pricing.cordons.trials import BoundaryRanking, BoundaryTrial, PriceBoundary
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Search


@dataclass(frozen=True, eq=False)
class BestBoundary:
    """The best boundary found, and the excess delay after each round."""

    best: BoundaryTrial
    history: tuple[Mapping[str, float], ...]
    stopped: str | None  # Why the search was cut short, if it was.


def search_boundaries(
    problem: TollProblem,
    design: BoundaryRules,
    search: Search,
    known: Sequence[BoundaryTrial] = (),
    pace: Callable[[BoundaryTrial], Search] | None = None,
) -> BestBoundary:
    """Search from some `known` cordons that obey the rules too, and end no worse than they.

    `pace` gives the controls for each round, and so its deadline, from the best boundary so far.
    """
    ranking = BoundaryRanking(problem, search.objective, design)
    plan = plan_of(problem)
    (rings,) = search.run(problem, [RankRings(design, plan.rounds[0][0], search.seed)])
    leaders = [*known, *rings.best]
    trials = list(leaders)
    tried = np.zeros(0, dtype=np.int64)
    history = []
    for round_number, (width, steps) in enumerate(plan.rounds):
        search.progress((round_number + 0.5) / (len(plan.rounds) + 1))
        if pace is not None and trials:
            search = pace(min(trials, key=ranking.cost) if round_number or known else trials[0])
        if search.control.stopped():
            break
        chains = [
            ImproveBoundary(
                design,
                leaders[chain % len(leaders)],
                steps,
                tried,
                (search.seed, round_number, chain),
            )
            for chain in range(width)
        ]
        answers = search.run(problem, chains)
        boundaries = [answer.best for answer in answers]
        trials += [trial for boundary in boundaries for trial in boundary]
        leaders = ranking.leaders(
            [min(boundary, key=ranking.score) for boundary in boundaries], width
        )
        keys = [key for answer in answers for key in answer.tried]
        tried = np.union1d(tried, np.array(keys, dtype=np.int64))
        best = ranking.winner(trials)
        history.append(
            {
                "round": round_number + 1,
                "boundaries": len(tried),
                "crossings": best.crossings,
                "relative_excess_delay": best.excess_delay,
            }
        )
        if not keys:
            break
    if not trials:
        assert design.example is not None
        return BestBoundary(ranking.unpriced(design.example), (), search.control.stopped())
    finalists = ranking.shortlist(trials, plan.finalists)
    if len(finalists) > 1 or known:
        finalists = priced(problem, design, search, finalists)
    bound = min(map(ranking.cost, known), default=np.inf)
    best = ranking.winner([*known, *finalists], bound)
    return BestBoundary(best, tuple(history), search.control.stopped())


def priced(
    problem: TollProblem, design: BoundaryRules, search: Search, trials: Sequence[BoundaryTrial]
) -> list[BoundaryTrial]:
    """The boundaries at their best prices, or as they were if the search is stopped."""
    return search.run(problem, [PriceBoundary(design, trial) for trial in trials])
