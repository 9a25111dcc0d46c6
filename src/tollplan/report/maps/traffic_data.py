"""The traffic on the page's map: that without tolls, and what a scheme changes of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject
from tollplan.report import colours
from tollplan.report.maps.packing import packed
from tollplan.report.numerals import decimals_for
from tollplan.report.unit_names import UnitNames


@dataclass(frozen=True, eq=False)
class TrafficPacker:
    """Packs tables like `Result.links`, which have a block of rows for each period."""

    weights: Floats | None  # Of the periods. None in a study without them.
    flow_digits: int
    time_digits: int

    @staticmethod
    def for_links(links: pd.DataFrame, weights: Floats | None) -> "TrafficPacker":
        """With as many digits as these untolled flows and times deserve."""
        times = links["untolled_travel_time"]
        typical_time = times[np.isfinite(times) & (times > 0)].median()
        flow_digits = decimals_for(links["untolled_flow"])
        return TrafficPacker(weights, flow_digits, decimals_for(typical_time, 3))

    def baseline(self, links: pd.DataFrame) -> JsonObject:
        """Without tolls. A period that has the first one's capacities leaves them out."""
        capacities = self._by_period(links["capacity"].where(links["capacity"] > 0))
        flows = self._by_period(links["untolled_flow"])
        times = self._by_period(links["untolled_travel_time"])
        periods = []
        for period, capacity in enumerate(capacities):
            is_new = period == 0 or not np.array_equal(capacity, capacities[0], equal_nan=True)
            digits = decimals_for(pd.Series(capacity).min())
            periods.append(
                {
                    "flow": packed(flows[period], self.flow_digits),
                    "time": packed(times[period], self.time_digits),
                    "capacity": packed(capacity, digits) if is_new else None,
                    "closed": np.flatnonzero(times[period] == np.inf).tolist(),
                }
            )
        day = None if self.weights is None else packed(self.weights @ flows, self.flow_digits)
        return {"periods": periods, "dayFlow": day}

    def changes(self, links: pd.DataFrame) -> JsonObject:
        """Under a scheme."""
        flows = self._by_period(links["untolled_flow"]), self._by_period(links["flow"])
        times = (
            self._by_period(links["untolled_travel_time"]),
            self._by_period(links["travel_time"]),
        )
        periods = [
            {
                "flowChange": _change(flows[0][period], flows[1][period], self.flow_digits),
                "timeChange": _change(times[0][period], times[1][period], self.time_digits),
            }
            for period in range(len(flows[0]))
        ]
        day = None
        if self.weights is not None:
            day = _change(self.weights @ flows[0], self.weights @ flows[1], self.flow_digits)
        return {"periods": periods, "dayChange": day}

    def _by_period(self, column: "pd.Series[float]") -> Floats:
        periods = 1 if self.weights is None else len(self.weights)
        return np.asarray(column, dtype=np.float64).reshape(periods, -1)


def change_scale_data(tables: Sequence[pd.DataFrame], units: UnitNames) -> JsonObject:
    """One scale for the changes in all these tables of links."""
    return colours.change_scale(tables).as_json(f"Change in traffic, {units.flow} each way")


def _change(before: Floats, after: Floats, digits: int) -> JsonObject:
    """Both are rounded first, so that the page's "before" plus this is the rounded "after"."""
    with np.errstate(invalid="ignore"):  # A closed link's time is infinite.
        return packed(after.round(digits) - before.round(digits), digits)
