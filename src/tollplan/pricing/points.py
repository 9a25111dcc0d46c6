"""Where tolls may stand, and which prices they may take."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.network.cordons import Cordon, count_gantries
from tollplan.network.model import Network
from tollplan.pricing.price_map import PriceMap

# Slack for prices such as 0.3, which is not quite 3 × 0.1 in binary.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class TollPoints:
    """The candidate toll points. A point is a set of links that share one price.

    A price is 0, or lies between `min_toll` and the point's cap and is a multiple of `step`. A
    required point always counts against the budget, and its price is at least `least_price`.

    The last sites are the `cordons`. Methods see each as a required point that may be free, and get
    a budget that is larger by as many.
    """

    price_map: PriceMap
    names: Labels
    cap: Floats  # Infinite where there is none.
    required: Mask
    min_toll: float = 0.0
    step: float = 0.0  # 0 allows any price.
    cordons: tuple[Cordon, ...] = ()

    @staticmethod
    def one_per_link(eligible: Mask, link_ids: Labels) -> "TollPoints":
        """The paper's setting: each eligible link is a point, with no further rule."""
        count = int(eligible.sum())
        return TollPoints(
            price_map=PriceMap.of_points(np.where(eligible, np.cumsum(eligible) - 1, -1)),
            names=link_ids[eligible],
            cap=np.full(count, np.inf),
            required=np.zeros(count, dtype=bool),
        )

    @staticmethod
    def nowhere(network: Network) -> "TollPoints":
        """No point at all, in any of a network's periods."""
        eligible = np.zeros(len(network.links), dtype=bool)
        points = TollPoints.one_per_link(eligible, network.links.ids)
        return points.repeat_for_periods(len(network.period_weights), same_price=False)

    def with_cordon(self, cordon: Cordon, weights: Floats, cap: float) -> "TollPoints":
        """One more site, which charges each link by its weight."""
        return replace(
            self,
            price_map=self.price_map.with_column(weights),
            names=np.append(self.names, np.array([cordon.name], dtype=object)),
            cap=np.append(self.cap, cap),
            required=np.append(self.required, True),
            cordons=(*self.cordons, cordon),
        )

    def repeat_for_periods(self, periods: int, same_price: bool) -> "TollPoints":
        """The same sites in several periods."""
        return self._on(self.price_map.repeat_for_periods(periods, 1 if same_price else periods))

    def of_one_period(self) -> "TollPoints":
        """The points of one period."""
        return self._on(self.price_map.of_one_period())

    def _on(self, price_map: PriceMap) -> "TollPoints":
        site = price_map.site
        by_site = {name: getattr(self, name)[site] for name in ("names", "cap", "required")}
        return replace(self, price_map=price_map, **by_site)

    def __len__(self) -> int:
        return len(self.cap)

    @cached_property
    def link_point(self) -> Ints:
        """For each link, its point, or -1 where it may not be tolled."""
        point = np.full(self.price_map.link_count, -1)
        is_of_point = ~self.is_cordon[self.price_map.price]
        point[self.price_map.link[is_of_point]] = self.price_map.price[is_of_point]
        return point

    @cached_property
    def is_cordon(self) -> Mask:
        """For each price."""
        return self.price_map.site >= self.price_map.site_count - len(self.cordons)

    @cached_property
    def must_charge(self) -> Mask:
        """The prices of the points that the user requires."""
        return self.required & ~self.is_cordon

    @cached_property
    def least_price(self) -> float:
        """The least price above zero, or 0 if there is no least."""
        if not self.step:
            return self.min_toll
        return float(round(self.step * max(1, np.ceil(self.min_toll / self.step - _ROUNDING)), 12))

    @cached_property
    def ceiling(self) -> Floats:
        """The greatest price of each point: 0 where the cap leaves no price to charge."""
        top = self.cap
        if self.step:
            top = np.minimum(top, np.round(np.floor(top / self.step + _ROUNDING) * self.step, 12))
        return np.where(top >= self.least_price, top, 0.0)

    @cached_property
    def lowest(self) -> Floats:
        """The least price of each point, which is the scheme with no toll that can be avoided."""
        return np.where(self.must_charge, self.least_price, 0.0)

    def link_tolls(self, prices: Floats) -> Floats:
        """The toll on each link."""
        return self.price_map.link_tolls(prices)

    def sum_links(self, link_values: Floats) -> Floats:
        """Add up a value over the links of each point."""
        return self.price_map.sum_links(link_values)

    def collected(self, prices: Floats) -> Mask:
        """The links on which a vehicle passes a gantry that charges it, or pays for an area."""
        first = self.price_map.site_count - len(self.cordons)
        # A charge by distance falls on the roads inside, but is collected at the boundary.
        apart = [n for n, cordon in enumerate(self.cordons, first) if cordon.charge == "distance"]
        at_gantries = prices.copy()
        at_gantries[self.price_map.site_prices[:, apart]] = 0.0
        charged = self.link_tolls(at_gantries) > 0
        for site in apart:
            by_period = self.price_map.by_period(prices)[:, site]
            charged |= np.outer(by_period > 0, self.cordons[site - first].crossings >= 0).ravel()
        return charged

    def gantries(self, prices: Floats) -> int:
        """How many the prices need. A cordon that never charges needs none."""
        price_map = self.price_map
        first = self.price_map.site_count - len(self.cordons)
        is_built = price_map.sum_sites(np.maximum(prices, self.must_charge)) > 0
        return int(is_built[:first].sum()) + count_gantries(
            list(compress(self.cordons, is_built[first:]))
        )

    @cached_property
    def site_gantries(self) -> Floats:
        """How many each site needs on its own."""
        cordons = [count_gantries([cordon]) for cordon in self.cordons]
        return np.append(np.ones(self.price_map.site_count - len(cordons)), cordons)

    def links_of(self, chosen: Ints | list[int]) -> Ints:
        """The links of some points, in any period."""
        price_map = self.price_map
        links = price_map.link[np.isin(price_map.price, chosen)]
        return np.unique(links % (price_map.link_count // price_map.periods))

    def snap(self, prices: Floats) -> Floats:
        """The nearest price that each point may take."""
        nearest = np.round(np.round(prices / self.step) * self.step, 12) if self.step else prices
        charged = self.must_charge | (prices > self.least_price / 2)
        return np.where(
            charged, np.minimum(np.maximum(nearest, self.least_price), self.ceiling), 0.0
        )

    def largest(self, merit: Floats, max_tolls: int) -> Ints:
        """The points of `max_tolls` sites: the required ones, and those of greatest merit."""
        by_site = self.price_map.sum_sites(np.where(self.required, np.inf, merit))
        kept = np.zeros(len(by_site), dtype=bool)
        kept[np.argsort(-by_site, kind="stable")[:max_tolls]] = True
        return np.flatnonzero(kept[self.price_map.site])

    def support(self, prices: Floats) -> Ints:
        """The points of the sites that use the budget."""
        return np.flatnonzero(self._sites_in_use(prices)[self.price_map.site])

    def sites(self, prices: Floats) -> Ints:
        """The sites that use the budget."""
        return np.flatnonzero(self._sites_in_use(prices))

    def count(self, prices: Floats) -> int:
        """How much of the budget the prices use."""
        return int(np.count_nonzero(self._sites_in_use(prices)))

    def _sites_in_use(self, prices: Floats) -> Mask:
        return self.price_map.sum_sites(np.maximum(prices, self.required)) > 0

    def allows(self, prices: Floats, max_tolls: int) -> bool:
        """Whether the prices obey every rule and the budget."""
        return self.count(prices) <= max_tolls and np.array_equal(self.snap(prices), prices)
