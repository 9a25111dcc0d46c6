"""The traits of real link tables, each with the values that it must give."""

import numpy as np
import pytest

from tests.formats.samples import build, ends, refusal, total, warnings, write
from tests.messages import told
from tollplan.formats import read

TRIPS = "o,d,trips\n1,2,60\n"
BACK = "o,d,trips\n2,1,60\n"
GMNS = "from_node_id,to_node_id,length,free_speed,lanes,capacity"
CLASSES = [{"name": "car", "share": 0.5}, {"name": "lorry", "share": 0.5}]


def links(text, **options):
    return build(text, TRIPS, **options).links


def read_gmns(folder, link, options=None, **files):
    return read(write(folder, link_csv=link, demand_csv=TRIPS, **files), **options or {})


def test_a_named_column_wins_over_every_default(tmp_path):
    link = f"{GMNS},VDF_fftt1,VDF_cap1,VDF_fftt3,VDF_cap3,night\n1,2,3000,60,2,700,5,900,8,300,30\n"

    def values(**columns):
        network = read_gmns(
            tmp_path,
            link,
            {
                "columns": columns,
                "ignore": []
                if "capacity" in columns and "speed" not in columns
                else ["VDF_fftt3", "VDF_cap3"],
            },
        )
        return network.links.free_flow_time[0], network.links.capacity[0], network.time_unit

    assert values() == (5, 900, "minutes")
    assert values(free_flow_time="VDF_fftt3", capacity="VDF_cap3") == (8, 300, "minutes")
    assert values(speed="night", capacity="capacity") == pytest.approx((6, 1400, "minutes"))
    assert values(lanes="lanes")[1] == 1400


def test_a_named_direction_or_mode_wins():
    table = "from,to,time,cap,oneway,way,allowed_uses,who\n1,2,4,9,no,1,bus,c\n"
    assert ends(build(table, TRIPS, columns={"direction": "way", "modes": "who"})) == [(1, 2)]


@pytest.mark.parametrize(
    "header",
    [
        "ABFFTime,BAFFTime,ABCapacity,BACapacity",
        "TIMEAB,TIMEBA,CAPAB,CAPBA",
        "AB_Time,BA_Time,capacity_a,capacity_b",
    ],
)
def test_sides_are_found_and_make_a_link_two_way(header):
    network = build(f"A,B,{header}\n1,2,3,7,50,80\n2,3,1,0,50,0\n3,4,,2,,9\n4,5,1,,5,\n", BACK)
    assert ends(network) == [(1, 2), (2, 1), (2, 3), (4, 3), (4, 5)]
    assert network.links.free_flow_time.tolist() == [3, 7, 1, 2, 1]
    assert network.links.capacity.tolist() == [50, 80, 50, 9, 5]


def test_a_stated_direction_wins_over_filled_sides():
    assert len(links("A,B,dir,AB_Time,BA_Time,cap\n1,2,1,3,7,50\n")) == 1


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("oneway", ["F", "T", "B"]),
        ("oneway", ["yes", "-1", "no"]),
        ("oneway", ["FT", "TF", ""]),
        ("DIR_TRAVEL", ["F", "T", "B"]),
    ],
)
def test_codes_of_direction(column, cells):
    rows = [f"{node},{node + 1},1,9,{cell}" for node, cell in enumerate(cells, 1)]
    network = build("\n".join([f"from,to,time,cap,{column}", *rows]), TRIPS)
    assert ends(network) == [(1, 2), (3, 2), (3, 4), (4, 3)]
    assert not warnings(network)


def test_t_and_f_alone_are_ambiguous():
    table = "from,to,time,cap,oneway\n1,2,6,9,F\n2,3,1,9,T\n"
    assert "links.direction" in refusal(build, table, TRIPS)
    for columns, expected in (
        ({"direction": "oneway"}, [(1, 2), (3, 2)]),
        ({"oneway": "oneway"}, [(1, 2), (2, 1), (2, 3)]),
    ):
        network = build(table, TRIPS, columns=columns)
        assert (ends(network), warnings(network)) == (expected, "")


def test_a_blank_oneway_beside_yes_is_refused():
    table = "from,to,time,cap,oneway\n1,2,6,9,yes\n2,3,1,9,\n"
    assert "row 2: oneway is blank" in refusal(build, table, TRIPS)


@pytest.mark.parametrize(
    ("columns", "cells", "minutes"),
    [
        ("length_m,speed", "3218.688,40 mph", 3),
        ("length,speed", "2.5km,50km/h", 3),
        ("length (ft),speed", '"1,500 m",10 m/s', 2.5),
        ("time (min),length", "1min 30s,1", 1.5),
        ("time,length", "4 min,1", 4),
    ],
)
def test_units_in_cells(columns, cells, minutes):
    network = build(f"from,to,cap,{columns}\n1,2,9,{cells}\n", TRIPS)
    assert (network.links.free_flow_time[0], network.time_unit) == pytest.approx(
        (minutes, "minutes")
    )


