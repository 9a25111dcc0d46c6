"""Lays a scheme on a network: the same roads at the same prices, or a refusal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Mask
from tollplan.errors import InputError, first_few, refuse
from tollplan.formats import cordon_of_nodes, nodes_in_outline
from tollplan.formats.tables.spellings import bare
from tollplan.message import Message
from tollplan.network.cordons import Cordon, charge_weights, nodes_around
from tollplan.network.model import Network
from tollplan.schemes.model import CordonCharge, Id, Scheme
from tollplan.schemes.roads import RoadNotFound, Roads, road_name
from tollplan.schemes.units import length_factor, price_factor

# Where a unit of length is not stated, so large a change in the roads' length may be one of unit.
# A mile is 1.6 km.
_SUSPECT_LENGTH_RATIO = 1.4
_MOST_PROBLEMS = 10
_ROW_TYPES = {"link": np.int64, "row": np.int64, "toll": float, "required": bool}


def toll_rows(scheme: Scheme, network: Network, name: str) -> pd.DataFrame:
    """The scheme's toll points as the rows of `read_link_table`. A `row` is a point's number."""
    roads = Roads(network)
    rows = []
    problems = []
    for number, point in enumerate(scheme.toll_points, 1):
        tariff = _tariff(scheme, point.tolls, network, name)
        group = point.name if len(point.links) > 1 else ""
        is_required = not any(point.tolls)  # Only a rule puts a point without a price in a scheme.
        for road in point.links:
            try:
                link = roads.find(road, scheme.crs)
            except RoadNotFound as cause:
                problems.append(f"{name}: it tolls {road_name(road)}, but {cause}")
                continue
            for period, toll in tariff.items():
                rows.append((link, number, toll, is_required, group, period))
    refuse(problems[:_MOST_PROBLEMS])
    table = pd.DataFrame(rows, columns=[*_ROW_TYPES, "group", "period"], dtype=object)
    table = table.astype(_ROW_TYPES).assign(cap=np.nan, cordon_toll=0.0)
    if len(twice := table["link"][table.duplicated(["link", "period"])].unique()):
        raise InputError(f"{name}: it tolls link {first_few(network.links.ids[twice])} twice")
    return table


def cordons_on(
    scheme: Scheme, network: Network, name: str, charge: str | None = None
) -> tuple[tuple[Cordon, ...], tuple[Message, ...]]:
    """The scheme's cordons, as `read_cordons` gives them. A `charge` wins over their own."""
    roads = Roads(network)
    cordons = []
    notices: list[Message] = []
    for saved in scheme.cordons:
        subject = f"{name}, cordon {saved.name!r}"
        area = None
        inside = None
        listed = _named(network, saved.nodes)
        if saved.outline and saved.is_drawn:
            area, inside = nodes_in_outline(network, _area(saved), scheme.crs, listed, subject)
        if inside is None:
            inside = _listed_nodes(saved, network, scheme.crs, subject)
        kind = charge or saved.charge
        tariff = _tariff(scheme, saved.prices, network, name)
        factor = _per_length(saved, inside, network, subject) if kind == "distance" else 1.0
        cordon = Cordon(
            saved.name,
            inside,
            kind,
            {period: price * factor for period, price in tariff.items()},
            gantries=saved.gantries,
            two_way=saved.two_way,
            free_links=_free_links(saved, roads, scheme.crs, subject),
        )
        cordon, told = cordon_of_nodes(network, cordon, area, subject)
        cordons.append(cordon)
        notices += told
    return tuple(cordons), tuple(notices)


