"""What a table of prices states about them, beside the numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PriceTerms:
    """Each is the text of the column of that name, or empty where there is none."""

    unit: str = ""
    toll_multipliers: str = ""
    part_of_scheme: str = ""
