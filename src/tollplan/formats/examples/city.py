"""A made-up city at the morning peak: a street grid, a motorway ring and a river with few bridges.

A larger city has more districts of the same kind, and trips of the same length, so its roads are
about as congested.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints
from tollplan.errors import InputError

_BLOCK_KM = 0.8
_ARTERIAL_EVERY = 3
_DISTRICT = 12  # Blocks between motorways.
_LINKS_PER_ZONE = 30
_LINKS_PER_JUNCTION = 4.25
_DESTINATIONS = 60
_TRIPS_PER_ZONE = 2800.0
_TRIP_KM = 5.0
# Each period's trips, as shares of the morning's and of their journeys home.
_PERIODS = {
    "am": (1.0, 0.0),
    "midday": (0.35, 0.35),
    "pm": (0.1, 0.9),
    "am_shoulder": (0.6, 0.1),
    "pm_shoulder": (0.15, 0.6),
}
# Transit trips for each car trip to work: in the suburbs, and in the middle of a town centre.
_TRANSIT_RATIOS = (0.08, 0.8)
_RESIDENTS_PER_TRIP = 3.5  # For each car that leaves a zone in the morning's peak hour.
_INCOMES = {"Centre": 41_000, "East": 27_000, "North": 35_000, "West": 48_000, "South": 31_000}
# Open sea, so that nobody takes it for a real place.
_LONGITUDE = -30.0
_LATITUDE = 40.0
_KM_PER_DEGREE = 111.195

# Speed in km/h, and capacity in cars an hour.
_ROADS = {
    "motorway": (95.0, 3600.0),
    "arterial": (55.0, 1500.0),
    "bridge": (50.0, 2000.0),
    "local": (40.0, 650.0),
    "connector": (30.0, 20000.0),
}
_TREES = [
    "Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Holly", "Larch", "Lime", "Maple", "Oak",
    "Pine", "Rowan", "Willow", "Yew",
]  # fmt: skip
_TRADES = [
    "Baker", "Brewer", "Cooper", "Draper", "Dyer", "Glover", "Mason", "Miller", "Potter",
    "Saddler", "Tanner", "Weaver",
]  # fmt: skip


@dataclass(frozen=True)
class _Road:
    start: int
    end: int
    kind: str
    name: str


def city_tables(links: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The links, demand and nodes of a city with about that many links."""
    side, zone_count = _plan(links)
    random = np.random.default_rng(seed)
    junction = zone_count + np.arange(side * side).reshape(side, side)
    points = _junction_points(side, random)
    blocks = _zone_blocks(side, zone_count, random)
    corners = [junction[blocks[:, 0] + up, blocks[:, 1] + up] for up in (0, 1)]
    centres = (points[corners[0] - zone_count] + points[corners[1] - zone_count]) / 2
    roads = _streets(junction, random) + _motorways(junction)
    roads += [
        _Road(zone, int(corner[zone]), "connector", f"Zone {zone + 1} access")
        for zone in range(zone_count)
        for corner in corners
    ]
    points = np.vstack([centres, points])
    longitude = _LONGITUDE + points[:, 0] / _KM_PER_DEGREE / np.cos(np.radians(_LATITUDE))
    nodes = pd.DataFrame(
        {
            "node_id": np.arange(1, len(points) + 1),
            "x": longitude.round(6),
            "y": (_LATITUDE + points[:, 1] / _KM_PER_DEGREE).round(6),
            "is_centroid": np.arange(len(points)) < zone_count,
        }
    )
    return _link_table(roads, points, random), _with_periods(_demand(centres, random)), nodes


