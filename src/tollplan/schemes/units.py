"""The unit of a price, and what it comes to on another network."""

from tollplan.errors import InputError
from tollplan.formats.units import LENGTH, MONEY, TIME
from tollplan.network.model import Network


def price_unit(in_money: bool, time_unit: str | None) -> str:
    """Money, or else the unit of time, which may not be stated."""
    return "money" if in_money else time_unit or "time"


def price_factor(unit: str, network: Network, name: str) -> float:
    """What a price of 1 in this unit is in the network's. `name` opens any message."""
    time_unit = TIME.find(unit)
    coin = MONEY.find(unit)
    if time_unit or unit.casefold() == "time":
        if network.in_money:
            raise InputError(
                f"{name}: these prices are in units of time; leave out the value of time"
            )
        if time_unit is None or network.time_unit is None:
            return 1.0
        return TIME.size[time_unit] / TIME.size[network.time_unit]
    if not (coin or _is_currency(unit)):
        raise InputError(
            f"{name}: the unit {unit!r} is not known; give money, seconds, minutes or hours"
        )
    if not network.in_money:
        raise InputError(f"{name}: these prices are money; give the study's `value_of_time`")
    return MONEY.size[coin] if coin else 1.0


def length_factor(length_unit: str, network: Network, name: str) -> float:
    """What a price of 1 for this unit of length is for the network's."""
    if (unit := LENGTH.find(length_unit)) is None:
        raise InputError(f"{name}: the length {length_unit!r} is not known; give m, km, ft or mi")
    if network.length_unit is None:
        raise InputError(
            f"{name}: its price is per {unit}, and the network's lengths state no unit; give "
            "`length_unit`"
        )
    return LENGTH.size[network.length_unit] / LENGTH.size[unit]


def _is_currency(unit: str) -> bool:
    is_code = len(unit) == 3 and unit.isalpha()
    return is_code or unit.casefold() in ("money", "$", "€", "£", "¥")
