"""By hand: in Braess, a toll of τ on link 4 leaves 4,500 − 100τ on each narrow road."""

import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import tollplan
from tests.messages import codes
from tollplan import InputError

UNTOLLED, OPTIMAL = 340_000, 278_750
SECOND_REQUIRED = pd.DataFrame({"link_id": [1, 2], "required": [False, True]})


def test_figures_in_time(braess):
    result = tollplan.evaluate(braess, {4: 20})
    assert result.untolled_travel_time == approx(UNTOLLED)
    assert result.optimal_travel_time == approx(OPTIMAL)
    assert result.total_travel_time == approx(280_000)
    assert result.relative_excess_delay == approx(1_250 / 61_250)
    assert (result.time_saved, result.revenue) == approx((60_000, 20_000))
    assert result.links["flow"].tolist() == approx([2500, 1500, 1500, 1000, 2500])
    point = result.points.iloc[0]
    assert (point.untolled_flow, point.flow, point.benefit_lost) == approx((4000, 1000, 60_000))
    assert result.zones["net_cost_change"].tolist() == approx([4000 * (75 - 85), 0])


def test_figures_in_money_and_hours():
    result = tollplan.evaluate(tollplan.read("example:braess", value_of_time=12), {4: 4.0})
    assert result.total_travel_time == approx(280_000)
    assert (result.time_saved, result.revenue) == approx((1000, 4000))
    assert result.points["benefit_lost"].tolist() == approx([1000])
    gains = result.classes.iloc[0]
    assert (gains.time_saved, gains.tolls_paid, gains.net_cost_change) == approx(
        (1000, 4000, -8000)
    )


def test_trucks_pay_by_the_vehicle_and_congest_by_the_car_equivalent():
    trucks = {"name": "truck", "share": 0.5, "pce": 2, "toll_multiplier": 2}
    result = tollplan.evaluate(tollplan.read("example:braess", classes=[trucks]), {4: 10})
    assert result.total_travel_time == approx(280_000)
    assert result.revenue == approx(500 * 2 * 10)
    assert result.classes["time_saved"].tolist() == approx([30_000])


def test_an_exempt_class_takes_the_shortcut_and_pays_nothing():
    classes = [
        {"name": "paying", "share": 0.5},
        {"name": "exempt", "share": 0.5, "toll_multiplier": 0},
    ]
    result = tollplan.evaluate(tollplan.read("example:braess", classes=classes), {4: 20})
    assert result.revenue == approx(0, abs=1e-3)
    assert result.classes["net_cost_change"].tolist() == approx([2000 * -5, 2000 * -20])


def test_existing_tolls_stay_in_force_and_apart():
    links = pd.DataFrame(
        {"from_node": 1, "to_node": 2, "free_flow_time": [1, 21], "capacity": 1}
        | {"alpha": [1, 0], "beta": 1, "toll": [4, 0]}
    )
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [30]})
    result = tollplan.evaluate(tollplan.Network.from_frames(links, demand, toll_factor=1), {1: 6})
    assert (result.untolled_existing_revenue, result.existing_revenue) == approx((16 * 4, 10 * 4))
    assert result.revenue == approx(10 * 6)
    assert result.relative_excess_delay == approx(0, abs=1e-9)
    assert result.classes["net_cost_change"].tolist() == approx([0], abs=1e-6)


def test_gains_by_zone_and_class_add_up(town):
    classes = [
        {"name": "car", "share": 0.7, "value_of_time": 12},
        {"name": "van", "share": 0.3, "value_of_time": 30, "toll_multiplier": 1.5},
    ]
    network = town(classes=classes, time_unit="minutes")
    result = tollplan.evaluate(network, {1: 0.5, 3: 0.75, 11: 0.1})
    assert result.revenue > 0
    for table in (result.classes, result.zones):
        assert table["tolls_paid"].sum() == approx(result.revenue)
        assert table["time_saved"].sum() == approx(result.time_saved)
        assert table["trips"].sum() == approx(103)
    assert any("connectors" in text and "11" in text for text in result.warnings)
    assert any("unique" in text for text in result.notes)


