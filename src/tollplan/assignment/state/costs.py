"""Link flows and their costs, t(v) + w·v·t′(v) + a constant for each cost group.

With w = 0 the equilibrium of these costs is the user equilibrium, with w = 1 the system optimum,
and in between the solution of the paper's Problem (16). A preload adds to the flow that t sees,
and its own time counts for nobody.
"""

from typing import NamedTuple

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan._jit import kernel
from tollplan.assignment.state.graph import Layout, Origins
from tollplan.assignment.state.noise import Noise, difference, key_of
from tollplan.network.delay import delay, delay_integral
from tollplan.network.model import Network

# Columns of `Arcs.state`. A flow shift reads all four, so they share a cache line.
FLOW, COST, SLOPE, EXACT_AT = range(4)
# Columns of `Arcs.curve`.
FREE_FLOW_TIME, PER_CAPACITY, ALPHA, BETA, PRELOAD = range(5)

# A cost follows its tangent until the flow has changed by this share. Powers are slow.
TANGENT_RANGE = 0.02


class SliceCosts(NamedTuple):
    """The costs that differ among the slices of a group, and so are no part of the constant."""

    toll_time: Floats  # (groups, links) What tolls cost a traveller who has the mean value of time.
    tolled: Ints  # (links + 1,) How many arcs have tolls, and then those arcs.
    noise: Noise


class Traveller(NamedTuple):
    """How the trips of one origin see costs."""

    group: int
    toll_scale: float
    noise_key: int


class Arcs(NamedTuple):
    function: Ints
    curve: Floats  # (links, 5)
    state: Floats  # (links, 4)
    constant: Floats  # (groups, links) Infinite where the group is barred.
    group_flow: Floats  # (groups, links) Car equivalents. Kept only for several groups.
    weight: Floats  # (1,) The w above.
    sliced: SliceCosts | None
    original: Ints | None  # See `Layout.original`. None without copies.


def empty_arcs(network: Network, layout: Layout, noise: Noise) -> Arcs:
    """Arcs without flow."""
    links = network.links
    arc_link = layout.arc_link
    time = np.where(np.isfinite(links.free_flow_time), links.free_flow_time, 0.0)
    per_capacity = 1.0 / np.where(links.capacity > 0, links.capacity, 1.0)
    preload = np.zeros(len(links)) if network.preload is None else network.preload
    by_group = (len(layout.groups), len(arc_link))
    sliced = SliceCosts(np.zeros(by_group), np.zeros(len(arc_link) + 1, dtype=np.uint32), noise)
    return Arcs(
        function=links.function[arc_link].astype(np.uint8),
        curve=np.column_stack([time, per_capacity, links.alpha, links.beta, preload])[arc_link],
        state=np.zeros((len(arc_link), 4)),
        constant=np.zeros(by_group),
        group_flow=np.zeros(by_group),
        weight=np.full(1, np.nan),  # So that the first costs are evaluated, whatever their weight.
        sliced=sliced if network.has_slices else None,
        original=layout.original if network.areas else None,
    )


def copy_arcs(arcs: Arcs) -> Arcs:
    """Arcs with the same flows and costs, which share only what never changes."""
    sliced = arcs.sliced
    if sliced is not None:
        sliced = sliced._replace(toll_time=sliced.toll_time.copy(), tolled=sliced.tolled.copy())
    return arcs._replace(
        state=arcs.state.copy(),
        constant=arcs.constant.copy(),
        group_flow=arcs.group_flow.copy(),
        weight=arcs.weight.copy(),
        sliced=sliced,
    )


@kernel
def is_sliced(sliced: SliceCosts | None) -> bool:
    return sliced is not None


@kernel
def has_noise(sliced: SliceCosts | None) -> bool:
    if sliced is None:
        return False
    return len(sliced.noise.key) > 0


@kernel
def has_copies(original: Ints | None) -> bool:
    return original is not None


@kernel
def holder(original: Ints | None, arc: int) -> int:
    """The arc that holds the flow, cost and slope of this one's link."""
    if original is None:
        return arc
    return original[arc]  # type: ignore[no-any-return]


@kernel
def traveller_of(origins: Origins, origin: int) -> Traveller:
    toll_scale = _toll_scale_of(origins.toll_scale, origin)
    return Traveller(origins.group[origin], toll_scale, key_of(origins.noise_key, origin))


@kernel
def _toll_scale_of(toll_scale: Floats | None, origin: int) -> float:
    if toll_scale is None:
        return 1.0
    return toll_scale[origin]  # type: ignore[no-any-return]


@kernel
def mean_toll(sliced: SliceCosts | None, group: int, arc: int) -> float:
    if sliced is None:
        return 0.0
    return sliced.toll_time[group, arc]  # type: ignore[no-any-return]


