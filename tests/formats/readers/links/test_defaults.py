"""Values by link type fill what the links leave blank or lack, and nothing else."""

import numpy as np
import pytest

from tests.formats.samples import (
    LONG,
    SHORT,
    TEN_TRIPS,
    TNTP_NET,
    TNTP_TRIPS,
    build,
    ends,
    frame,
    on_short,
    read_two_ways,
    refusal,
    total,
    two_ways,
    warnings,
    write,
)
from tollplan.formats import read

ROADS = "from,to,type,length_km,lanes,capacity\n1,2,Main road,6,2,\n2,3,lane,1,1,70\n3,1,,2,3,\n"


def filled(defaults, links=ROADS, **options):
    return build(links, TEN_TRIPS, link_defaults=frame(defaults), **options)


def test_a_link_then_its_type_then_all():
    network = filled("link_type,speed_kph,capacity,alpha\nmain-road,,900,1\nLane,20,5,\nall,60,8,2")
    assert network.links.capacity.tolist() == [900, 70, 8]
    assert network.links.free_flow_time == pytest.approx([6, 3, 2])
    assert network.links.alpha.tolist() == [1, 2, 2]
    assert not warnings(network)


def test_a_capacity_for_each_lane_fills_one_for_all_lanes():
    network = filled("type,speed_kph,capacity_per_lane\nall,60,100\n")
    assert network.links.capacity.tolist() == [200, 70, 300]


def test_units_are_converted():
    links = "from,to,length_mi,speed_mph,time_s,toll,alpha\n1,2,1,,,,0\n2,1,1,30,,2,0\n"
    network = filled(
        "type,speed_kph,toll (cents)\nall,96.56064,50\n", links, time_unit="seconds", toll_factor=1
    )
    assert network.links.free_flow_time == pytest.approx([60, 120])
    assert network.links.toll.tolist() == [0.5, 2]
    assert "give `speed_unit`" in refusal(
        filled, "type,speed_kph\nall,9\n", links.replace("_mph", "")
    )


def test_each_direction_has_its_own_type_and_no_direction_is_added():
    links = "from,to,time_ab,time_ba,type_ab,type_ba\n1,2,1,1,a,b\n2,3,1,,a,\n"
    network = filled("type,capacity\na,10\nall,20\n", links)
    assert ends(network) == [(1, 2), (2, 1), (2, 3)]
    assert network.links.capacity.tolist() == [10, 20, 10]


def test_a_type_may_run_both_ways():
    network = filled("type,two_way,speed,capacity\nlane,yes,,\nall,no,50,9\n")
    assert ends(network) == [(1, 2), (2, 3), (3, 2), (3, 1)]


@pytest.mark.parametrize(
    ("columns", "defaults", "right"),
    [
        ({}, "drive_access\nHOV,false", LONG),
        ({}, "drive_access\nHOV,true", SHORT),
        ({}, "allowed_uses\nHOV,bus;hov2", LONG),
        ({"allowed_uses": "auto"}, "drive_access\nHOV,no", LONG),
        ({"drive_access": on_short(True, None)}, "drive_access\nHOV,no", SHORT),
    ],
)
def test_closing_a_type_to_cars(columns, defaults, right):
    links = two_ways(link_type=on_short("HOV", "road"), **columns)
    network = read_two_ways(links, link_defaults=frame(f"link_type,{defaults}"))
    assert (total(network), warnings(network)) == (right, "")


def test_periods_and_classes_have_their_columns_filled():
    links = "from,to,time_min,cap_am,toll_am\n1,2,1,,\n2,1,1,5,4\n"
    periods = [{"name": "am", "capacity": "cap_am"}, {"name": "pm"}]
    defaults = "type,capacity,toll_am,toll_pm\nall,7,1,2\n"
    network = filled(defaults, links, periods=periods, value_of_time=9)
    assert [own.links.capacity.tolist() for own in network.periods] == [[7, 5], [7, 7]]
    assert [own.links.toll.tolist() for own in network.periods] == [[1, 4], [2, 2]]
    assert not warnings(network)


def test_it_serves_any_format_and_has_its_own_decimal_mark(tmp_path, command):
    write(tmp_path, a_net_tntp=TNTP_NET, a_trips_tntp=TNTP_TRIPS)
    write(tmp_path, link_types_csv="link_type;preload;Notes\n2;1,5;new\n")
    assert "`link_defaults`" in refusal(read, tmp_path)
    network = read(tmp_path, link_defaults="link_types.csv")
    np.testing.assert_array_equal(network.preload, [0, 0, 1.5, 1.5])
    assert (
        "link_types.csv: did not use Notes" in command("check . --link-defaults link_types.csv").out
    )


def test_slips_are_named():
    told = refusal(filled, "type,speed,capacity,alhpa\nall,50,9,1\nmian road,40,9,1\n")
    assert "link defaults: no link has the type mian road" in told
    assert "link defaults: alhpa is not read" in told


@pytest.mark.parametrize(
    ("defaults", "expected"),
    [
        ("speed,capacity\n5,5\n", "there is no column link_type"),
        ("type,speed\nlane,5\nLANE,6\n", "rows 1, 2: the same type is listed again"),
        ("type,speed\n,5\n", "row 1: type is blank"),
        ("type,speed,capacity\nall,5,-1\n", "link defaults, row 1: capacity is negative"),
        ("type,speed,capacity\nall,fast,1\n", "link defaults, row 1: speed is not a number"),
        ("type,a,b\nall,0.5,2\n", "could be alpha and beta"),
    ],
)
def test_refusals(defaults, expected):
    assert expected in refusal(filled, defaults)


def test_a_links_own_speed_comes_before_the_time_of_its_type():
    links = "from,to,length_km,speed_kph,alpha\n1,2,2,60,0\n2,1,2,,0\n"
    assert filled("type,time_min\nall,9\n", links).links.free_flow_time.tolist() == [2, 9]
