"""Numbers and units, as the terminal shows them."""

import math

from tollplan.results.outcome import Setting


def percent(fraction: float) -> str:
    return f"{fraction:z.2%}"


def amount(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.2f}"


def time_unit(setting: Setting) -> str:
    return setting.time_unit or "time units"


def saving_unit(setting: Setting) -> str:
    return "hours" if setting.in_money else time_unit(setting)


def toll_unit(setting: Setting) -> str:
    return setting.currency or "units of money" if setting.in_money else time_unit(setting)
