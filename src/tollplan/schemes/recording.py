"""Makes a `Scheme` of the prices on a network's toll points and cordons."""

from typing import Any

from tollplan._arrays import Floats
from tollplan.formats import outline_of
from tollplan.network.cordons import Cordon, charge_weights, nodes_around
from tollplan.network.hubs import real_nodes
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints
from tollplan.schemes.model import ClassRate, CordonCharge, Scheme, TollPoint
from tollplan.schemes.roads import Roads
from tollplan.schemes.units import price_unit


def scheme_of(
    network: Network, points: TollPoints, prices: Floats, currency: str | None = None
) -> Scheme:
    """The sites that are in use, with their prices."""
    roads = Roads(network)
    sites = points.of_one_period()
    tariffs = points.price_map.by_period(prices).T.tolist()
    first_cordon = len(sites) - len(sites.cordons)
    toll_points = [
        TollPoint(
            name=str(sites.names[site]),
            tolls=tuple(tariffs[site]),
            links=tuple(map(roads.road, sites.links_of([site]).tolist())),
        )
        for site in points.sites(prices).tolist()
        if site < first_cordon
    ]
    cordons = [
        _cordon_charge(network, roads, cordon, tariffs[site])
        for site, cordon in enumerate(sites.cordons, first_cordon)
    ]
    unit: Any = price_unit(network.in_money, network.time_unit)
    return Scheme(
        unit=unit,
        currency=currency,
        periods=tuple(period.name for period in network.periods),
        crs=network.crs,
        classes=tuple(
            ClassRate(name=group.name, toll_multiplier=float(group.toll_multiplier))
            for group in network.classes
        ),
        toll_points=tuple(toll_points),
        cordons=tuple(cordons),
    )


def _cordon_charge(
    network: Network, roads: Roads, cordon: Cordon, prices: list[float]
) -> CordonCharge:
    inside = cordon.inside & real_nodes(network)
    terms: dict[str, Any] = {"charge": cordon.charge}
    if cordon.charge == "distance":
        terms["length_unit"] = network.length_unit
        terms["length_inside"] = float(charge_weights(network.links, inside, "distance").sum())
    outline = cordon.outline or outline_of(network, cordon.inside) or []
    return CordonCharge(
        name=cordon.name,
        prices=tuple(prices),
        gantries=cordon.gantries,
        two_way=cordon.two_way,
        free_links=tuple(map(roads.road, cordon.free_links)),
        nodes=tuple(network.nodes.ids[inside]),
        nodes_around=tuple(network.nodes.ids[nodes_around(network, inside)]),
        is_drawn=cordon.outline is not None,
        outline=tuple(
            tuple(tuple(map(tuple, ring.tolist())) for ring in polygon) for polygon in outline
        ),
        **terms,
    )
