"""Turns as pairs of positions in the network's links."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from tollplan.formats.log import counted, place, some
from tollplan.formats.readers.turn_tables import TurnRows
from tollplan.formats.tables.cell_values import Label
from tollplan.formats.units import TIME
from tollplan.network.model import Network, Turns

_Pair = tuple[int, int]
# A turn that takes this many times as long as the typical link may have been given in seconds.
_LONG_TURN = 20.0
_LONG_WAIT = 0.2  # Hours. Beyond it, a quarter of that multiple is enough.


class _Unmatched(Exception):
    """A row names no turn of the network. The arguments are the cause and the row's detail."""


class _Roads:
    """The network's real links, by id and by end."""

    def __init__(self, network: Network) -> None:
        links = network.links
        nodes = network.nodes.ids
        self.tail: list[Label] = nodes[links.tail].tolist()
        self.head: list[Label] = nodes[links.head].tolist()
        self.by_id: dict[Label, list[int]] = defaultdict(list)
        self.by_ends: dict[tuple[Label, Label], list[int]] = defaultdict(list)
        self.into: dict[Label, list[int]] = defaultdict(list)
        self.out_of: dict[Label, list[int]] = defaultdict(list)
        for link in np.flatnonzero(~links.virtual).tolist():
            self.by_id[links.ids[link]].append(link)
            self.by_ends[self.tail[link], self.head[link]].append(link)
            self.into[self.head[link]].append(link)
            self.out_of[self.tail[link]].append(link)

    def pairs(
        self, start: Label, via: Label, end: Label, first: Label, second: Label
    ) -> list[_Pair]:
        """The turns that a row names. Nodes name all the parallel links between them."""
        approaches = self._links(first, start, via)
        exits = self._links(second, via, end)
        movements = [
            (approach, exit_)
            for approach in approaches
            for exit_ in exits
            if self.head[approach] == self.tail[exit_]
            and via in ("", self.head[approach])
            and start in ("", self.tail[approach])
            and end in ("", self.head[exit_])
        ]
        if not movements:
            place = f" at node {via}" if via != "" else ""
            raise _Unmatched(
                "the first link does not lead into the second", f"{first} to {second}{place}"
            )
        if len(junctions := {self.head[approach] for approach, _ in movements}) > 1:
            raise _Unmatched(
                "the links meet at both ends, so give the via_node",
                f"{first} to {second} may be at {' or '.join(sorted(map(str, junctions)))}",
            )
        return movements

    def all_pairs(self, junction: Label) -> Iterator[_Pair]:
        return product(self.into[junction], self.out_of[junction])

    def _links(self, name: Label, tail: Label, head: Label) -> list[int]:
        if name == "" and "" in (tail, head):
            raise _Unmatched("give three nodes, or two links", "")
        matches = self.by_ends.get((tail, head)) if name == "" else self.by_id.get(name)
        if not matches:
            detail = f"{tail} to {head}" if name == "" else name
            raise _Unmatched("the network has no such link", detail)
        return matches


def build_turns(rows: TurnRows, network: Network) -> Turns | None:
    """The listed turns, and the bans that follow from them. None if there are none."""
    table = rows.table
    roads = _Roads(network)
    listed: dict[_Pair, tuple[float, int]] = {}
    faults: dict[str, dict[int, object]] = defaultdict(dict)
    named = zip(*rows.ids({*roads.tail, *roads.head}, roads.by_id), strict=True)
    for row, penalty, names in zip(table.rows.tolist(), rows.penalty.tolist(), named, strict=True):
        try:
            pairs = roads.pairs(*names)
        except _Unmatched as fault:
            faults[fault.args[0]][row] = fault.args[1]
            continue
        for pair in pairs:
            earlier, its_row = listed.setdefault(pair, (penalty, row))
            if rows.only_listed:  # GMNS may list a turn once for each group of lanes.
                listed[pair] = min(earlier, penalty), its_row
            elif earlier != penalty:
                cause = "the same turn is listed again with another penalty"
                faults[cause] |= {its_row: "", row: ""}
    for cause, details in faults.items():
        shown = some([detail for detail in details.values() if detail != ""])
        table.log.refuse(
            f"{place(table.source, list(details))}: {cause}{': ' if shown else ''}{shown}."
        )
    penalties = {pair: penalty for pair, (penalty, _) in listed.items()}
    if rows.only_listed:
        for junction in {roads.head[approach] for approach, _ in listed}:
            penalties |= {pair: np.inf for pair in roads.all_pairs(junction) if pair not in listed}
    order = sorted(penalties)
    approach, exit_ = np.array(order, dtype=np.int64).reshape(-1, 2).T.copy()
    turns = Turns(approach, exit_, np.array([penalties[pair] for pair in order], dtype=float))
    _describe(rows, turns, network)
    return turns if len(turns) else None


def _describe(rows: TurnRows, turns: Turns, network: Network) -> None:
    source = rows.table.source
    log = rows.table.log
    links = network.links
    banned = np.isinf(turns.penalty)
    delays = turns.penalty[~banned & (turns.penalty > 0)]
    log.inform(
        "turn_count",
        f"{source}: {counted(banned.sum(), 'banned turn')}, and {len(delays):,} with a penalty.",
    )
    at_centroid = ~network.nodes.through[links.head[turns.from_link]] & (turns.penalty > 0)
    if at_centroid.any() and not rows.only_listed:
        log.leave_out(
            "turns_at_centroids",
            f"{source}: {counted(at_centroid.sum(), 'turn')} at nodes that no trip passes through.",
        )
    times = links.free_flow_time[np.isfinite(links.free_flow_time) & (links.free_flow_time > 0)]
    if rows.has_unit or not (len(delays) and len(times)) or network.time_unit == "seconds":
        return
    typical = np.median(delays)
    header = rows.table.header("penalty")
    is_long = network.time_unit is not None and typical * TIME.size[network.time_unit] > _LONG_WAIT
    if typical > (_LONG_TURN / 4 if is_long else _LONG_TURN) * np.median(times):
        seconds, minutes = (
            rows.table.naming("penalty", f"{header} ({unit})") for unit in ("s", "min")
        )
        log.refuse(
            f"{source}: the typical {header} is {typical:g}, which is long beside a link's time. "
            f"If it is in seconds, give {seconds}, and if in minutes, {minutes}."
        )
