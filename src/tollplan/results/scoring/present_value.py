"""From the figures of a few modelled years to the present values of a scheme's life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan._json import JsonObject

PRESENT_FIGURES = (
    "net_present_value", "benefit_cost_ratio", "present_cost", "present_revenue", "capital_cost",
)  # fmt: skip
_YEARLY = ("annual_net_benefit", "annual_cost", "annual_revenue")


@dataclass(frozen=True)
class Discount:
    """Gantries are built at once, and each year's figures fall at its end."""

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
            name: np.interp(years, known, [own[name] for own in modelled]) for name in _YEARLY
        }
        return pd.DataFrame({"year": years, **columns, "discount_factor": self.factors})

    def present_values(self, flow: pd.DataFrame, gantries: int) -> JsonObject:
        """The `PRESENT_FIGURES` of a cash flow."""
        net, running, revenue = (float(self.factors @ flow[name]) for name in _YEARLY)
        capital = self.capital_cost * gantries
        value, cost = net - capital, running + capital
        figures = value, (value + cost) / cost if cost else None, cost, revenue, capital
        return dict(zip(PRESENT_FIGURES, figures, strict=True))
