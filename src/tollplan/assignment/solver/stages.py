"""The stages of an iteration, behind one entry from Python.

Each return to Python waits for the GIL, and waking a thread takes as long as a small network's
sweep. So a solver on one thread runs all of an iteration's stages in one call.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import typeof

from tollplan._arrays import Floats, Ints
from tollplan._jit import allocating_kernel, kernel
from tollplan.assignment.demand.elastic import DemandCurves
from tollplan.assignment.solver.balance import compiled_balance, freeze_total
from tollplan.assignment.solver.baton import put_down, take_up
from tollplan.assignment.solver.shortest_paths import sweep
from tollplan.assignment.state.costs import Arcs
from tollplan.assignment.state.graph import Graph, Origins
from tollplan.assignment.state.link_terms import LinkTerms, measure_links, set_costs
from tollplan.assignment.state.routes import Routes, Scratch

# Bits, in the order in which the stages run. Only `SWEEP` may be shared among threads.
# `TALLY` adds up the gap, and goes on to `MEASURE` if that is small enough to end the solve.
PRICE, BALANCE, FREEZE, SWEEP, TALLY, MEASURE = 1, 2, 4, 8, 16, 32


class IterationSettings(NamedTuple):
    """The tolls and the goal of one iteration. See `set_costs`, `balance` and `sweep`."""

    tolls: Floats
    surcharge: Floats = np.zeros((0, 0))
    weight: float = 0.0
    gap: float = 0.0
    excess: float = float("inf")
    last_gap: float = float("inf")
    stalled: bool = False
    exact: bool = True
    margin: float = 0.0


class IterationResults(NamedTuple):
    """What an iteration measures: the gap, and at the end the links' flows and totals."""

    excess: Floats  # (origins,) From `SWEEP`.
    rows: Floats  # From `MEASURE`: see `measure_links`.
    figures: Floats  # The first from `FREEZE`, three from `TALLY`, the rest from `MEASURE`.


FIGURES = range(8)
TOTAL_COST, EXCESS, GAP, MOST_DETOURS, TRAVEL_TIME, TURN_TIME, EXTERNAL, BECKMANN = FIGURES


class StageRunner:
    """`run_stages` for one solver and its copies, whose arrays never change type.

    Numba would check the type of every array at every call, holding the GIL.
    """

    def __init__(self) -> None:
        self._compiled: Callable[..., None] | None = None

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is None:
            compile_ = getattr(run_stages, "compile", None)  # Absent if Numba is turned off.
            self._compiled = compile_(tuple(map(typeof, arguments))) if compile_ else run_stages
        self._compiled(*arguments)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return StageRunner, ()


@allocating_kernel
def run_stages(
    stages: int,
    graph: Graph,
    origins: Origins,
    routes: Routes,
    arcs: Arcs,
    elastic: DemandCurves | None,
    terms: LinkTerms,
    frozen: Floats,
    baton: Ints,
    settings: IterationSettings,
    results: IterationResults,
    scratch: Scratch,
    begin: int,
    end: int,
) -> None:
    """Run the stages whose bits are set. The sweep covers the origins from `begin` to `end`."""
    put_down(baton)
    if stages & PRICE:
        set_costs(arcs, arcs.sliced, terms, settings.tolls, settings.weight, settings.surcharge)
    if stages & BALANCE:
        goal = settings.excess, settings.gap, settings.stalled, settings.margin
        compiled_balance(graph, origins, routes, arcs, scratch, elastic, frozen, None, *goal)
    if stages & FREEZE:
        results.figures[TOTAL_COST] = freeze_total(arcs, elastic, frozen)
    if stages & SWEEP:
        sweep(
            graph,
            origins,
            routes,
            arcs,
            elastic,
            frozen,
            settings.exact,
            results.excess,
            scratch,
            begin,
            end,
        )
    if stages & TALLY and _tally(routes, results) <= settings.gap:
        stages |= MEASURE
    if stages & MEASURE:
        figures = results.figures
        totals = measure_links(arcs, terms, settings.tolls, results.rows)
        figures[TRAVEL_TIME], figures[TURN_TIME], figures[EXTERNAL], figures[BECKMANN] = totals
    take_up(baton)


@kernel
def _tally(routes: Routes, results: IterationResults) -> float:
    figures = results.figures
    excess = 0.0
    detours = 0
    for origin in range(len(results.excess)):
        excess += results.excess[origin]
        detours = max(detours, routes.detour_count[origin])
    gap: float = excess / figures[TOTAL_COST] if figures[TOTAL_COST] > 0 else 0.0
    figures[EXCESS] = excess
    figures[GAP] = gap
    figures[MOST_DETOURS] = detours
    return gap
