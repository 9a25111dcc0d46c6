"""Counts as agencies publish them, on a crossroads whose flows are known."""

import math

import numpy as np
import pandas as pd
import pyproj
import pytest

import tollplan
from tests.formats.samples import frame, refusal

EAST, NORTH = 500_000, 4_000_000
PLACES = {"w": (-1000, 0), "m": (-500, 0), "c": (0, 0), "e": (1000, 0), "n": (0, 1000)}
PLACES |= {"s": (0, -1000), "up": (10, -500), "down": (-10, -500)}
# The road to the south has two carriageways, and the one to the west a node with no junction.
ONE_WAY = [("s", "up"), ("up", "c"), ("c", "down"), ("down", "s")]
TWO_WAY = [("w", "m"), ("m", "c"), ("c", "e"), ("c", "n")]
TRIPS = "o,d,trips\nw,e,800\ne,w,400\ns,n,300\nn,s,100\n"


def crossroads(length_scale=np.nan, **options):
    ends = [*ONE_WAY, *TWO_WAY, *(pair[::-1] for pair in TWO_WAY)]
    links = pd.DataFrame(ends, columns=["from_node", "to_node"])
    links = links.assign(link_id=range(1, 13), free_flow_time=1, capacity=1000)
    links["link_type"] = ["trunk"] * 4 + ["local"] * 8
    links["length"] = [math.dist(PLACES[tail], PLACES[head]) * length_scale for tail, head in ends]
    nodes = pd.DataFrame([(node, EAST + x, NORTH + y) for node, (x, y) in PLACES.items()])
    nodes.columns = ["node_id", "x", "y"]
    options = {"crs": "EPSG:32610", "through_zones": True, **options}
    return tollplan.Network.from_frames(links, frame(TRIPS), nodes, **options)


def compared(text, **options):
    """Coordinates are given from the middle of the crossroads."""
    table = frame(text)
    if "x" in table:
        table = table.assign(x=table["x"] + EAST, y=table["y"] + NORTH)
    return tollplan.assign(crossroads(**options), counts=table).count_comparison


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("x,y,direction,count\n500,30,E,1\n500,30,Westbound,2\n", [(1, 800), (2, 400)]),
        ("x,y,count\n500,-49,1\n", [(1, 1200)]),
        ("x,y,dir,count\n500,0,C,1\n0,500,NB,2\n", [(1, 1200), (2, 300)]),
        ("x,y,direction,count\n-500,3,E,1\n", [(1, 800)]),
        ("x,y,direction,count\n30,10,N,1\n", None),
        ("x,y,count\n12,-400,1\n", [(1, 400)]),
        ("x,y,direction,count\n12,-400,S,1\n", [(1, 100)]),
        ("id,x,y,count\n1,500,0,5\n2,500,0,7\n", [(12, 1200)]),
        ("id,x,y,count\n7,500,0,5\n", [(5, 800)]),
        ("site,x,y,direction,count\na,500,0,E,5\na,500,0,W,5\n", [(5, 800), (5, 400)]),
        ("site,x,y,direction,count\na,300,0,E,5\nb,600,0,E,6\n", [(5, 800), (6, 800)]),
        ("link_id,two_way,count\n7,yes,1\n8,no,2\n", [(1, 1200), (2, 300)]),
        ("link_id,site,count\n7,a,9\n8,a,9\n5,b,1\n9,b,2\n", [(9, 1100), (1, 800), (2, 400)]),
        ("link_id,lane,count\n7,1,400\n7,2,400\n", [(800, 800)]),
        ("link_id,site,lane,count\n7,a,1,3\n7,b,2,4\n", [(7, 800)]),
        ("link_id,start,count\n7,08:30,1\n7,08:00,1\n", [(2, 800)]),
        ("link_id,start,count\n7,730,1\n7,800,2\n", [(3, 800)]),
        ("link_id,start,count\n7,11:30 PM,1\n7,12:00 AM,2\n", [(3, 800)]),
        ("link_id,start,end,count\n7,8:00,8:44,1\n7,8:45,8:59,2\n", [(3, 800)]),
        ("link_id,hour,count\n7,8,5\n8,8,6\n", [(5, 800), (6, 300)]),
        ("link_id,hour,hours,count\n7,7,2,5\n7,8,2,6\n", [(11, 800)]),
        ("link_id,lane,start,count\n7,1,8:00,1\n7,2,8:00,1\n7,1,8:30,1\n7,2,8:30,1\n", [(4, 800)]),
        ("start,end,count\nc,e,5\n", [(5, 800)]),
        ("from_node,to_node,direction,count\nc,e,inbound,5\n", [(5, 800)]),
        ("geometry,direction,count\nPOINT (500500 4000010),W,5\n", [(5, 400)]),
        ("link_id,volume,count\n7,800,5\n", [(5, 800)]),
    ],
)
def test_each_count_and_the_flow_that_it_is_set_beside(text, pairs):
    if pairs is None:
        assert "may be on link" in refusal(compared, text)
    else:
        assert list(compared(text)[["count", "flow"]].round(6).itertuples(index=False)) == pairs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,count\n500,51,1\n", "row 1: no road"),
        ("x,y,direction,count\n500,0,N,1\n", "row 1: no road"),
        ("x,y,count\n20,22,1\n", "may be on link"),
        ("x,y,direction,count\n3,-400,N,1\n2,6,C,1\n", "row 2: the point may be on link"),
        ("x,y,direction,count\n500,0,inbound,1\n", "point of the compass"),
        ("x,y,two_way,count\n500,0,false,1\n", "does not say which"),
        ("x,y,count\n500,0,1\n500,0,2\n", "another count"),
        ("link_id,direction,count\n7,W,1\n", "does not run"),
        ("link_id,direction,count\n7,BA,1\n", "no point of the compass"),
        ("link_id,two_way,count\n1,true,1\n", "both carriageways"),
        ("link_id,detector,count\n7,a,400\n7,b,400\n", "column lane"),
        ("link_id,lane,count\n7,1,4\n7,Total,4\n", "all lanes"),
        ("link_id,lane,count\n7,1,4\n7,2,\n", "blank"),
        ("link_id,start,count\n7,8:00,1\n7,8:15,1\n7,8:30,1\n", "0.75 hours"),
        ("link_id,start,count\n7,8:00,1\n7,8:15,1\n7,8:45,1\n7,9:00,1\n", "gap"),
        ("link_id,start,count\n7,8:00,1\n7,8:30,1\n8,8:00,1\n", "row 3: the rows of one count"),
        ("link_id,hour,count\n7,7,1\n7,8,1\n", "2 hours"),
        ("link_id,hour,count\n7,8,1\n8,17,1\n", "9 hours apart"),
        ("link_id,start,count\n7,soon,1\n", "time of day"),
        ("link_id,lane,start,count\n7,1,8:00,1\n7,1,8:30,1\n7,2,8:00,1\n", "different times"),
        ("link_id,volume,am_count\n7,800,5\n", "am_count"),
        ("link_id,flow,obs_am\n7,800,5\n", "obs_am"),
    ],
)
def test_what_is_ambiguous_or_incomplete_is_refused(text, cause):
    assert cause in refusal(compared, text)


