"""What a reader hands to the builder: the user's ids and numbers, not yet checked."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels, Mask
from tollplan.formats.log import Log, place
from tollplan.formats.tables.cell_values import Label
from tollplan.formats.tables.grid import Grid
from tollplan.network.model import Zones


@dataclass(frozen=True, eq=False)
class Trips:
    """One table of demand. It may hold zeros, repeats and zones that do not exist."""

    source: str
    zones: Labels  # Distinct ids.
    origin: Ints  # Positions in `zones`.
    destination: Ints
    trips: Floats
    rows: Ints
    column: str = "demand"  # What the source calls the trips.
    labelled: bool = True  # False where `zones` only count a matrix's rows.
    zone_count: int | None = None  # What the source declares.
    distance_factor: float | None = None
    toll_factor: float | None = None
    elasticity: Floats | None = None  # Without its sign, and NaN where blank.

    def used_zones(self) -> list[Label]:
        """The zones that have trips."""
        used = np.zeros(len(self.zones), dtype=bool)
        some = (self.trips != 0) & ~np.isnan(self.trips)
        used[self.origin[some]] = used[self.destination[some]] = True
        return list(self.zones[used])

    def ends_in(self, zones: Zones) -> tuple[Ints, Ints]:
        """Each row's origin and destination as positions in a network's zones, or −1."""
        position = {zone: index for index, zone in enumerate(zones.ids)}
        zone = np.array([position.get(label, -1) for label in self.zones], dtype=np.int64)
        return zone[self.origin], zone[self.destination]


@dataclass
class NodeFacts:
    """What a source says of its nodes."""

    source: str = ""
    position: dict[Label, tuple[float, float]] = field(default_factory=dict)
    members: dict[Label, list[Label]] = field(default_factory=dict)  # The nodes of each zone id.
    centroids: list[Label] = field(default_factory=list)
    through: dict[Label, bool] = field(default_factory=dict)  # Where the source says so itself.
    crs: str | None = None
    centroid_rule: str = "the nodes marked as centroids"  # For the notice on zones.

    def places(self, nodes: Labels) -> Floats:
        """The coordinates of some nodes, of shape (nodes, 2), and NaN where unknown."""
        codes, distinct = pd.factorize(nodes)
        known = [self.position.get(node, (np.nan, np.nan)) for node in distinct]
        return np.array(known, dtype=float).reshape(-1, 2)[codes]


@dataclass(frozen=True, eq=False)
class Supply:
    """The columns that may differ by period, for a draft's links without appended connectors."""

    columns: dict[str, Floats]  # Capacity, free_flow_time, lanes, preload and the tolls.
    headers: dict[str, str]  # The user's names for them.

    def scaled(self, name: str, factor: float) -> "Supply":
        """The same, with one column multiplied."""
        return replace(self, columns=self.columns | {name: self.columns[name] * factor})


@dataclass
class Draft:
    """A network as read.

    `links` has a row for each one-way link, with the columns row, link_id, from_node, to_node,
    free_flow_time, capacity, function, alpha, beta, length, toll, preload, lanes, link_type, name,
    uses and shape, and a `class_toll` for each class that has its own. Blank numbers are NaN.
    Where the `supplies` of the periods differ, it has the greatest value.
    """

    name: str
    source: str
    links: pd.DataFrame
    nodes: NodeFacts
    supplies: list[Supply]
    time_unit: str | None = None
    length_unit: str | None = None  # Only where it is stated beyond doubt.
    inferred_length_unit: str | None = None  # From the format or the coordinates.
    tolls_in_cents: bool = False
    tolls_need_a_factor: bool = False  # Whether the format's own program leaves them out without.
    zone_count: int | None = None  # What the source declares.
    distance_factor: float | None = None
    toll_factor: float | None = None
    headers: dict[str, str] = field(default_factory=dict)  # The user's names, for messages.
    car_code: str | None = None  # As `UseGroups.cars`.
    car_equivalents: dict[str, float] = field(default_factory=dict)  # By mode, in lower case.
    turns: Grid | None = None  # Those that the network's own file holds.
    u_turns: bool = True  # Whether it allows those that it does not list.

    def where(self, links: Mask) -> str:
        """The file and the rows of some links."""
        return place(self.source, self.links["row"].to_numpy()[links])

    def refuse(self, wrong: Mask, column: str, cause: str, log: Log) -> None:
        """Log a problem with a column of some links, if there are any."""
        if wrong.any():
            log.refuse(f"{self.where(wrong)}: {self.headers.get(column, column)} {cause}")

    def node_ids(self) -> set[Label]:
        """The nodes that the links join."""
        return {*self.links["from_node"], *self.links["to_node"]}

    def each_period(self) -> list["Draft"]:
        """The draft with each period's own columns in its links."""
        drafts = []
        for supply in self.supplies:
            extended = {
                name: np.append(values, self.links[name].to_numpy(float)[len(values) :])
                for name, values in supply.columns.items()
            }
            links = self.links.assign(**extended)
            drafts.append(replace(self, links=links, headers=self.headers | supply.headers))
        return drafts


def class_toll(user_class: int) -> str:
    """The column of a draft's links that holds a class's own existing tolls."""
    return f"toll of class {user_class + 1}"
