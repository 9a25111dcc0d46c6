"""Cordons, and the nodes that a designed one must hold."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd
import shapely

from tollplan._arrays import Ints, Labels, Mask
from tollplan.errors import InputError
from tollplan.formats.cordons import pieces, sides, terms
from tollplan.formats.cordons.polygons import Shape, on_network, read_polygons
from tollplan.formats.files import InputFile, named_file
from tollplan.formats.log import Log, counted, shorten, some
from tollplan.formats.readers.row_periods import row_periods
from tollplan.formats.tables.cell_values import labels, to_label
from tollplan.formats.tables.columns import CORDON_AREAS, CORDONS
from tollplan.formats.tables.file_types.sheets import read_grid
from tollplan.formats.tables.grid import Grid
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.writing.areas import rings_of
from tollplan.message import Message
from tollplan.network.cordons import CHARGES, Cordon
from tollplan.network.hubs import real_nodes
from tollplan.network.model import Network
from tollplan.options.kinds import FileOrIds, Unfit

_MANY_INTRAZONAL = 0.1  # As a share of the modelled trips that start in an area.


def read_cordons(
    network: Network, source: object, charge: str | None = None
) -> tuple[tuple[Cordon, ...], tuple[Message, ...]]:
    """The cordons of a file, a DataFrame, a GeoDataFrame, Shapely geometries or node ids.

    A `charge` wins over the source's own. The notices say how the source was taken.
    """
    if charge not in (None, *CHARGES):
        raise InputError(f"`charge` must be {' or '.join(map(repr, CHARGES))}, not {charge!r}.")
    log = Log.of_network(network)
    rows = _AreaRows.read(network, area_grid(network, source, "`cordon`", log), log)
    table = rows.table
    names = rows.names()
    describe(table)
    periods = row_periods(table, network)
    prices = table.prices("price")
    charges = terms.row_charges(table)
    gantries = table.prices("gantries")
    log.raise_problems()
    cordons = []
    drawn = []
    for name in dict.fromkeys(names[rows.used]):
        # Not `names == name`: NumPy would drop a NUL from the end of the name.
        is_of_cordon = rows.used & [label == name for label in names]
        subject = table.source
        if name != terms.UNNAMED:
            subject += f", cordon {shorten(name)!r}"
        with log.step():
            inside, area = rows.boundary(is_of_cordon, periods, subject)
            if area is not None and not inside.any() and rows.is_sliver(area):
                log.leave_out("empty_polygon", f"{subject}: it holds no node, and is left out.")
                continue
            cordon = Cordon(
                name,
                inside,
                terms.one_charge(table, is_of_cordon, charges, charge, name),
                terms.prices_by_period(table, is_of_cordon, prices, periods, name),
                gantries=terms.gantry_count(table, is_of_cordon, gantries, name),
                terms=terms.unit_terms(table, is_of_cordon, network),
                free_links=tuple(terms.named_links(table, is_of_cordon, "free_links", network)),
            )
            cordon = replace(
                cordon, through_links=rows.through(cordon, area, is_of_cordon, subject)
            )
            cordon = _completed(cordon, area, network, subject, log)
            cordons.append(cordon)
            drawn += [(cordon, area)] if area is not None else []
    log.raise_problems()
    if not cordons:
        raise InputError(f"{table.source}: no node of the network is inside.")
    pieces.warn_of_borders(drawn, network, table.source, log)
    return tuple(cordons), _notices(log, "cordon")


def cordon_of_nodes(
    network: Network, cordon: Cordon, area: Shape | None, subject: str
) -> tuple[Cordon, tuple[Message, ...]]:
    """A cordon whose real nodes are known, as `read_cordons` would give it."""
    log = Log.of_network(network)
    if area is not None:
        cordon = replace(cordon, through_links=sides.links_through(area, cordon.inside, network))
    cordon = _completed(cordon, area, network, subject, log)
    log.raise_problems()
    return cordon, _notices(log, "cordon")


def nodes_in_outline(
    network: Network, area: Shape, crs: str | None, is_listed: Mask, subject: str
) -> tuple[Shape | None, Mask | None]:
    """A saved area in the network's coordinates, and its nodes. None if the network has none."""
    if not np.isfinite(network.nodes.x).any():
        return None, None
    log = Log.of_network(network)
    areas = np.array([shapely.make_valid(area)], dtype=object)
    (area,) = on_network(areas, crs, network, subject, log)
    return area, sides.nodes_within(area, is_listed, network, subject, log)


def read_around(network: Network, source: object) -> tuple[Mask, tuple[Message, ...]]:
    """The nodes that ids, a table of nodes or polygons name. Text may be ids with commas."""
    log = Log.of_network(network)
    try:
        source = [source] if _is_node(source, network) else FileOrIds().check(source)
    except Unfit as unfit:
        raise InputError(f"`around` {unfit}") from None
    grid = area_grid(network, source, "`around`", log)
    inside = named_nodes(network, grid, log)
    return sides.with_hubs(inside, network, grid.source), _notices(log, "around")


