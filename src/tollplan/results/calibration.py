"""The result of `calibrate`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from tollplan._json import JsonObject
from tollplan.results.outcome import Outcome


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Calibration(Outcome):
    """Trips that have been fitted to counts, and how far that fit can be trusted.

    Its `counts` are the `fitted` ones. Its `count_comparison` also has `prior_flow`,
    `held_out_flow`, `fold` and `fault` ("contradicts", "unreached" or empty).

    Attributes:
        prior: As `counts`, for the given trips, at the first route noise that was tried.
        fitted: The same for the calibrated trips.
        held_out: The same, where each count is predicted by a fit that did not use it. None if the
            run was interrupted before that was known.
        route_noise: The noise that was chosen.
        noises: For each `route_noise` that was tried, its `prior_rmse` and `held_out_rmse`.
        trips: The calibrated vehicles, over the weighted periods. `prior_trips` are the given ones.
        cell_r_squared: The squared correlation of the cells that have trips, before and after.
        trip_end_r_squared: The same for the trips from and to each zone.
        mean_trip_time_change: As a fraction, with each pair's time held as it was before.
        stop_reason: "converged" or "interrupted".
        converged: Whether every reported assignment reached its gap.
        demand: The calibrated table, which `read` takes as `demand` with the same other options.
        zones: A row a zone: `zone_id`, its `departures` and `arrivals`, each also as `prior_..`.
        trip_times: The `prior_trips` and `trips` whose time is from `shortest` to `longest`.
        cell_changes: The `cells` and `prior_trips` whose factor is from `least` to `most`.
        links: As in `Assignment`, under the calibrated trips.
        periods: For each, its `name` and `weight`.
    """

    kind: ClassVar[str] = "calibration"
    prior: JsonObject
    fitted: JsonObject
    held_out: JsonObject | None
    route_noise: float
    noises: Sequence[JsonObject]
    trips: float
    prior_trips: float
    cell_r_squared: float | None
    trip_end_r_squared: float | None
    mean_trip_time_change: float
    stop_reason: str
    converged: bool
    demand: pd.DataFrame
    zones: pd.DataFrame
    trip_times: pd.DataFrame
    cell_changes: pd.DataFrame
    links: pd.DataFrame
    periods: Sequence[JsonObject] = ()

    def __post_init__(self) -> None:
        for name in ("noises", "periods"):
            object.__setattr__(self, name, list(getattr(self, name)))

    def to_dict(self) -> JsonObject:
        """The object that `--json` prints."""
        parts = ("prior", "fitted", "held_out", "noises", "periods")
        return {**super().to_dict(), **{name: getattr(self, name) for name in parts}}

    def __repr__(self) -> str:
        return f"<Calibration of {self.setting.name!r}: {verdict(self)}>"


def verdict(calibration: Calibration) -> str:
    """Whether the calibrated model predicts counts better, in a sentence."""
    if calibration.held_out is None:
        return "The calibration was interrupted before it could be tested"
    before = calibration.prior["percent_rmse"]
    after = calibration.held_out["percent_rmse"]
    if is_better(after, before):
        fall = f"from {before:.1f}% to {after:.1f}%"
        return f"On counts that it did not use, calibration cuts the error {fall}"
    return "Calibration is no better than before on counts that it did not use"


def is_better(error: float, before: float) -> bool:
    """A fall of under a hundredth, or in the solver's last digits, is none."""
    return error < 0.99 * before - 0.01
