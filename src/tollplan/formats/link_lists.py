"""Tables that name links: toll files, link lists and candidate lists."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan.errors import InputError
from tollplan.formats.files import named_file
from tollplan.formats.log import Log, shorten, some
from tollplan.formats.options import Source
from tollplan.formats.readers.row_periods import row_periods
from tollplan.formats.tables.cell_values import Label
from tollplan.formats.tables.columns import LINK_LISTS
from tollplan.formats.tables.file_types.sheets import given_grid
from tollplan.formats.tables.headers import key
from tollplan.formats.tables.price_terms import stated_terms
from tollplan.formats.tables.spellings import one_spelling
from tollplan.formats.tables.table import Table
from tollplan.formats.tables.unused import describe
from tollplan.formats.toll_columns import (
    link_prices,
    one_price_list,
    row_classes,
    stated_unit,
    toll_columns,
)
from tollplan.network.model import Network

_NAMES_A_LINK = re.compile(
    r"\w*(link|seg|segment|edge|arc|section|road|way)(id|no|nr|num|number|ref)|segment|edge|\w+link"
)


def read_link_table(network: Network, table: Source) -> pd.DataFrame:
    """Find the links that a file or a DataFrame names.

    The network's own `columns`, `decimal` and `encoding` apply. The result has a row a link:
    `link` (its position in `network.links`), `row` (in the table), `toll` and `cap` (NaN if
    absent), `required`, `group` (empty if none), `period` (empty for all) and `cordon_toll`. With
    periods, a link has one row for all, or one in each that names it. The id of a two-way road,
    without its end nodes, names both directions. `attrs["notices"]` say how the table was taken,
    `attrs["terms"]` are its `PriceTerms`, and `attrs["multipliers"]` say what each class pays of
    the tolls, if they are by class.
    """
    log = Log.of_network(network)
    with log.step():
        listed = link_table(network, table, log, "the link table")
    log.raise_problems()
    listed.attrs["notices"] = tuple(log.notices)
    return listed


def link_table(network: Network, source: Source, log: Log, frame_name: str) -> pd.DataFrame:
    """As `read_link_table`, with the problems going to `log`."""
    grid = given_grid(source, frame_name, LINK_LISTS, named_file, log)
    if not isinstance(source, pd.DataFrame):
        grid = grid.headed("link_id", network.links.ids)
    table = Table(grid, LINK_LISTS, log)
    check_link_columns(table)
    qualified = toll_columns(table, network)
    used = [
        position
        for toll_table in qualified.values()
        for position in toll_table.positions().values()
    ]
    describe(table, also_used=used, quiet=[key for key in grid.keys if "existingtoll" in key])
    row, link = locate_links(table, network)
    toll = link_prices(table, "toll", row, link, network)
    listed = pd.DataFrame(
        {
            "link": link,
            "row": table.rows[row],
            "toll": toll,
            "cap": link_prices(table, "cap", row, link, network),
            "required": (table.flags("required") == 1)[row],
            "group": pd.Series(one_spelling(table, "group", "group")[row], dtype=object),
            "period": pd.Series(row_periods(table, network)[row], dtype=object),
            "class": pd.Series(row_classes(table, network)[row], dtype=object),
            "cordon_toll": _cordon_tolls(table, row, toll),
            "rank": 0,
        }
    )
    parts = [listed.dropna(subset="toll") if qualified else listed]
    for (period, group), qualified_table in qualified.items():
        part = listed.assign(toll=link_prices(qualified_table, "toll", row, link, network))
        part = part.assign(**{"period": period or part["period"], "class": group or part["class"]})
        parts.append(part.dropna(subset="toll").assign(rank=bool(period) + 2 * bool(group)))
    listed = _without_repeats(pd.concat(parts, ignore_index=True), table, network)
    multipliers: dict[str, float] = {}
    if qualified or (listed["class"] != "").any():
        log.raise_problems()
        listed["rank"] += (listed["class"] != "") / 2
        listed, multipliers = one_price_list(listed, network, table.source)
    listed = listed.drop(columns=["class", "rank"])
    terms = stated_terms(table, np.ones(len(table), dtype=bool))
    unit = stated_unit([table, *qualified.values()]) or terms.unit
    listed.attrs |= {"terms": replace(terms, unit=unit), "multipliers": multipliers}
    return listed


def check_link_columns(table: Table, also: str = "") -> None:
    """Refuse a table that does not name its links clearly. `also` is any other way to do so."""
    if "link_id" not in table and not ("from_node" in table and "to_node" in table):
        ways = ", ".join(filter(None, ["by a link_id column", "or by from_node and to_node", also]))
        raise InputError(
            f"{table.source}: links are named {ways}. Its columns are "
            f"{some(table.grid.headers, most=20)}."
        )
    has_ends = "from_node" in table and "to_node" in table
    if key(table.header("link_id")) == "id" and not (has_ends or table.is_named("link_id")):
        # A general name does not win, since it often numbers the sites.
        for rival in filter(
            lambda header: _NAMES_A_LINK.fullmatch(key(header)), table.grid.headers
        ):
            raise InputError(
                f"{table.source}: {table.header('link_id')} and {shorten(rival)} could each name "
                f"the link. Give {table.naming('link_id', rival)} or "
                f"{table.naming('link_id', table.header('link_id'))}."
            )


def _without_repeats(listed: pd.DataFrame, table: Table, network: Network) -> pd.DataFrame:
    values = [name for name in listed if name not in ("row", "period")]
    listed = listed.drop_duplicates([*values, "period"])
    for_all = listed["period"] == ""
    # A row that only says again what holds in all periods adds nothing.
    same = listed.groupby(values, dropna=False, sort=False).ngroup()
    listed = listed[for_all | ~same.isin(same[for_all])].reset_index(drop=True)
    identity = ["link", "class", "rank"]
    everywhere = (
        (listed["period"] == "").groupby([listed[name] for name in identity]).transform("any")
    )
    clash = listed.duplicated([*identity, "period"], keep=False)
    clash |= everywhere & listed.duplicated(identity, keep=False)
    hint = ""
    if network.periods and "period" in table and (clash & everywhere).any():
        hint = f" A row with a blank {table.header('period')} applies to all periods."
    table.refuse(
        np.isin(table.rows, listed["row"][clash]),
        f"the same link is listed again with other values.{hint}",
    )
    return listed


def locate_links(table: Table, network: Network, chosen: Mask | None = None) -> tuple[Ints, Ints]:
    """Pairs of a position in the table, among any `chosen`, and one in the network's links."""
    links = network.links
    nodes = network.nodes.ids
    known = set(nodes)
    tails, heads = (table.ids(name, known=known) for name in ("from_node", "to_node"))
    names = table.ids("link_id", known=set(links.ids))
    # Only the links that may be meant are indexed, as a short list is usual on a large network.
    may_start = pd.Index(nodes, dtype=object).isin(tails)[links.tail]
    meant = np.flatnonzero(
        (pd.Index(links.ids, dtype=object).isin(names) | may_start) & ~links.virtual
    )
    both = zip(nodes[links.tail[meant]], nodes[links.head[meant]], strict=True)
    ends = dict(zip(meant.tolist(), both, strict=True))
    by_id: dict[Label, list[int]] = defaultdict(list)
    by_ends: dict[tuple[Label, Label], list[int]] = defaultdict(list)
    for link, link_ends in ends.items():
        by_id[links.ids[link]].append(link)
        by_ends[link_ends].append(link)
    pairs: list[tuple[int, int]] = []
    faults: dict[str, dict[int, str]] = defaultdict(dict)
    for row, (name, tail, head) in enumerate(zip(names, tails, heads, strict=True)):
        if chosen is not None and not chosen[row]:
            continue
        matches = by_ends[tail, head] if name == "" else by_id[name]
        fitting = [
            link for link in matches if tail in ("", ends[link][0]) and head in ("", ends[link][1])
        ]
        if name == "" and "" in (tail, head):
            faults["give a link_id, or both from_node and to_node"][row] = ""
        elif not matches:
            faults["the network has no such link"][row] = str(name) or f"{tail} to {head}"
        elif not fitting:
            faults["the link_id and the nodes disagree"][row] = (
                f"link {name} runs from {ends[matches[0]][0]} to {ends[matches[0]][1]}"
            )
        elif name == "" and len(matches) > 1:
            faults["parallel links make the nodes ambiguous, so give the link_id"][row] = (
                f"{tail} to {head} may be {' or '.join(map(str, links.ids[matches]))}"
            )
        else:
            pairs += [(row, link) for link in fitting]
    for cause, rows in faults.items():
        details = some([detail for detail in rows.values() if detail])
        text = f"{cause}: {details}." if details else f"{cause}."
        table.log.refuse_rows(table.source, table.rows[list(rows)], text)
    located = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return located[:, 0], located[:, 1]


def _cordon_tolls(table: Table, row: Ints, toll: Floats) -> Floats:
    part = np.nan_to_num(table.prices("cordon_toll"))[row]
    if table.log.problems:  # A cell that could not be read has only a stand-in.
        return part
    # A spreadsheet may round the two columns differently in their last digits.
    table.log.refuse_rows(
        table.source,
        table.rows[row[part > toll * (1 + 1e-9)]],
        f"{table.header('cordon_toll')} is above {table.header('toll')}, of which it is a part.",
    )
    return np.where(part > toll, toll, part)