def named_nodes(network: Network, grid: Grid, log: Log) -> Mask:
    """The nodes that a table lists, or that lie in any of its polygons."""
    rows = _AreaRows.read(network, grid, log)
    describe(rows.table, idle=list(rows.table.columns))
    log.raise_problems()
    inside = np.zeros(len(network.nodes), dtype=bool)
    if rows.areas is None:
        inside[rows.nodes] = True
    else:
        for row in np.flatnonzero(rows.used).tolist():
            subject = f"{rows.table.source}, row {rows.table.rows[row]}"
            inside |= rows.within(rows.areas[row], [row], subject)
    return inside


def intrazonal_notice(network: Network, inside: Mask, name: str) -> Message:
    """How many trips an area charge misses because they stay in one zone. `name` opens the text."""
    zones = sides.zones_inside(inside, network)
    demand = network.demand
    missed = 0.0 if network.intrazonal is None else float(network.intrazonal[zones].sum())
    starting = float(demand.trips[zones[demand.origin]].sum())
    text = "the demand lists none for the zones inside"
    if missed:
        text = (
            f"that leaves out {counted(missed, 'trip')}, beside "
            f"{counted(starting, 'modelled trip')} from the zones inside"
        )
    return Message(
        "warning" if missed > _MANY_INTRAZONAL * starting else "left out",
        f"{name}: a trip that stays in one zone is outside the model, and so uncharged: {text}.",
        "intrazonal_trips_uncharged",
    )


@dataclass(frozen=True, eq=False)
class _AreaRows:
    """A table with a polygon in each row, or else a node."""

    network: Network
    table: Table
    areas: Labels | None
    nodes: Ints

    @staticmethod
    def read(network: Network, grid: Grid, log: Log) -> "_AreaRows":
        table = Table(grid := _with_wkt_named(grid), CORDONS, log)
        if not len(table):
            raise InputError(f"{table.source}: it lists no polygon and no node.")
        if (areas := read_polygons(table)) is None:
            return _AreaRows(network, table, None, _positions(table, network))
        table = Table(grid, CORDON_AREAS, log)
        areas = on_network(areas, table.grid.crs, network, table.source, log)
        return _AreaRows(network, table, areas, np.zeros(0, dtype=int))

    @property
    def used(self) -> Mask:
        return np.ones(len(self.table), bool) if self.areas is None else pd.notna(self.areas)

    def names(self) -> Labels:
        if self.areas is None:
            return terms.row_names(self.table)
        return pieces.cordon_names(self.table, self.areas)

    def boundary(
        self, is_of_cordon: Mask, periods: Labels, subject: str
    ) -> tuple[Mask, Shape | None]:
        """The nodes inside one cordon, and its polygon. Its rows may repeat for each period."""
        inside = np.zeros(len(self.network.nodes), dtype=bool)
        if self.areas is None:
            inside[self.nodes[is_of_cordon]] = True
            named = set(periods[is_of_cordon]) - {""}
            sets = [
                self.nodes[is_of_cordon & pd.Index(periods).isin([period, ""])] for period in named
            ]
            if any(len(set(nodes)) < inside.sum() for nodes in sets):
                raise InputError(f"{subject}: its nodes differ between periods, which share them.")
            return inside, None
        area = pieces.joined(self.areas[is_of_cordon])
        return self.within(area, np.flatnonzero(is_of_cordon), subject), area

    def through(
        self, cordon: Cordon, area: Shape | None, is_of_cordon: Mask, subject: str
    ) -> dict[int, float]:
        """The roads that pass through. A file of ours lists them, as it does the nodes."""
        listed = terms.named_links(self.table, is_of_cordon, "through_links", self.network)
        if area is None:
            if listed and cordon.charge == "distance":
                raise InputError(f"{subject}: its through_links need its polygon, or scheme.json.")
            return dict.fromkeys(listed, 1.0)
        passing = sides.links_through(area, cordon.inside, self.network)
        is_as_saved = np.array_equal(self._listed(np.flatnonzero(is_of_cordon)), cordon.inside)
        return {link: share for link, share in passing.items() if link in listed or not is_as_saved}

    def is_sliver(self, area: Shape) -> bool:
        return self.areas is not None and pieces.is_sliver(area, self.areas)

    def within(self, area: Shape, rows: Ints | list[int], subject: str) -> Mask:
        """The nodes in the area that some rows make."""
        listed = self._listed(rows)
        return sides.nodes_within(
            area, listed if listed.any() else None, self.network, subject, self.table.log
        )

    def _listed(self, rows: Ints | list[int]) -> Mask:
        texts = set(map(str, self.table.cells("nodes")[rows]))
        named = [] if "" in texts else ";".join(texts).split(";")
        return pd.Index(self.network.nodes.ids, dtype=object).isin(labels(map(to_label, named)))


