"""One-way links from a table whose format is known."""

from dataclasses import replace

import numpy as np

from tollplan.errors import InputError
from tollplan.formats.draft import Draft, NodeFacts
from tollplan.formats.limits import check_limit
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.links.conventions import Conventions
from tollplan.formats.readers.links.defaults import LinkDefaults
from tollplan.formats.readers.links.end_nodes import end_nodes
from tollplan.formats.readers.links.link_geometry import link_shapes
from tollplan.formats.readers.links.link_units import inferred_length_unit, stated_unit
from tollplan.formats.readers.links.one_way import OneWayRows
from tollplan.formats.readers.links.period_columns import period_views, read_supplies
from tollplan.formats.readers.links.tolls import forget_marks
from tollplan.formats.tables.columns import LINK_DEFAULTS
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.units import LENGTH

_NUMBERS = ("length", "alpha", "beta")


def draft_from_table(
    name: str, table: Table, nodes: NodeFacts, conventions: Conventions, folder: NetworkFolder
) -> Draft:
    """Read the links, and say what was not read."""
    check_limit(table.source, "links", len(table))
    ends = end_nodes(table, nodes)
    if not len(table):
        raise InputError(f"{table.source}: there are no links under the header.")
    defaults = None
    given = table.log.options["link_defaults"]
    if (source := conventions.link_defaults if given is None else given) is not None:
        grid = given_grid(source, "link defaults", LINK_DEFAULTS, folder.locate, table.log)
        defaults = LinkDefaults(grid, table, conventions.units)
        table = defaults.widen(table)
    _forget_function_numbers(table)
    forget_marks(table)
    views = period_views(table)
    rows = OneWayRows(table, ends, conventions.uses, views, defaults)
    links = rows.links
    if links.empty:
        raise InputError(f"{table.source}: every link is closed both ways.")
    for column in _NUMBERS:
        links[column] = rows.numbers(column)
    links["shape"], nodes = link_shapes(
        table, links, rows.row, rows.back, nodes, conventions.geometries
    )
    length_unit = table.log.options["length_unit"]
    length_unit = length_unit or stated_unit(table, rows.present("length"), LENGTH)
    inferred = length_unit or inferred_length_unit(links, nodes, conventions.units, table)
    units = replace(conventions.units, length=inferred)
    supplies = read_supplies(rows, views, replace(conventions, units=units))
    for column in supplies.each[0].columns:
        links[column] = np.fmax.reduce([supply.columns[column] for supply in supplies.each])

    used = [*ends.positions, *supplies.positions]
    marks = [] if "toll" in table else ["toll"]  # Where it only says yes or no.
    if defaults:
        defaults.describe([*used, *table.positions().values()], supplies.idle)
        used += defaults.copied()
    describe(table, also_used=used, idle=supplies.idle, quiet={*conventions.quiet, *marks})
    return Draft(
        name,
        table.source,
        links,
        nodes,
        supplies.each,
        supplies.time_unit,
        inferred_length_unit=inferred,
        length_unit=length_unit,
        tolls_in_cents=supplies.tolls_in_cents or conventions.tolls_in_cents,
        headers={column: rows.header(column) for column in (*_NUMBERS, "toll", "lanes", "preload")},
        car_code=conventions.uses.cars,
    )


def _forget_function_numbers(table: Table) -> None:
    """Emme and Visum number their delay functions, and define them elsewhere."""
    if key(table.header("function")) == "vdf" and not table.is_named("function"):
        codes = set(table.texts("function")) - {""}
        if codes and all(code.isdigit() for code in codes):
            table.forget("function")
