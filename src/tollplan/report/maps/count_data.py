"""The counts on the page's map."""

import pandas as pd

from tollplan._json import JsonObject
from tollplan.report import colours
from tollplan.report.maps.packing import packed, whole
from tollplan.report.sections.counts import KINDS, count_labels, miss_kinds


def count_data(comparison: pd.DataFrame | None, link_count: int) -> JsonObject | None:
    """The columns of `Outcome.count_comparison`, with the worst count last, to be drawn on top."""
    if comparison is None:
        return None
    table = comparison.sort_values("geh", kind="stable")
    return {
        "link": (table.index % link_count).tolist(),
        "label": count_labels(table),
        "count": whole(table["count"]),
        "flow": whole(table["flow"]),
        "geh": packed(table["geh"], 1),
        "kind": miss_kinds(table).tolist(),
        "pens": {kind: {"label": KINDS[kind], "colour": colours.COUNTS[kind]} for kind in KINDS},
    }
