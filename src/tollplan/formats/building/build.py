"""From a draft and its demand to a `Network` that the kernels can trust."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from tollplan._arrays import Labels, Mask
from tollplan.errors import InputError, refuse
from tollplan.formats.building.loads import check_loads
from tollplan.formats.building.period_networks import (
    Numbers,
    first_open,
    joined,
    period_networks,
    period_numbers,
    preloads,
)
from tollplan.formats.building.roads.external import with_external_cost
from tollplan.formats.building.roads.generalised_cost import with_costs
from tollplan.formats.building.roads.plausibility import check_plausibility, without_laneless
from tollplan.formats.building.roads.topology import build_topology
from tollplan.formats.building.roads.turn_pairs import build_turns
from tollplan.formats.building.shifts import (
    check_from_home,
    check_shift_options,
    unify_period_names,
    with_shifts,
)
from tollplan.formats.building.travellers.classes import user_class
from tollplan.formats.building.travellers.demand import check_magnitudes, with_demand
from tollplan.formats.building.travellers.homes import read_homes
from tollplan.formats.building.travellers.matrix_zones import joined_to_zones
from tollplan.formats.building.travellers.zone_data import read_zone_data
from tollplan.formats.draft import Draft, Trips
from tollplan.formats.log import Log, shorten
from tollplan.formats.options import periods, user_classes
from tollplan.formats.per_period import by_period
from tollplan.formats.readers.demand.transit import read_transit
from tollplan.formats.readers.folders import NetworkFolder
from tollplan.formats.readers.programs.gmns import read_use_groups
from tollplan.formats.readers.turn_tables import read_turns, turn_grid
from tollplan.formats.tables.columns import CORDON_AREAS, CORDONS, COUNTS, LINK_LISTS
from tollplan.formats.tables.headers import user_names
from tollplan.formats.writing.geojson import to_degrees
from tollplan.network.model import Demand, Network


def build(
    read_draft: Callable[[], Draft],
    read_demand: Callable[[], Sequence[Sequence[Trips]] | None],
    folder: NetworkFolder,
    log: Log,
) -> Network:
    """Read and check everything, and raise with all the problems. Demand is by period and class."""
    unify_period_names(log)
    draft = tables = None
    with log.step():
        draft = read_draft()
    with log.step():  # Even if the links are unreadable, so that the demand's problems show too.
        tables = read_demand()
    if draft is None:
        raise InputError(*log.problems)
    options = log.options
    tables = tables or ()
    transit: Sequence[Sequence[Trips | None]] = [[None] * len(table) for table in tables]
    if tables:
        with log.step():
            transit = read_transit(tables, folder.locate, log)
    labelled = joined_to_zones(filter(None, chain(*tables, *transit)), draft, log)
    tables = [[labelled[table] for table in period_tables] for period_tables in tables]
    transit = [
        [table and labelled[table] for table in period_transit] for period_transit in transit
    ]
    wanted = {zone for table in labelled.values() for zone in table.used_zones()}
    numbers = period_numbers(draft, log)
    listed = {zone for table in labelled.values() for zone in table.zones}
    nodes, links, zones = build_topology(draft, first_open(numbers), wanted, listed, log)
    nobody = np.zeros(0, dtype=np.int64)
    network = Network(
        draft.name,
        nodes,
        links,
        zones,
        Demand(nobody, nobody, np.zeros(0), nobody),
        time_unit=options["time_unit"] or draft.time_unit,
        route_noise=options["route_noise"],
        crs=str(options["crs"]) if options["crs"] else draft.nodes.crs,
        u_turns=not options["no_u_turns"],
        preload=preloads(draft, len(links), log),
        shapes=_shapes(draft, len(links)),
        length_unit=draft.length_unit or draft.inferred_length_unit,
    )
    if network.route_noise and network.time_unit is None:
        log.refuse(
            f"{draft.source} does not state its time unit, and `route_noise` is for a route of ten "
            "minutes: give `time_unit`."
        )
    network = without_laneless(network, draft, log)
    classes = tuple(user_class(group, draft, network, log) for group in user_classes(options))
    network = _with_usable_crs(replace(network, classes=classes), log)
    network = with_costs(network, draft, tables, log)
    network = with_external_cost(network, draft, log)
    with log.step():
        network = _with_turns(network, draft, folder, log)
    check_shift_options(network, draft.source, log)
    check_from_home(log)
    homes = read_homes(network, folder, log)
    network = with_shifts(_with_periods(network, draft, numbers, tables, transit, homes, log), log)
    with log.step():
        network = replace(network, zone_data=read_zone_data(network, folder, log))
    with log.step():
        _check_named_columns(log)
    log.raise_problems()
    check_loads(network, log)
    return network


def with_record(network: Network, log: Log) -> Network:
    """The network with its notices, its files' hashes, and the options for reading more tables."""
    options = log.options
    columns = dict(options["columns"] or {})
    spelling = {name: options.get(name) for name in ("decimal", "encoding", "ignore")} | {
        "columns": columns
    }
    return replace(
        network,
        notices=tuple(log.notices),
        inputs=dict(log.inputs),
        unfound_columns=log.unfound_columns,
        table_options={name: value for name, value in spelling.items() if value},
    )


