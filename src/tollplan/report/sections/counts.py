"""How well the untolled model matches the counts: in words, a scatter plot and tables."""

import numpy as np
import pandas as pd

from tollplan._json import JsonObject
from tollplan.report.charts import Chart, Shape, horizontal_axis, line, vertical_axis
from tollplan.report.numerals import UNKNOWN, change_text, counted, number, percent
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    descending,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.places import Place, Places
from tollplan.report.sections.verdict import Figure
from tollplan.results.count_fit import (
    GUIDANCE,
    SCREENLINE_PERCENT,
    SHARE_TO_BE_CLOSE,
    close_range,
    fits_poorly,
    missed_screenlines,
    screenline_label,
)
from tollplan.results.road_names import road_kind

_WORST = 10
KINDS = {"close": "Close", "high": "Model too high", "low": "Model too low"}


def headline(fit: JsonObject) -> str:
    """The answer in one sentence."""
    if fits_poorly(fit):
        return "The model fits the counts poorly"
    if missed_screenlines(fit):
        return "The model fits the counts on single roads, but not on every screenline"
    return "The model fits the counts"


def summary(fit: JsonObject) -> str:
    """The share of the counts that are matched, beside the guideline."""
    close = round(fit["share_within_guidelines"] * fit["links"])
    text = (
        f"Without new tolls, it is close to {close:,} of {counted(fit['links'], 'count')}. Close "
        "means within about 100 vehicles an hour on a quiet road, and about 15% on a busy one. The "
        f"guideline, from {GUIDANCE}, is more than {SHARE_TO_BE_CLOSE:.0%} of the counts."
    )
    if lines := len(fit["screenlines"]):
        text += (
            f" It also asks that nearly all screenlines be within {SCREENLINE_PERCENT:g}%, which "
            f"holds for {lines - len(missed_screenlines(fit)):,} of {lines:,}."
        )
    return text


def figures(fit: JsonObject) -> list[Figure]:
    """The main statistics."""
    error, r_squared = fit["percent_rmse"], fit["r_squared"]
    close = percent(fit["share_within_guidelines"], 1)
    return [
        Figure("share_within_guidelines", "Close", close, "of the counts"),
        Figure(
            "share_geh_under_5",
            "GEH under 5",
            percent(fit["share_geh_under_5"], 1),
            "of the counts",
        ),
        Figure(
            "percent_rmse",
            "RMSE",
            UNKNOWN if error is None else percent(error / 100, 1),
            "of the mean count",
        ),
        Figure(
            "r_squared",
            "R²",
            UNKNOWN if r_squared is None else number(r_squared, 3),
            "blind to an error of scale",
        ),
    ]


def scatter(table: pd.DataFrame) -> Chart:
    """Each count against its flow, both by the hour, with the band in which they are close."""
    count, flow = ((table[name] / table["hours"]).to_numpy() for name in ("count", "flow"))
    both = np.concatenate([[0.0], count, flow])
    x = horizontal_axis("Counted, vehicles an hour", both, steps=5)
    y = vertical_axis("Modelled, vehicles an hour", both)
    counts = np.linspace(0, np.sqrt(x.end), 80) ** 2
    low, high = (np.clip(flows, 0, x.end) for flows in close_range(counts))
    band = line(x.place(np.append(counts, counts[::-1])), y.place(np.append(high, low[::-1])))
    shapes = [Shape("bar band", f"{band}Z", "Guideline"), Shape("line line-4", "M0 100L100 0")]
    kinds = miss_kinds(table)
    for kind, name in KINDS.items():
        places = zip(x.place(count[kinds == kind]), y.place(flow[kinds == kind]), strict=True)
        if path := "".join(f"M{across} {down}h.01" for across, down in places):
            shapes.append(Shape(f"spots {kind}", path, name))
    return Chart(x, y, shapes)


def miss_kinds(table: pd.DataFrame) -> np.ndarray:
    """A key of `KINDS` for each count."""
    side = np.where(table["difference"] > 0, "high", "low")
    return np.where(table["within_guidelines"], "close", side)


def screenline_table(fit: JsonObject) -> PageTable | None:
    """Each screenline's totals."""
    lines = fit["screenlines"]
    missed = missed_screenlines(fit)
    remarks = ["missed" if screenline in missed else "" for screenline in lines]
    labels = text_column("Screenline", map(screenline_label, lines))
    return _totals_table(labels, lines, remarks) if lines else None


def type_table(fit: JsonObject) -> PageTable | None:
    """The totals on each type of road, if the counts are on several."""
    types = fit["by_link_type"]
    labels = text_column("Type of road", (road_kind(entry["link_type"]) for entry in types))
    return _totals_table(labels, types, []) if len(types) > 1 else None


def _totals_table(labels: PageColumn, entries: list[JsonObject], remarks: list[str]) -> PageTable:
    differences = [change_text(entry["count"], entry["flow"]) for entry in entries]
    columns = [
        labels,
        number_column("Counts", [entry["links"] for entry in entries], decimals=0),
        number_column("Counted", [entry["count"] for entry in entries], "vehicles", 0),
        number_column("Modelled", [entry["flow"] for entry in entries], "vehicles", 0),
        PageColumn("Difference", differences, remarks=remarks),
    ]
    return PageTable(columns, range(len(entries)))


def worst_table(table: pd.DataFrame, places: Places) -> PageTable | None:
    """The counts that are missed by most."""
    missed = table[~table["within_guidelines"]]
    if (worst := missed.iloc[descending(missed["geh"])[:_WORST]]).empty:
        return None
    columns = [
        place_column("Road", count_places(worst, places)),
        number_column("Counted", worst["count"], "vehicles", 0),
        number_column("Modelled", worst["flow"], "vehicles", 0),
        number_column("GEH", worst["geh"], decimals=1),
    ]
    links = (worst.index % len(places.links)).tolist()
    return PageTable(columns, range(len(worst)), "count", positions=links)


def count_places(table: pd.DataFrame, places: Places) -> list[Place]:
    """Where each count was made, with any period and class."""
    links = [places.link(row) for row in (table.index % len(places.links)).tolist()]
    return [
        Place(link.name, ", ".join(filter(None, [link.detail, label])))
        for link, label in zip(links, count_labels(table), strict=True)
    ]


def count_labels(table: pd.DataFrame) -> list[str]:
    """What tells each count from others on its link, such as "am, lorry, with link 4"."""
    periods = table["period"] if "period" in table else [""] * len(table)
    others = [links and f"with link {links}" for links in table["other_links"]]
    parts = zip(periods, table["class"], others, strict=True)
    return [", ".join(filter(None, label)) for label in parts]
