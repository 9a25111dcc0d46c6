"""The report of a calibration: the held-out fit first, and then how far the trips have moved."""

from dataclasses import replace

import numpy as np

from tollplan.report.numerals import UNKNOWN, change_text, number, percent, share_text, short
from tollplan.report.page_tables import (
    PageColumn,
    PageTable,
    change_column,
    descending,
    number_column,
    place_column,
    text_column,
)
from tollplan.report.places import Places
from tollplan.report.sections.counts import count_places
from tollplan.report.sections.verdict import Figure
from tollplan.results.calibration import Calibration, is_better, verdict
from tollplan.results.count_fit import geh, is_close

headline = verdict

_ZONES = 10
_FAULTS = {"contradicts": "Contradicts others here", "unreached": "No trips pass it"}


def is_bad_news(result: Calibration) -> bool:
    """Whether the calibrated model is not known to be better."""
    if result.held_out is None:
        return True
    return not is_better(result.held_out["percent_rmse"], result.prior["percent_rmse"])


def as_held_out(result: Calibration) -> Calibration:
    """The result whose `counts` are the held-out ones, which the plot and the map are to show."""
    table = result.count_comparison
    if result.held_out is None or table is None:
        return result
    flow = table["held_out_flow"]
    hourly = (flow / table["hours"]).to_numpy(), (table["count"] / table["hours"]).to_numpy()
    table = table.assign(
        flow=flow,
        difference=flow - table["count"],
        geh=geh(*hourly),
        within_guidelines=is_close(*hourly),
    )
    return replace(result, counts=result.held_out, count_comparison=table)


def fit_table(result: Calibration) -> PageTable:
    """The three fits, the one to believe first."""
    fits = {
        "After, on counts not used": result.held_out,
        "Before": result.prior,
        "After, on the counts used": result.fitted,
    }
    known = {name: fit for name, fit in fits.items() if fit is not None}
    close = [percent(fit["share_within_guidelines"], 1) for fit in known.values()]
    errors = [percent(fit["percent_rmse"] / 100, 1) for fit in known.values()]
    columns = [
        text_column("Fit", known),
        PageColumn("Typical error", errors, "RMSE, of the mean count"),
        PageColumn("Close", close, "of the counts"),
    ]
    return PageTable(columns, range(len(known)))


def noise_table(result: Calibration) -> PageTable | None:
    """The error at each route noise, if several were tried."""
    if len(result.noises) < 2:
        return None

    def errors(key: str) -> list[str]:
        return [
            UNKNOWN if row[key] is None else percent(row[key] / 100, 1) for row in result.noises
        ]

    noises = [row["route_noise"] for row in result.noises]
    remarks = ["chosen" if noise == result.route_noise else "" for noise in noises]
    columns = [
        text_column("Route noise", map(short, noises), remarks),
        PageColumn("Error before", errors("prior_rmse")),
        PageColumn("After, on counts not used", errors("held_out_rmse")),
    ]
    return PageTable(columns, range(len(noises)))


def change_figures(result: Calibration) -> list[Figure]:
    """How far the matrix has moved, in four figures."""

    def r_squared(value: float | None) -> str:
        return UNKNOWN if value is None else number(value, 3)

    trips = change_text(result.prior_trips, result.trips)
    time = change_text(1.0, 1 + result.mean_trip_time_change)
    return [
        Figure("trips", "Trips", trips, f"{result.prior_trips:,.0f} to {result.trips:,.0f}"),
        Figure("cell_r_squared", "Cells", r_squared(result.cell_r_squared), "R² of new and old"),
        Figure(
            "trip_end_r_squared",
            "Zones",
            r_squared(result.trip_end_r_squared),
            "R² of their trip ends",
        ),
        Figure("mean_trip_time_change", "Mean trip time", time, "at the old speeds"),
    ]


def cell_table(result: Calibration) -> PageTable:
    """How many cells changed by how much."""
    bands = result.cell_changes
    names = [
        f"Over {short(least)} times" if np.isinf(most) else f"{short(least)} to {short(most)} times"
        for least, most in zip(bands["least"], bands["most"], strict=True)
    ]
    columns = [
        text_column("New trips over old", names),
        number_column("Cells", bands["cells"], decimals=0),
        PageColumn("Old trips", list(map(share_text, bands["prior_trips"] / result.prior_trips))),
    ]
    return PageTable(columns, np.flatnonzero(bands["cells"]).tolist())


def zone_table(result: Calibration) -> PageTable:
    """The zones whose trips have changed most."""
    zones = result.zones
    moved = sum((zones[name] - zones[f"prior_{name}"]).abs() for name in ("departures", "arrivals"))
    columns = [
        text_column("Zone", zones["zone_id"]),
        change_column("Trips from it", zones["prior_departures"], zones["departures"]),
        change_column("Trips to it", zones["prior_arrivals"], zones["arrivals"]),
    ]
    return PageTable(columns, descending(moved)[:_ZONES])


def time_table(result: Calibration) -> PageTable:
    """The trips by their length, in bands that held about a fifth each."""
    bands = result.trip_times
    unit = result.setting.time_unit or "time units"
    names = [
        f"{shortest:.3g} to {longest:.3g} {unit}"
        for shortest, longest in zip(bands["shortest"], bands["longest"], strict=True)
    ]
    trips = change_column("Trips", bands["prior_trips"], bands["trips"])
    return PageTable([text_column("Trip time", names), trips], range(len(bands)))


def fault_table(result: Calibration, places: Places) -> PageTable | None:
    """The counts that contradict each other, or that no trips reach."""
    assert result.count_comparison is not None
    faulty = result.count_comparison.query("fault != ''").sort_values("fault", kind="stable")
    if faulty.empty:
        return None
    columns = [
        place_column("Road", count_places(faulty, places)),
        text_column("Fault", faulty["fault"].map(_FAULTS)),
        number_column("Counted", faulty["count"], "vehicles", 0),
        number_column("Modelled", faulty["flow"], "vehicles", 0),
    ]
    links = (faulty.index % len(places.links)).tolist()
    return PageTable(columns, range(len(faulty)), "count", positions=links)