def test_degrees_are_matched_to_a_projected_network_and_the_distance_is_given():
    longitude, latitude = pyproj.Transformer.from_crs(32610, 4326, always_xy=True).transform(
        EAST + 500, NORTH + 30
    )
    table = compared(f"Longitude,Latitude,Direction,Volume\n{longitude},{latitude},W,1\n")
    assert table[["link_id", "distance"]].to_numpy().tolist() == [[11, pytest.approx(30, abs=0.2)]]
    assert "scale" in refusal(compared, "x,y,count\n500,0,1\n", crs=None)


@pytest.mark.parametrize(
    ("count", "flow", "is_within"),
    [
        (100, 190, True),
        (100, 201, False),
        (2000, 2290, True),
        (2000, 1690, False),
        (3000, 3390, True),
        (3000, 3410, False),
        (10_000, 10_490, True),
        (650, 780, True),
    ],
)
def test_a_link_meets_the_guidelines_by_either_criterion(count, flow, is_within):
    result = tollplan.assign(
        crossroads(demand_scale=flow / 800), counts=frame(f"link_id,count\n7,{count}\n")
    )
    assert result.counts["share_within_guidelines"] == is_within
    assert any(message["code"] == "poor_fit_to_counts" for message in result.messages) != is_within


def test_the_bias_is_given_by_type_of_road():
    counts = frame("link_id,count\n1,600\n3,200\n7,800\n")
    types = pd.DataFrame(tollplan.assign(crossroads(), counts=counts).counts["by_link_type"])
    assert types["link_type"].tolist() == ["local", "trunk"]
    assert np.allclose(
        types[["count", "flow", "percent_difference"]], [[800, 800, 0], [800, 400, -50]]
    )


def test_without_a_coordinate_system_the_links_lengths_give_the_scale():
    # The coordinates are in feet, so 100 of them are within the reach of 50 m.
    in_feet = {"crs": None, "length_scale": 0.3048e-3, "length_unit": "km"}
    table = compared("x,y,direction,count\n500,100,E,1\n", **in_feet)
    assert table["distance"].tolist() == pytest.approx([30.48], rel=1e-3)


def test_a_road_that_runs_obliquely_is_matched_by_its_angle_alone():
    assert compared("x,y,direction,count\n500,0,NE,1\n")["flow"].tolist() == pytest.approx([800])
    assert "no road" in refusal(compared, "x,y,direction,count\n10,-700,E,1\n")


def test_a_column_id_beside_coordinates_is_refused_where_nothing_can_place_it():
    unplaced = tollplan.Network.from_frames(
        frame("from,to,time,capacity\n1,2,1,9\n"), frame("o,d,trips\n1,2,5\n")
    )
    counts = frame("id,x,y,count\n1,5,5,5\n")
    assert "may number the sites" in refusal(tollplan.assign, unplaced, counts=counts)


def test_counts_need_not_name_the_only_period():
    table = compared("link_id,count\n7,5\n", periods=[{"name": "am", "scale": 0.5}])
    assert (table["period"].tolist(), table["flow"].round().tolist()) == (["am"], [400])
