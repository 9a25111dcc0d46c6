"""Faults that users of other tools have reported: each has one right result."""

import numpy as np
import pytest

from tests.formats.samples import (
    DEMAND,
    LINKS,
    build,
    ends,
    frame,
    read_tables,
    refusal,
    solve,
    trips,
    write,
)
from tests.messages import codes, told
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.formats import inspect, read, read_link_table

HEADER = "from,to,capacity,time,alpha,beta\n"
ONE_PAIR = "o,d,trips\n1,2,30\n"


def test_zero_times_and_zero_cost_cycles_are_solved_as_given():
    links = HEADER + "1,3,5,0,1,1\n3,4,5,0,1,1\n4,3,5,0,1,1\n4,2,10,2,1,1\n"
    network = build(links, ONE_PAIR)
    assert network.links.free_flow_time.tolist() == [0, 0, 0, 2]
    assert solve(network).total_travel_time == pytest.approx(30 * 2 * (1 + 30 / 10))


@pytest.mark.parametrize(
    ("first", "second"),
    [(10, 700), (0, 1), (2**31 + 5, 2**63 + 1), ("north", "007"), (5, "x y"), ("NA", "None")],
)
def test_the_users_own_ids_come_back(tmp_path, first, second):
    links, demand = f"{HEADER}{first},{second},5,1,1,1\n", f"o,d,trips\n{first},{second},3\n"
    network = read_tables(tmp_path, links, demand)
    assert ends(network) == [(first, second)]
    assert trips(network) == {(first, second): 3}


def test_parallel_links_are_kept_and_tolled_apart():
    network = build(HEADER + "1,2,10,1,1,1\n1,2,20,1,1,1\n", ONE_PAIR)
    assert solve(network).link_flow == pytest.approx([10, 20])
    assert read_link_table(network, frame("link_id,toll\n2,1\n"))["link"].tolist() == [1]
    message = refusal(read_link_table, network, frame("from_node,to_node,toll\n1,2,1\n"))
    assert "row 1: parallel links" in message
    assert "1 or 2" in message


def test_a_pair_with_no_path_is_refused_or_dropped_on_request():
    links, demand = HEADER + "1,2,10,1,1,1\n", ONE_PAIR + "2,1,7.5\n"
    message = refusal(build, links, demand)
    assert all(part in message for part in ("row 2", "2 to 1 (7.5)", "`drop_unreachable=True`"))
    network = build(links, demand, drop_unreachable=True)
    assert trips(network) == {(1, 2): 30}
    assert "7.5 trips" in told(network, "unreachable_trips")


def test_an_unknown_zone_is_refused_or_dropped_on_request():
    demand = DEMAND + "1,99,4\n98,1,0\n"
    assert "no zone 99, for 4 trips" in refusal(build, LINKS, demand)
    network = build(LINKS, demand, drop_unreachable=True)
    assert trips(network) == trips(build())
    assert "4 trips" in told(network, "unreachable_trips")


def test_intrazonal_trips_are_left_out_and_counted():
    network = build(LINKS, DEMAND + "1,1,5\n2,2,6\n")
    assert trips(network) == trips(build())
    assert "11 trips in 2 " in told(network, "intrazonal_trips")


def test_a_matrix_is_joined_by_label(tmp_path):
    matrix = ",1003,1,2\n2,0,80,0\n1003,0,0,0\n1,350.5,0,1200\n"
    assert trips(read_tables(tmp_path, demand=matrix)) == trips(build())


