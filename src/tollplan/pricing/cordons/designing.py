"""Designs a cordon from start to end: given and earlier boundaries, the search, a revenue floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.network.cordons import Cordon
from tollplan.network.hubs import real_nodes
from tollplan.pricing import tuning
from tollplan.pricing.cordons.boundary import BestBoundary, priced, search_boundaries
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.placing import SiteRules
from tollplan.pricing.cordons.scanning import with_price_scans
from tollplan.pricing.cordons.shapes import closed, mended
from tollplan.pricing.cordons.trials import BoundaryRanking, BoundaryTrial
from tollplan.pricing.levels.given import set_levels
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.revenue.floor import with_revenue_floor
from tollplan.pricing.revenue.meeting import FloorSolution
from tollplan.pricing.search import UNFINISHED, Search

_NAME = "cordon"


@dataclass(frozen=True, eq=False)
class Boundary:
    """A designed cordon, and how it came about."""

    cordon: Cordon
    prices: Floats  # One for each slot.
    excess_delay: float  # With this cordon alone.
    given_excess_delay: float | None  # The same with the given cordon, at its best price.
    stop_reason: str
    history: tuple[Mapping[str, float], ...] = ()


def design_boundary(
    problem: TollProblem,
    rules: SiteRules,
    design: BoundaryRules,
    min_revenue: float,
    search: Search,
    earlier: Sequence[Cordon] = (),
) -> Boundary:
    """The best cordon found without toll points. It is no worse than a given or `earlier` one."""
    problem = problem.with_points(replace(rules, sites=_points(rules, True), cordons=()).points)
    search = search.watching(problem, {"boundary": len(problem.points)})
    whole = search.objective
    search = replace(search, objective=search.objective.for_boundaries(design.charge))
    ranking = BoundaryRanking(problem, search.objective, design)
    given = [cordon.inside & real_nodes(rules.network) for cordon in rules.cordons]
    offered = [*given, *(cordon.inside for cordon in earlier)]
    repaired = (_obeying(design, inside, search.seed) for inside in offered)
    starts = [inside for inside in repaired if inside is not None]
    name = rules.cordons[0].name if given else _NAME
    if not (whole.can_gain(problem) or min_revenue):
        assert design.example is not None
        best = ranking.unpriced(min([*starts, design.example], key=design.crossings))
        cordon = Cordon(name, best.inside, design.charge)
        return Boundary(cordon, best.prices, best.excess_delay, None, "no_toll_can_help")

    distinct = {inside.tobytes(): ranking.unpriced(inside) for inside in [*given, *starts]}
    trials = priced(problem, design, search, list(distinct.values()))
    has_given = bool(given) and not search.control.stopped()
    known = [trial for trial in trials if design.breach(trial.inside) is None]
    if min_revenue:
        under_floor = _UnderFloor(ranking, rules, min_revenue)
        boundaries = under_floor.search_freely(search, known)
        trials, best = under_floor.redesign(search, trials, boundaries.best)
        stopped = under_floor.stopped
    else:
        boundaries = search_boundaries(problem, design, search, known)
        best, stopped = boundaries.best, boundaries.stopped
    given_excess_delay = trials[0].excess_delay if has_given else None
    cordon = Cordon(name, best.inside, design.charge)
    reason = search.control.stopped() or stopped
    return Boundary(
        cordon,
        best.prices,
        best.excess_delay,
        given_excess_delay,
        reason or "converged",
        boundaries.history,
    )


def _obeying(design: BoundaryRules, inside: Mask, seed: int) -> Mask | None:
    """The cordon, or one like it that obeys the rules."""
    if design.breach(inside) is None:
        return inside
    random = np.random.default_rng(seed)
    part = design.part[design.around if design.around.any() else inside]
    nodes = (inside | design.around) & (design.part == np.bincount(part).argmax())
    whole = closed(design, nodes, random)
    return None if whole is None else mended(design, whole, random)


def _points(rules: SiteRules, on_every_link: bool) -> TollPoints:
    """A point on every link or on none, free of the rules on prices."""
    links = (rules.priced_network if on_every_link else rules.network).links
    return TollPoints.one_per_link(np.full(len(links), on_every_link), links.ids)


@dataclass(eq=False)
class _UnderFloor:
    """Where a floor on revenue binds, designs again under the penalty that pricing ends with."""

    ranking: BoundaryRanking
    rules: SiteRules
    floor: float
    stopped: str | None = None  # Why any part of the work was cut short.

    def search_freely(self, search: Search, known: list[BoundaryTrial]) -> BestBoundary:
        """Search without the floor. It must end early only while its best boundary falls short."""
        problem, design = self.ranking.problem, self.ranking.design
        short = search.equal_part(0, 2 + tuning.REDESIGNS)
        long = short.until(search.part(0.0, 1 - tuning.SLACK_FLOOR_RESERVE).control.deadline)

        def pace(best: BoundaryTrial) -> Search:
            if search.control.deadline is not None and not best.prices.any():  # As rings start.
                (best,) = priced(problem, design, long, [best])
            return short if best.revenue < self.floor else long

        boundaries = search_boundaries(problem, design, long, known, pace)
        self.stopped = boundaries.stopped
        return boundaries

    def redesign(
        self, search: Search, starts: list[BoundaryTrial], free: BoundaryTrial
    ) -> tuple[list[BoundaryTrial], BoundaryTrial]:
        """The starts and the best boundary, at prices that raise the floor."""
        problem, design = self.ranking.problem, self.ranking.design
        # Where time is short, one long search does better than several that are cut off.
        is_hurried = self.stopped is not None
        stages = 2 + (1 if is_hurried else tuning.REDESIGNS)
        met = [self._met(search.equal_part(1, stages), trial) for trial in [*starts, free]]
        valid = [pair for pair in met if design.breach(pair[0].inside) is None]
        best, solution = min(valid, key=self._rank)
        for stage in range(2, stages):
            is_slack = best.inside is free.inside and np.allclose(best.prices, free.prices, 0.01, 0)
            is_done = is_slack and solution.revenue >= self.floor and not is_hurried
            if search.control.stopped() or is_done:
                break
            part = search.equal_part(stage, stages)
            # Prices aim only as high as their boundary may reach, but another may reach the floor.
            penalty = replace(solution.next_penalty, floor=self.floor)
            seeking = replace(part, objective=RevenueFloor(search.objective, penalty))
            known = priced(problem, design, seeking, [best])
            split = 1 - tuning.FLOOR_RESERVE
            boundaries = search_boundaries(problem, design, seeking.part(0.0, split), known)
            self.stopped = self.stopped or boundaries.stopped
            if np.array_equal(boundaries.best.inside, best.inside):
                break
            ahead = self._met(part.part(split, 1.0), boundaries.best)
            if self._rank(ahead) >= self._rank((best, solution)):
                break
            best, solution = ahead
        return [trial for trial, _ in met], best

    def _met(self, search: Search, trial: BoundaryTrial) -> tuple[BoundaryTrial, FloorSolution]:
        """A boundary at the best prices that raise the floor."""
        design = self.ranking.design
        cordons = [Cordon(_NAME, trial.inside, self.ranking.design.charge)]
        sites = replace(_points(self.rules, False), min_toll=design.min_toll, step=design.step)
        alone = replace(self.rules, sites=sites, cordons=cordons, designs_area=False)
        problem = alone.problem(self.ranking.problem, search.control.threads).coarse
        find = partial(with_price_scans, set_levels)
        met = with_revenue_floor(self.floor, find, problem, 1, replace(search, start=trial.prices))
        if met.stop_reason in UNFINISHED:
            self.stopped = met.stop_reason
        trial = replace(trial, prices=met.prices, value=met.objective, revenue=met.revenue)
        return replace(trial, excess_delay=met.excess_delay), met

    def _rank(self, met: tuple[BoundaryTrial, FloorSolution]) -> tuple[float, float]:
        return met[1].rank(self.floor)[0], self.ranking.cost(met[0])
