from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tollplan.errors import InputError

EAST = ["c", "C"]


@pytest.fixture(scope="module")
def elastic(town):
    return town(elasticity=0.5)


def charged(result):
    return {(row.from_node, row.to_node): row.toll for row in result.tolls.itertuples()}


def test_each_kind_of_charge_falls_on_its_links(elastic):
    entry = tollplan.evaluate(elastic, cordon=EAST, price=2)
    assert charged(entry) == {("b", "c"): 2, ("d", "c"): 2}
    assert (entry.toll_points, len(entry.points), entry.crossings) == (0, 0, 2)
    crossing = tollplan.evaluate(elastic, cordon=EAST, price=2, charge="crossing")
    assert charged(crossing).keys() == {("b", "c"), ("d", "c"), ("c", "b"), ("c", "d")}
    assert crossing.crossings == 4
    both_ways = tollplan.evaluate(elastic, cordon=EAST, price=2, charge="crossing", two_way=True)
    assert both_ways.crossings == 2


def test_a_charge_by_distance_does_not_depend_on_the_unit(sioux_falls):
    inside, results = [10, 15, 16, 17, 19], []
    for unit in (1.0, 1000.0):
        links = replace(sioux_falls.links, length=sioux_falls.links.length * unit)
        network = replace(sioux_falls, links=links, elasticity=0.3)
        results.append(tollplan.solve(network, cordon=inside, charge="distance"))
    price = results[0].cordons[0]["price"]
    assert results[1].cordons[0]["price"] == pytest.approx(price / 1000, rel=1e-3)
    rows = results[0].links.query("from_node in @inside and to_node in @inside")
    assert results[0].tolls["toll"].tolist() == pytest.approx((price * rows["length"]).tolist())


def two_peaks():
    """Two pairs enter at node 2. One has a way round that is a little longer, the other much."""
    rows = [(1, 2, 1, 50, 0), (2, 3, 1, 10, 1), (1, 3, 4, 50, 0)]
    rows += [(4, 2, 1, 50, 0), (2, 5, 1, 1, 1), (4, 5, 42, 50, 0)]
    names = ["from_node", "to_node", "free_flow_time", "capacity", "alpha"]
    links = pd.DataFrame(rows, columns=names).assign(beta=1.0)
    demand = pd.DataFrame({"origin": [1, 4], "destination": [3, 5], "trips": [20.0, 24.0]})
    return tollplan.Network.from_frames(links, demand)


def test_the_price_is_that_of_the_higher_of_two_peaks():
    # A price of 1 saves 10 and is a local best. A price of 20 saves 16.
    result = tollplan.solve(two_peaks(), cordon=[2])
    assert result.cordons[0]["price"] == pytest.approx(20, rel=1e-3)
    assert result.time_saved == pytest.approx(16, rel=1e-5)
    assert any("--elasticity" in warning for warning in result.warnings)


@pytest.mark.parametrize("rules", [{}, {"toll_step": 1.5}, {"max_toll": 2.0}, {"min_toll": 9.0}])
@pytest.mark.slow
def test_the_price_is_as_good_as_a_grid(elastic, rules):
    result = tollplan.solve(elastic, cordon=EAST, **rules)
    grid = np.arange(rules.get("min_toll", 0), 15, rules.get("toll_step", 0.5))
    grid = [0.0, *grid[grid <= rules.get("max_toll", np.inf)]]
    link_ids = tollplan.evaluate(elastic, cordon=EAST, price=1).tolls["link_id"]
    costs = [tollplan.assign(elastic, tolls=dict.fromkeys(link_ids, p)).social_cost for p in grid]
    assert result.social_cost <= min(costs) + 1e-6
    tollplan.evaluate(elastic, cordon=EAST, price=result.cordons[0]["price"], **rules)


@pytest.fixture(scope="module")
def nested(elastic):
    table = pd.DataFrame({"node_id": [*EAST, *EAST, "b", "B"], "cordon": ["in"] * 2 + ["out"] * 4})
    return table, tollplan.solve(elastic, cordon=table, max_tolls=2)


def test_cordons_and_points_are_priced_together(elastic, nested):
    table, result = nested
    assert [cordon["name"] for cordon in result.cordons] == ["in", "out"]
    assert result.toll_points == 2
    for simpler in ({"cordon": table}, {"max_tolls": 2}):
        assert result.social_cost < tollplan.solve(elastic, **simpler).social_cost
    parts = result.points["revenue"].sum() + sum(one["revenue"] for one in result.cordons)
    assert parts == pytest.approx(result.links["toll"] @ result.links["flow"])


def test_the_saved_files_give_the_same_result(elastic, nested, same, tmp_path):
    result = nested[1]
    result.save(tmp_path)
    same(tollplan.load(tmp_path), result)
    whole = tollplan.evaluate(elastic, tmp_path / "tolls.csv")
    apart = tollplan.evaluate(elastic, tmp_path / "tolls.csv", cordon=tmp_path / "cordons.csv")
    assert [whole.social_cost, apart.social_cost] == pytest.approx([result.social_cost] * 2)
    assert (apart.toll_points, apart.revenue) == (2, pytest.approx(result.revenue))


def test_the_curve_and_the_traffic_agree_with_assignments(elastic):
    result = tollplan.solve(elastic, cordon=EAST)
    curve = result.price_curve
    assert curve["price"][curve["benefit"].idxmax()] == result.cordons[0]["price"]
    dearest = tollplan.evaluate(elastic, cordon=EAST, price=curve["price"].iloc[-1])
    assert curve.iloc[-1, 2:4].tolist() == pytest.approx(
        [dearest.benefit, dearest.revenue], abs=1e-3
    )
    across = result.cordon_traffic.set_index("area").loc["across"]
    assert across["untolled_flow"] == pytest.approx(40 + 45 + 10)
    assert across["flow"] < across["untolled_flow"]