def _tariff(
    scheme: Scheme, prices: Sequence[float], network: Network, name: str
) -> dict[str, float]:
    """The prices in the network's unit, by the network's names of periods, or "" for all."""
    factor = price_factor(scheme.unit, network, name)
    if len(prices) == 1 and len(scheme.periods) != 1:
        return {"": prices[0] * factor}
    if not network.periods and len(set(prices)) == 1:
        return {"": prices[0] * factor}
    spelt = {bare(period.name): period.name for period in network.periods}
    spelt |= {period.name: period.name for period in network.periods}
    names = [spelt.get(period) or spelt.get(bare(period)) for period in scheme.periods]
    if None in names:
        raise InputError(
            f"{name}: its prices are for the periods {first_few(scheme.periods)}, so the network "
            "needs `periods` of those names"
        )
    return {str(period): price * factor for period, price in zip(names, prices, strict=True)}


def _named(network: Network, ids: Sequence[Id]) -> Mask:
    return pd.Series(network.nodes.ids, dtype=object).isin(ids).to_numpy()


def _area(saved: CordonCharge) -> shapely.MultiPolygon:
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in saved.outline])


def _listed_nodes(saved: CordonCharge, network: Network, crs: str | None, subject: str) -> Mask:
    """The nodes that the cordon lists, and any new ones among them."""
    ids = network.nodes.ids
    listed = _named(network, saved.nodes)
    around = _named(network, saved.nodes_around)
    missing = sorted(set(saved.nodes) - set(ids[listed]), key=str)
    if not missing and not (saved.nodes_around and (nodes_around(network, listed) & ~around).any()):
        return listed
    if saved.outline:
        inside = nodes_in_outline(network, _area(saved), crs, listed, subject)[1]
        if inside is not None:
            if (moved := (listed & ~inside) | (around & inside)).any():
                raise InputError(f"{subject}: node {first_few(ids[moved])} is not where it was")
            return inside
    if missing:
        raise InputError(f"{subject}: the network has no node {first_few(missing)}")
    return _with_enclosed_nodes(network, listed, around, subject)


def _with_enclosed_nodes(network: Network, inside: Mask, around: Mask, subject: str) -> Mask:
    """Without coordinates, a new node is inside if it leads out only by way of those inside."""
    from scipy.sparse import csgraph, csr_array

    links = network.links
    ids = network.nodes.ids
    start = np.append(links.tail[~links.virtual], links.head[~links.virtual]).astype(np.int32)
    end = np.append(links.head[~links.virtual], links.tail[~links.virtual]).astype(np.int32)
    outer = ~inside[start] & ~inside[end]
    graph = csr_array((np.ones(outer.sum()), (start[outer], end[outer])), shape=(len(ids),) * 2)
    piece = csgraph.connected_components(graph, directed=False)[1]
    leaving = inside[start] & ~inside[end] & ~around[end]
    is_enclosed = np.isin(piece, piece[end[leaving]]) & ~np.isin(piece, piece[around])
    joins = np.unique(np.column_stack([end, start])[leaving & ~is_enclosed[end]], axis=0)
    if (unsure := np.bincount(joins[:, 0], minlength=len(ids)) > 1).any():
        raise InputError(
            f"{subject}: node {first_few(ids[unsure])} is new, and may lie on either side of it; "
            "give the nodes coordinates"
        )
    return np.asarray(inside | is_enclosed)


def _per_length(saved: CordonCharge, inside: Mask, network: Network, subject: str) -> float:
    if saved.length_unit is not None and network.length_unit is not None:
        return length_factor(saved.length_unit, network, subject)
    length = float(charge_weights(network.links, inside, "distance").sum())
    if saved.length_inside and length:
        ratio = length / saved.length_inside
        if max(ratio, 1 / ratio) > _SUSPECT_LENGTH_RATIO:
            raise InputError(
                f"{subject}: its price is for a unit of length, and its roads are {ratio:.3g} "
                "times as long on this network; give both networks their `length_unit`"
            )
    return 1.0


def _free_links(
    saved: CordonCharge, roads: Roads, crs: str | None, subject: str
) -> tuple[int, ...]:
    links = []
    for road in saved.free_links:
        try:
            links.append(roads.find(road, crs))
        except RoadNotFound as cause:
            raise InputError(f"{subject}: it leaves {road_name(road)} free, but {cause}") from None
    return tuple(links)
