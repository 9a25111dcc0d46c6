"""The search for the net benefit, against hand calculations, brute force and finite differences."""

import re
from dataclasses import replace

import numpy as np
import pytest

import tollplan
from tests.messages import codes
from tests.networks import network_of, small_town, tidal, with_classes
from tests.study.test_spread import with_spread
from tollplan.assignment.state import slices
from tollplan.network.model import UserClass
from tollplan.pricing.objectives.net_benefit import NetBenefit
from tollplan.pricing.objectives.penalty import RevenuePenalty
from tollplan.pricing.objectives.revenue_floor import RevenueFloor
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Traffic

SEEK = {"objective": "net-benefit"}


@pytest.fixture(scope="module")
def two_towns():
    """In each, a toll u on the first road leaves it v = 2 − u/2 trips, and saves u·v.

    The second town's times, and so its tolls and its saving, are a tenth of that.
    """
    columns = {"free_flow_time": [2, 6, 0.2, 0.6], "alpha": [1, 0, 1, 0], "beta": 1}
    return network_of([(0, 1), (0, 1), (2, 3), (2, 3)], [(0, 1, 3), (2, 3, 3)], **columns)


@pytest.mark.parametrize("aim", [{"max_tolls": 2}, {"links": [1, 3]}])
def test_collection_raises_one_price_and_removes_the_other(two_towns, aim):
    # The first town nets (u − 0.5)·v, most at 2.25. In the second, no price pays for itself.
    result = tollplan.solve(two_towns, collection_cost=0.5, **SEEK, **aim)
    assert result.tolls[["link_id", "toll"]].to_numpy() == pytest.approx(
        np.array([[1, 2.25]]), abs=0.02
    )
    assert result.net_benefit == pytest.approx(1.75 * 0.875, abs=1e-3)
    assert result.points["benefit_lost"].tolist() == pytest.approx([result.net_benefit])
    assert not {"toll_costs_more_than_it_earns", "fewer_points_than_allowed"} & set(codes(result))

    blind = tollplan.solve(two_towns, collection_cost=0.5, objective="social-cost", **aim)
    (warning,) = (
        one["text"] for one in blind.messages if one["code"] == "toll_costs_more_than_it_earns"
    )
    assert "point 3 " in warning
    assert "--objective net-benefit" in warning


@pytest.mark.parametrize(("cost", "points", "net"), [(10, 2, 200), (100, 1, 100), (300, 0, 0)])
@pytest.mark.parametrize("aim", [{"max_tolls": 2, **SEEK}, {"links": [1, 3], **SEEK}, {}])
def test_only_the_points_that_pay_their_way(two_towns, aim, cost, points, net):
    result = tollplan.solve(two_towns, annual_factor=100, point_cost=cost, **aim)
    assert (result.objective, result.toll_points) == ("net-benefit", points)
    assert result.annual_net_benefit == pytest.approx(net, abs=0.1)


def crossings(result):
    return result.cordons[0]["crossings"]


def test_a_cordon_that_does_not_pay_is_not_built(two_towns):
    elastic, terms = replace(two_towns, elasticity=0.5), {"annual_factor": 100, "point_cost": 1e4}
    for aim in {"cordon": [2]}, {"design_cordon": True, "effort": 0.05}:
        result = tollplan.solve(elastic, **aim, **SEEK, **terms)
        assert (result.annual_net_benefit, result.gantries, result.revenue) == (0, 0, 0)
        curve = result.price_curve
        expected = 100 * curve["net_benefit"] - 1e4 * (curve["price"] > 0) * crossings(result)
        assert curve["annual_net_benefit"].tolist() == pytest.approx(expected.tolist())
        blind = tollplan.solve(elastic, objective="social-cost", **aim, **terms)
        assert blind.annual_net_benefit < 0
        assert any(re.match("Cordon .* costs more", text) for text in blind.warnings)
    cheap = tollplan.solve(elastic, cordon=[2], annual_factor=100, point_cost=0)
    assert "toll_costs_more_than_it_earns" not in codes(cheap)


