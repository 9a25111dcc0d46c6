"""The columns by which a table of prices says what it is, wherever it is copied to."""

from collections.abc import Iterable

import pandas as pd

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.network.price_terms import PriceTerms
from tollplan.schemes.scheme_file import SCHEME_FILE
from tollplan.schemes.units import length_factor, price_factor

NEEDS_TOLLS = "needs tolls.csv"
NEEDS_CORDONS = "needs cordons.csv"
NEEDS_CORDONS_FOR_COSTS = "needs cordons.csv for its costs"
_SEPARATOR = "; "


def multipliers_text(multipliers: Iterable[tuple[str, float]]) -> str:
    """Such as "residents=0.1". The classes that pay the full price are left out."""
    return _SEPARATOR.join(f"{name}={factor:.12g}" for name, factor in multipliers if factor != 1)


def class_multipliers(network: Network) -> str:
    """The `multipliers_text` of a network."""
    return multipliers_text((group.name, group.toll_multiplier) for group in network.classes)


def with_terms(table: pd.DataFrame, terms: PriceTerms) -> pd.DataFrame:
    """The table with its terms as further columns."""
    table = table.assign(unit=terms.unit)
    if terms.toll_multipliers:
        table["toll_multipliers"] = terms.toll_multipliers
    if terms.part_of_scheme:
        table["part_of_scheme"] = terms.part_of_scheme
    return table


def unit_factor(terms: PriceTerms, network: Network, name: str, by_distance: bool = False) -> float:
    """What turns a table's prices into the network's unit."""
    if not terms.unit:
        return 1.0
    unit, _, length_unit = terms.unit.partition(" per ")
    factor = price_factor(unit.strip(), network, name)
    if length_unit and not by_distance:
        raise InputError(f"{name}: its unit is {terms.unit}, but only a distance charge takes that")
    return factor * length_factor(length_unit, network, name) if length_unit else factor


def check_multipliers(terms: PriceTerms, network: Network, name: str) -> None:
    """Refuse a table whose scheme has a discount or a surcharge that the classes lack."""
    stated = set(filter(None, terms.toll_multipliers.split(_SEPARATOR)))
    if not stated <= set(class_multipliers(network).split(_SEPARATOR)):
        raise InputError(
            f"{name}: its scheme has the toll multipliers {terms.toll_multipliers}, and the "
            f"classes here do not. Give its {SCHEME_FILE} as `tolls`. To try these prices under "
            "other multipliers, delete the column toll_multipliers"
        )


def part_refused(name: str, lacking: str, other_table: str) -> InputError:
    """The error for a table that was given without the rest of its scheme."""
    return InputError(
        f"{name}: this is only a part of its scheme, without {lacking}. Give the scheme's "
        f"{SCHEME_FILE} in its place, or {other_table} beside it. To use this part alone, delete "
        "the column part_of_scheme"
    )
