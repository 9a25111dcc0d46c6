"""Makes a cordon one more site beside the toll points, under the rules on where tolls may stand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tollplan._arrays import Floats, Ints, Mask
from tollplan.errors import InputError
from tollplan.network.areas import MOST_AREAS, departure_nodes, with_areas, with_departure_links
from tollplan.network.cordons import Cordon, crossing_links, gantry_numbers
from tollplan.network.directions import opposite_links
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteRules:
    """A study's toll points and cordons, and what its options say of every link."""

    network: Network
    sites: TollPoints  # Of one period, without cordons.
    cordons: Sequence[Cordon] = ()
    same_price: bool
    may_be_tolled: Mask  # By link, as are the next two.
    cap: Floats
    opposite: Ints | None  # With `two_way`, the other direction of its road, or −1.
    max_toll: float
    designs_area: bool = False  # Until its boundary is known, an area charge is approximate.

    @cached_property
    def priced_network(self) -> Network:
        """The network that `points` are on. Area charges add virtual links to the user's."""
        if self.designs_area:
            return with_departure_links(self.network)
        areas = [cordon for cordon in self.cordons if cordon.charge == "area"]
        if len(areas) > MOST_AREAS:
            raise InputError(
                f"`cordon`: at most {MOST_AREAS} cordons can have an area charge, not "
                f"{len(areas)}, since each one doubles the work of an assignment"
            )
        return with_areas(self.network, areas)

    @cached_property
    def points(self) -> TollPoints:
        """All sites and cordons, in all periods."""
        links = self.network.links
        count = len(self.priced_network.links)
        points = replace(self.sites, price_map=replace(self.sites.price_map, link_count=count))
        areas = iter(self.priced_network.areas)
        for cordon in self.cordons:
            crossing = crossing_links(links, cordon.inside, cordon.charge)
            cap = self.max_toll
            crossing[cordon.charged_through] = True
            weights = np.zeros(count)
            if cordon.charge != "area":
                cordon = self._with_free_links(cordon)
                weights[: len(links)] = link_weights = self._link_weights(cordon)
                if cordon.charge != "distance":
                    crossing = link_weights > 0
                    cap = float(self.cap[link_weights > 0].min())
            elif self.designs_area:
                weights[:] = np.append(crossing, cordon.inside[departure_nodes(self.network)])
            else:
                weights[next(areas).link] = 1.0
            two_way = cordon.two_way or self.opposite is not None
            road = self._road_numbers if two_way else np.arange(len(links))
            needed = frozenset(gantry_numbers(self.network)[road[crossing]].tolist())
            numbers = np.append(np.where(crossing, road, -1), np.full(count - len(links), -1))
            placed = replace(cordon, two_way=two_way, crossings=numbers, gantry_numbers=needed)
            points = points.with_cordon(placed, weights, cap)
        return points.repeat_for_periods(len(self.network.period_weights), self.same_price)

    def problem(self, other: TollProblem, threads: int) -> TollProblem:
        """The traffic of another problem on the same network, under these points."""
        if not self.priced_network.areas:
            return other.with_points(self.points)
        return TollProblem.build(
            self.priced_network, self.points, threads=threads, effort=other.effort_multiple
        )

    @cached_property
    def _road_numbers(self) -> Ints:
        """By link: a number that it shares with the other direction of its road."""
        link = np.arange(len(self.network.links))
        opposite = opposite_links(self.network.links) if self.opposite is None else self.opposite
        return np.where(opposite >= 0, np.minimum(link, opposite), link)

    def _with_free_links(self, cordon: Cordon) -> Cordon:
        """It keeps the links that the rules leave free, so that it is the same without them."""
        weights = cordon.link_weights(self.network.links)
        barred = np.flatnonzero((weights > 0) & ~self.may_be_tolled).tolist()
        return replace(cordon, free_links=tuple(sorted({*cordon.free_links, *barred})))

    def _link_weights(self, cordon: Cordon) -> Floats:
        weights = cordon.link_weights(self.network.links)
        if not weights.any():
            kind = "lies inside" if cordon.charge == "distance" else "crosses"
            raise InputError(f"`cordon`: no link that may be tolled {kind} {cordon.name!r}")
        return weights