def city_transit(demand: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """Today's transit trips, with the columns of the demand. Most go to the town centres."""
    morning = demand.loc[demand["trips"] > 0, ["origin", "destination", "trips"]]
    ratio = np.interp(_centrality(_centroids(nodes)), (0, 1), _TRANSIT_RATIOS)
    trips = morning["trips"] * ratio[morning["destination"] - 1]
    return _with_periods(morning.assign(trips=trips.round(1)))


def city_zones(demand: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """Each zone's district, population and mean yearly income."""
    centres = _centroids(nodes)
    random = np.random.default_rng(0)
    east, north = (centres - centres.mean(axis=0)).T
    radius = np.hypot(east, north)
    quarter = np.round(np.arctan2(north, east) / (np.pi / 2)) % 4
    district = np.where(radius <= np.quantile(radius, 0.2), 0, 1 + quarter.astype(int))
    leaving = np.bincount(demand["origin"] - 1, demand["trips"], len(centres))
    income = np.array(list(_INCOMES.values()))[district] * random.lognormal(0, 0.15, len(centres))
    return pd.DataFrame(
        {
            "zone_id": np.arange(1, len(centres) + 1),
            "district": np.array(list(_INCOMES))[district],
            "population": (leaving * _RESIDENTS_PER_TRIP).round(-1).astype(int),
            "income": income.round(-2).astype(int),
        }
    )


def city_sizes(links: int) -> tuple[int, int, int, int]:
    """A city's zones and nodes, and about how many links and OD pairs, without making it."""
    side, zones = _plan(links)
    return zones, zones + side**2, links, zones * min(_DESTINATIONS, zones - 1)


def _plan(links: int) -> tuple[int, int]:
    """The junctions along one side, and the zones."""
    if not 200 <= links <= 1_000_000:
        raise InputError("A city has 200 to 1,000,000 links.")
    return round(np.sqrt(links / _LINKS_PER_JUNCTION)), round(links / _LINKS_PER_ZONE)


def _is_river(row: int | Ints, side: int) -> bool | np.ndarray:
    """Whether a river runs just north of a row of junctions."""
    return row % (2 * _DISTRICT) == min(side // 2 - 1, _DISTRICT // 2 - 1)


def _junction_points(side: int, random: np.random.Generator) -> Floats:
    row, column = np.divmod(np.arange(side * side), side)
    banks = np.concatenate([[0], np.cumsum(_is_river(np.arange(side - 1), side))])
    x = column + 0.35 * np.sin(row / 3.0)
    y = row + 0.6 * banks[row] + 0.6 * np.sin(column / 2.8)
    return _BLOCK_KM * (np.column_stack([x, y]) + random.uniform(-0.16, 0.16, (side * side, 2)))


def _zone_blocks(side: int, count: int, random: np.random.Generator) -> Ints:
    """The row and column of each zone's block: on dry land, and spread over the city."""
    dry = [row for row in range(side - 1) if not _is_river(row, side)]
    blocks = np.array([(row, column) for row in dry for column in range(side - 1)])
    runs = np.array_split(np.lexsort((blocks[:, 1], blocks[:, 0] // 3)), count)
    return blocks[[random.choice(run) for run in runs]]


def _name(names: list[str], index: int, ending: str) -> str:
    lap, position = divmod(index, len(names))
    return f"{names[position]} {ending}" + (f" {lap + 1}" if lap else "")


def _streets(junction: Ints, random: np.random.Generator) -> list[_Road]:
    side = len(junction)
    roads = []
    for line in range(side):
        main = line % _ARTERIAL_EVERY == 1
        kind = "arterial" if main else "local"
        for step in range(side - 1):
            name = _name(_TREES, line, "Road" if main else "Street")
            roads.append(_Road(junction[line, step], junction[line, step + 1], kind, name))
            ends = junction[step, line], junction[step + 1, line]
            if _is_river(step, side):
                if main:
                    roads.append(_Road(*ends, "bridge", _name(_TRADES, line, "Bridge")))
            elif main or random.random() > 0.12:  # Every row is whole, so gaps cut nothing off.
                roads.append(_Road(*ends, kind, _name(_TRADES, line, "Avenue" if main else "Lane")))
    return roads


def _motorways(junction: Ints) -> list[_Road]:
    """A lattice, which in a small city is one ring, with an exit at each arterial."""
    exits = range(1, len(junction), _ARTERIAL_EVERY)
    lines = list(exits[:: _DISTRICT // _ARTERIAL_EVERY])
    return [
        _Road(grid[line, start], grid[line, end], "motorway", f"M{2 * number + turn + 1}")
        for turn, grid in enumerate((junction, junction.T))
        for number, line in enumerate(lines)
        for start, end in pairwise(exits)
        if end <= lines[-1] or len(lines) == 1
    ]


def _link_table(roads: list[_Road], points: Floats, random: np.random.Generator) -> pd.DataFrame:
    ends = np.array([(road.start, road.end) for road in roads])
    speed, capacity = np.array([_ROADS[road.kind] for road in roads]).T
    straight = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    length = straight * random.uniform(1.0, 1.12, len(roads))
    capacity = 50 * np.round(capacity * random.uniform(0.75, 1.25, len(roads)) / 50)
    each_way = {
        "name": [road.name for road in roads],
        "link_type": [road.kind for road in roads],
        "length_km": length.round(3),
        "free_flow_time_min": (60 * length / speed).round(3),
        "capacity": capacity,
        "alpha": [0.0 if road.kind == "connector" else 0.15 for road in roads],
        "beta": np.full(len(roads), 4.0),
    }
    return pd.DataFrame(
        {
            "link_id": np.arange(1, ends.size + 1),
            "from_node": ends.ravel() + 1,
            "to_node": ends[:, ::-1].ravel() + 1,
        }
        | {name: np.repeat(values, 2) for name, values in each_way.items()}
    )


def _centroids(nodes: pd.DataFrame) -> Floats:
    """Where the zones lie, in kilometres."""
    degrees = nodes.loc[nodes["is_centroid"], ["x", "y"]].to_numpy(float) - (_LONGITUDE, _LATITUDE)
    return np.asarray(degrees * _KM_PER_DEGREE * (np.cos(np.radians(_LATITUDE)), 1.0))


def _centrality(centres: Floats) -> Floats:
    """For each zone, 1 in the middle of a town centre, and near 0 far from any."""
    district = min(float(np.ptp(centres[:, 0])) + _BLOCK_KM, 16 * _BLOCK_KM)
    from_centre = np.hypot(*(centres % district - district / 2).T)
    return np.asarray(np.exp(-((from_centre / (district / 4)) ** 2)))


def _demand(centres: Floats, random: np.random.Generator) -> pd.DataFrame:
    """A gravity model over each zone's nearest zones, with jobs gathered in town centres."""
    from scipy.spatial import KDTree

    count = len(centres)
    ranks = np.arange(2, min(_DESTINATIONS + 1, count) + 1)  # The nearest is the zone itself.
    distance, near = map(np.asarray, KDTree(centres).query(centres, ranks))
    jobs = 0.4 + 2.0 * _centrality(centres)
    jobs *= random.uniform(0.7, 1.3, count)
    pull = jobs[near] * np.exp(-distance / _TRIP_KM)
    pull /= pull.sum(axis=1, keepdims=True)
    # Equal vehicle-kilometres a zone keep the load on the roads the same at every size.
    mean_km = (pull * distance).sum(axis=1).mean()
    homes = _TRIPS_PER_ZONE * random.uniform(0.7, 1.3, count) * _TRIP_KM / mean_km
    demand = pd.DataFrame(
        {
            "origin": np.repeat(np.arange(1, count + 1), near.shape[1]),
            "destination": near.ravel() + 1,
            "trips": (homes[:, None] * pull).ravel().round(1),
        }
    )
    return demand[demand["trips"] > 0].sort_values(["origin", "destination"], ignore_index=True)


def _with_periods(morning: pd.DataFrame) -> pd.DataFrame:
    """The demand with a column for an hour of each period."""
    ends = ["origin", "destination"]
    homeward = morning.set_axis([*ends[::-1], "homeward"], axis=1)
    both = morning.merge(homeward, "outer", ends).fillna(0.0)
    back = both.pop("homeward")
    for name, (outward_share, homeward_share) in _PERIODS.items():
        both[name] = (outward_share * both["trips"] + homeward_share * back).round(1)
    return both
