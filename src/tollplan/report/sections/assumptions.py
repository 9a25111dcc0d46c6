"""What a study's test assumes, in words for a reader who has not seen its options."""

import math
from collections.abc import Callable, Mapping

from tollplan._json import Json
from tollplan.report.numerals import counted, short
from tollplan.report.unit_names import UnitNames

Wording = Callable[[float, UnitNames], str]


def _elasticity(value: float, _: UnitNames) -> str:
    if not value:
        return "no trip is given up, whatever it costs"
    return f"a trip that costs 10% more is made about {short(10 * value)}% less often"


def _demand_scale(value: float, _: UnitNames) -> str:
    return f"there are {short(abs(100 * (value - 1)))}% {'more' if value >= 1 else 'fewer'} trips"


def _route_noise(value: float, _: UnitNames) -> str:
    if not value:
        return "all drivers judge a route’s time alike"
    minutes = short(10 * value)
    unit = "minute" if minutes == "1" else "minutes"
    return f"drivers judge a ten-minute route to within about {minutes} {unit}"


def _spread(value: float, _: UnitNames) -> str:
    if not value:
        return "everyone in a class values time alike"
    # Eight in ten of a normal variable lie within 1.28 deviations of its mean.
    ratio = math.exp(2 * 1.2816 * value)
    return f"the tenth who value time most value it over {ratio:.2g} times as much as the lowest"


def _shifts(value: float, _: UnitNames) -> str:
    return (
        f"each minute more of cost moves up to {short(100 * value)}% of a period’s drivers to "
        "another time or to transit"
    )


_WORDINGS: Mapping[str, Wording] = {
    "elasticity": _elasticity,
    "demand_scale": _demand_scale,
    "route_noise": _route_noise,
    "value_of_time_spread": _spread,
    "shift_sensitivity": _shifts,
    "value_of_time": lambda value, units: f"an hour is worth {units.price(value)} on average",
    "capital_cost": lambda value, units: f"a gantry costs {units.amount(value)} to build",
    "point_cost": lambda value, units: f"a gantry costs {units.amount(value)} a year to run",
    "collection_cost": lambda value, units: f"each payment costs {units.price(value)} to collect",
    "discount_rate": lambda value, _: f"future years are discounted at {short(100 * value)}%",
    "life": lambda value, _: f"a scheme runs for {counted(int(value), 'year')}",
    "annual_factor": lambda value, _: f"the modelled traffic occurs {short(value)} times a year",
}
_REPLACED = {
    "source": "the roads are those of another network",
    "demand": "the trips are those of another table",
    "classes": "the classes of traveller are others",
    "periods": "the periods of the day are others",
}


def in_words(test: Mapping[str, Json], units: UnitNames) -> str:
    """All that a test changes, as one sentence."""
    clauses = [_clause(name, value, units) for name, value in test.items() if name != "name"]
    text = "; ".join(clauses) or "nothing is changed"
    return f"{text[0].upper()}{text[1:]}."


def _clause(name: str, value: Json, units: UnitNames) -> str:
    if name in _WORDINGS:
        return _WORDINGS[name](value, units)
    if name in _REPLACED:
        return _REPLACED[name]
    label = name.replace("_", " ")
    if isinstance(value, bool):
        return f"“{label}” is {'on' if value else 'off'}"
    if isinstance(value, int | float):
        return f"the {label} is {short(value)}"
    return f"the {label} is {value}" if isinstance(value, str) else f"the {label} is another"
