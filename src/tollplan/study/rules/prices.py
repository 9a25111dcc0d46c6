"""The prices of a given scheme, checked against the rules."""

from dataclasses import replace

import numpy as np

from tollplan._arrays import Floats
from tollplan.errors import InputError, first_few, refuse
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints
from tollplan.study.rules.link_list import LinkList

# A typed price may differ from the step's multiple in its last binary digits.
_SAME_PRICE = 1e-9
_SAME_TOLL = 1e-7  # One from which a cordon's part was taken off has lost more digits.


def prices_of(network: Network, points: TollPoints, scheme: LinkList) -> Floats:
    """The price of each point in a given scheme. It must have one price a point."""
    tolls = scheme.tolls(network)
    count = len(network.links)
    inside = points.link_point >= 0
    if (outside := np.flatnonzero((tolls > 0) & ~inside)).size:
        raise InputError(f"{scheme.where(outside % count)}: the options allow no toll on this link")
    prices = np.zeros(len(points))
    np.maximum.at(prices, points.link_point[inside], tolls[inside])
    differs = ~np.isclose(points.link_tolls(prices), tolls, rtol=_SAME_TOLL, atol=0)
    shared = len(points.price_map.site_prices) < points.price_map.periods
    refuse(
        f"{scheme.where(points.links_of([point]))}: the links of toll point "
        f"{points.names[point]!r} ({first_few(network.links.ids[points.links_of([point])])}) "
        f"must all have the same toll{' in all periods' if shared else ''}"
        for point in np.unique(points.link_point[differs])[:5]
    )
    return prices


def cordon_prices(network: Network, points: TollPoints, price: float | None) -> Floats:
    """The prices of given cordons: the one `price`, or those of their file. All others are 0."""
    slots = points.price_map.site_prices
    prices = np.zeros(len(points))
    if price is not None and len(points.cordons) != 1:
        raise InputError(
            "`price` is for one `cordon`; several take theirs from a price column in their file"
        )
    names = [period.name for period in network.periods] or [""]
    for cordon, cordon_slots in zip(points.cordons, slots.T[-len(points.cordons) :], strict=False):
        given = cordon.prices if price is None else {"": price}
        if not given:
            raise InputError(
                f"cordon {cordon.name!r} has no price: give `price`, or a price column"
            )
        levels = [given.get(name, given.get("", 0.0)) for name in names]
        if len(cordon_slots) == 1 and np.ptp(levels):
            raise InputError(f"`same_price`: the price of cordon {cordon.name!r} differs by period")
        prices[cordon_slots] = levels[: len(cordon_slots)]
    return prices


def check_prices(points: TollPoints, prices: Floats, scheme: LinkList) -> None:
    """Refuse a given scheme that breaks a rule on prices."""
    broken = ~np.isclose(points.snap(prices), prices, rtol=_SAME_PRICE, atol=0)
    causes = {
        "the toll is above its cap, which is `max_toll` or a link's own": prices > points.cap,
        f"the toll is below `min_toll={points.min_toll:g}`": prices < points.min_toll,
        f"the toll is not a multiple of `toll_step={points.step:g}`": broken,
    }
    problems = []
    if (absent := broken & (prices == 0)).any():
        problems.append(
            f"{scheme.name}: required point {first_few(points.names[absent])} has no toll"
        )
    broken = broken & ~absent
    for cause, applies in causes.items():
        if (guilty := np.flatnonzero(broken & applies & ~points.is_cordon)).size:
            problems.append(f"{scheme.where(points.links_of(guilty))}: {cause}")
        for name in dict.fromkeys(points.names[broken & applies & points.is_cordon]):
            problems.append(f"cordon {name!r}: {cause}")
        broken = broken & ~applies
    refuse(problems)


def starting_prices(
    network: Network, points: TollPoints, start: LinkList, max_tolls: int | None
) -> Floats:
    """The prices of a scheme to start from. It gains any required points that it lacks."""
    prices = prices_of(network, points, start)
    check_prices(replace(points, required=points.required & (prices > 0)), prices, start)
    prices = points.snap(prices)
    if max_tolls is not None and (count := points.count(prices) - len(points.cordons)) > max_tolls:
        raise InputError(
            f"{start.name}: the starting scheme has {count} toll points, "
            f"but `max_tolls` allows only {max_tolls}"
        )
    return prices
