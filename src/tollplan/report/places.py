"""What places are called: by their street, or else by their type of road and where they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tollplan.report.maps.geometry import Geometry
from tollplan.report.numerals import counted
from tollplan.results.road_names import BOUNDS, coordinates_text, road_kind

_JOINT = " & "  # Between the ids in the name of a point that covers both directions.


class Place(NamedTuple):
    """A name, and what tells it from others of that name."""

    name: str
    detail: str


def cordon_title(name: str) -> str:
    """Such as "Cordon “Old town”". A name that says what it is stands alone."""
    return name[0].upper() + name[1:] if "cordon" in name.lower() else f"Cordon “{name}”"


@dataclass(frozen=True, eq=False)
class Places:
    """Names links and zones by their rows."""

    links: pd.DataFrame
    geometry: Geometry | None

    def link(self, row: int) -> Place:
        """Such as "High Street", "eastbound, link 7"; or without a map "Link 7", "3 → 4"."""
        street, link_id, tail, head = self._cells[row]
        if not (name := self._road_name(row)):
            return Place(f"Link {link_id}", f"{tail} → {head}")
        detail = f"{self.heading(row) or f'{tail} → {head}'}, link {link_id}"
        return Place(name, detail if street else f"{detail} ({tail} → {head})")

    def site(self, name: str, rows: Sequence[int]) -> Place:
        """A toll point. A name that the user gave it comes first."""
        ids = [str(self._cells[row, 1]) for row in rows]
        streets = {self._cells[row, 0] for row in rows}
        street = streets.pop() if len(streets) == 1 else ""
        if not rows or sorted(name.split(_JOINT)) != sorted(ids):
            parts = [street, counted(len(rows), "link") if rows else ""]
            return (
                self.link(rows[0]) if ids == [name] else Place(name, ", ".join(filter(None, parts)))
            )
        if len(rows) == 1:
            return self.link(rows[0])
        if road := street or self._road_name(rows[0]):
            return Place(road, f"both ways, links {name}")
        return Place(f"Links {name}", "{} ↔ {}".format(*self._cells[rows[0], 2:]))

    def other_site(self, name: str) -> Place:
        """A site that is not in the scheme, and so is known only by its name."""
        ids = [name] if name in self._row_of_id else name.split(_JOINT)
        is_known = all(link_id in self._row_of_id for link_id in ids)
        return self.site(name, [self._row_of_id[link_id] for link_id in ids] if is_known else [])

    def zone(self, row: int, zone_id: object) -> Place:
        """A zone, with the nearest street that has a name."""
        street = self._zone_streets.get(row)
        return Place(f"Zone {zone_id}", f"near {street}" if street else "")

    @cached_property
    def _cells(self) -> np.ndarray:
        return self.links[["name", "link_id", "from_node", "to_node"]].to_numpy(object)

    @cached_property
    def _row_of_id(self) -> dict[str, int]:
        return {str(cell): row for row, cell in enumerate(self._cells[:, 1])}

    def heading(self, row: int) -> str:
        """Such as "eastbound". It is empty if that is not known."""
        bound = -1 if self.geometry is None else self.geometry.directions[row]
        return BOUNDS[bound] if bound >= 0 else ""

    def _road_name(self, row: int) -> str:
        geometry = self.geometry
        street = self._cells[row, 0]
        if street or not self.heading(row):
            return str(street)
        assert geometry is not None
        assert geometry.projection is not None
        middle = geometry.places[[geometry.tail[row], geometry.head[row]]].mean(axis=0)
        kind = road_kind(self.links["link_type"].iat[row], self.links["connector"].iat[row])
        return f"{kind} at {coordinates_text(middle, geometry.projection)}"

    @cached_property
    def _zone_streets(self) -> dict[int, str]:
        geometry = self.geometry
        if geometry is None or geometry.is_automatic:
            return {}
        is_street = (self.links["name"] != "") & ~self.links["connector"]
        named = np.flatnonzero(is_street & np.isfinite(geometry.lengths))
        zones = np.flatnonzero(np.isfinite(geometry.zone_places[:, 0]))
        if not len(named) or not len(zones):
            return {}
        from scipy.spatial import KDTree

        middles = geometry.places[np.stack([geometry.tail[named], geometry.head[named]])].mean(0)
        distance, nearest = KDTree(middles).query(geometry.zone_places[zones])
        is_near = distance < 2 * geometry.typical_length
        streets = self._cells[named[nearest[is_near]], 0]
        return dict(zip(zones[is_near].tolist(), streets, strict=True))
