"""How a road without a name is told to a reader."""

import pandas as pd
import pytest

import tollplan
from tollplan.results.road_names import plain_road_name


@pytest.mark.parametrize(
    ("link_type", "far_x", "far_y", "name"),
    [
        ("arterial", 0, 800, "a road (arterial, northbound, at x 1000, y 1400)"),
        ("", -600, 100, "a road (westbound, at x 700, y 1050)"),
        ("", 0, 0, "the road from junction 1 to 2"),
    ],
)
def test_a_road_is_given_by_its_type_its_direction_and_its_place(link_type, far_x, far_y, name):
    links = {"from_node": [1], "to_node": 2, "time": 1, "capacity": 9, "link_type": link_type}
    nodes = {"node_id": [1, 2], "x": [1000, 1000 + far_x], "y": [1000, 1000 + far_y]}
    demand = {"origin": [1], "destination": 2, "trips": 5}
    network = tollplan.Network.from_frames(
        *map(pd.DataFrame, (links, demand, nodes)), through_zones=True
    )
    assert plain_road_name(network, 0) == name
