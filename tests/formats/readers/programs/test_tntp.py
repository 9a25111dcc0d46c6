import gzip
import zipfile

import numpy as np
import pytest

from tests.formats.samples import (
    TNTP_NET,
    TNTP_TRIPS,
    assert_same,
    refusal,
    solve,
    trips,
    write,
)
from tests.messages import codes, told
from tollplan.formats import inspect, read


def read_tntp(folder, net=TNTP_NET, demand=TNTP_TRIPS, **options):
    return read(write(folder, a_net_tntp=net, a_trips_tntp=demand), **options)


def test_a_network_is_read_as_written(tmp_path):
    network = read_tntp(tmp_path)
    links = network.links
    assert links.ids.tolist() == [1, 2, 3, 4]
    assert links.capacity.tolist() == [100, 200, 300, 1e6]
    assert links.length.tolist() == [1, 2, 3, 4]
    assert links.free_flow_time.tolist() == [2, 3, 4, 5]
    assert links.alpha.tolist() == [0.15, 0.25, 0.5, 1]
    assert links.beta.tolist() == [4, 3, 2, 1]
    assert trips(network) == {(1, 2): 10.5, (2, 1): 20}
    assert set(network.inputs) == {"a_net.tntp", "a_trips.tntp"}


def test_a_route_may_need_exactly_the_first_through_node(tmp_path):
    assert read_tntp(tmp_path).nodes.through.tolist() == [False, False, True, True]
    assert "no path" in refusal(read_tntp, tmp_path, TNTP_NET.replace("NODE> 3", "NODE> 4"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n\t", "\n"),
        ("\t;", ""),
        ("\t;", ";"),
        ("\t", "  "),
        ("\t", " \t "),
        ("\n", "\r\n"),
        ("1000000", "1e+006"),
        ("<END OF METADATA>", "<ORIGINAL HEADER>~ a ; b\n<END OF METADATA> made in 1999"),
        ("<END OF METADATA>\n~", "<END OF METADATA>~"),
        ("NODES> 4", "NODES> 400"),
        ("30.5", "30.5002"),
        ("Origin 2", "~ a remark: Origin 9\nORIGIN\t2"),
        (
            "init_node\tterm_node\tcapacity\tlength\tfree_flow_time",
            "Init node Term node Capacity Length Free Flow Time",
        ),
        (TNTP_NET.split("\n")[5], ""),
    ],
)
def test_the_ways_of_writing_it_agree(tmp_path, old, new):
    changed = read_tntp(tmp_path, TNTP_NET.replace(old, new), TNTP_TRIPS.replace(old, new))
    assert_same(changed, read_tntp(tmp_path))


def test_file_names_vary(tmp_path):
    expected = read_tntp(tmp_path)
    (folder := tmp_path / "other").mkdir()
    (folder / "Town_Network_2016_01.TXT.gz").write_bytes(gzip.compress(TNTP_NET.encode()))
    with zipfile.ZipFile(folder / "town_trips_am.tntp.zip", "w") as archive:
        archive.writestr("trips.tntp", TNTP_TRIPS)
    assert_same(read(folder), expected)
    write(folder, town_trips_pm_tntp=TNTP_TRIPS)
    assert "Choose one with `demand`" in refusal(read, folder)
    assert_same(read(folder, demand="town_trips_pm.tntp"), expected)


def test_factors_come_from_the_metadata_unless_given(tmp_path):
    net = "<TOLL FACTOR> 0.02\n<DISTANCE FACTOR> 0.04\n" + TNTP_NET
    network = read_tntp(tmp_path, net)
    assert (network.toll_factor, network.distance_factor) == (0.02, 0.04)
    network = read_tntp(tmp_path, net, toll_factor=0, distance_factor=0)
    assert (network.toll_factor, network.distance_factor) == (0, 0)
    tolled = read_tntp(tmp_path, TNTP_NET.replace("0\t0\t2", "0\t50\t2"))
    assert "2 links" in told(tolled, "existing_tolls_ignored")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("LINKS> 4", "LINKS> 5", "4 links, but <NUMBER OF LINKS> declares 5"),
        ("FLOW> 30.5", "FLOW> 31", "30.5 trips, but <TOTAL OD FLOW> declares 31"),
        ("LINKS> 4", "LINKS> 99999999999999", "over the limit"),
        ("ZONES> 2", "ZONES> 1e18", "over the limit"),
        ("ZONES> 2", "ZONES> two", "<NUMBER OF ZONES> must be a number"),
        ("\t200\t2", "\t200", "row 8: 9 fields"),
        ("\t200\t2\t3\t", "\t200\t2\t\t", "row 8: free_flow_time is blank"),
        ("0.25", "nan", "row 8: b is not a number"),
        ("1 : 20;", "1 : 20; 2 :", "row 8: expected `destination : trips;`"),
        ("1 : 20;", "1 : 2o;", "row 8: the trips are not a number: '2o'"),
        ("1 : 20;", "3 : 20;", "no zone 3"),
        ("Origin 1\n", "", "row 5: expected `Origin`"),
    ],
)
def test_damage_is_refused(tmp_path, old, new, expected):
    net, demand = TNTP_NET.replace(old, new), TNTP_TRIPS.replace(old, new)
    assert expected in refusal(read_tntp, tmp_path, net, demand)


@pytest.mark.parametrize(
    ("name", "links", "zones", "connectors", "placed"),
    [
        ("SiouxFalls", 76, 24, 0, True),
        ("Anaheim", 914, 38, 118, True),
        ("Barcelona", 2522, 110, 565, False),
        ("Winnipeg", 2836, 147, 552, False),
        ("Braess-Example", 5, 2, 0, False),
        ("Eastern-Massachusetts", 258, 74, 0, False),
        ("Chicago-Sketch", 2950, 387, 2 * 387, True),
        ("Berlin-Center", 28376, 865, 8646, True),
        ("Birmingham", 33937, 898, 2144, True),
        ("Philadelphia", 40003, 1525, 9214, True),
    ],
)
@pytest.mark.slow
def test_the_public_networks(data, name, links, zones, connectors, placed):
    network = read(data / "tntp" / name)
    assert (len(network.links), len(network.zones)) == (links, zones)
    assert network.links.connector.sum() == connectors
    assert np.isfinite(network.nodes.x).all() == placed


def test_gold_coast_has_no_tolls_no_trips_and_capacity_per_lane(data, tmp_path):
    found = inspect(data / "tntp" / "GoldCoast")
    assert len(found.problems) == 1
    assert "`demand`" in found.problems[0]
    assert "capacity_basis_doubtful" in codes(found, "warning")
    demand = write(tmp_path, od_csv="o,d,trips\n1,2,5\n") / "od.csv"
    links = read(data / "tntp" / "GoldCoast", demand=demand, capacity_per_lane=True).links
    assert not links.toll.any()
    assert links.capacity[0] == 2 * 900


def test_munich_solves_once_its_cut_off_zones_are_dropped(data):
    assert "`drop_unreachable=True`" in refusal(read, data / "tntp" / "Munich")
    network = read(data / "tntp" / "Munich", drop_unreachable=True, demand_scale=0.01)
    assert 2_146_237_932 in network.zones.ids
    assert (network.links.alpha[1407], network.links.beta[1407]) == (0.15, 4)
    closed = np.isinf(network.links.free_flow_time)
    assert closed.sum() == 97 + 19
    assert not solve(network).link_flow[closed].any()
