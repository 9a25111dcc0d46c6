"""The single roads on which a scheme puts much more traffic, or more than they can carry."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan.assignment.equilibrium import Flows
from tollplan.assignment.periods import period_flows
from tollplan.message import Message
from tollplan.network.minor_roads import is_road
from tollplan.network.model import Network
from tollplan.results.messages import worded
from tollplan.results.road_names import plain_road_name
from tollplan.results.scoring.impacts.roads import road_name

# Every scheme diverts traffic. Half as much again is what those who live on a road would notice,
# unless the road was nearly empty: so the extra traffic must also fill a part of its capacity.
_MUCH_MORE, _LEAST_FILLED = 0.5, 0.2
# Capacities are not known to better than this, so a smaller step across one means nothing.
_LEAST_STEP = 0.05


def overload_warnings(network: Network, untolled: Flows, flows: Flows) -> Iterator[Message]:
    """Each period is judged apart, since a day's total hides a peak."""
    before, after = (
        np.array([period.link_flow for period in period_flows(case)]) for case in (untolled, flows)
    )
    if network.preload is not None:
        before = before + network.preload
        after = after + network.preload
    by_period = [period.links for period in network.periods] or [network.links]
    capacity = np.array([links.capacity for links in by_period])
    roads = is_road(network.links) & (capacity > 0)
    yield from _much_more_traffic(network, before * roads, after * roads, capacity)
    # Where time does not depend on flow, the capacity is usually a placeholder.
    congests = roads & (network.links.alpha > 0)
    loads = (
        np.divide(flow, capacity, np.zeros_like(flow), where=congests) for flow in (before, after)
    )
    yield from _over_capacity(network, *loads)


def _much_more_traffic(
    network: Network, before: Floats, after: Floats, capacity: Floats
) -> Iterator[Message]:
    # A capacity above any road's flow may be a placeholder for no limit.
    least = _LEAST_FILLED * np.minimum(capacity, before.max())
    extra = after - before
    if (gains := extra > np.maximum(_MUCH_MORE * before, least)).any():
        worst, where = _worst(network, gains, extra)
        old = before.flat[worst]
        new = after.flat[worst]
        rise = f"by {new / old - 1:.0%}" if old > new / 10 else f"from little to {new:,.0f}"
        others = _sections(int(gains.any(axis=0).sum()) - 1, "other ")
        also = f" It rises by over half on {others} too." if others else ""
        yield worded("road_gains_much_traffic", rise=rise, also=also, **where)


def _over_capacity(network: Network, before: Floats, after: Floats) -> Iterator[Message]:
    if (over := _passes_capacity(before, after)).any():
        worst, where = _worst(network, over, after)
        relieved = _sections(int(_passes_capacity(after, before).any(axis=0).sum()))
        yield worded(
            "roads_over_capacity",
            sections=_sections(int(over.any(axis=0).sum())),
            relief=f", and {relieved} back under it" if relieved else "",
            load=after.flat[worst],
            **where,
        )


def _passes_capacity(lower: Floats, higher: Floats) -> Mask:
    return (lower <= 1) & (higher > 1) & (higher - lower > _LEAST_STEP)


def _worst(network: Network, among: Mask, size: Floats) -> tuple[int, dict[str, Any]]:
    """Its flat position in arrays of (periods, links), and its road and period in words."""
    worst = int(np.argmax(np.where(among, size, -np.inf)))
    period, link = divmod(worst, len(network.links))
    when = f" in period {network.periods[period].name}" if network.periods else ""
    place = plain_road_name(network, link)
    return worst, {"road": road_name(network.links, link), "place": place, "when": when}


def _sections(count: int, kind: str = "") -> str:
    return f"{count:,} {kind}road section{'s' if count != 1 else ''}" if count else ""
