"""What a reader hands to the builder: the user's ids and numbers, not yet checked."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Labels
from tollplan.formats.log import Log
from tollplan.formats.options import ClassOptions
from tollplan.formats.tables.cells import Label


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

    @staticmethod
    def from_matrix(
        source: str, origins: Labels, destinations: Labels, values: Floats, rows: Ints
    ) -> "Trips":
        """The cells of a matrix that are not zero."""
        codes, zones = pd.factorize(np.concatenate([origins, destinations]))
        down, across = np.nonzero(values)
        return Trips(
            source,
            zones,
            codes[down],
            codes[len(origins) + across],
            values[down, across],
            rows[down],
        )

    def used_zones(self) -> list[Label]:
        """The zones that have trips."""
        used = np.zeros(len(self.zones), dtype=bool)
        used[self.origin[self.trips != 0]] = used[self.destination[self.trips != 0]] = True
        return list(self.zones[used])


@dataclass
class NodeFacts:
    """What a source says of its nodes."""

    source: str = ""
    position: dict[Label, tuple[float, float]] = field(default_factory=dict)
    members: dict[Label, list[Label]] = field(default_factory=dict)  # The nodes of each zone id.
    centroids: list[Label] = field(default_factory=list)
    through: dict[Label, bool] = field(default_factory=dict)  # Where the source says so itself.
    crs: str | None = None
    marking: str = "the nodes marked as centroids"


@dataclass
class Draft:
    """A network as read.

    `links` has a row for each one-way link, with the columns row, link_id, from_node, to_node,
    free_flow_time, capacity, function, alpha, beta, length, toll, link_type, name and uses.
    Blank numbers are NaN.
    """

    name: str
    source: str
    links: pd.DataFrame
    nodes: NodeFacts
    time_unit: str | None = None
    distance_factor: float | None = None
    toll_factor: float | None = None
    headers: dict[str, str] = field(default_factory=dict)  # The user's names, for messages.


# Gives the demand that a class takes. Classes that share a table get the same object.
DemandSource = Callable[[ClassOptions, Log], Trips]
