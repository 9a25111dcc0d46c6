"""The names of a result's units, and amounts in them as a reader would say them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tollplan.formats.units import LENGTH, TIME
from tollplan.report.numerals import price_texts, spoken
from tollplan.results.outcome import Setting

_ROAD_UNITS = {"m": "km", "km": "km", "ft": "mi", "mi": "mi"}
_FEW_CENTS = 0.02


@dataclass(frozen=True)
class UnitNames:
    """`distance_factor` and `speed_factor` convert a result's figures to `distance` and `speed`."""

    in_money: bool
    currency: str
    time: str
    total_time: str
    saved: str
    toll: str
    revenue: str
    length: str  # The file's own, in which a cordon charges by distance.
    road_unit: str | None
    distance: str
    distance_factor: float
    speed: str
    speed_factor: float
    flow: str

    @staticmethod
    def of(setting: Setting, pce: ArrayLike = 1.0) -> "UnitNames":
        """The units of a study whose classes have these car equivalents."""
        vehicle = "vehicle" if np.all(np.equal(pce, 1)) else "car-equivalent"
        time = setting.time_unit or "time units"
        currency = (setting.currency or "") if setting.in_money else ""
        money = currency or "money units"
        length = setting.length_unit or ""
        road_unit = _ROAD_UNITS.get(length)
        factor = LENGTH.size[length] / LENGTH.size[road_unit] if road_unit else 1.0
        hours = 1.0 if setting.in_money else TIME.size.get(time)
        speed = {"km": "km/h", "mi": "mph", None: "length units an hour"}[road_unit]
        return UnitNames(
            in_money=setting.in_money,
            currency=currency,
            time=time,
            total_time=f"{vehicle} {time}",
            saved=f"{vehicle} {'hours' if setting.in_money else time}",
            toll=money if setting.in_money else time,
            revenue=money if setting.in_money else f"vehicle {time}",
            length=length or "unit of length",
            road_unit=road_unit,
            distance={"km": "vehicle km", "mi": "vehicle miles", None: "length units"}[road_unit],
            distance_factor=factor,
            speed=speed if hours else f"{road_unit or 'length'} per time unit",
            speed_factor=factor / (hours or 1.0),
            flow=f"{vehicle.replace('-', ' ')}s",
        )

    @property
    def saved_by_vehicles(self) -> str:
        """The unit of time saved by class and by zone, where a truck counts once."""
        return self.saved.replace("car-equivalent", "vehicle")

    @property
    def has_symbol(self) -> bool:
        """Whether the currency is short enough for a tag on the map, as € and R$ are."""
        return 0 < len(self.currency) <= 2 and not self.currency.isalpha()

    def amount(self, value: float) -> str:
        """Such as "€3.12 million" or "1,250 vehicle minutes"."""
        return self.with_currency(spoken(value)) + self._unless_currency(self.revenue)

    def price(self, value: float) -> str:
        """Such as "€2.40" or "3.00 minutes"."""
        return self.with_currency(self.prices([value])[0]) + self._unless_currency(self.toll)

    def prices(self, values: ArrayLike) -> list[str]:
        """Bare prices. Money is in cents, unless all the prices are below a few of those."""
        in_cents = self.in_money and (np.asarray(values, dtype=float) >= _FEW_CENTS).any()
        return price_texts(values, 1 if in_cents else 2)

    def tags(self, values: ArrayLike) -> list[str]:
        """Prices as the map shows them."""
        texts = self.prices(values)
        return [self.with_currency(text) for text in texts] if self.has_symbol else texts

    def with_currency(self, figure: str) -> str:
        """A figure after the symbol, and apart from it if that is a word such as SEK."""
        sign, size = ("−", figure[1:]) if figure.startswith("−") else ("", figure)
        gap = "\N{NO-BREAK SPACE}" if self.currency[-1:].isalpha() else ""
        return f"{sign}{self.currency}{gap}{size}"

    def _unless_currency(self, unit: str) -> str:
        return "" if self.currency else f" {unit}"