def test_the_roads_around_a_cordon_are_those_that_meet_a_crossing():
    links = pd.DataFrame({"from_node": range(1, 8), "to_node": range(2, 9), "free_flow_time": 1.0})
    links = links.assign(capacity=50.0, length=[1, 2, 4, 8, 16, 32, 64])
    demand = pd.DataFrame({"origin": [1], "destination": [8], "trips": [10.0]})
    result = tollplan.evaluate(tollplan.Network.from_frames(links, demand), cordon=[4, 5], price=1)
    distance = result.cordon_traffic.set_index("area")["vehicle_distance"]
    assert distance.to_dict() == pytest.approx({"across": 200, "inside": 80, "around": 340})


def test_a_crossing_that_two_cordons_share_is_one_gantry(nested):
    # The inner is entered by b → c and d → c, and the outer by a → b, d → b and d → c.
    assert [cordon["crossings"] for cordon in nested[1].cordons] == [2, 3]
    assert nested[1].crossings == 4


def test_the_highest_price_bounds_a_charge_by_distance(elastic):
    measured = replace(elastic, links=replace(elastic.links, length=elastic.links.free_flow_time))
    free, capped = (
        tollplan.solve(measured, cordon=["b", *EAST], charge="distance", max_toll=cap)
        for cap in (None, 0.05)
    )
    assert capped.cordons[0]["price"] == 0.05 < free.cordons[0]["price"]


def test_one_price_for_all_periods_refuses_a_cordon_with_two(town):
    day = town(periods=[{"name": "am"}, {"name": "pm"}])
    cordon = pd.DataFrame({"node_id": EAST * 2, "period": ["am", "am", "pm", "pm"]})
    cordon["price"] = [1, 1, 2, 2]
    assert [one["price"] for one in tollplan.evaluate(day, cordon=cordon).cordons] == [1, 2]
    with pytest.raises(InputError, match="differs by period"):
        tollplan.evaluate(day, cordon=cordon, same_price=True)


def test_a_design_weighs_its_crossings_alike_in_money_and_in_time(town):
    quick = {"design_cordon": True, "charge": "crossing", "effort": 0.1, "annual_factor": 10}
    in_time, in_money = (
        town(elasticity=0.5),
        town(elasticity=0.5, value_of_time=0.6, time_unit="minutes"),
    )
    cheap, dear = (tollplan.solve(in_time, point_cost=cost, **quick) for cost in (10, 1000))
    assert dear.crossings < cheap.crossings
    same_cost = tollplan.solve(in_money, point_cost=1000 * 0.6 / 60, **quick)
    assert same_cost.cordons[0]["nodes"] == dear.cordons[0]["nodes"]


def test_a_crossing_that_may_not_be_tolled_must_be_named_as_free(elastic):
    result = tollplan.evaluate(elastic, cordon=EAST, price=2, link_types=["main"], free_links=[6])
    assert charged(result) == {("b", "c"): 2}
    with pytest.raises(InputError, match=r"would leak.*`free_links=\[6\]`"):
        tollplan.evaluate(elastic, cordon=EAST, price=2, link_types=["main"])


def test_a_links_cap_bounds_the_price(elastic):
    candidates = pd.DataFrame({"link_id": elastic.links.ids, "cap": np.inf})
    candidates.loc[2, "cap"] = 0.1
    assert tollplan.solve(elastic, cordon=EAST, candidates=candidates).cordons[0]["price"] == 0.1


def test_a_cordon_raises_a_floor(elastic):
    floor = 1.3 * tollplan.solve(elastic, cordon=EAST).revenue
    assert floor <= tollplan.solve(elastic, cordon=EAST, min_revenue=floor).revenue < 1.001 * floor


def test_each_period_has_its_own_price(town, tmp_path):
    periods = [{"name": "peak"}, {"name": "night", "scale": 0.5, "weight": 3}]
    day = town(elasticity=0.5, periods=periods)
    result = tollplan.solve(day, cordon=EAST, out=tmp_path)
    alone = [tollplan.solve(one, cordon=EAST).cordons[0]["price"] for one in day.each_period()]
    assert [one["price"] for one in result.cordons] == pytest.approx(alone, rel=1e-2)
    again = tollplan.evaluate(day, cordon=tmp_path / "cordons.csv")
    assert again.social_cost == pytest.approx(result.social_cost)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (tollplan.evaluate, {"cordon": EAST}, "has no price"),
        (tollplan.evaluate, {"tolls": {1: 1.0}, "price": 1}, "`price` needs `cordon`"),
        (tollplan.evaluate, {"cordon": EAST, "price": 3, "max_toll": 2}, "above its cap"),
        (tollplan.solve, {"max_tolls": 1, "charge": "entry"}, "`charge` needs"),
        (tollplan.solve, {"cordon": EAST, "around": ["c"]}, "needs `design_cordon`"),
        (tollplan.solve, {"cordon": EAST, "target_red": 0.5}, "`target_red`"),
        (tollplan.solve, {"cordon": EAST, "free_links": [3, 6]}, "no link that may be"),
    ],
)
def test_what_cannot_be_done_is_refused(elastic, study, options, message):
    with pytest.raises(InputError, match=message):
        study(elastic, **options)
