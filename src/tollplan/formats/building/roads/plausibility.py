"""Links that are valid as numbers, but unlike any road."""

import re
from dataclasses import replace

import numpy as np

from tollplan._arrays import Mask
from tollplan.formats.draft import Draft
from tollplan.formats.log import Log, shorten
from tollplan.formats.tables.cell_values import cells_where
from tollplan.formats.tables.column_hints import RESTRICTED
from tollplan.formats.units import LENGTH, TIME
from tollplan.network.model import Network

_SLOWEST, _FASTEST = 3.0, 400.0  # A network's typical speed, in km/h.


def without_laneless(network: Network, draft: Draft, log: Log) -> Network:
    """Close the links that have 0 lanes and say nothing of who may use them.

    Models also give 0 lanes to connectors, and to every link where nobody counted.
    """
    links = network.links
    lanes = np.full(len(network.links), np.nan)
    lanes[: len(draft.links)] = draft.links["lanes"].to_numpy(dtype=float)
    shut = (lanes == 0) & ~links.connector & np.isfinite(links.free_flow_time)
    if not shut.any() or shut.sum() > (lanes > 0).sum():
        return network
    on_roads = np.union1d(links.tail[lanes > 0], links.head[lanes > 0])
    centroids = np.setdiff1d(network.zones.node, on_roads)
    shut &= ~np.isin(links.tail, centroids) & ~np.isin(links.head, centroids)
    shut[: len(draft.links)] &= ~draft.links["uses"].to_numpy().astype(bool)
    if not shut.any():
        return network
    log.leave_out(
        "zero_lanes",
        f"{draft.where(shut[: len(draft.links)])}: {draft.headers['lanes']} is 0, so the link is "
        "closed. A drive_access column settles it.",
    )
    time = np.where(shut, np.inf, links.free_flow_time)
    return replace(network, links=replace(links, free_flow_time=time))


def check_plausibility(network: Network, draft: Draft, log: Log) -> None:
    """Refuse open links whose type is not for all cars, and speeds that suggest a wrong unit."""
    links = network.links
    count = len(draft.links)
    is_open = network.open_links()[:, :count] & ~links.connector[:count]
    roads = np.asarray(is_open.any(axis=0))
    types = links.link_type[:count]
    # Where the links name their uses, or some class is barred, the user has seen to it.
    unsettled = is_open.all(axis=0) & ~draft.links["uses"].to_numpy().astype(bool)
    others = cells_where(types, lambda kind: re.search(RESTRICTED, kind.casefold())) & unsettled
    kinds = sorted({kind for kind in types[others] if not log.ignores(kind)})
    for kind in kinds:
        barred = "+".join(map(shorten, kinds))
        how = f"give `classes={[{'name': 'car', 'barred_types': barred}]}`"
        if log.options["classes"]:
            how = f"give their class the key barred_types={barred}"
        log.doubt(
            kind,
            f"{draft.where(others & (types == kind))}: the link is of the type {shorten(kind)}. If "
            f"ordinary cars may not use it, {how}.",
            "If they may",
        )
    _check_speeds(network, draft, roads, log)


def _check_speeds(network: Network, draft: Draft, roads: Mask, log: Log) -> None:
    time = network.links.free_flow_time[: len(roads)][roads]
    length = network.links.length[: len(roads)][roads]
    known = (time > 0) & (length > 0)
    if network.time_unit is None or draft.length_unit is None or not known.any():
        return
    per_hour = LENGTH.size[draft.length_unit] / LENGTH.size["km"] / TIME.size[network.time_unit]
    with np.errstate(all="ignore"):
        typical = float(np.median(length[known] / time[known])) * per_hour
    is_confirmed = log.options["time_unit"] and log.options["length_unit"]
    if not (is_confirmed or _SLOWEST <= typical <= _FASTEST):
        times, lengths = ("seconds", "larger") if typical < _SLOWEST else ("hours", "smaller")
        log.refuse(
            f"{draft.source}: with times in {network.time_unit} and lengths in "
            f"{draft.length_unit}, the typical speed is {typical:,.3g} km/h. Are times in "
            f"{times}, or lengths in a {lengths} unit? Give `time_unit` and `length_unit`.",
        )
