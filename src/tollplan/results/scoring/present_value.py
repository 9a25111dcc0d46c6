"""From the figures of a few modelled years to the present values of a scheme's life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject

PRESENT_FIGURES = (
    "net_present_value", "benefit_cost_ratio", "present_cost", "present_revenue", "capital_cost",
    "net_present_value_at_mean_value",
)  # fmt: skip
_YEARLY = (
    "annual_net_benefit",
    "annual_cost",
    "annual_revenue",
    "annual_net_benefit_at_mean_value",
)


@dataclass(frozen=True)
class Discount:
    """A gantry is built at the start of a year, and each year's figures fall at its end."""

    capital_cost: float  # Of one gantry.
    discount_rate: float
    life: int

    @property
    def factors(self) -> Floats:
        """For each year of operation."""
        return (1 + self.discount_rate) ** -np.arange(1.0, self.life + 1)

    @property
    def annuity(self) -> float:
        """The yearly sum that has the present value of building one gantry."""
        return self.capital_cost / float(self.factors.sum())

    def of_level_years(self, annual_net_benefit: float, gantries: int) -> float:
        """The net present value, if every year is the same."""
        return annual_net_benefit * float(self.factors.sum()) - self.capital_cost * gantries

    def cash_flow(self, modelled: Sequence[JsonObject]) -> pd.DataFrame:
        """A row a year of operation: linear between the modelled years, and level after them."""
        known = [1 if year["year"] is None else year["year"] for year in modelled]
        years = known[0] + np.arange(self.life)
        columns = {
            name: np.interp(years, known, [year[name] for year in modelled]) for name in _YEARLY
        }
        # A gantry is built in the first modelled year that needs it.
        needed = np.maximum.accumulate([year["gantries"] for year in modelled])
        standing = needed[np.searchsorted(known, years, side="right") - 1]
        built = np.diff(standing, prepend=0)
        building = {"gantries_built": built, "capital_cost": self.capital_cost * built}
        return pd.DataFrame({"year": years, **columns, **building, "discount_factor": self.factors})

    def present_values(self, flow: pd.DataFrame) -> JsonObject:
        """The `PRESENT_FIGURES` of a cash flow."""
        present = {name: float(self.factors @ flow[name]) for name in _YEARLY}
        capital = float(np.append(1.0, self.factors[:-1]) @ flow["capital_cost"])
        value = present["annual_net_benefit"] - capital
        cost = present["annual_cost"] + capital
        return {
            "net_present_value": value,
            "benefit_cost_ratio": benefit_cost_ratio(value, cost),
            "present_cost": cost,
            "present_revenue": present["annual_revenue"],
            "capital_cost": capital,
            "net_present_value_at_mean_value": present["annual_net_benefit_at_mean_value"]
            - capital,
        }


def benefit_cost_ratio(net_benefit: float, cost: float) -> float | None:
    """Given the benefit that is left after the cost. None without a cost."""
    return (net_benefit + cost) / cost if cost else None
