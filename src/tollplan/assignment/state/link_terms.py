"""The terms of a link's cost other than time, and the step between links and the solver's arcs.

These are kernels because NumPy's small operations would hold the GIL for a fifth of a warm solve.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.state.costs import (
    EXACT_AT,
    FLOW,
    Arcs,
    SliceCosts,
    cost_at,
    time_integral,
)
from tollplan.assignment.state.graph import Layout
from tollplan.network.model import Network

# The rows that `measure_links` writes. From the last on, each group has one.
LINK_FLOW, TIME, TIME_SLOPE, TIME_INTEGRAL, SHOWN_TIME, GROUP_FLOW = range(6)


class LinkTerms(NamedTuple):
    """What a link costs besides time and new tolls, in time. It never changes."""

    link_arc: Ints
    distance: Floats  # (groups, links)
    existing_tolls: Floats  # (groups, links)
    external: Floats  # (links,) Only the planner counts it.
    barred: Floats  # (groups, links) Infinite where the group is barred, else 0.
    closed: Floats  # (links,) The same where all are.
    toll_weight: Floats  # (groups,)
    first_turn: int


def link_terms(expanded: Network, layout: Layout, first_turn: int) -> LinkTerms:
    """The terms of a network whose links from `first_turn` on are turns."""
    leader = layout.groups.leader
    existing = expanded.existing_toll_weight[leader, None] * expanded.existing_tolls[leader]
    return LinkTerms(
        link_arc=layout.link_arc,
        distance=np.outer(expanded.distance_factors[leader], expanded.links.length),
        existing_tolls=np.ascontiguousarray(existing),
        external=expanded.external_time,
        barred=np.where(expanded.open_links()[leader], 0.0, np.inf),
        closed=np.where(np.isfinite(expanded.links.free_flow_time), 0.0, np.inf),
        toll_weight=expanded.toll_weight[leader],
        first_turn=first_turn,
    )


@kernel
def set_costs(
    arcs: Arcs,
    sliced: SliceCosts | None,
    terms: LinkTerms,
    tolls: Floats,
    weight: float,
    surcharge: Floats,
) -> None:
    """Charge the new tolls, by link, in a blend of the given weight.

    `surcharge` is a further cost by group and link, or empty. Below 0 it is a credit on tolls.
    """
    if sliced is not None:
        sliced.tolled[0] = 0
    for link in range(len(tolls)):
        arc = terms.link_arc[link]
        is_tolled = False
        for group in range(len(terms.toll_weight)):
            charge = terms.existing_tolls[group, link] + terms.toll_weight[group] * tolls[link]
            cost = terms.distance[group, link]
            if sliced is None:
                cost += (1.0 - weight) * charge
            else:
                sliced.toll_time[group, arc] = (1.0 - weight) * charge
                is_tolled |= charge > 0.0
            cost += weight * terms.external[link]
            if len(surcharge):
                cost += surcharge[group, link]
                cost = cost if is_tolled else max(cost, 0.0)
            arcs.constant[group, arc] = cost + terms.barred[group, link]
        if sliced is not None and is_tolled:
            sliced.tolled[0] += 1
            sliced.tolled[sliced.tolled[0]] = arc
    _price_copies(arcs, arcs.original, sliced)
    if weight != arcs.weight[0]:
        arcs.weight[0] = weight
        for arc in range(len(arcs.state)):
            arcs.state[arc, EXACT_AT] = np.nan


@kernel
def _price_copies(arcs: Arcs, original: Ints | None, sliced: SliceCosts | None) -> None:
    if original is not None:
        for arc, first in enumerate(original):
            is_tolled = False
            for group in range(len(arcs.constant)):
                arcs.constant[group, arc] = arcs.constant[group, first]
                if sliced is not None:
                    sliced.toll_time[group, arc] = sliced.toll_time[group, first]
                    is_tolled |= sliced.toll_time[group, arc] != 0.0
                    is_tolled |= arcs.constant[group, arc] < 0.0
            if sliced is not None and is_tolled and arc != first:
                sliced.tolled[0] += 1
                sliced.tolled[sliced.tolled[0]] = arc


@kernel
def measure_links(
    arcs: Arcs, terms: LinkTerms, tolls: Floats, out: Floats
) -> tuple[float, float, float, float]:
    """Write the rows above. Returns travel time, its part in turns, external cost and Beckmann."""
    total = in_turns = external = beckmann = 0.0
    for link in range(len(tolls)):
        arc = terms.link_arc[link]
        flow = max(arcs.state[arc, FLOW], 0.0)
        time, out[TIME_SLOPE, link] = cost_at(arcs, arc, flow, 0.0)
        out[LINK_FLOW, link] = flow
        out[TIME, link] = time
        out[TIME_INTEGRAL, link] = time_integral(arcs, arc, flow)
        out[SHOWN_TIME, link] = time + terms.closed[link]
        distance = charges = 0.0
        for group in range(len(terms.toll_weight)):
            group_flow = (
                max(arcs.group_flow[group, arc], 0.0) if len(terms.toll_weight) > 1 else flow
            )
            charge = terms.existing_tolls[group, link] + terms.toll_weight[group] * tolls[link]
            out[GROUP_FLOW + group, link] = group_flow
            distance += group_flow * terms.distance[group, link]
            charges += group_flow * charge
        total += flow * time + distance
        in_turns += flow * time if link >= terms.first_turn else 0.0
        external += flow * terms.external[link]
        beckmann += out[TIME_INTEGRAL, link] + distance + charges
    return total, in_turns, external, beckmann
