"""How far calibration has moved the trips: by cell, by zone and by the length of a trip."""

from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.calibration.cells import Cells
from tollplan.results.scoring.counts import r_squared
from tollplan.results.scoring.tables import zone_table

_FACTOR_BANDS = (0, 0.5, 0.8, 0.95, 1.05, 1.25, 2, np.inf)
_TIME_BANDS = 5


def matrix_change(cells: Cells, trips: Floats, times: Floats) -> dict[str, Any]:
    """The fields of a `Calibration` that compare the cells' new `trips` with their prior ones."""
    before = cells.weight * cells.prior
    after = cells.weight * trips
    zones = zone_table(cells.network)
    for name, zone in (("departures", cells.origin), ("arrivals", cells.destination)):
        zones[f"prior_{name}"] = np.bincount(zone, before, len(zones))
        zones[name] = np.bincount(zone, after, len(zones))
    old_ends = zones[["prior_departures", "prior_arrivals"]].to_numpy().ravel()
    new_ends = zones[["departures", "arrivals"]].to_numpy().ravel()
    old_time = np.average(times, weights=before)
    new_time = np.average(times, weights=after)
    return {
        "trips": float(after.sum()),
        "prior_trips": float(before.sum()),
        "cell_r_squared": r_squared(cells.prior, trips),
        "trip_end_r_squared": r_squared(old_ends[old_ends > 0], new_ends[old_ends > 0]),
        "mean_trip_time_change": float(new_time / old_time - 1) if old_time else 0.0,
        "zones": zones,
        "trip_times": _by_time(times, before, after),
        "cell_changes": _by_factor(trips / cells.prior, before),
    }


def _by_time(times: Floats, before: Floats, after: Floats) -> pd.DataFrame:
    shares = np.linspace(0, 1, _TIME_BANDS + 1)
    edges = np.unique(np.quantile(times, shares, weights=before, method="inverted_cdf"))
    edges = edges if len(edges) > 1 else np.repeat(edges, 2)
    band = np.searchsorted(edges[1:-1], times)
    bands = {"shortest": edges[:-1], "longest": edges[1:]}
    sums = {"prior_trips": before, "trips": after}
    return pd.DataFrame(
        bands | {name: np.bincount(band, trips, len(edges) - 1) for name, trips in sums.items()}
    )


def _by_factor(factor: Floats, before: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "least": _FACTOR_BANDS[:-1],
            "most": _FACTOR_BANDS[1:],
            "cells": np.histogram(factor, _FACTOR_BANDS)[0],
            "prior_trips": np.histogram(factor, _FACTOR_BANDS, weights=before)[0],
        }
    )