@kernel
def own_constant(
    constant: Floats, sliced: SliceCosts | None, traveller: Traveller, arc: int
) -> float:
    """What an arc costs a traveller besides its time."""
    fixed_cost: float = constant[traveller.group, arc]
    if sliced is not None:
        fixed_cost = _with_toll(fixed_cost, sliced, traveller, arc)
        if len(sliced.noise.key):
            fixed_cost += difference(sliced.noise, traveller.noise_key, arc)
    return fixed_cost


@kernel
def _with_toll(constant: float, sliced: SliceCosts, traveller: Traveller, arc: int) -> float:
    """A credit in the constant cannot take the sum below 0."""
    toll: float = traveller.toll_scale * sliced.toll_time[traveller.group, arc]
    return max(constant + toll, 0.0)


@kernel
def costs_seen(
    arcs: Arcs, sliced: SliceCosts | None, traveller: Traveller, cost: Floats, spare: Floats
) -> Floats:
    """A group's costs as one of its travellers sees them.

    Tolls are weighed in place. If there is noise, the answer is written to `spare`.
    """
    if sliced is not None:
        for arc in sliced.tolled[1 : 1 + sliced.tolled[0]]:
            fixed_cost = _with_toll(arcs.constant[traveller.group, arc], sliced, traveller, arc)
            cost[arc] = arcs.state[holder(arcs.original, arc), COST] + fixed_cost
        if len(sliced.noise.key):
            for arc in range(np.uint32(len(cost))):
                spare[arc] = cost[arc] + difference(sliced.noise, traveller.noise_key, arc)
            return spare
    return cost


@kernel
def cost_at(arcs: Arcs, arc: int, flow: float, weight: float) -> tuple[float, float]:
    """The cost without its constant, and its slope."""
    curve = arcs.curve
    time, per_capacity = curve[arc, FREE_FLOW_TIME], curve[arc, PER_CAPACITY]
    load = max(flow, 0.0) * per_capacity
    preload = curve[arc, PRELOAD] * per_capacity
    ratio = load + preload
    value, rise, curvature = delay(arcs.function[arc], curve[arc, ALPHA], curve[arc, BETA], ratio)
    if preload > 0.0:
        curvature *= load / ratio
    slope = time * per_capacity * ((1.0 + weight) * rise + weight * curvature)
    return time * (value + weight * load * rise), slope


@kernel
def _evaluate(arcs: Arcs, arc: int) -> None:
    state = arcs.state
    state[arc, COST], state[arc, SLOPE] = cost_at(arcs, arc, state[arc, FLOW], arcs.weight[0])
    state[arc, EXACT_AT] = state[arc, FLOW]


@kernel
def add_flow(arcs: Arcs, arc: int, group: int, change: float) -> None:
    """Change an arc's flow, and keep its cost nearly exact."""
    state = arcs.state
    flow = state[arc, FLOW] + change
    state[arc, FLOW] = flow
    if len(arcs.group_flow) > 1:
        arcs.group_flow[group, arc] += change
    if abs(flow - state[arc, EXACT_AT]) > TANGENT_RANGE * flow:
        _evaluate(arcs, arc)
    else:
        state[arc, COST] += state[arc, SLOPE] * change


@kernel
def refresh_costs(arcs: Arcs) -> None:
    """Make every cost exact. An arc whose `EXACT_AT` is NaN is always evaluated."""
    for arc in range(len(arcs.state)):
        if arcs.state[arc, FLOW] != arcs.state[arc, EXACT_AT]:
            _evaluate(arcs, arc)


@kernel
def freeze_costs(arcs: Arcs, frozen: Floats) -> float:
    """Write each group's exact costs to `frozen`, and return the cost of all flow."""
    refresh_costs(arcs)
    total = 0.0
    for group in range(len(frozen)):
        for arc in range(len(arcs.state)):
            cost = arcs.state[holder(arcs.original, arc), COST] + arcs.constant[group, arc]
            frozen[group, arc] = cost
            cost += mean_toll(arcs.sliced, group, arc)
            if cost < np.inf:
                flow = arcs.group_flow[group, arc] if len(frozen) > 1 else arcs.state[arc, FLOW]
                total += cost * flow
    return total


@kernel
def _area(arcs: Arcs, arc: int, flow: float) -> float:
    """The integral of time over free-flow time, up to a flow."""
    if flow == 0.0:
        return 0.0
    curve = arcs.curve
    ratio = flow * curve[arc, PER_CAPACITY]
    return flow * delay_integral(arcs.function[arc], curve[arc, ALPHA], curve[arc, BETA], ratio)


@kernel
def time_integral(arcs: Arcs, arc: int, flow: float) -> float:
    """The integral of time over an arc's own flow."""
    time, preload = arcs.curve[arc, FREE_FLOW_TIME], arcs.curve[arc, PRELOAD]
    integral: float = (_area(arcs, arc, flow + preload) - _area(arcs, arc, preload)) * time
    return integral
