from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.networks import small_town
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Traffic

pytestmark = pytest.mark.slow


def one_road(alpha=1.0, **options):
    """It takes 10 + v / 10, and has 100 trips at a cost of 20."""
    link = {"link_id": 1, "from_node": 1, "to_node": 2, "free_flow_time": 10.0, "capacity": 100.0}
    links = pd.DataFrame([link | {"alpha": alpha, "beta": 1.0}])
    demand = pd.DataFrame({"origin": [1], "destination": [2], "trips": [100.0]})
    return tollplan.Network.from_frames(links, demand, **options)


# With q = 200 − 5c, a toll u leaves 100 − 10u/3 trips. The best is 7.5, and 15 raises most: 750.
LINEAR = {"elasticity": 1, "demand_curve": "linear"}


@pytest.mark.parametrize(("floor", "toll"), [(500, 7.5), (2000 / 3, 10), (720, 12)])
def test_the_least_toll_that_raises_the_floor(floor, toll):
    result = tollplan.solve(one_road(**LINEAR), max_tolls=1, min_revenue=floor)
    assert result.tolls["toll"].tolist() == [pytest.approx(toll, rel=1e-3)]
    assert result.revenue >= floor
    assert result.stop_reason != "revenue_not_reached"


@pytest.mark.parametrize("floor", [760, 1e9])
def test_a_floor_out_of_reach_gives_the_most_revenue(floor):
    result = tollplan.solve(one_road(**LINEAR), max_tolls=1, min_revenue=floor)
    assert result.stop_reason == "revenue_not_reached"
    assert result.revenue == pytest.approx(750, rel=1e-4)
    assert any("750.00" in warning for warning in result.warnings)


@pytest.mark.parametrize("options", [{}, {"alpha": 0.0}, {"elasticity": 0.3}])
def test_revenue_without_a_maximum_is_raised_no_further_than_asked(options):
    result = tollplan.solve(one_road(**options), max_tolls=1, min_revenue=50_000, max_toll=np.inf)
    assert 50_000 <= result.revenue <= 50_000 * 1.001


def test_the_rules_on_prices_hold():
    network = one_road(**LINEAR)
    stepped = tollplan.solve(network, max_tolls=1, min_revenue=670, toll_step=2)
    assert stepped.tolls["toll"].tolist() == [12]
    capped = tollplan.solve(network, max_tolls=1, min_revenue=670, max_toll=9)
    assert (capped.stop_reason, capped.tolls["toll"].tolist()) == ("revenue_not_reached", [9])


def test_a_floor_that_does_not_bind_changes_nothing(hearn):
    free = tollplan.solve(hearn, max_tolls=3)
    floored = tollplan.solve(hearn, max_tolls=3, min_revenue=free.revenue / 2, max_toll=np.inf)
    pd.testing.assert_frame_equal(floored.tolls, free.tolls)


@pytest.mark.parametrize("seed", range(3))
def test_it_matches_a_grid_over_every_link(seed):
    network = replace(small_town(seed, nodes=5, chords=5), elasticity=0.6)
    floor = 1.5 * tollplan.solve(network, max_tolls=1).revenue
    result = tollplan.solve(network, max_tolls=1, min_revenue=floor)
    everywhere = np.ones(len(network.links), bool)
    problem = TollProblem.build(network, TollPoints.one_per_link(everywhere, network.links.ids))
    traffic, least = Traffic(problem), np.inf
    for link in np.eye(len(network.links)):
        for level in problem.typical_price * np.geomspace(0.1, 100, 80):
            flows = traffic.assign(level * link, 1e-7)
            if problem.revenue(level * link, flows) >= floor:
                least = min(least, flows.social_cost)
    assert np.isfinite(least)
    assert result.revenue >= floor
    assert result.social_cost <= least + 1e-4 * problem.possible_saving


def test_the_penalised_gradient_agrees_with_finite_differences(town):
    classes = [
        {"name": "a", "value_of_time": 9, "share": 1},
        {"name": "b", "value_of_time": 30, "pce": 2, "share": 0.2},
    ]
    network = town(elasticity=0.4, classes=classes, time_unit="minutes")
    points = TollPoints.one_per_link(np.ones(len(network.links), bool), network.links.ids)
    problem = TollProblem.build(network, points)
    prices = problem.marginal_prices / 2
    floor = 1.2 * problem.revenue(prices, Traffic(problem).assign(prices, 1e-9))
    smoothed = RevenueFloor(SocialCost(), RevenuePenalty(floor, 0.5, 6.0)).smoothing(
        Traffic(problem)
    )
    direction = np.random.default_rng(0).random(len(prices)) * prices * 1e-3
    slope = smoothed(prices, 3.0, 1e-13)[1] @ direction
    up, down = (smoothed(prices + sign * direction, 3.0, 1e-13)[0] for sign in (1, -1))
    assert slope == pytest.approx((up - down) / 2, rel=1e-3)


def test_the_command_saves_a_shortfall_and_exits_with_4(command, tmp_path):
    line = "solve example:hearn --max-tolls 1 --max-toll 1 --min-revenue 1000 --out out --json"
    assert command(line, status=4).json["stop_reason"] == "revenue_not_reached"
    assert tollplan.load(tmp_path / "out").revenue > 0


def test_a_sweep_and_a_target_hold_the_floor(hearn):
    swept = tollplan.sweep(hearn, max_tolls=[2, 3], min_revenue=600, max_toll=np.inf, effort=0.2)
    aimed = tollplan.solve(hearn, target_red=0.6, min_revenue=600, max_toll=np.inf, effort=0.2)
    assert all(result.revenue >= 600 for result in (*swept, aimed))
    assert aimed.relative_excess_delay <= 0.6


def test_a_floor_on_fixed_demand_needs_a_highest_toll(hearn):
    with pytest.raises(tollplan.InputError, match="max_toll"):
        tollplan.solve(hearn, max_tolls=1, min_revenue=100)
