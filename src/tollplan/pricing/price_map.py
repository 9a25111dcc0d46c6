"""How prices become tolls on links."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from tollplan._arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PriceMap:
    """A sparse linear map: link tolls = matrix × prices. Each price is a column.

    A *site* is a group of prices that counts once against the budget. Every site has the same
    number of *slots* for a price. Only this map knows that a slot is a period of the day.

    The matrix is held as its entries, since NumPy multiplies a small one sooner than SciPy does.
    """

    link: Ints  # For each entry, in rising order.
    price: Ints
    weight: Floats
    site: Ints  # For each price.
    link_count: int
    periods: int = 1  # The links are those of each period, end to end.

    @staticmethod
    def of_points(link_point: Ints) -> "PriceMap":
        """One price and one site for each point, given each link's point or -1."""
        link = np.flatnonzero(link_point >= 0)
        sites = np.arange(link_point.max(initial=-1) + 1)
        return PriceMap(link, link_point[link], np.ones(len(link)), sites, len(link_point))

    def with_column(self, weights: Floats) -> "PriceMap":
        """One more price and site, which charges each link by its weight."""
        link = np.flatnonzero(weights)
        parts = (self.link, link), (self.price, np.full(len(link), len(self.site)))
        links, prices = (np.concatenate(part) for part in parts)
        order = np.argsort(links, kind="stable")
        weight = np.append(self.weight, weights[link])[order]
        site = np.append(self.site, self.site_count)
        return PriceMap(links[order], prices[order], weight, site, self.link_count)

    def repeat_for_periods(self, periods: int, slots: int) -> "PriceMap":
        """The same sites in several periods, with `slots` prices a site: one a period, or 1."""
        period = np.arange(periods)[:, None]
        return PriceMap(
            (self.link + period * self.link_count).ravel(),
            (self.price + period % slots * len(self.site)).ravel(),
            np.tile(self.weight, periods),
            np.tile(self.site, slots),
            periods * self.link_count,
            periods,
        )

    def of_one_period(self) -> "PriceMap":
        """The map for one period."""
        first_period = slice(len(self.link) // self.periods)
        sites = self.site[: self.site_count]
        links = self.link_count // self.periods
        return PriceMap(
            self.link[first_period],
            self.price[first_period],
            self.weight[first_period],
            sites,
            links,
        )

    def by_period(self, values: np.ndarray) -> np.ndarray:
        """A value for each price, in the shape (periods, sites)."""
        return np.broadcast_to(values[self.site_prices], (self.periods, self.site_count))

    def link_tolls(self, prices: Floats) -> Floats:
        """The toll on each link."""
        return _sums(self.link, self.weight * prices[self.price], self.link_count)

    def sum_links(self, link_values: Floats) -> Floats:
        """The transposed map: for each price, the weighted sum of a value over its links."""
        return _sums(self.price, self.weight * link_values[self.link], len(self.site))

    def fit(self, tolls: Floats) -> Floats:
        """For each price alone, the level that comes nearest to some tolls on its links."""
        return _ratio(self.sum_links(tolls), self._squares)

    @cached_property
    def usual_weight(self) -> Floats:
        """What a price of 1 charges on a usual one of its links."""
        weight = _ratio(self._squares, _sums(self.price, self.weight, len(self.site)))
        return np.where(weight > 0, weight, 1.0)

    @cached_property
    def _squares(self) -> Floats:
        return _sums(self.price, self.weight**2, len(self.site))

    def sum_sites(self, values: Floats) -> Floats:
        """For each site, the sum of a value over its prices."""
        return _sums(self.site, values, 0)

    @cached_property
    def site_count(self) -> int:
        return int(self.site.max(initial=-1)) + 1

    @cached_property
    def site_prices(self) -> Ints:
        """The prices of each site, of shape (slots, sites)."""
        slots = max(len(self.site) // max(self.site_count, 1), 1)
        return np.argsort(self.site, kind="stable").reshape(self.site_count, slots).T

    @cached_property
    def matrix(self) -> csr_array:
        """The map, of shape (links, prices)."""
        return csr_array((self.weight, (self.link, self.price)), (self.link_count, len(self.site)))


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _sums(group: Ints, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(group, values, count), dtype=float)
