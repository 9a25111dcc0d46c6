import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.samples import build, frame, refusal, solve, total, write
from tollplan.formats import read, read_frames

# From 1 to 3 by way of 2, with a dead end at 4 and a block 2, 5, 6 beside the junction.
ROADS = """\
link_id,from_node,to_node,time_min,capacity,alpha,direction
a,1,2,1,9,0,0
b,2,3,1,9,0,0
c,2,4,2,9,0,0
d,2,5,3,9,0,1
e,5,6,3,9,0,1
f,6,2,3,9,0,1
"""
TRIP = "o,d,trips\n1,3,1\n"
BY_NODES, BY_LINKS = "from_node,via_node,to_node,penalty\n", "from_link,to_link,penalty\n"
MOVEMENTS = "mvmt_id,node_id,ib_link_id,ob_link_id,penalty\n"


def turning(turns, **options):
    return build(ROADS, TRIP, turns=frame(turns), **options)


@pytest.mark.parametrize(
    ("turns", "options", "minutes"),
    [
        (BY_NODES + "1,2,3,0.5\n", {}, 2.5),
        (BY_LINKS + "a,b,0.5\n", {}, 2.5),
        (BY_LINKS.replace("penalty", "penalty (s)") + "a,b,30\n", {}, 2.5),
        (BY_NODES + "1,2,3,inf\n", {}, 6),
        (BY_NODES + "1,2,3,banned\n", {}, 6),
        ("A,B,C,prohibited\n1,2,3,yes\n4,2,3,no\n", {}, 6),
        (BY_NODES + "1,2,3,inf\n", {"no_u_turns": True}, 11),
        (BY_NODES + "1,2,3,inf\n2,4,2,1\n", {"no_u_turns": True}, 7),
        (BY_NODES + "1,2,3,inf\n2,4,2,0\n", {"no_u_turns": True}, 6),
        (MOVEMENTS + "1,2,a,b,45\n2,2,a,b,90\n", {}, 2.75),
        (MOVEMENTS + "1,2,a,d,\n2,2,f,b,30\n", {}, 11.5),
        (BY_NODES, {"no_u_turns": True}, 2),
    ],
)
def test_the_cost_of_a_trip(turns, options, minutes):
    assert total(turning(turns, **options)) == pytest.approx(minutes)


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        (BY_NODES + "1,2,9,1\n", "row 1: the network has no such link: 2 to 9"),
        (BY_LINKS + "a,b,1\nz,b,1\n", "row 2: the network has no such link: z"),
        (BY_LINKS + "a,e,1\n", "does not lead into the second: a to e"),
        (BY_LINKS + "c,c,1\n", "give the via_node: c to c may be at 2 or 4"),
        (BY_NODES + "1,2,3,1\n1,2,3,2\n", "rows 1, 2: the same turn"),
        (BY_NODES + "1,2,3,-1\n", "Write inf to ban"),
        (BY_NODES + "1,2,3,\n", "penalty is blank"),
        (BY_NODES + "1,,3,1\n", "give three nodes"),
        ("from_node,via_node,to_node\n1,2,3\n", "no column penalty"),
        ("from_node,to_node,penalty\n1,2,3\n", "turns are named by"),
        (MOVEMENTS + "1,2,a,c,\n", "no path without a banned turn"),
    ],
)
def test_refusals(turns, expected):
    assert expected in refusal(turning, turns)


def test_seconds_need_the_networks_time_unit():
    roads, turns = ROADS.replace("time_min", "time"), frame(MOVEMENTS + "1,2,a,b,36\n")
    assert "`time_unit`" in refusal(build, roads, TRIP, turns=turns)
    assert total(build(roads, TRIP, turns=turns, time_unit="hours")) == pytest.approx(2.01)


def test_penalties_that_look_like_seconds_are_pointed_out():
    assert "penalty (s)" in refusal(turning, BY_NODES + "1,2,3,90\n")


def test_nodes_name_the_turn_of_every_parallel_link():
    network = build(ROADS + "g,1,2,1,9,0,1\n", TRIP, turns=frame(BY_NODES + "1,2,3,1\n"))
    assert total(network) == pytest.approx(3)


def test_movements_never_ban_the_way_into_a_zone():
    nodes, turns = "id,zone\n1,7\n2,8\n6,8\n", frame(MOVEMENTS + "1,2,f,b,\n")
    network = build(ROADS, "o,d,trips\n7,8,1\n8,7,1\n", nodes, turns=turns)
    assert not network.links.virtual[[*network.turns.from_link, *network.turns.to_link]].any()
    assert total(network) == pytest.approx(2)


def test_a_movement_for_other_modes_is_banned():
    turns = MOVEMENTS.replace("penalty", "allowed_uses") + "1,2,a,b,bus\n2,2,a,d,\n3,2,f,b,auto\n"
    assert total(turning(turns)) == pytest.approx(11)
    classes = [{"name": "car", "share": 0.5}, {"name": "bus", "share": 0.5, "mode": "bus"}]
    assert "for some classes only" in refusal(turning, turns, classes=classes)


def test_the_flags(tmp_path, command):
    write(tmp_path, links_csv=ROADS, demand_csv=TRIP, turns_csv=BY_NODES + "1,2,3,inf\n")
    assert command("assign . --no-u-turns --json").json["total_travel_time"] == 11
    ran = command("assign . --turns turns.csv --no-u-turns --json")
    assert (ran.json["total_travel_time"], "warning" in ran.err) == (11, False)
    write(tmp_path, study_toml='turns = "turns.csv"\nno_u_turns = true\n')
    assert command("assign . --config study.toml --json").json["total_travel_time"] == 11
    assert command("assign . --config study.toml --u-turns --json").json["total_travel_time"] == 6


@settings(max_examples=40)
@given(st.data(), st.booleans())
@pytest.mark.slow
def test_trips_are_dropped_exactly_where_the_turns_leave_no_path(choice, no_u_turns):
    pairs = list(itertools.permutations(range(5), 2))
    arcs = choice.draw(st.lists(st.sampled_from(pairs), min_size=3, max_size=10, unique=True))
    turns = [(one, other) for one in arcs for other in arcs if one[1] == other[0]]
    banned = [turn for turn in turns if choice.draw(st.booleans())]
    graph = nx.DiGraph([(arc[0], arc) for arc in arcs] + [(arc, str(arc[1])) for arc in arcs])
    graph.add_edges_from(
        (one, other)
        for one, other in turns
        if (one, other) not in banned and not (no_u_turns and one[0] == other[1])
    )
    network = read_frames(
        pd.DataFrame(arcs, columns=["from", "to"]).assign(time=1, capacity=9),
        pd.DataFrame(pairs, columns=["o", "d"]).assign(trips=1),
        turns=pd.DataFrame(
            [(*one, other[1], np.inf) for one, other in banned], columns=frame(BY_NODES).columns
        ),
        no_u_turns=no_u_turns,
        drop_unreachable=True,
    )
    ids, demand = network.zones.ids, network.demand
    assert set(zip(ids[demand.origin], ids[demand.destination], strict=True)) == {
        (a, b) for a, b in pairs if a in graph and str(b) in nx.descendants(graph, a)
    }


@pytest.mark.slow
def test_limas_movements(data):
    folder = data / "gmns" / "gmns_lima_spec"
    network = read(folder)
    listed = pd.read_csv(folder / "movement.csv").drop_duplicates(["ib_link_id", "ob_link_id"])
    assert np.isfinite(network.turns.penalty).sum() == len(listed)
    assert (
        solve(network).total_travel_time
        > solve(read(folder, ignore="movement.csv")).total_travel_time
    )
