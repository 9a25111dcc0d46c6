"""User classes: what they weigh, and the links that they may not use."""

import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tollplan._arrays import Mask
from tollplan.formats.draft import Draft
from tollplan.formats.link_lists import link_table
from tollplan.formats.log import Log, some
from tollplan.formats.options import ClassOptions, Source
from tollplan.formats.readers.links.modes import open_to
from tollplan.formats.tables.cell_values import cells_where, labels, map_cells, to_text
from tollplan.network.model import Network, UserClass


def user_class(group: ClassOptions, draft: Draft, network: Network, log: Log) -> UserClass:
    """The class that the options describe."""
    real = ~network.links.virtual
    barred = np.zeros(len(real), dtype=bool)
    barred[real] = ~open_to(draft.links["uses"].to_numpy(), group["mode"] or log.options["mode"])
    barred |= _of_types(group, network, log) & real
    if group["barred"] is not None:
        with log.step():
            source = f"barred links of class {group['name']}"
            barred[link_table(network, _as_table(group["barred"]), log, source)["link"]] = True
    value = group["value_of_time"] or log.options["value_of_time"]
    mode = group["mode"] or log.options["mode"] or draft.car_code or ""
    spread = group["value_of_time_spread"]
    return UserClass(
        name=group["name"],
        value_of_time=None if value is None else float(value),
        value_of_time_spread=log.options["value_of_time_spread"] if spread is None else spread,
        pce=float(group["pce"] or draft.car_equivalents.get(mode.casefold(), 1.0)),
        toll_multiplier=float(group["toll_multiplier"]),
        barred=tuple(np.flatnonzero(barred & np.isfinite(network.links.free_flow_time)).tolist()),
    )


def _as_table(barred: object) -> Source:
    if isinstance(barred, str | os.PathLike | pd.DataFrame):
        return barred
    ids = barred if isinstance(barred, Iterable) else [barred]
    return pd.DataFrame({"link_id": labels(ids)})


def _of_types(group: ClassOptions, network: Network, log: Log) -> Mask:
    wanted = {to_text(kind).casefold() for kind in group["barred_types"]}
    types = map_cells(network.links.link_type, str.casefold)
    if unknown := sorted(wanted - set(types)):
        known = some(sorted(set(network.links.link_type) - {""}), most=20) or "not given"
        log.refuse(
            f"class {group['name']!r}: no link has the type {some(unknown)}. The types are {known}."
        )
    return cells_where(types, wanted.__contains__)