def test_each_level_of_demand_has_its_own_yardstick(braess, same):
    levels = tollplan.evaluate(braess, {4: 20}, demand_scale=[0.5, 1, 1.1])
    assert levels.table["demand_scale"].tolist() == [0.5, 1, 1.1]
    same(levels.results[1], tollplan.evaluate(braess, {4: 20}))
    assert levels.results[2].untolled_travel_time == approx(4400 * 93)
    half = levels.results[0]
    assert (half.can_help, half.relative_excess_delay) == (False, 0)
    assert "no_toll_can_help" in codes(half, "warning")


def test_a_harmful_scheme_is_scored_as_it_is(hearn):
    result = tollplan.evaluate(hearn, {3: 50})
    assert result.relative_excess_delay > 1
    assert result.time_saved < 0
    assert "worse_than_no_tolls" in codes(result, "warning")


def test_an_unreachable_gap_is_reported(hearn):
    result = tollplan.evaluate(
        tollplan.read("example:city:200"), {1: 1}, gap=1e-300, point_benefits="none"
    )
    assert not result.converged
    assert "not_converged" in codes(result, "warning")
    loose = tollplan.evaluate(hearn, {6: 8}, gap=0.1)
    assert loose.relative_gap < 1e-8
    assert any("tightened" in text for text in loose.notes)


@pytest.mark.parametrize(
    ("tolls", "options", "cause"),
    [
        ({1: 3}, {"max_toll": 2}, "above its cap"),
        ({1: 1}, {"min_toll": 2}, "below `min_toll"),
        ({1: 0.3}, {"toll_step": 0.25}, "not a multiple"),
        ({1: 1}, {"two_way": True}, "same toll"),
        ({1: 1}, {"candidates": [2]}, "not in candidates"),
        ({11: 1}, {"exclude_connectors": True}, "connector"),
        ({5: 1}, {"link_types": "main"}, "`link_types`"),
        ({1: 1}, {"candidates": SECOND_REQUIRED, "min_toll": 1}, "required point 2 has no toll"),
        ([1, 2], {}, "no toll is given"),
        ({1: 1}, {"seed": 1}, "no option 'seed'"),
        ({1: 1}, {"demand_scale": [1, -1]}, "`demand_scale`"),
    ],
)
def test_a_scheme_that_breaks_a_rule_is_refused(town, tolls, options, cause):
    with pytest.raises(InputError, match=cause):
        tollplan.evaluate(town(), tolls, **options)


def test_the_candidates_groups_prevail_over_the_schemes(town):
    tolls = pd.DataFrame({"link_id": [1, 3], "toll": 1.0, "group": ["west", "east"]})
    candidates = pd.DataFrame({"link_id": [1, 3], "group": "gate"})
    assert tollplan.evaluate(town(), tolls, candidates=candidates).points["point"].tolist() == [
        "gate"
    ]


def test_a_typed_price_on_the_step_is_accepted_as_typed(town):
    result = tollplan.evaluate(town(), {1: 0.1 + 0.2, 2: 0.1 + 0.2}, toll_step=0.1, two_way=True)
    assert result.toll_points == 1
    assert result.tolls["toll"].tolist() == [0.1 + 0.2] * 2


def test_the_scheme_of_the_papers_authors(data):
    rows = [
        (5, 6, 3.9615), (6, 5, 4.3007), (9, 10, 1.1204), (11, 12, 5.4383), (12, 11, 5.9674),
        (17, 16, 6.3623), (17, 19, 7.9519), (22, 15, 8.9570), (23, 14, 8.6877), (24, 13, 6.0478),
    ]  # fmt: skip
    tolls = pd.DataFrame(rows, columns=["from_node", "to_node", "toll"])
    result = tollplan.evaluate(tollplan.read(data / "tntp" / "SiouxFalls"), tolls=tolls)
    assert result.relative_excess_delay == approx(0.2497, abs=5e-5)
