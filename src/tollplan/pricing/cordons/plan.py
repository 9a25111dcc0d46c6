"""How hard to search for a boundary. Every choice that depends on the network's size is here."""

from dataclasses import dataclass

import numpy as np

from tollplan.pricing.effort import Scanning
from tollplan.pricing.problem import TollProblem

# In the dense model: where tasks run side by side, and where they take turns.
_EDGES, _LONE_EDGES = 2500, 4000
# In sweep work: that of a search, and what each edge's annealing adds to a step's assignments.
_WORK, _EDGE_WORK = 3e8, 800
_LEAST_STEPS, _TINY_STEPS = 30, 500
_STEPS_A_CHAIN = 25
_CHAINS = (2, 8)
_RING_WORK = 3e9
_RINGS = (150, 400)
_RINGS_A_LINK = 2
_ACCURACY = 1e-4
_TINY_SCAN = Scanning(1.5, 2, 0.01, 1e-5, 1e-5)


@dataclass(frozen=True, kw_only=True)
class BoundaryPlan:
    """The work of one search. A step proposes a boundary and tries it on the traffic."""

    rings: int  # How many are ranked, for the chains to start from.
    rounds: tuple[tuple[int, int], ...]  # The chains of each, and the steps of each chain.
    edges: int  # In a chain's model, at most.
    scan: Scanning | None  # Of every boundary's price, where that is affordable.
    accuracy: float  # Of an assignment otherwise.
    finalists: int  # How many boundaries are priced in full.


def plan_of(problem: TollProblem) -> BoundaryPlan:
    """Each round keeps the better half of the chains, and has as many steps as the others."""
    effort = problem.effort
    links = len(problem.network.links)
    edges = _EDGES if effort.side_by_side else _LONE_EDGES
    affordable = max(_WORK / (effort.sweep_work + _EDGE_WORK * min(links, edges)), _LEAST_STEPS)
    steps = effort.times(_TINY_STEPS if effort.is_tiny else int(affordable))
    widest = _CHAINS[1] * max(effort.share, 1) ** 0.5
    widths = [int(np.clip(steps / _STEPS_A_CHAIN, _CHAINS[0], widest))]
    while widths[-1] > 2:
        widths.append(-(-widths[-1] // 2))
    # Coarse cells are drawn afresh round the boundary in each round, so they need more rounds.
    widths += [2] if effort.side_by_side else [1, 1, 1]
    rings = min(int(np.clip(_RING_WORK / effort.sweep_work, *_RINGS)), _RINGS_A_LINK * links)
    return BoundaryPlan(
        rings=effort.times(rings),
        rounds=tuple((width, max(steps // (len(widths) * width), 1)) for width in widths),
        edges=edges,
        scan=_TINY_SCAN if effort.is_tiny else None,
        accuracy=max(effort.scan.accuracy, _ACCURACY),
        finalists=6 if effort.is_tiny else 3 if effort.side_by_side else 1,
    )
