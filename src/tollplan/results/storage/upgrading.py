"""Brings a result that an earlier release saved up to date, so that nothing else need know of it.

A figure that follows from what was saved is worked out. One that does not is left unknown: None,
or NaN in a table.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tollplan.results.count_fit import is_close
from tollplan.results.labels import charges_nothing
from tollplan.results.storage.older_messages import older_messages

Fields: TypeAlias = dict[str, Any]

_POINT_COLUMNS = {
    "site_share": np.nan,
    "alternative": "",
    "alternative_toll": np.nan,
    "alternative_cost": np.nan,
    "screenline": "",
}
_CORDON_COUNTS = ("road_crossings", "connector_crossings", "gantries", "stated_gantries")


def upgrade(kind: str, saved: Fields) -> None:
    """Complete the fields of one result, as they were saved."""
    if "messages" not in saved:
        saved["_messages"] = (*older_messages(saved), *saved["_messages"])
    if saved.get("counts") and "share_within_guidelines" not in saved["counts"]:
        _add_guidelines(saved)
    if kind == "assignment":
        saved.setdefault("social_cost", saved["total_travel_time"])
    elif kind == "scheme":
        _add_figures_of_fixed_demand(saved)
        _add_site_columns(saved)
        _add_annual_cost(saved)
    elif kind == "appraisal":
        _drop_gains_from_rounding(saved)


def _add_guidelines(saved: Fields) -> None:
    table: pd.DataFrame = saved["count_comparison"]
    hourly_flow = (table["flow"] / table["hours"]).to_numpy()
    hourly_count = (table["count"] / table["hours"]).to_numpy()
    is_within = is_close(hourly_flow, hourly_count)
    saved["count_comparison"] = table.assign(
        within_guidelines=is_within, other_links="", site="", distance=np.nan
    )
    saved["counts"] |= {"share_within_guidelines": float(is_within.mean()), "by_link_type": []}


def _add_figures_of_fixed_demand(saved: Fields) -> None:
    """A result without these had no elastic demand."""
    saved.setdefault("social_cost", saved["total_travel_time"])
    saved.setdefault("untolled_social_cost", saved["untolled_travel_time"])
    saved.setdefault("optimal_social_cost", saved["optimal_travel_time"])
    saved.setdefault("trips", float(saved["classes"]["trips"].sum()))
    saved.setdefault("untolled_trips", saved["trips"])
    for name in ("classes", "zones"):
        table = saved[name]
        if "untolled_trips" not in table:
            saved[name] = table.assign(untolled_trips=table["trips"], benefit_forgone=0.0)


def _add_site_columns(saved: Fields) -> None:
    """Where gantries were not counted, every crossing was costed as one."""
    saved.setdefault("gantries", saved["toll_points"] + saved.get("crossings", 0))
    for name, unknown in _POINT_COLUMNS.items():
        if name not in saved["points"]:
            saved["points"][name] = unknown
    for cordon in saved.get("cordons", ()):
        cordon.setdefault("through_links", [])
        for name in _CORDON_COUNTS:
            cordon.setdefault(name, None)


def _add_annual_cost(saved: Fields) -> None:
    """A ratio that was saved without this cost left out collection."""
    net_benefit = saved.get("annual_net_benefit")
    if net_benefit is None or "annual_cost" in saved:
        return
    items = saved["appraisal"]
    cost = 0.0 - float(items["annual"][items["item"].isin(["points", "collection"])].sum())
    saved["annual_cost"] = cost
    saved["benefit_cost_ratio"] = (net_benefit + cost) / cost if cost else None


def _drop_gains_from_rounding(saved: Fields) -> None:
    """A scheme that charged nothing could be given the solver's rounding as its gain."""
    scored = [scheme for scheme in saved["schemes"] if scheme["is_scored"]]
    for scheme, result in zip(scored, saved["results"], strict=True):
        if charges_nothing(result):
            for case in (scheme, *scheme["tests"]):
                if case.get("net_present_value") is not None:
                    case["net_present_value"] = min(case["net_present_value"], 0.0)