@pytest.mark.parametrize("unused", ["", "NaN", "-1", "none"])
def test_the_unused_direction_of_a_one_way_link_is_ignored(tmp_path, unused):
    links = "a_node,b_node,direction,capacity_ab,capacity_ba,time\n"
    links += f"1,3,1,10,{unused},1\n2,3,-1,{unused},20,1\n1,2,0,30,40,9\n"
    network = read_tables(tmp_path, links, ONE_PAIR)
    assert ends(network) == [(1, 3), (3, 2), (1, 2), (2, 1)]
    assert network.links.capacity.tolist() == [10, 20, 30, 40]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("to_node", "other", "there is no column to_node"),
        ("free_flow_time", "other", "there is no column free_flow_time"),
        ("capacity", "other", "rows 2, 3, 4, 5: capacity is missing"),
        ("6.5", "NaN", "row 2: free_flow_time is not a number"),
        ("6.5", "", "row 2: free_flow_time is blank"),
        ("4.25", "-4.25", "row 3: free_flow_time is negative"),
        (",900,", ",-900,", "row 4: capacity is negative"),
        (",900,", ",#DIV/0!,", "row 4: capacity is not a number: '#DIV/0!'"),
        (",900,", ",1e-200,", "row 4: the travel time would overflow"),
        ("6.5", "1e300", "row 2: free_flow_time is over"),
        ("13,1,", "11,1,", "rows 2, 4: link_id is repeated: 11"),
        ("13,1,", "13,,", "row 4: from_node is blank"),
        ("350.5", "-350.5", "demand.csv, row 3: the number of trips (trips) is negative"),
        ("350.5", "", "demand.csv, row 3: the number of trips (trips) is blank"),
        ("350.5", "inf", "demand.csv, row 3: the number of trips (trips) is over"),
    ],
)
def test_a_bad_value_is_refused_by_column_and_row(tmp_path, old, new, expected):
    links, demand = LINKS.replace(old, new), DEMAND.replace(old, new)
    assert expected in refusal(read_tables, tmp_path, links, demand)


def test_no_unit_is_invented():
    network = build()
    assert network.time_unit is None
    assert not network.in_money
    assert "time_unit_unknown" in codes(network, "assumed")


@pytest.mark.slow
def test_a_gap_that_is_not_reached_is_said():
    flows = Equilibrium(read("example:city:3000")).solve(gap=1e-12, max_iterations=1)
    assert not flows.converged
    assert flows.relative_gap > 1e-12


def test_all_problems_are_reported_at_once(tmp_path):
    links = LINKS.replace("6.5", "-1").replace(",900,", ",many,")
    found = inspect(write(tmp_path, links_csv=links, demand_csv=DEMAND + "1,77,5\n2,1003,-3\n"))
    assert found.network is None
    assert len(found.problems) == 4
    assert any("4 links" in notice.text for notice in found.notices)


def test_repeated_pairs_are_added_up_only_when_asked():
    network = build(LINKS, DEMAND + "1,2,100\n", ignore="repeated_pairs")
    assert trips(network)[1, 2] == 1300
    assert len(network.demand) == 3
    assert "rows 1, 4" in refusal(build, LINKS, DEMAND + "1,2,100\n")


def test_a_self_loop_is_kept_and_carries_nothing():
    network = build(HEADER + "1,1,10,0,1,1\n1,2,10,1,1,1\n", ONE_PAIR)
    assert solve(network).link_flow.tolist() == [0, 30]
    assert "row 1:" in told(network, "self_loop")


def test_capacity_matters_only_where_the_function_needs_it():
    network = build(HEADER + "1,3,,1,0,4\n3,2,0,2,0.5,0\n1,2,0,1,0.15,4\n", ONE_PAIR)
    assert network.links.free_flow_time.tolist() == [1, 2, np.inf]
    assert "row 3:" in told(network, "zero_capacity")
    assert solve(network).total_travel_time == pytest.approx(30 * (1 + 2 * 1.5))


def test_demand_with_nothing_to_assign_is_refused():
    assert "no trips between two zones" in refusal(build, LINKS, "o,d,trips\n1,1,5\n1,2,0\n")


def test_the_delay_function_is_chosen_by_link():
    links = "from,to,capacity,time,function,alpha\n1,3,30,1,Conical,\n3,2,30,1,,\n"
    network = build(links, ONE_PAIR)
    assert network.links.beta.tolist() == [7 / 6, 4]
    assert solve(network).travel_time == pytest.approx([2, 1.15])
    assert solve(build(links, ONE_PAIR, delay_function="conical")).travel_time == pytest.approx(2)
    assert "must be bpr or conical" in refusal(build, links.replace("Conical", "akcelik"), ONE_PAIR)
    assert "alpha must exceed 1" in refusal(build, links.replace("al,", "al,0.15"), ONE_PAIR)
