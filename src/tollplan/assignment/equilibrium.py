"""The equilibrium solver: sweeps that find paths, and rounds that balance flow among them."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.class_totals import ClassTotals
from tollplan.assignment.demand.response import response_of
from tollplan.assignment.flows import Flows as Flows
from tollplan.assignment.iterations import Iterations
from tollplan.assignment.solver.balance import balance
from tollplan.assignment.solver.baton import NO_BATON, SHARED_BATON
from tollplan.assignment.solver.blocks import Blocks, are_blocks_worthwhile
from tollplan.assignment.solver.cycles import Cycles, collect_cycles
from tollplan.assignment.solver.first_loading import load_connectors, load_origins
from tollplan.assignment.solver.shortest_paths import grow_trees
from tollplan.assignment.solver.stages import (
    BALANCE,
    FIGURES,
    FREEZE,
    MEASURE,
    MOST_DETOURS,
    PRICE,
    SWEEP,
    TALLY,
    TRAVEL_TIME,
    IterationResults,
    IterationSettings,
    StageRunner,
)
from tollplan.assignment.solver.threads import count_pieces, share_range
from tollplan.assignment.state.costs import FLOW, copy_arcs, empty_arcs
from tollplan.assignment.state.graph import Layout, Origins, TolledLayouts, lay_out
from tollplan.assignment.state.groups import CostGroups
from tollplan.assignment.state.link_terms import (
    GROUP_FLOW,
    LINK_FLOW,
    SHOWN_TIME,
    TIME_SLOPE,
    link_terms,
)
from tollplan.assignment.state.noise import NO_NOISE, arc_noise
from tollplan.assignment.state.proportions import divided_routes
from tollplan.assignment.state.routes import (
    Routes,
    Scratch,
    empty_routes,
    new_scratch,
    with_more_room,
)
from tollplan.assignment.state.slices import Slicing, fine_slices
from tollplan.network.junctions import expand_turns
from tollplan.network.model import Network

_MAX_ITERATIONS = 500
_LOADING_BATCHES = 16
_NEW_TREE_COST = 8  # A tree from nothing costs about as much as mending this many.
# Demand curves pass through the costs of an untolled equilibrium of at least this gap.
_ANCHOR_GAP = 1e-10
_ROUGH_GAP = 1e-5  # Of the routes from which slices start.


class Equilibrium:
    """A network's routes and flows. Each solve starts from where the last one ended.

    Results do not depend on `threads`. One object serves one thread at a time. Inside, turns are
    further links of `expanded`; what goes in and comes out is by the links of `network`.
    """

    def __init__(self, network: Network, threads: int = 1, slices: Slicing | None = None) -> None:
        self.network = network
        self.slices = slices or fine_slices(network)
        self.threads = threads
        self.expanded = expand_turns(network)
        self._set_layout(
            lay_out(self.expanded, CostGroups.of(self.expanded, tolled=False), self.slices)
        )
        self._tolled_layouts = TolledLayouts(self.expanded, self.layout, self.slices)
        self.demand = response_of(network)(self.expanded, self.layout)
        self.routes = empty_routes(self.layout.graph, self.layout.origins)
        self.scratches = [new_scratch(self.layout)]
        self._run_stages = StageRunner()
        self._loaded = self._is_divided = False
        self._is_anchor_tight = True

    def _set_layout(self, layout: Layout) -> None:
        self.layout = layout
        is_noisy = len(layout.slices.noise_key) > 0
        self.noise = arc_noise(self.network, layout.arc_link) if is_noisy else NO_NOISE
        self.arcs = empty_arcs(self.expanded, layout, self.noise)
        self.terms = link_terms(self.expanded, layout, len(self.network.links))
        self._frozen = np.zeros_like(self.arcs.constant)
        self._classes = ClassTotals(self.expanded, layout, self.terms, self.noise)

    def divide(self) -> None:
        """Part the travellers who weigh new tolls differently. Until then they share all routes."""
        was_divided = self._is_divided
        self._is_divided = True
        if was_divided or (layout := self._tolled_layouts.with_slices(self.slices)) is self.layout:
            return
        coarser = copy.copy(self)
        old_row = layout.rows_in(self.layout)
        self._set_layout(layout)
        self.demand = self.demand.divided(self.expanded, layout, old_row)
        if self._loaded:
            self._take_routes(coarser, old_row)
        else:
            self.routes = empty_routes(layout.graph, layout.origins)

    @property
    def origins(self) -> Origins:
        """Those of `layout`, with the present trips in place of the given ones."""
        return self.demand.origins

    def on(self, network: Network) -> "Equilibrium":
        """A solver for the same traffic under other toll multipliers, or with area charges.

        This one must have had no new tolls. Its routes carry over, unless the graph differs.
        """
        twin = Equilibrium(network, self.threads, self.slices)
        twin.demand = self.demand.divided(
            twin.expanded, twin.layout, twin.layout.rows_in(self.layout)
        )
        twin._is_anchor_tight = self._is_anchor_tight
        if not network.areas and network.departure_links is None:
            duplicate = self.copy()
            twin.routes = duplicate.routes
            twin.arcs = duplicate.arcs
            twin._frozen = duplicate._frozen
            twin._loaded = duplicate._loaded
        return twin

    def copy(self) -> "Equilibrium":
        """An independent solver in the same state."""
        twin = copy.copy(self)
        twin.arcs = copy_arcs(self.arcs)
        twin.routes = Routes._make(map(np.ndarray.copy, self.routes))
        twin.scratches = [new_scratch(self.layout)]
        twin._frozen = self._frozen.copy()
        twin.demand = self.demand.copy()
        return twin

    def solve(
        self,
        tolls: Floats | None = None,
        *,
        weight: float = 0.0,
        surcharge: Floats | None = None,
        gap: float = 1e-10,
        max_iterations: int = _MAX_ITERATIONS,
        certify: bool = True,
        stop: Callable[[], object] | None = None,
    ) -> Flows:
        """Minimise `weight` × the planner's cost + (1 − `weight`) × Beckmann's function.

        `tolls` are the new tolls by link, in the network's toll unit. The solve ends early once
        `stop` returns something true. Without `certify` the last gap is an estimate, which spares
        a sweep and serves a search well enough. A `surcharge` is a further cost in time, by class
        and link, that sways the routes and counts in no total. A group's classes must agree on it.
        """
        is_tolled = has_tolls(tolls, surcharge)
        if weight or is_tolled or not self.demand.needs_anchor:
            self.anchor(gap, stop)
            if is_tolled:
                self.divide()
            settings = self.settings(tolls, weight, surcharge, gap)
            return self._iterate(settings, max_iterations, certify, stop)
        # Without tolls the trips are the given ones, so any gap will do until more is asked.
        untolled = self._iterate(self._untolled(gap), max_iterations, True, stop)
        if untolled.relative_gap <= _ANCHOR_GAP or untolled.iterations >= _MAX_ITERATIONS:
            self._anchor_at(untolled)
        return untolled

    def settings(
        self, tolls: Floats | None, weight: float, surcharge: Floats | None, gap: float
    ) -> IterationSettings:
        """The arguments of `solve`, as the kernels take them for the present layout."""
        by_link = self._by_expanded_link(tolls)
        settings = IterationSettings(by_link, weight=float(weight), gap=float(gap))
        if surcharge is None:
            return settings
        turns = (0, 0), (0, len(by_link) - surcharge.shape[1])
        return settings._replace(surcharge=np.pad(surcharge[self.layout.groups.leader], turns))

    def anchor(self, gap: float = _ANCHOR_GAP, stop: Callable[[], object] | None = None) -> None:
        """Solve for the untolled costs through which the demand curves pass, if still unknown."""
        if self.demand.needs_anchor:
            untolled = self._iterate(
                self._untolled(min(gap, _ANCHOR_GAP)), _MAX_ITERATIONS, True, stop
            )
            self._anchor_at(untolled)

    def _anchor_at(self, untolled: Flows) -> None:
        self.demand.anchor()
        self._is_anchor_tight = untolled.relative_gap <= _ANCHOR_GAP

    def _iterate(
        self,
        settings: IterationSettings,
        max_iterations: int,
        certify: bool,
        stop: Callable[[], object] | None,
    ) -> Flows:
        iterations = Iterations(self, settings, certify, stop)
        while True:
            ending = len(iterations.gaps) >= max_iterations or bool(stop and stop())
            iterations.advance(ending)
            if iterations.is_unsure and iterations.is_within_gap:
                iterations.certify()
            iterations.record()
            if ending or iterations.is_within_gap:
                return iterations.flows()

    def find_neighbours_paths(self, settings: IterationSettings, ratio: float) -> None:
        """Add the paths of travellers who value time a little more, or a little less.

        Two zones may have to trade places on a toll road. With only the paths that are shortest
        now, they would do so by one slice in each iteration.
        """
        origins = self.origins
        scale = 1 / self.layout.slices.value
        try:
            for factor in (ratio, 1 / ratio):
                self.demand.origins = origins._replace(toll_scale=factor * scale)
                self.sweep(0, settings._replace(exact=False, gap=-1.0))
        finally:
            self.demand.origins = origins

    def find_paths(self, tolls: Floats) -> None:
        """Add the paths that are shortest under some tolls at the present flows, moving no flow."""
        self.divide()
        self.sweep(PRICE, IterationSettings(self._by_expanded_link(tolls)))

    def cycles(self) -> Cycles:
        """The distinct detours of all origins."""
        graph = self.layout.graph
        return collect_cycles(graph, self.origins, self.routes, self.arcs, self.scratches[0])[0]

    def measure(self) -> Floats:
        """Four rows by expanded link: flow, time, the slope of time, and the integral of time."""
        return self._run(MEASURE, self._untolled()).rows[:SHOWN_TIME]

    def link_costs(self) -> Floats:
        """The costs of the last sweep, by group and expanded link, and 0 where it is barred."""
        costs = self._frozen[:, self.layout.link_arc]
        return np.where(np.isfinite(costs), costs, 0.0)

    def _untolled(self, gap: float = 0.0) -> IterationSettings:
        return IterationSettings(self._by_expanded_link(None), gap=float(gap))

    def _by_expanded_link(self, tolls: Floats | None) -> Floats:
        padded = np.zeros(len(self.layout.link_arc))
        if tolls is not None:
            padded[: len(tolls)] = tolls
        return padded

    def load(self, settings: IterationSettings, stop: Callable[[], object] | None) -> int:
        """Give a new solver its first routes. Returns the stages that come before a first sweep."""
        if self._loaded:
            return PRICE | BALANCE
        if not self.layout.is_sliced:
            self._load_in_batches(settings, np.zeros(len(self.arcs.state)))
            return 0
        # Slices that met only empty roads would take many iterations to sort themselves.
        mean = self._mean_traveller(settings, stop)
        if self.network.route_noise:  # Few of its routes would be any slice's.
            self._load_in_batches(settings, mean.arcs.state[:, FLOW])
            return 0
        self._take_routes(mean, self.layout.rows_in(mean.layout))
        return PRICE | BALANCE

    def _mean_traveller(
        self, settings: IterationSettings, stop: Callable[[], object] | None
    ) -> "Equilibrium":
        """A rough equilibrium without slices."""
        mean = copy.copy(self)
        mean._set_layout(lay_out(self.expanded, self.layout.groups, Slicing()))
        mean.demand = response_of(self.network)(self.expanded, mean.layout)
        mean.routes = empty_routes(mean.layout.graph, mean.origins)
        rough = settings._replace(gap=max(_ROUGH_GAP, settings.gap))
        mean._iterate(rough, _MAX_ITERATIONS, False, stop)
        return mean

    def _take_routes(self, coarser: "Equilibrium", old_row: Ints) -> None:
        """Give each origin its part of a coarser solver's routes."""
        first_rows = old_row[self.origins.trip_start[:-1]]
        parent = np.searchsorted(coarser.origins.trip_start, first_rows, side="right") - 1
        self.routes = divided_routes(self.layout.graph, coarser.routes, parent, self.origins)
        self._load_connectors()
        load_origins(
            self.origins,
            self.routes,
            np.arange(len(parent)),
            self.layout.original,
            self.arcs.group_flow,
        )
        self.arcs.state[:, FLOW] = coarser.arcs.state[:, FLOW]
        self._loaded = True
        self._run(PRICE | FREEZE, self._untolled()._replace(weight=coarser.arcs.weight[0]))

    def _load_in_batches(self, settings: IterationSettings, expected: Floats) -> None:
        """Load the origins in batches, each of which sees the congestion of those before it.

        Those yet to come are taken to add their part of the `expected` flows, by arc.
        """
        layout = self.layout
        arcs = self.arcs
        self._load_connectors()
        batches = min(_LOADING_BATCHES, len(layout.origins.root))
        for batch in range(batches):
            arcs.state[:, FLOW] = arcs.group_flow.sum(axis=0) + (1 - batch / batches) * expected
            self._run(FREEZE if batch else PRICE | FREEZE, settings)
            chosen = np.arange(batch, len(layout.origins.root), batches)
            self._share(partial(self._grow_range, chosen), len(chosen), _NEW_TREE_COST)
            load_origins(layout.origins, self.routes, chosen, layout.original, arcs.group_flow)
        arcs.state[:, FLOW] = arcs.group_flow.sum(axis=0)
        self._loaded = True

    def _load_connectors(self) -> None:
        origins = self.origins
        row_group = np.repeat(origins.group, np.diff(origins.trip_start))
        load_connectors(self.layout, row_group, origins.trips, self.arcs.group_flow)

    def _grow_range(self, chosen: Ints, scratch: Scratch, begin: int, end: int) -> None:
        layout = self.layout
        grow_trees(
            layout.graph,
            layout.origins,
            self.routes,
            self.arcs,
            self._frozen,
            scratch,
            chosen[begin:end],
        )

    def sweep(self, first: int, settings: IterationSettings, last: int = 0) -> IterationResults:
        """Run some `first` stages, sweep at the costs that they leave, and run the `last`."""
        origins = len(self.origins.root)
        if first & BALANCE and are_blocks_worthwhile(self.layout.graph, self.origins):
            self._run(first & PRICE, settings)
            self._balance_in_blocks(settings)
            first = 0
        if count_pieces(self.threads, origins, len(self.layout.graph.tail)) == 1:
            results = self._run(first | FREEZE | SWEEP | TALLY | last, settings)
        else:
            results = self._run(first | FREEZE, settings)
            self._share(
                partial(self._run_stages, SWEEP, *self._state(), settings, results), origins
            )
            self._run_stages(
                TALLY | last, *self._state(), settings, results, self.scratches[0], 0, 0
            )
        if results.figures[MOST_DETOURS] == self.routes.detour_arc.shape[1]:
            self.routes = with_more_room(self.routes)
        return results

    def _balance_in_blocks(self, settings: IterationSettings) -> None:
        traffic = self.layout.graph, self.origins, self.routes, self.arcs
        blocks = Blocks(*traffic, self._scratch_for_each_thread(), settings.last_gap)
        goal = settings.excess, settings.gap, settings.stalled, settings.margin
        balance(*traffic, self.scratches[0], self.demand.curves, self._frozen, blocks, *goal)

    def _run(self, stages: int, settings: IterationSettings) -> IterationResults:
        origins = len(self.origins.root)
        rows = GROUP_FLOW + len(self._frozen)
        results = IterationResults(
            np.zeros(origins), np.empty((rows, len(settings.tolls))), np.zeros(len(FIGURES))
        )
        self._run_stages(stages, *self._state(), settings, results, self.scratches[0], 0, origins)
        return results

    def _state(self) -> tuple[object, ...]:
        """The arguments of `run_stages` from `graph` to `baton`."""
        traffic = self.layout.graph, self.origins, self.routes, self.arcs, self.demand.curves
        return *traffic, self.terms, self._frozen, SHARED_BATON if self.threads == 1 else NO_BATON

    def _share(
        self, work: Callable[[Scratch, int, int], None], origins: int, cost: int = 1
    ) -> None:
        scratches = self._scratch_for_each_thread()
        share_range(work, scratches, origins, cost * len(self.layout.graph.tail))

    def _scratch_for_each_thread(self) -> list[Scratch]:
        while len(self.scratches) < self.threads:
            self.scratches.append(new_scratch(self.layout))
        return self.scratches[: self.threads]

    def flows(
        self, results: IterationResults, gaps: list[float], settings: IterationSettings
    ) -> Flows:
        """The result of a solve whose last sweep has measured the links."""
        rows = results.rows[:, : self.terms.first_turn]
        total, in_turns, external, beckmann = results.figures[TRAVEL_TIME:].tolist()
        totals = self._classes.measure(
            self.demand, self.routes, results.rows, settings.tolls, total
        )
        return Flows(
            link_flow=rows[LINK_FLOW],
            class_flow=totals.vehicles,
            weighted_flow=totals.weighted,
            valued_flow=totals.valued,
            travel_time=rows[SHOWN_TIME],
            time_slope=rows[TIME_SLOPE],
            total_travel_time=total,
            turn_time=in_turns,
            benefit_forgone=totals.benefit_forgone,
            route_preference=totals.route_preference,
            external_cost=external,
            beckmann=beckmann
            + totals.benefit_forgone
            + totals.toll_excess
            + totals.route_preference,
            valued_cost=totals.valued_cost,
            relative_gap=gaps[-1],
            converged=gaps[-1] <= settings.gap and self._is_anchor_tight,
            iterations=len(gaps) - 1,
            gaps=tuple(gaps),
        )


def has_tolls(tolls: Floats | None, surcharge: Floats | None) -> bool:
    """Whether a solve charges anything that travellers may weigh differently."""
    return surcharge is not None or (tolls is not None and bool(tolls.any()))
