"""External costs, such as pollution, from the type and the length of each link."""

from dataclasses import replace

import numpy as np

from tollplan.formats.draft import Draft
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.tables.cell_values import map_cells
from tollplan.network.model import Network

_REST = "all"


def with_external_cost(network: Network, draft: Draft, log: Log) -> Network:
    """The network with the rates of `external_cost` on its links."""
    if not (given := log.options["external_cost"]):
        return network
    links = network.links
    real = ~network.links.virtual
    rates = {name.casefold(): rate for name, rate in given.items()}
    if len(rates) < len(given):
        log.refuse(f"`external_cost` names a type twice, among {some(list(given), most=20)}.")
    known = sorted(set(links.link_type[real]) - {""})
    folded = {_REST, *map(str.casefold, known)}
    for name in given:
        if name.casefold() not in folded:
            log.refuse(
                f"`external_cost`: no link has the type {shorten(name)!r}. The types are "
                f"{some(known, most=20) or 'not given'}, and {_REST} covers those not named."
            )
    rest = rates.get(_REST, 0.0)
    rate = map_cells(links.link_type, lambda kind: rates.get(kind.casefold(), rest)).astype(float)
    charged = ((rate > 0) & np.isfinite(links.free_flow_time))[real]
    if not links.length.any():
        log.refuse(f"{draft.source}: the links have no lengths, and `external_cost` needs them.")
    else:
        lacking = charged & np.isnan(draft.links["length"].to_numpy(dtype=float))
        draft.refuse(lacking, "length", "is missing, and `external_cost` needs it.", log)
    listed = some([f"{name} {rate:g}" for name, rate in given.items()], most=20)
    unit = "money" if network.in_money else network.time_unit or "the unit of the link times"
    log.inform(
        "external_costs",
        f"External costs, in {unit} for each car equivalent and "
        f"{network.length_unit or 'unit of length'}: {listed}.",
    )
    return replace(network, external_cost=rate * links.length)
