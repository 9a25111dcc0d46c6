from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.messages import codes, told
from tollplan.errors import InputError

MONEY = {"value_of_time": 30, "time_unit": "minutes"}


def amounts(result, column="amount"):
    return result.appraisal.set_index("item")[column]


def test_a_hand_worked_appraisal():
    # It takes 10 + q/10 minutes, and q = 200 − 5c. A toll of 3 is 6 minutes, and leaves 80 trips.
    link = {"link_id": 1, "from_node": 1, "to_node": 2, "free_flow_time": 10.0, "capacity": 100.0}
    links = pd.DataFrame([link | {"alpha": 1.0, "beta": 1.0, "length": 5.0}])
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [100.0]})
    options = {"elasticity": 1, "demand_curve": "linear", "external_cost": {"all": 0.1}}
    network = tollplan.Network.from_frames(links, demand, **MONEY, **options)
    costs = {"annual_factor": 200, "point_cost": 5000, "collection_cost": 0.25}
    result = tollplan.evaluate(network, {1: 3.0}, **costs)
    expected = dict.fromkeys(amounts(result).index, 0) | {
        "time_saved": 80 * 2 / 2,
        "tolls_paid": -240,
        "trips_forgone": -20 * 4 / 2 / 2,
        "revenue": 240,
        "collection": -20,
        "external_cost": 20 * 0.5,
        "net_benefit": 50,
    }
    assert amounts(result).to_dict() == pytest.approx(expected, abs=1e-6)
    assert (result.user_benefit, result.net_benefit) == pytest.approx((-180, 50))
    assert (result.annual_net_benefit, result.benefit_cost_ratio) == pytest.approx((5000, 14 / 9))
    assert (result.untolled_vehicle_distance, result.vehicle_distance) == pytest.approx((500, 400))
    assert result.by_link_type["mean_speed"].item() == pytest.approx(5 / (18 / 60))
    assert result.benefit * 30 == pytest.approx(50 + 20)


@pytest.mark.parametrize("elasticity", [0, 0.4])
def test_the_parts_sum_and_agree_with_the_flows(town, elasticity):
    classes = [
        {"name": "car", "value_of_time": 12, "share": 1},
        {"name": "truck", "value_of_time": 50, "share": 0.2, "pce": 2.5, "toll_multiplier": 2},
    ]
    network = town(classes=classes, time_unit="minutes", elasticity=elasticity)
    existing = np.where(np.arange(len(network.links)) == 2, 0.5, 0.0)
    network = replace(network, links=replace(network.links, toll=existing))
    costs = {"annual_factor": 10, "point_cost": 7}
    result = tollplan.evaluate(network, {1: 1.0, 4: 0.5}, objective="social-cost", **costs)
    for column in ("amount", "annual"):
        parts = amounts(result, column)
        assert parts.iloc[:-1].sum() == pytest.approx(parts["net_benefit"])
    assert result.annual_net_benefit == pytest.approx(10 * result.net_benefit - 14)
    assert result.user_benefit == pytest.approx(-result.zones["net_cost_change"].sum())
    links, parts = result.links, amounts(result)
    paid = links["toll"] @ (links["vehicles_car"] + 2 * links["vehicles_truck"])
    assert (parts["revenue"], -parts["tolls_paid"]) == pytest.approx((paid, paid))
    change = result.existing_revenue - result.untolled_existing_revenue
    assert parts["existing_revenue"] == pytest.approx(change)
    if not elasticity:
        worth = result.classes["time_saved"] @ result.classes["value_of_time"]
        assert parts["time_saved"] == pytest.approx(worth)
    assert "values_of_time_differ" in codes(result, "note")


# Hearn's network can save 201.95. One point saves 94.7 of that, three 174.2, and five all.
@pytest.mark.parametrize(("cost", "points"), [(100, 0), (60, 1), (30, 3), (10, 5)])
@pytest.mark.slow
def test_the_number_of_points_that_is_worth_its_cost(hearn, cost, points):
    result = tollplan.solve(hearn, point_cost=cost, annual_factor=1)
    assert result.toll_points == points
    assert result.annual_net_benefit == pytest.approx(result.time_saved - cost * points)


def test_a_floor_on_revenue_is_met_though_no_point_is_worth_its_cost(hearn):
    result = tollplan.solve(
        hearn, point_cost=100, annual_factor=1, min_revenue=50, max_toll=99, effort=0.1
    )
    assert (result.toll_points, result.revenue >= 50) == (1, True)


@pytest.mark.slow
def test_a_sweep_marks_the_best_budget(hearn, command):
    swept = tollplan.sweep(hearn, max_tolls=[1, 3, 5], point_cost=30, annual_factor=1)
    assert swept.most_worthwhile.max_tolls == 3
    line = "sweep example:hearn --max-tolls 1,3 --point-cost 300 --annual-factor 1"
    assert "No budget here is worth its cost" in command(line).out


@pytest.mark.parametrize("method", ["auto", "pbcd", "h4", "exhaustive"])
def test_an_external_cost_keeps_traffic_off_a_street(method):
    # Both take 10 + v/10, so drivers split evenly. A harm of 4 on one moves 10 of its 50 away.
    links = pd.DataFrame({"link_id": [1, 2], "link_type": ["local", "main"]}).assign(
        from_node=1, to_node=2, free_flow_time=10.0, capacity=100.0, alpha=1.0, beta=1.0, length=2.0
    )
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [100.0]})
    network = tollplan.Network.from_frames(links, demand, external_cost={"local": 2})
    result = tollplan.solve(network, max_tolls=1, method=method)
    assert result.links["flow"].tolist() == pytest.approx([40, 60], abs=0.05)
    assert result.optimal_social_cost == pytest.approx(40 * 18 + 60 * 16)


def test_a_rise_on_minor_roads_is_warned_of():
    links = pd.DataFrame({"link_type": ["local", "main"], "capacity": [20.0, 100.0]}).assign(
        link_id=[1, 2], from_node=1, to_node=2, free_flow_time=10.0, length=1.0
    )
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [120.0]})
    network = tollplan.Network.from_frames(links, demand)
    for link, is_warned in ((1, False), (2, True)):
        result = tollplan.evaluate(network, {link: 2.0})
        assert ("local" in told(result, "more_traffic_on_minor_roads")) == is_warned


def test_skims_are_saved_and_reload(town, same, tmp_path):
    periods = [{"name": "am"}, {"name": "pm", "scale": 0.5}]
    result = tollplan.evaluate(town(periods=periods), {1: 1.0}, skims=True, out=tmp_path)
    assert len(result.skims) == 2 * 3 * 3
    assert (tmp_path / "skims.omx").is_file()
    same(tollplan.load(tmp_path), result)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"point_cost": 1}, "needs `annual_factor`"), ({"currency": "$"}, "needs `value_of_time`")],
)
def test_costs_that_lack_their_unit_are_refused(hearn, options, message):
    with pytest.raises(InputError, match=message):
        tollplan.solve(hearn, max_tolls=1, **options)
