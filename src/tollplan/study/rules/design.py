"""Turns a planner's options into the rules of a designed cordon, and refuses what none can meet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tollplan._arrays import Mask
from tollplan.errors import InputError, first_few
from tollplan.formats import read_around
from tollplan.message import Message
from tollplan.network.areas import departure_nodes
from tollplan.network.cordons import CHARGES, INBOUND, gantry_numbers
from tollplan.network.hubs import real_nodes
from tollplan.network.model import Network
from tollplan.pricing.cordons.boundary_rules import BoundaryRules
from tollplan.pricing.cordons.shapes import with_example, with_room
from tollplan.study.options import DesignOptions
from tollplan.study.rules.eligibility import Rules

_BARS = ("candidates", "link_types")


def design_of(rules: Rules, options: DesignOptions) -> tuple[BoundaryRules, tuple[Message, ...]]:
    """The rules with a cordon that obeys them, and what was said on reading `around`."""
    network = rules.network
    if len(rules.cordons) > 1:
        raise InputError(
            f"`design_cordon` starts from one `cordon`, but there are {len(rules.cordons)}"
        )
    around = np.zeros(len(network.nodes), dtype=bool)
    notices = tuple[Message, ...]()
    if options["around"] is not None:
        around, notices = read_around(network, options["around"])
        around = around & real_nodes(network)
    design = _design(rules, options, around)
    if not design.weight.any():
        raise InputError("`charge='distance'` needs the lengths of the links")
    if (cap := options["max_toll"]) is not None and cap < rules.sites.least_price:
        raise InputError(
            f"`max_toll={cap:g}` is below the least price that `min_toll` and `toll_step` allow, "
            f"{rules.sites.least_price:g}"
        )
    if around.any() and (apart := around & ~design.part_of(around)).any():
        raise InputError(
            f"`around`: no open road joins node {network.nodes.ids[around.argmax()]} to node "
            f"{first_few(network.nodes.ids[apart])}, so no cordon in one piece holds them"
        )
    design = with_room(design) if around.any() else design
    given = [cordon.inside & real_nodes(network) for cordon in rules.cordons]
    obeying = (replace(design, example=nodes) for nodes in given if design.breach(nodes) is None)
    if (possible := with_example(design) or next(obeying, None)) is None:
        raise InputError(_why_none(design, options))
    return possible, tuple(notice for notice in notices if notice.kind != "read")


def _design(rules: Rules, options: DesignOptions, around: Mask) -> BoundaryRules:
    links = rules.network.links
    charge = rules.cordons[0].charge if rules.cordons else options["charge"] or CHARGES[0]
    road = np.flatnonzero(~links.virtual & np.isfinite(links.free_flow_time))
    cap = np.full(len(links), rules.max_toll) if charge in ("distance", "area") else rules.cap
    ceiling = replace(rules.sites, cap=cap).ceiling
    is_second = np.zeros(len(links), dtype=bool)
    if rules.opposite is not None and charge not in INBOUND:
        is_second = rules.opposite > np.arange(len(links))
    # A sweep has several limits, and what meets the least meets them all.
    limits = cast(Mapping[str, int | list[int] | None], options)["max_crossings"]
    design = BoundaryRules(
        charge=charge,
        around=around,
        link=road,
        tail=links.tail[road],
        head=links.head[road],
        weight=links.length[road] if charge == "distance" else np.ones(len(road)),
        ceiling=np.where(rules.may_be_tolled | (charge == "area"), ceiling, 0.0)[road],
        counted=1 - is_second[road].astype(np.int64),
        gantry=gantry_numbers(rules.network)[road],
        min_toll=rules.sites.min_toll,
        step=rules.sites.step,
        max_crossings=None if limits is None else int(np.min(limits)),
    )
    return _with_departures(design, rules.network) if charge == "area" else design


def _with_departures(design: BoundaryRules, network: Network) -> BoundaryRules:
    node = departure_nodes(network)
    loops: dict[str, Any] = {
        "link": len(network.links) + np.arange(len(node)),
        "tail": node,
        "head": node,
    }
    loops |= {"weight": 1.0, "ceiling": design.ceiling.max(), "counted": 0, "gantry": 0}
    longer: dict[str, Any] = {
        name: np.append(getattr(design, name), np.broadcast_to(values, len(node)))
        for name, values in loops.items()
    }
    return replace(design, **longer)


def _why_none(design: BoundaryRules, options: DesignOptions) -> str:
    needs = ["holds `around`"] if design.around.any() else []
    if design.free.any():
        unset = (None, False)
        bars = [f"`{name}`" for name in _BARS if all(options.get(name) is not no for no in unset)]
        needs.append(f"charges only links allowed by {' and '.join(bars) or 'their caps'}")
    advice = ""
    if design.max_crossings is not None and with_example(design.limited(None)) is not None:
        needs.append(f"keeps to `max_crossings={design.max_crossings}`")
        advice = " Allow more crossings."
    return (
        f"`design_cordon`: no cordon was found that {' and '.join(needs) or 'charges a link'}. Its "
        "inside and its outside must each be in one piece, and it holds at most half of the nodes"
        f"{' unless `around` needs more' if design.around.any() else ''}.{advice}"
    )