def test_mixed_units_are_converted_and_bare_numbers_refused():
    table = "from,to,cap,time\n1,2,9,2 min\n1,2,9,30s\n1,2,9,3min\n1,2,9,5\n"
    assert "row 4: time has no unit" in refusal(build, table, TRIPS)
    assert build(table, TRIPS, time_unit="minutes").links.free_flow_time.tolist() == [2, 0.5, 3, 5]


def test_matsims_table_is_in_metres_a_second():
    table = (
        "link,from_node,to_node,length,freespeed,capacity,lanes,modes\nx,1,2,1500,25,900,2,car\n"
    )
    found = links(table)
    assert (found.free_flow_time[0], found.capacity[0]) == pytest.approx((1, 900))


@pytest.mark.parametrize("speed", [14, 33.333])
def test_speeds_that_look_like_metres_a_second_are_refused(speed):
    table = f"from,to,cap,length_m,speed\n1,2,9,800,{speed}\n"
    assert "`speed_unit`" in refusal(build, table, TRIPS)
    assert not warnings(build(table, TRIPS, speed_unit="km/h"))


def test_times_that_do_not_fit_the_lengths_are_refused():
    table = "from,to,cap,length_km,time\n1,2,9,1,70\n"
    assert "Are times in seconds" in refusal(build, table, TRIPS, time_unit="minutes")
    assert not warnings(build(table, TRIPS, time_unit="seconds"))


def test_osm2gmns_gives_the_capacity_of_all_lanes():
    assert links(f"{GMNS},osm_way_id\n1,2,900,50,2,2400,77\n").capacity[0] == 2400
    by_lane = "".join(f"1,2,900,50,{lanes},1000,77\n" for lanes in (1, 2, 1, 3))
    assert "does not grow" in refusal(links, f"{GMNS},osm_way_id\n{by_lane}")


def test_capacities_that_do_not_fit_their_lanes_are_refused():
    wide = f"{GMNS}\n1,2,900,50,3,6000\n"
    assert "no lane carries 6,000" in refusal(build, wide, TRIPS)
    assert not warnings(build(wide, TRIPS, capacity_per_lane=True))
    flat = "from,to,time,lanes,cap\n" + "".join(f"1,2,1,{lanes},1700\n" for lanes in (1, 2, 1, 3))
    assert "does not grow" in refusal(build, flat, TRIPS)


@pytest.mark.parametrize("oneway", ["False", "no"])
def test_a_table_of_osmnx_reads_like_its_graph(tmp_path, oneway):
    edges = (
        "u,v,key,osmid,oneway,lanes,maxspeed,length,name\n"
        f"""1,2,0,"[5, 6]",{oneway},"['6', '4']","['30 mph', '80']",1609.344,"['A', 'B']"\n"""
        f"2,1,0,5,{oneway},4,45,1500,A\n2,3,0,7,True,3,90,1500,C\n"
    )
    network = read(write(tmp_path, edges_csv=edges, demand_csv=TRIPS), lane_capacity=500)
    assert network.links.capacity.tolist() == [1000, 1000, 1500]
    assert network.links.free_flow_time == pytest.approx([2, 2, 1])
    assert (network.links.name[0], warnings(network)) == ("A;B", "")


@pytest.mark.parametrize("column", ["preload", "VDF_preload", "Background flow"])
def test_a_preload_congests_and_is_not_counted(column):
    network = build(f"from,to,time,cap,alpha,beta,{column}\n1,2,5,100,1,1,40\n", TRIPS)
    assert total(network) == pytest.approx(60 * 5 * 2)
    assert "is negative" in refusal(build, f"from,to,time,cap,{column}\n1,2,5,9,-4\n", TRIPS)


@pytest.mark.parametrize("header", ["VDF_toll_auto,VDF_toll_lorry", "toll,LorryToll"])
def test_each_class_pays_its_own_toll(header):
    table = f"from,to,time_min,cap,alpha,{header}\n1,2,5,9,0,1,9\n1,2,8,9,0,,\n"
    network = build(table, TRIPS, classes=CLASSES, value_of_time=60)
    assert network.existing_tolls.tolist() == [[1, 0], [9, 0]]
    assert total(network) == pytest.approx(30 * 5 + 30 * 8)
    assert build(
        table, TRIPS, mode="lorry", toll_factor=1, ignore="VDF_toll_auto"
    ).links.toll.tolist() == [9, 0]
    assert "is not read" in refusal(build, table, TRIPS, toll_factor=1)
    named = build(
        table, TRIPS, classes=CLASSES, columns={"toll": header.split(",")[0]}, toll_factor=1
    )
    assert named.existing_tolls.tolist() == [[1, 0], [1, 0]]


