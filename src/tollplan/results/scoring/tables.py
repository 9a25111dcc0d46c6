"""The tables of links, nodes and tolls that results hold. Virtual links never appear in them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from tollplan._arrays import Floats, Labels
from tollplan.assignment.analysis.totals import pair_trips
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.network.hubs import real_nodes
from tollplan.network.model import Links, Network
from tollplan.pricing.points import TollPoints


def id_column(ids: Labels) -> ExtensionArray:
    """The user's ids: integers if they all are, and otherwise each as it is."""
    column: ExtensionArray = pd.Series(ids, dtype=object).infer_objects().array
    return column


def node_table(network: Network) -> pd.DataFrame:
    """See `Setting.nodes`."""
    nodes = network.nodes
    real = real_nodes(network)
    return pd.DataFrame(
        {"node_id": id_column(nodes.ids[real]), "x": nodes.x[real], "y": nodes.y[real]}
    )


def zone_table(network: Network) -> pd.DataFrame:
    """Each zone's id, node and place."""
    zones, nodes = network.zones, network.nodes
    columns = {"zone_id": id_column(zones.ids), "node_id": id_column(nodes.ids[zones.node])}
    return pd.DataFrame({**columns, "x": nodes.x[zones.node], "y": nodes.y[zones.node]})


def road_table(network: Network) -> pd.DataFrame:
    """The columns of `Result.links` that are the network's own."""
    real = ~network.links.virtual
    columns = {name: column[real] for name, column in _road_columns(network.links).items()}
    return pd.DataFrame({**_names(network), **columns})


def link_table(
    network: Network,
    tolls: Floats,
    flows: Flows,
    more: Mapping[str, np.ndarray] | None = None,
    untolled: Flows | None = None,
) -> pd.DataFrame:
    """See `Result.links`. `more` holds further columns."""
    links = network.links
    columns = {
        "toll": tolls,
        "flow": flows.link_flow,
        "travel_time": flows.travel_time,
        **(more or {}),
        **_road_columns(links),
    }
    if network.preload is not None:
        columns["preload"] = network.preload
    if network.class_tolls is not None:
        for group, class_toll in zip(network.classes, network.class_tolls, strict=True):
            columns[f"existing_toll_{group.name}"] = class_toll
    if len(network.classes) > 1:
        for group, vehicles in zip(network.classes, flows.class_flow, strict=True):
            columns[f"vehicles_{group.name}"] = vehicles
        if untolled is not None:
            for group, vehicles in zip(network.classes, untolled.class_flow, strict=True):
                columns[f"untolled_vehicles_{group.name}"] = vehicles
    real = {name: column[~links.virtual] for name, column in columns.items()}
    return pd.DataFrame({**_names(network), **real})


def toll_table(network: Network, points: TollPoints, prices: Floats) -> pd.DataFrame:
    """See `Result.tolls`."""
    real = ~network.links.virtual
    grouped = points.sum_links(np.ones(len(real))) > 1
    group = np.append(np.where(grouped, points.names, ""), "")[points.link_point]
    tolls = points.link_tolls(prices)[real]
    part = {name: column[real] for name, column in cordon_part(points, prices).items()}
    table = pd.DataFrame({**_names(network), "toll": tolls, "group": group[real], **part})
    return table.iloc[np.flatnonzero(tolls > 0)]


def cordon_part(points: TollPoints, prices: Floats) -> dict[str, Floats]:
    """The column of the cordons' part of each link's toll, if there are cordons."""
    return {"cordon_toll": points.link_tolls(prices * points.is_cordon)} if points.cordons else {}


def demand_table(equilibrium: Equilibrium) -> pd.DataFrame:
    """See `Result.tolled_demand`."""
    network = equilibrium.network
    demand = network.demand
    trips = pair_trips(equilibrium)
    zones = id_column(network.zones.ids)
    key = demand.origin.astype(np.int64) * len(zones) + demand.destination
    pairs, pair = np.unique(key, return_inverse=True)
    origin, destination = np.divmod(pairs, len(zones))
    table = {
        "origin": zones[origin],
        "destination": zones[destination],
        "trips": np.bincount(pair, trips),
    }
    for position, group in enumerate(network.classes if len(network.classes) > 1 else ()):
        name = f"class_{group.name}" if group.name in (*table, "period") else group.name
        table[name] = np.bincount(pair, trips * (demand.user_class == position))
    return pd.DataFrame(table)


def _road_columns(links: Links) -> dict[str, np.ndarray]:
    return {
        "name": links.name,
        "link_type": links.link_type,
        "connector": links.connector,
        "length": links.length,
        "capacity": links.capacity,
        "free_flow_time": links.free_flow_time,
        "existing_toll": links.toll,
    }


def _names(network: Network) -> dict[str, ExtensionArray]:
    links = network.links
    real = ~network.links.virtual
    return {
        "link_id": id_column(links.ids[real]),
        "from_node": id_column(network.nodes.ids[links.tail[real]]),
        "to_node": id_column(network.nodes.ids[links.head[real]]),
    }
