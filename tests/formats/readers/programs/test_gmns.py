import numpy as np
import pytest

from tests.formats.samples import SIOUX_FALLS_TOTAL, ends, refusal, solve, write
from tests.messages import codes, told
from tollplan.formats import read

HEADER = "link_id,from_node_id,to_node_id,length,free_speed,capacity,lanes"
# The nodes are 0.01 degrees of latitude apart, which is 1,112 m.
NODES = "node_id,x_coord,y_coord\n1,8,50\n2,8,50.01\n"


def read_gmns(folder, link, config=None, **options):
    write(folder, link_csv=link, node_csv=NODES, demand_csv="o_zone_id,d_zone_id,volume\n1,2,9\n")
    return read(write(folder, **({"config_csv": config} if config else {})), **options)


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("gmnsplus_sioux_falls", SIOUX_FALLS_TOTAL),
        ("path4gmns_sioux_falls", SIOUX_FALLS_TOTAL),
        ("gmnsplus_anaheim", 1_419_913.851),
        ("path4gmns_braess", 4000 * (1 + 2000 / 100 + 45)),
    ],
)
def test_the_published_totals(data, name, total):
    assert solve(read(data / "gmns" / name)).total_travel_time == pytest.approx(total, rel=1e-7)


def test_lima_solves_with_its_faults_reported(data):
    network = read(data / "gmns" / "gmns_lima_spec")
    assert " in ft" in told(network, "length_unit_overridden")
    assert "25 zones" in told(network, "zones_unmatched")
    assert network.links.free_flow_time[0] == pytest.approx(277 / 5280 / 25 * 60)
    assert [f"{tail} {head}" for tail, head in ends(network)] == network.links.ids.tolist()
    assert network.crs == "EPSG:3735"
    assert 1 < solve(network).total_travel_time / network.demand.trips.sum() < 30


def test_asu_is_refused_for_its_capacities_and_its_demand(data):
    message = refusal(read, data / "gmns" / "path4gmns_asu")
    assert "capacity is missing" in message
    assert "(volume) is blank" in message


@pytest.mark.parametrize(
    ("length", "config", "options", "minutes"),
    [
        (1200, None, {}, 1.2),
        (1.2, None, {}, 1.2),
        (0.75, None, {}, 0.75),
        (3960, None, {}, 0.75),
        (1200, "long_length,speed\nkm,kph\n", {}, 1.2),
        (3, "long_length,speed\nmile,kph\n", {}, 3 * 1.609344),
        (1200, None, {"length_unit": "feet", "speed_unit": "m/s"}, 1200 * 0.3048 / 3600),
        (1200, None, {"time_unit": "hours"}, 0.02),
    ],
)
def test_units_are_worked_out_and_stated(tmp_path, length, config, options, minutes):
    network = read_gmns(tmp_path, f"{HEADER}\na,1,2,{length},60,900,2\n", config, **options)
    assert network.links.free_flow_time == pytest.approx([minutes])
    assert {"time_from_speed", "time_from_stated_units"} & set(codes(network, "assumed"))


def test_capacity_is_per_lane_and_explicit_columns_win(tmp_path):
    link = f"{HEADER},VDF_cap1,vdf_FFTT\na,1,2,1200,60,900,2,,\nb,1,2,1200,60,900,2,1000,7\n"
    links = read_gmns(tmp_path, link + "c,1,2,1200,60,,3,,\n", lane_capacity=500).links
    assert links.capacity.tolist() == [1800, 1000, 1500]
    assert links.free_flow_time == pytest.approx([1.2, 7, 1.2])
    assert read_gmns(tmp_path, link, capacity_per_lane=False).links.capacity[0] == 900


def test_undirected_links_run_both_ways_and_dir_flag_turns_nothing(tmp_path):
    link = f"{HEADER},directed,dir_flag\na,1,2,1200,60,900,2,FALSE,1\nb,1,2,1200,60,900,2,true,-1\n"
    network = read_gmns(tmp_path, link)
    assert ends(network) == [(1, 2), (2, 1), (1, 2)]
    assert network.links.ids.tolist() == ["a", "a", "b"]


def test_links_closed_to_cars_carry_no_cars(tmp_path):
    rows = ['a,1,2,1200,,,,"walk, bike"', "b,1,2,1200,60,9,1,bike;Auto", "c,1,2,1200,60,9,1,"]
    network = read_gmns(tmp_path, "\n".join([HEADER + ",allowed_uses", *rows]))
    assert solve(network).link_flow == pytest.approx([0, 4.5, 4.5])
    trucks = read(tmp_path, mode="truck")
    assert np.isinf(trucks.links.free_flow_time).tolist() == [True, True, False]
    assert "truck" in told(trucks, "mode_not_named")