def test_a_toll_gains_by_sorting_where_no_time_can_be_saved():
    twins = network_of([(0, 1), (0, 1)], [(0, 1, 4)], free_flow_time=[2, 2], alpha=[1, 1], beta=1)
    result = tollplan.solve(with_spread(twins), max_tolls=1, **SEEK)
    assert not result.can_help
    assert result.net_benefit > 0.1
    assert result.net_benefit_at_mean_value < 0
    assert not {"no_toll_can_help", "worse_than_no_tolls"} & set(codes(result))


def mixed_town(spread):
    """Periods, elastic trips, existing tolls, external costs, and three classes in two groups."""
    classes = [
        UserClass("car", 30.0),
        UserClass("van", 30.0, pce=1.5),
        UserClass("truck", 90.0, pce=2.0, toll_multiplier=2.0),
    ]
    town = with_classes(small_town(1), classes, [0.5, 0.2, 0.1])
    random, count = np.random.default_rng(0), len(town.links)
    links = replace(town.links, toll=0.2 * random.random(count))
    town = replace(town, links=links, external_cost=0.1 * random.random(count), time_unit="minutes")
    return with_spread(tidal(replace(town, elasticity=0.4), (1.0, 2.0)), spread)


def problem_of(network):
    points = TollPoints.one_per_link(np.ones(len(network.links), bool), network.links.ids)
    return TollProblem.build(network, points.repeat_for_periods(len(network.period_weights), False))


@pytest.mark.parametrize("spread", [0.0, 0.6])
def test_the_objective_is_the_appraisals_figure(spread):
    network, tolls = mixed_town(spread), {1: 0.3, 4: 0.2}
    result = tollplan.evaluate(network, tolls, collection_cost=0.05)
    problem = problem_of(network)
    prices = result.links["toll"].to_numpy()
    flows = Traffic(problem).verified(prices)
    benefit = NetBenefit.of(problem, 0.0, 0.05).benefit(problem, prices, flows)
    assert benefit == pytest.approx(result.net_benefit, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seeks_net", "spread", "floor"),
    [(True, 0.0, False), (True, 0.0, True), (True, 0.6, False), (False, 0.6, True)],
)
def test_the_gradients_match_finite_differences(seeks_net, spread, floor, monkeypatch):
    # Both sides take very small steps, which would see the jumps between the usual slices.
    monkeypatch.setattr(slices, "_FINE", (48_000, 48_000))
    problem = problem_of(mixed_town(spread))
    traffic, random = Traffic(problem), np.random.default_rng(1)
    prices = (0.2 + random.random(len(problem.points))) * (problem.marginal_prices + 0.05) / 2
    objective = NetBenefit.of(problem, 0.0, 0.05) if seeks_net else SocialCost()
    if floor:
        revenue = problem.revenue(prices, traffic.verified(prices))
        objective = RevenueFloor(objective, RevenuePenalty(1.1 * revenue, 0.2, 2.0))
    rho = 200.0
    gradient = objective.smoothing(traffic)(prices, rho, 1e-9)[1] / problem.smoothed_share(rho)
    for _ in range(2):
        step = 0.02 * prices * random.random(len(prices))
        up, down = (
            objective.value(problem, at, traffic.verified(at))
            for at in (prices + step, prices - step)
        )
        assert gradient @ step == pytest.approx((up - down) / 2, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_it_matches_a_grid_over_every_link(seed):
    classes = [UserClass("poor", 20.0), UserClass("rich", 120.0)]
    town = with_classes(small_town(seed, nodes=5, chords=4), classes, [0.6, 0.4])
    town, terms = replace(town, time_unit="minutes", elasticity=0.3), {"collection_cost": 0.1}
    result = tollplan.solve(town, max_tolls=1, **SEEK, **terms)
    grid = np.geomspace(0.3, 3, 7) * result.tolls["toll"].iloc[0]
    options = {"point_benefits": "none", **terms}
    best = max(
        tollplan.evaluate(town, {link: toll}, **options).net_benefit
        for link in town.links.ids
        for toll in grid
    )
    assert result.net_benefit >= best * (1 - 1e-3)


def test_a_sweep_follows_the_objective(two_towns):
    swept = tollplan.sweep(
        two_towns, max_tolls=[0, 1, 2], annual_factor=100, point_cost=100, **SEEK
    )
    assert [result.annual_net_benefit for result in swept] == pytest.approx([0, 100, 100], abs=0.1)
    assert swept.best.max_tolls == 1
