"""The benefit that a scheme would lose without each of its points, the other prices unchanged.

Each figure takes a warm assignment. A large scheme or network gets a fixed amount of work, so that
the table costs little beside the search and is the same on every machine. The rest are estimated.
"""

import time
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from tollplan._arrays import Floats, Ints, Labels
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Watch
from tollplan.study.estimates import estimate_losses
from tollplan.study.options import Options
from tollplan.study.workers import Workers

# A looser gap saves little time, and errs by more than the benefit of a minor point.
_GAP = 1e-8
# In origins × links, summed over assignments: a few seconds of one core.
_WORK = 2.5e8
_LEAST_WORK_PER_SOLVE = 1e5
# A time limit may be overrun by this share, or by a second, for the sake of the table.
_OVERRUN = 0.1


@dataclass(frozen=True, eq=False)
class Verified:
    """Prices, and the equilibrium under exactly them."""

    prices: Floats
    flows: Flows
    equilibrium: Equilibrium


@dataclass(frozen=True, eq=False)
class Effort:
    """How much the table of one scheme may cost."""

    watch: Watch
    work: float
    seconds: float | None

    @staticmethod
    def of(options: Options, interrupt: Event, schemes: int) -> "Effort":
        """The share of one of a study's `schemes`."""
        work = {"none": 0.0, "auto": _WORK / schemes**0.5, "all": np.inf}[options.point_benefits]
        seconds = None
        if options.time_limit is not None and options.point_benefits == "auto":
            seconds = max(_OVERRUN * options.time_limit, 1.0) / schemes
        return Effort(Watch(options.thread_count, interrupt=interrupt), work, seconds)


@dataclass(frozen=True, eq=False)
class Benefits:
    """By point: the loss in the network's time unit, and how it was found."""

    lost: Floats
    basis: Labels
    notes: tuple[str, ...]


def benefits_lost(problem: TollProblem, scheme: Verified, effort: Effort) -> Benefits:
    """Solve for as many points as the effort allows, the most important first."""
    charged = np.flatnonzero(scheme.prices)
    lost = np.where(scheme.prices > 0, np.nan, 0.0)
    basis = np.where(scheme.prices > 0, "skipped", "solved").astype(object)
    watch = effort.watch
    if effort.seconds is not None:
        watch = replace(watch, deadline=time.monotonic() + effort.seconds)

    network = problem.network
    size = len(network.zones) * len(network.classes) * len(network.links)
    affordable = int(min(effort.work / max(size, _LEAST_WORK_PER_SOLVE), len(charged)))
    may_fall_short = affordable < len(charged) or effort.seconds is not None
    if len(charged) and effort.work and may_fall_short and not watch.stopped():
        lost[charged] = estimate_losses(problem, scheme.equilibrium, scheme.flows, scheme.prices)[
            charged
        ]
        basis[charged] = "estimated"
        charged = charged[np.argsort(-np.abs(lost[charged]), kind="stable")]
    chosen = charged[:affordable].tolist()
    for position, loss in Workers().map(_solve_without, (problem, scheme), chosen, watch):
        if loss is not None:
            lost[chosen[position]], basis[chosen[position]] = loss, "solved"
    return Benefits(lost, basis, _notes(basis, charged))


def _solve_without(shared: tuple[TollProblem, Verified], point: int, watch: Watch) -> float | None:
    problem, scheme = shared
    if watch.stopped():
        return None
    prices = scheme.prices.copy()
    prices[point] = 0.0
    flows = problem.untolled
    if prices.any():
        equilibrium = scheme.equilibrium.copy()
        equilibrium.threads = watch.threads
        gap = max(_GAP, problem.verify_gap)
        flows = equilibrium.solve(problem.points.link_tolls(prices), gap=gap, stop=watch.stopped)
    return flows.total_travel_time - scheme.flows.total_travel_time if flows.converged else None


def _notes(basis: Labels, charged: Ints) -> tuple[str, ...]:
    causes = {
        "estimated": "is estimated from the scheme's equilibrium, which is good to its order of "
        "magnitude only",
        "skipped": "was not computed",
    }
    return tuple(
        f"For {count:,} of {len(charged):,} toll points the benefit lost if dropped {cause}. "
        "--point-benefits all solves for each."
        for name, cause in causes.items()
        if (count := int((basis == name).sum()))
    )
