"""Units of time, length and speed, and the ways in which people spell them."""

from collections.abc import Mapping
from dataclasses import dataclass

from tollplan.network.model import UNITS_PER_HOUR


@dataclass(frozen=True, eq=False)
class Units:
    """The units of one quantity."""

    option: str  # The one that states the unit, if one does.
    size: Mapping[str, float]  # In metres and hours.
    spellings: Mapping[str, str]

    def find(self, text: str) -> str | None:
        """Our name for the unit that `text` spells, if it spells one."""
        word = "".join(filter(str.isalnum, text.casefold()))
        return next((unit for unit, ways in self.spellings.items() if word in ways.split()), None)


TIME = Units(
    "time_unit",
    {unit: 1 / count for unit, count in UNITS_PER_HOUR.items()},
    {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
    },
)
LENGTH = Units(
    "length_unit",
    {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344},
    {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft foot feet",
        "mi": "mi mile miles",
    },
)
SPEED = Units(
    "speed_unit",
    {"km/h": 1000.0, "mph": 1609.344, "m/s": 3600.0},
    {"km/h": "kmh kph kmph kmhr", "mph": "mph mih", "m/s": "ms mps"},
)
MONEY = Units(
    "",
    {"cents": 0.01, "money": 1.0},
    {
        "cents": "cent cents uscents eurocents ct pence",
        "money": "money usd eur gbp aud cad chf dollar dollars euro euros pounds",
    },
)
FLOW = Units("", {"veh/h": 1.0}, {"veh/h": "vehh vehhr vph pcuh pceh"})
