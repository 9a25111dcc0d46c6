"""When a model is said to fit its counts.

The guidelines are those of the UK Department for Transport's TAG Unit M3.1, Highway Assignment
Modelling, section 3.3.
"""

import numpy as np

from tollplan._arrays import Floats, Mask
from tollplan._json import JsonObject

GUIDANCE = "the UK’s TAG Unit M3.1"
CLOSE_GEH = 5.0
SHARE_TO_BE_CLOSE = 0.85
SCREENLINE_PERCENT = 5.0
FIT_CODES = ("poor_fit_to_counts", "screenlines_missed", "toll_site_count_missed")


def geh(flow: Floats, count: Floats) -> Floats:
    """The GEH statistic of hourly flows: their difference, over the root of their mean."""
    mean = np.maximum((flow + count) / 2, np.finfo(float).tiny)
    return np.asarray(np.abs(flow - count) / np.sqrt(mean))


def close_range(count: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest hourly flow that meet either of the guidelines' two criteria."""
    allowed = np.select([count < 700, count <= 2700], [100.0, 0.15 * count], 400.0)
    # The two flows whose GEH is just the limit lie either side of a point above the count.
    shift = CLOSE_GEH**2 / 4
    reach = np.sqrt(shift**2 + CLOSE_GEH**2 * count)
    return count - np.maximum(allowed, reach - shift), count + np.maximum(allowed, reach + shift)


def is_close(flow: Floats, count: Floats) -> Mask:
    """Whether hourly flows meet the guidelines. The solver's last digits do not decide it."""
    least, most = close_range(count)
    return np.asarray((flow >= least - 1e-6) & (flow <= most + 1e-6))


def fits_poorly(fit: JsonObject | None) -> bool:
    """Whether there are counts, and too few of them are matched."""
    return fit is not None and fit["share_within_guidelines"] <= SHARE_TO_BE_CLOSE


def missed_screenlines(fit: JsonObject) -> list[JsonObject]:
    """Those whose total flow is too far from their total count."""
    return [
        line
        for line in fit["screenlines"]
        if 100 * abs(line["flow"] - line["count"]) > SCREENLINE_PERCENT * max(line["count"], 1.0)
    ]


def screenline_label(line: JsonObject) -> str:
    """Such as "River, am, lorry"."""
    return ", ".join(filter(None, [line["name"], line["period"], line["class"]]))
