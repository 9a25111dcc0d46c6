"""Where the traffic goes: distance, time and speed by type of road."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Flows
from tollplan.message import Message
from tollplan.network.minor_roads import distance_driven, is_road, minor_roads
from tollplan.network.model import Links, Network, time_divisor
from tollplan.results.messages import worded

# A larger rise in the traffic on minor roads earns a warning.
_MUCH = 0.05
# Roads that carry under this share of all traffic afterwards are too few to warn of.
_LEAST_SHARE = 0.005


def road_name(links: Links, link: int) -> str:
    """Such as "High Street (link 7)", or "link 7"."""
    street = links.name[link]
    link_name = f"link {links.ids[link]}"
    return f"{street} ({link_name})" if street else link_name


def travel(network: Network, flows: Flows) -> dict[str, Floats]:
    """By link: the vehicles' distance on roads, and their time in the unit of time saved."""
    vehicles = flows.class_flow.sum(axis=0) * is_road(network.links)
    time = np.where(np.isfinite(flows.travel_time), flows.travel_time, 0.0) / time_divisor(network)
    return {"vehicle_distance": vehicles * network.links.length, "vehicle_time": vehicles * time}


def link_type_table(network: Network, untolled: Flows, flows: Flows) -> pd.DataFrame:
    """See `Result.by_link_type`."""
    roads = is_road(network.links)
    before = travel(network, untolled)
    after = travel(network, flows)
    types, kind = np.unique(network.links.link_type[roads], return_inverse=True)
    columns = {"link_type": types, "links": np.bincount(kind)}
    for name in after:
        columns[f"untolled_{name}"] = np.bincount(kind, before[name][roads]).astype(float)
        columns[name] = np.bincount(kind, after[name][roads]).astype(float)
    return with_speeds(pd.DataFrame(columns))


def with_speeds(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the mean speeds of its totals."""
    speeds = {
        f"{when}mean_speed": table[f"{when}vehicle_distance"]
        / table[f"{when}vehicle_time"].where(table[f"{when}vehicle_time"] > 0)
        for when in ("untolled_", "")
    }
    return table.assign(**speeds)


def minor_road_warnings(network: Network, untolled: Flows, flows: Flows) -> Iterator[Message]:
    """The flows may be a day's."""
    links = network.links
    before = distance_driven(links, untolled.class_flow)
    after = distance_driven(links, flows.class_flow)
    advise = network.external_cost is None
    for name, minor in minor_roads(links, before).items():
        old = before[minor].sum()
        new = after[minor].sum()
        if new > (1 + _MUCH) * old and new > _LEAST_SHARE * after.sum():
            rise = f"by {new / old - 1:.1%}" if old > new / 100 else "from almost none"
            yield worded("more_traffic_on_minor_roads", roads=name, rise=rise, advise=advise)
