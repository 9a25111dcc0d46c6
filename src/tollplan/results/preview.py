"""A quick answer on what a scheme does."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Preview:
    """Figures from a loose equilibrium, named as in `Result`. They are not for reporting.

    The net benefit is within 10% of the verified one, or 0.1% of total travel time if that is more.
    The revenue is within 3%.

    Attributes:
        links: A row a link, and with periods a block of rows for each: `link_id`, `from_node`,
            `to_node`, `toll`, `flow`, `travel_time`, `untolled_flow` and `untolled_travel_time`,
            beside the network's own columns.
    """

    net_benefit: float
    annual_net_benefit: float | None
    net_present_value: float | None
    revenue: float
    trips: float
    untolled_trips: float
    gantries: int
    relative_gap: float
    links: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Preview, not verified: net benefit about {self.net_benefit:,.3g}, "
            f"revenue about {self.revenue:,.3g}>"
        )
