"""Centroids that the files do not mark, or mark in their own way."""

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.formats.samples import TEN_TRIPS, build, refusal, total, warnings
from tests.messages import told
from tollplan.formats import read, read_frames

AROUND, THROUGH = 70, 50


def links(first=4, second=5, **columns):
    """Zone 3 lies on a short cut from zone 1 to zone 2."""
    tails, heads = [1, first, second, first, 3], [first, second, 2, 3, second]
    table = pd.DataFrame({"from": tails, "to": heads, "time": [1, 5, 1, 2, 1], "alpha": 0})
    return table.assign(**columns).to_csv(index=False)


def test_a_break_in_the_ids_ends_the_zones_even_those_without_trips():
    network = build(links(1001, 1002), TEN_TRIPS)
    assert (total(network), warnings(network)) == (AROUND, "")
    assert "1, 2, 3" in told(network, "unmarked_centroids")
    assert total(build(links(1001, 1002), TEN_TRIPS, through_zones=True)) == THROUGH


def test_zones_on_links_that_are_called_connectors():
    types = ["Centroid connector", "road", *["Centroid connector"] * 3]
    assert total(build(links("a", "b", type=types), TEN_TRIPS + "3,2,0\n")) == AROUND


@pytest.mark.parametrize(
    "table", [links(), links("a", "b", capacity=[9999, 900, 9999, 9999, 9999])]
)
def test_a_weaker_sign_is_a_doubt_that_either_flag_settles(table):
    demand = TEN_TRIPS + "3,2,0\n"
    assert "look like centroids" in refusal(build, table, demand)
    for allowed, right in ((True, THROUGH), (False, AROUND)):
        network = build(table, demand, through_zones=allowed)
        assert (total(network), warnings(network)) == (right, "")


def test_zones_that_hold_the_roads_together_stay_open():
    chain = "from,to,time,alpha\n1,101,1,0\n101,3,1,0\n3,102,1,0\n102,2,1,0\n"
    assert total(build(chain, TEN_TRIPS)) == 40


def test_zones_among_the_junctions_are_quiet():
    assert not warnings(build(links("a", "b"), TEN_TRIPS + "3,2,1\n"))


@pytest.mark.parametrize(
    ("nodes", "demand"),
    [
        ("id,ISZONE\n1,1\n2,1\n3,1\n4,0\n5,0\n", TEN_TRIPS),
        ("id,Centroid\n1,71\n2,72\n3,73\n4,\n5,\n", "o,d,trips\n71,72,10\n"),
        ("id,Centroid\n1,1\n2,2\n3,2\n4,0\n5,0\n", TEN_TRIPS),
    ],
)
def test_other_programs_marks(nodes, demand):
    network = build(links(), demand, nodes)
    assert (total(network), warnings(network)) == (AROUND, "")


def test_anaheim_as_a_plain_table(data):
    whole = read(data / "tntp" / "Anaheim")
    ids, roads, trips = whole.nodes.ids, whole.links, whole.demand
    zones = whole.zones.node

    def plain(names):
        table = {"from": names[roads.tail], "to": names[roads.head], "time": roads.free_flow_time}
        ends = {"o": names[zones[trips.origin]], "d": names[zones[trips.destination]]}
        table, demand = table | {"capacity": roads.capacity}, ends | {"trips": trips.trips}
        return read_frames(pd.DataFrame(table), pd.DataFrame(demand))

    assert total(plain(ids)) == pytest.approx(total(whole))
    assert "never joined" in refusal(plain, np.random.default_rng(0).permutation(ids))


@pytest.mark.parametrize("source", ["transcad", "network.csv"])
def test_san_francisco_needs_only_what_it_does_not_say(data, source):
    folder = data / "us" / "san-francisco"
    options = {"link_defaults": pd.DataFrame({"type": ["all"], "alpha": 0.5, "beta": 1.8})}
    if source == "network.csv":
        options = {"columns": {"alpha": "a", "beta": "b"}}
    demand = folder / "San_Francisco_od.csv"
    network = read(folder / source, demand=demand, demand_scale=0.6, **options)
    assert not warnings(network)
    assert tollplan.assign(network).total_travel_time == pytest.approx(2_231_799, abs=1)
