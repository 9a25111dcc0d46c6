"""Figures whose plain reading must be true, on networks that are worked by hand."""

import pandas as pd
import pytest
import shapely
from pytest import approx  # noqa: PT013

import tollplan
from tollplan import InputError


def line(places, trips, **options):
    """A road through nodes 0, 1, 2 and so on, whose links each take 10 minutes."""
    last = len(places) - 1
    ends = [pair for node in range(last) for pair in ((node, node + 1), (node + 1, node))]
    links = pd.DataFrame(ends, columns=["from_node", "to_node"])
    links = links.assign(free_flow_time=10, capacity=100, alpha=0)
    links["length"] = [abs(places[head] - places[tail]) for tail, head in ends]
    nodes = pd.DataFrame({"node_id": range(last + 1), "x": places, "y": 5000})
    demand = pd.DataFrame(trips, columns=["origin", "destination", "trips"])
    return tollplan.Network.from_frames(links, demand, nodes, **options)


def test_only_a_change_of_over_two_percent_is_a_gain_or_a_loss():
    trips = [(0, 1, 10), (0, 2, 30), (2, 0, 60)]
    result = tollplan.evaluate(line([0, 1, 2], trips), {1: 0.3})  # 3% of one trip, 1.5% of another.
    assert (result.share_gaining, result.share_losing) == approx((0, 0.1))

    periods = [{"name": "am"}, {"name": "pm", "scale": 2, "weight": 2}]
    tariff = pd.DataFrame({"link_id": [1], "period": "am", "toll": 0.3})
    assert tollplan.evaluate(
        line([0, 1, 2], trips, periods=periods), tariff
    ).share_losing == approx(0.02)


def test_all_gain_in_braess(braess):
    assert tollplan.evaluate(braess, {4: 20}).share_gaining == 1


@pytest.mark.parametrize(
    ("unit", "links", "within"), [("m", 6, "500 m"), ("ft", 8, "500 m"), (None, 4, "two links")]
)
def test_around_a_cordon_are_the_roads_within_500_metres(unit, links, within):
    network = line([1000, 1200, 1300, 1400, 1700, 1900, 2500], [(6, 0, 10)], length_unit=unit)
    result = tollplan.evaluate(network, cordon=shapely.box(0, 0, 1100, 9000), price=1)
    around = result.cordon_traffic.set_index("area").loc["around"]
    assert (around["links"], around["within"]) == (links, within)


def test_a_cordon_of_listed_nodes_has_its_surroundings_in_metres_too():
    network = line([1000, 1200, 1300, 1400, 1700, 1900, 2500], [(6, 0, 10)], length_unit="m")
    traffic = tollplan.evaluate(network, cordon=[0], price=1).cordon_traffic
    assert traffic.set_index("area").loc["around", "within"] == "500 m"


def test_a_period_of_fixed_demand_has_its_rows_beside_an_elastic_one():
    links = pd.DataFrame({"from_node": [1], "to_node": 2, "free_flow_time": 10, "capacity": 100})
    demand = pd.DataFrame({"origin": 1, "destination": 2, "trips": 50, "period": ["am", "pm"]})
    periods = [{"name": "am"}, {"name": "pm"}]
    network = tollplan.Network.from_frames(
        links, demand.assign(elasticity=[0.5, 0]), periods=periods
    )
    for result in tollplan.evaluate(network, {1: 5}), tollplan.assign(network, tolls={1: 5}):
        trips = result.tolled_demand.set_index("period")["trips"]
        assert trips["am"] < trips["pm"] == 50


@pytest.mark.parametrize(
    ("options", "needed"),
    [
        ({"shift_sensitivity": 0.05}, "needs a group"),
        ({"classes": [{"name": "near", "homes": [1]}, {"name": "far"}]}, "needs from_home"),
        ({"zone_data": pd.DataFrame({"zone_id": [0, 1], "district": "a"})}, "needs from_home"),
    ],
)
def test_what_periods_must_state_is_not_guessed(options, needed):
    periods = [{"name": name} for name in ("am", "noon", "pm")]
    with pytest.raises(InputError, match=needed):
        line([0, 1], [(0, 1, 10)], periods=periods, time_unit="minutes", **options)


def test_a_count_of_an_instant_is_refused(hearn):
    with pytest.raises(InputError, match="from a second to a year"):
        tollplan.assign(hearn, counts=pd.DataFrame({"link_id": [1], "count": 5, "hours": 1e-320}))


def test_a_period_s_name_cannot_steer_the_terminal(command):
    line = ["solve", "example:hearn", "--max-tolls", "1", "--effort", "0.02"]
    ran = command([*line, "--period", "name=a\x1b[2Jm", "--period", "name=pm"])
    assert "\x1b" not in ran.out + ran.err
