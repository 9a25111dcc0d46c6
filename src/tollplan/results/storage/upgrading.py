"""Brings a result that an older release saved up to date, so that nothing else need know of it."""

from typing import Any

import pandas as pd

from tollplan.results.count_fit import is_close


def upgrade(values: dict[str, Any]) -> None:
    """`values` are the fields of one result, as they were saved."""
    if values.get("counts") and "share_within_guidelines" not in values["counts"]:
        _add_guidelines(values)


def _add_guidelines(values: dict[str, Any]) -> None:
    table: pd.DataFrame = values["count_comparison"]
    flow, count = ((table[name] / table["hours"]).to_numpy() for name in ("flow", "count"))
    is_within = is_close(flow, count)
    values["count_comparison"] = table.assign(
        within_guidelines=is_within, other_links="", site="", distance=float("nan")
    )
    values["counts"] |= {"share_within_guidelines": float(is_within.mean()), "by_link_type": []}