def _with_wkt_named(grid: Grid) -> Grid:
    """A published boundary may be WKT under any header."""
    for position, column in enumerate(grid.columns):
        if len(column) and re.match(r"(?i)(multi)?polygon\s*z?\s*\(", str(column[0])):
            return replace(
                grid, headers=[*grid.headers[:position], "geometry", *grid.headers[position + 1 :]]
            )
    return grid


def area_grid(network: Network, source: object, name: str, log: Log) -> Grid:
    """The table in a file, a frame, shapes or node ids. Messages call all but a file `name`."""
    if isinstance(source, str | PathLike | InputFile):
        file = source if isinstance(source, InputFile) else named_file(source)
        return read_grid(file, CORDONS, log).headed("node_id", network.nodes.ids)
    if isinstance(source, pd.DataFrame):
        return Grid.from_frame(source, name)
    if not isinstance(source, Iterable | int | np.integer) and not _is_shape(source):
        raise InputError(
            f"{name} must be a file, a table, a polygon or node ids, not a {type(source).__name__}."
        )
    items = labels(source if isinstance(source, Iterable) else [source])
    if not len(items) or not all(map(_is_shape, items)):
        return Grid.from_frame(pd.DataFrame({"node_id": items}, dtype=object), name)
    crs = getattr(source, "crs", None)  # A GeoSeries has one.
    grid = Grid(name, [], [], np.arange(1, len(items) + 1))
    return replace(grid, geometry=items, crs=None if crs is None else crs.to_string())


def _is_shape(item: object) -> bool:
    return isinstance(getattr(item, "geom_type", None), str)


def _notices(log: Log, keyword: str) -> tuple[Message, ...]:
    """The notices, with the study's `keyword` as a flag: the log does that only for `read`'s."""
    return tuple(
        replace(notice, text=notice.text.replace(f"`{keyword}`", f"--{keyword}"))
        for notice in log.notices
    )


def _is_node(source: object, network: Network) -> bool:
    return isinstance(source, str) and to_label(source) in set(network.nodes.ids)


def _positions(table: Table, network: Network) -> Ints:
    if "node_id" not in table:
        raise InputError(
            f"{table.source}: expected polygons, or the nodes inside in a column node_id. Its "
            f"columns are {some(table.grid.headers, most=20) or 'none'}."
        )
    position = {node: position for position, node in enumerate(network.nodes.ids)}
    ids = table.ids("node_id", needed=True, known=position)
    nodes = np.array([position.get(node, -1) for node in ids], dtype=np.int64)
    unknown = (nodes < 0) & (ids != "")
    table.refuse(unknown, f"the network has no node {some(pd.unique(ids[unknown]))}.")
    table.log.raise_problems()
    return nodes


def _completed(
    cordon: Cordon, area: Shape | None, network: Network, subject: str, log: Log
) -> Cordon:
    inside = sides.with_hubs(cordon.inside, network, subject)
    if cordon.charge == "area":  # A trip from a hub pays only if its route touches a node inside.
        inside &= real_nodes(network)
    cordon = replace(cordon, inside=inside, outline=None if area is None else rings_of(area))
    _check(cordon, network, subject, log)
    return cordon


def _check(cordon: Cordon, network: Network, subject: str, log: Log) -> None:
    inside = cordon.inside
    links = network.links
    if cordon.charge == "distance":
        within = inside[links.tail] & inside[links.head] & np.isfinite(links.free_flow_time)
        roads = within & ~links.connector & ~links.virtual
        if not links.length[roads if roads.any() else ~links.virtual].any():
            raise InputError(
                f"{subject}: a distance charge needs lengths, and the links have none."
            )
        if (free := roads & (links.length == 0) & (links.free_flow_time > 0)).any():
            log.doubt(
                "zero_lengths",
                f"{subject}: link {some(pd.unique(links.ids[free]))} has no length to charge for.",
                "To leave it free",
            )
    charged = (cordon.link_weights(links) > 0).sum()
    effect = f"falls on {counted(charged, 'link')}"
    if cordon.charge == "area":
        zones = sides.zones_inside(inside, network).sum()
        effect = (
            "is paid once by a trip that starts, ends or passes there. It has "
            f"{counted(zones, 'zone')} and {counted(charged, 'inbound link')}"
        )
        charged += zones
    count = (inside & real_nodes(network)).sum()
    log.note(
        "read" if charged else "warning",
        "cordon_size" if charged else "cordon_charges_nothing",
        f"{subject}: {counted(count, 'node')} inside, and its {cordon.charge} charge {effect}.",
    )
    if cordon.charge == "area":
        log.notices.append(intrazonal_notice(network, inside, subject))
    if through := cordon.charged_through:
        log.assume(
            "link_through_cordon",
            f"{subject}: link {some(pd.unique(links.ids[through]))} passes through with no node "
            "inside, and is charged. --free-links names a tunnel.",
        )
    sides.note_divided_zones(inside, cordon.charge, network, subject, log)