def _check_named_columns(log: Log) -> None:
    """A bound name is its own table's to refuse, and one that a study's may have is the study's."""
    columns = log.options["columns"] or {}
    later = (LINK_LISTS, COUNTS, CORDONS, CORDON_AREAS)
    waiting = {name.typed for table in later for name in user_names(columns, table)}
    log.unfound_columns -= {typed for typed in columns if "." in typed}
    refuse_unfound(columns, log.unfound_columns - waiting)


def refuse_unfound(columns: Mapping[str, object], unfound: Collection[str]) -> None:
    """Refuse the entries of `columns` that no table has had."""
    refuse(
        f"`columns={ {typed: header} }`: no table has a column {header!r} to use as {typed}."
        for typed, header in columns.items()
        if typed in unfound
    )


def _shapes(draft: Draft, count: int) -> Labels | None:
    shapes = np.full(count, None, dtype=object)
    shapes[: len(draft.links)] = draft.links["shape"].to_numpy()
    return shapes if any(shape is not None for shape in shapes) else None


def _with_turns(network: Network, draft: Draft, folder: NetworkFolder, log: Log) -> Network:
    grid = draft.turns
    if (given := log.options["turns"]) is not None:
        if grid is not None:
            log.leave_out("own_turns_replaced", f"{grid.source}: --turns takes its place.")
        grid = turn_grid(given, folder, log)
    elif grid is None and (beside := folder.named("movement.csv") or folder.named("turns.csv")):
        grid = turn_grid(beside, folder, log)
    if grid is None or (given is None and not len(grid.rows)):
        return network
    uses = replace(read_use_groups(folder, log), cars=draft.car_code)
    turns = build_turns(read_turns(grid, network.time_unit, uses, log), network)
    if turns is None or draft.u_turns:
        return replace(network, turns=turns)
    log.inform("no_u_turns", f"{draft.source}: its project allows no U-turn that is not listed.")
    return replace(network, turns=turns, u_turns=False)


def _with_periods(
    network: Network,
    draft: Draft,
    numbers: Sequence[Numbers],
    tables: Sequence[Sequence[Trips]],
    transit: Sequence[Sequence[Trips | None]],
    homes: Mapping[int, Mask],
    log: Log,
) -> Network:
    scale = log.options["demand_scale"]
    given = periods(log.options)
    each = period_networks(network, draft, numbers, log)
    by_period(log, each, lambda period, log: check_plausibility(period, draft, log))
    if not tables:
        return network
    if scale != 1:
        log.inform("demand_scaled", f"All demand is multiplied by {scale:g}.")

    def loaded(position: int, log: Log) -> Network:
        period = with_demand(
            each[position], given[position], tables[position], transit[position], homes, log
        )
        check_magnitudes(period, draft, log)
        return period

    return joined(network, by_period(log, range(len(each)), loaded), log)


def _with_usable_crs(network: Network, log: Log) -> Network:
    """Try the coordinate system now, so that a wrong one does not spoil the end of a long run."""
    if network.crs is None:
        return network
    try:
        to_degrees(network.nodes.x, network.nodes.y, network.crs)
    except InputError as error:
        if log.options["crs"]:
            log.refuse(str(error))
        else:
            log.leave_out("crs_not_used", f"The files' coordinate system is not used. {error}")
        return replace(network, crs=None)
    log.inform("crs", f"Coordinates are in {shorten(network.crs)}.")
    return network