def test_tolls_in_cents_meet_the_value_of_time(tmp_path):
    def minutes(network):
        return network.links.toll[0] * network.existing_toll_weight[0]

    link, config = f"{GMNS},toll\n1,2,9,50,1,900,75\n", "currency\nUS cents\n"
    assert "cents" in refusal(read_gmns, tmp_path, link, {"value_of_time": 15})
    for options in ({"value_of_time": 15}, {"value_of_time": 1500}, {"toll_factor": 0.04}):
        assert minutes(read_gmns(tmp_path, link, options, config_csv=config)) == pytest.approx(3)
    headed = build("from,to,cap,time_min,toll (cents)\n1,2,9,1,75\n", TRIPS, value_of_time=15)
    assert minutes(headed) == pytest.approx(3)


@pytest.mark.parametrize("mark", ["yes", "True"])
def test_a_toll_column_may_only_mark_toll_roads(mark):
    table = f"from,to,time,cap,toll\n1,2,5,9,{mark}\n"
    assert "marks toll roads" in refusal(build, table, TRIPS)
    assert build(table, TRIPS, ignore="links.toll").links.toll.tolist() == [0]


@pytest.mark.parametrize(
    ("column", "closed", "open_"),
    [("drive_access", 0, 1), ("rail_only", True, False), ("bus_only", "yes", "")],
)
def test_links_without_access_are_closed(column, closed, open_):
    table = f"from,to,time,cap,{column}\n1,2,1,9,{closed}\n1,2,5,9,{open_}\n"
    assert links(table).free_flow_time.tolist() == [np.inf, 5]


def test_a_link_that_is_no_road_is_closed():
    table = "from,to,time,cap,type\n1,2,1,9,rail\n1,2,5,9,main\n"
    assert build(table, TRIPS).links.free_flow_time.tolist() == [np.inf, 5]


def test_a_road_with_no_lanes_is_closed_and_a_connector_is_not():
    rows = [
        "1,3,1,9,0,",
        "1,4,1,9,0,",
        "3,2,1,9,0,",
        "3,2,1,9,0,true",
        *["4,2,1,9,2,"] * 3,
        "3,4,1,9,1,",
    ]
    network = build(
        "\n".join(["from,to,time,cap,lanes,drive_access", *rows]), TRIPS, capacity_per_lane=False
    )
    assert np.flatnonzero(np.isinf(network.links.free_flow_time)).tolist() == [2]
    assert "row 3:" in told(network, "zero_lanes")


def test_uses_nest_in_groups(tmp_path):
    link = f"{GMNS},allowed_uses\n1,2,9,50,1,900,motor\n1,2,9,50,1,900,slow\n"
    groups = 'use_group,uses\nmotor,"car, heavy"\nheavy,"lorry, motor"\nslow,"walk, bike"\n'
    for mode in (None, "lorry"):
        network = read_gmns(tmp_path, link, {"mode": mode}, use_group_csv=groups)
        assert np.isfinite(network.links.free_flow_time).tolist() == [True, False]


def test_uses_may_be_letters(tmp_path):
    link = f"{GMNS},allowed_uses\n1,2,9,50,1,900,wcT\n1,2,9,50,1,900,T\n1,2,9,50,1,900,c\n"
    assert np.isfinite(links(link).free_flow_time).tolist() == [True, False, True]
    uses = "use,mode_id\ncar,c\nlorry,T\nwalk,w\n"
    lorries = read_gmns(tmp_path, link, {"mode": "lorry"}, use_definition_csv=uses)
    assert np.isfinite(lorries.links.free_flow_time).tolist() == [True, True, False]


def test_nan_is_the_blank_of_gmns(tmp_path):
    link = f"{GMNS},allowed_uses,toll,directed,vdf_fftt\n1,2,2000,60,NaN,900,NaN,NaN,NaN,NaN\n"
    found = read_gmns(tmp_path, link).links
    assert (found.free_flow_time[0], found.capacity[0], found.toll[0]) == pytest.approx((2, 900, 0))


@pytest.mark.parametrize("header", ["orig,dest", "FNODE_,TNODE_", "FROMNODENO,TONODENO"])
def test_other_names_for_the_ends(header):
    assert ends(build(f"{header},fft,capacity\n1,2,3,9\n", TRIPS)) == [(1, 2)]


def test_a_zone_that_cuts_the_path_names_the_flag():
    table, nodes = "from,to,time,cap\n1,3,1,9\n3,4,1,9\n4,2,1,9\n", "id,zone\n1,1\n2,2\n3,3\n4,\n"
    assert "`through_zones=True`" in refusal(build, table, TRIPS, nodes)
    assert "through_zones" not in refusal(build, table, BACK, nodes)
    assert len(build(table, TRIPS, nodes, through_zones=True).demand) == 1


def test_a_named_column_keeps_the_unit_in_its_header():
    table = "from,to,cap,length_m,am_speed_mph\n1,2,9,3218.688,40\n"
    assert links(table, columns={"speed": "am_speed_mph"}).free_flow_time == pytest.approx([3])
