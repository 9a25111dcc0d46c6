"""Route noise, against quadrature, finite differences and the reference results."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import gamma

import tollplan
from tests.networks import in_other_unit, network_of, small_town, tidal, with_turn_penalties
from tests.study.test_spread import with_spread
from tollplan.assignment.state.slices import coarse_slices, fine_slices, refining_slices
from tollplan.pricing.objectives.net_benefit import NetBenefit
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.traffic import Traffic

FREE_FLOW = np.array([10.0, 12.0])
TRIPS = 2000


def noisy(network, noise=0.1):
    return replace(network, route_noise=noise, time_unit="minutes")


def two_roads(noise=0.1):
    roads = network_of([(0, 1), (0, 1)], [(0, 1, TRIPS)], free_flow_time=FREE_FLOW, capacity=1000)
    return noisy(roads, noise)


def by_quadrature(toll, noise=0.1):
    """The flow on the first road, and the social cost with drivers' preferences."""
    scale = 10 * noise**2
    first, second = (gamma(time / scale, scale=scale, loc=-time) for time in FREE_FLOW)
    seen = first.ppf((np.arange(20_000) + 0.5) / 20_000)
    # The second road's gamma, weighted by its own value, is a gamma with one more in its shape.
    weighted = gamma(FREE_FLOW[1] / scale + 1, scale=scale, loc=-FREE_FLOW[1])

    def times(flow):
        return FREE_FLOW * (1 + 0.15 * (np.array([flow, TRIPS - flow]) / 1000) ** 4)

    def threshold(flow):
        return seen + toll + times(flow)[0] - times(flow)[1]

    flow = brentq(lambda flow: flow - TRIPS * second.sf(threshold(flow)).mean(), 0, TRIPS)
    limit = threshold(flow)
    on_second = FREE_FLOW[1] * (weighted.cdf(limit) - second.cdf(limit))
    preference = TRIPS * np.mean(seen * second.sf(limit) + on_second)
    return flow, times(flow) @ [flow, TRIPS - flow] + preference


def test_the_quadrature_gives_the_known_flows():
    assert [by_quadrature(toll)[0] for toll in (0, 2)] == pytest.approx([1152.2, 1019.8], abs=0.1)


@pytest.mark.parametrize("noise", [0.03, 0.1, 0.5])
@pytest.mark.parametrize("toll", [0.7, 2.0, 6.0])
def test_two_roads(toll, noise):
    result = tollplan.evaluate(two_roads(noise), {1: toll}, point_benefits="none")
    untolled_flow, untolled_cost = by_quadrature(0, noise)
    flow, cost = by_quadrature(toll, noise)
    assert result.links["untolled_flow"][0] == pytest.approx(untolled_flow, rel=0.005)
    assert result.revenue == pytest.approx(toll * flow, rel=0.01)
    slack = 0.0005 * result.total_travel_time
    assert result.net_benefit == pytest.approx(untolled_cost - cost, rel=0.05, abs=slack)
    driven = result.links["flow"] @ result.links["travel_time"]
    assert result.total_travel_time == pytest.approx(driven)


def test_the_appraisal_parts_time_from_preference():
    result = tollplan.evaluate(two_roads(), {1: 2.0})
    items = result.appraisal.set_index("item")["amount"]
    saved = result.untolled_travel_time - result.total_travel_time
    assert items["time_saved"] == pytest.approx(saved)
    assert items["route_preference"] == pytest.approx(result.net_benefit - saved)
    assert abs(items["route_preference"]) > 0.01 * saved


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["social-cost", "net-benefit"])
def test_the_search_finds_the_best_toll(objective):
    best = minimize_scalar(lambda toll: by_quadrature(toll)[1], bounds=(0.1, 9))
    result = tollplan.solve(two_roads(), max_tolls=1, objective=objective, effort=0.1)
    assert result.tolls["link_id"].tolist() == [1]
    assert result.tolls["toll"].iloc[0] == pytest.approx(best.x, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("row", range(4))
def test_the_reference_results(data, row):
    case = pd.read_csv(data.parent / "noise.csv").iloc[row]
    network = tollplan.read(
        data / "tntp" / case["network"],
        time_unit="minutes",
        elasticity=case["elasticity"],
        value_of_time_spread=case["spread"],
        route_noise=case["noise"],
    )
    result = tollplan.evaluate(network, data.parent / case["tolls"], point_benefits="none")
    assert result.converged
    assert result.untolled_travel_time == pytest.approx(case["untolled_travel_time"], rel=0.003)
    assert result.total_travel_time == pytest.approx(case["total_travel_time"], rel=0.003)
    assert result.revenue == pytest.approx(case["revenue"], rel=0.02)
    assert result.net_benefit == pytest.approx(case["net_benefit"], rel=0.05)


@pytest.mark.parametrize("elasticity", [0.0, 0.4])
def test_marginal_tolls_give_the_optimum(elasticity):
    network = noisy(replace(small_town(2), elasticity=elasticity), 0.2)
    optimum = tollplan.assign(network, system_optimum=True).links
    links = network.links
    delay = optimum["travel_time"].to_numpy() - links.free_flow_time
    result = tollplan.evaluate(network, dict(zip(links.ids, 4 * delay, strict=True)))
    assert result.untolled_social_cost > 1.001 * result.optimal_social_cost
    assert result.relative_excess_delay == pytest.approx(0, abs=1e-5)


def test_cutting_a_link_in_two_changes_nothing():
    ends, times = [(0, 2), (2, 1), (0, 1)], [3.0, 7.0, 12.0]
    cut = noisy(network_of(ends, [(0, 1, TRIPS)], free_flow_time=times, capacity=1000))
    for toll in (0.0, 2.0):
        flow = tollplan.assign(cut, tolls={1: toll}).links["flow"][0]
        assert flow == pytest.approx(by_quadrature(toll)[0], rel=0.005)


def test_the_unit_of_time_changes_nothing():
    minutes = noisy(small_town(3))
    seconds = replace(in_other_unit(minutes, 60), time_unit="seconds")
    flows = [tollplan.assign(network).links["flow"].tolist() for network in (minutes, seconds)]
    assert flows[0] == pytest.approx(flows[1], abs=1e-3)


def test_a_turn_penalty_has_no_noise():
    """A penalty on the way to the first road is a toll on it, whatever the noise."""
    ends, times = [(0, 1), (0, 1), (2, 0)], [*FREE_FLOW, 0.0]
    roads = noisy(network_of(ends, [(2, 1, TRIPS)], free_flow_time=times, capacity=1000))
    turns = with_turn_penalties(roads, 0).turns
    turns = replace(turns, from_link=np.array([2]), to_link=np.array([0]), penalty=np.array([2.0]))
    flow = tollplan.assign(replace(roads, turns=turns)).links["flow"][0]
    assert flow == pytest.approx(by_quadrature(2.0)[0], rel=0.005)


def test_travellers_keep_their_differences_in_every_period():
    town = noisy(small_town(1), 0.3)
    morning = tidal(town).periods[0]
    twice = replace(town, periods=(morning, replace(morning, name="again")))
    first, second = np.split(tollplan.assign(twice).links["flow"].to_numpy(), 2)
    assert first == pytest.approx(second, abs=1e-3)


def test_the_order_of_rows_changes_no_figure(tmp_path, command):
    command("fetch example:city:200 --out city")
    reading = {"route_noise": 0.1, "value_of_time_spread": 0.6, "elasticity": 0.3}
    tolls = dict.fromkeys(tollplan.read("city").links.ids[5:80:9], 0.7)
    before = tollplan.evaluate(tollplan.read("city", **reading), tolls, point_benefits="none")
    for table in (tmp_path / "city").glob("*.csv"):
        pd.read_csv(table, dtype=str).sample(frac=1, random_state=1).to_csv(table, index=False)
    network = tollplan.read("city", **reading)
    after = tollplan.evaluate(network, tolls, point_benefits="none")
    for figure in ("net_benefit", "revenue", "total_travel_time"):
        assert getattr(after, figure) == pytest.approx(getattr(before, figure), rel=1e-5)


def test_a_search_is_scored_on_draws_that_it_has_not_seen():
    network = noisy(small_town(0))
    scoring = fine_slices(network)
    samples = [scoring, refining_slices(network, scoring), coarse_slices(network)]
    assert len({slicing.sample for slicing in samples}) == 3
    result = tollplan.solve(network, max_tolls=2, effort=0.02, seed=7, point_benefits="none")
    scored = tollplan.evaluate(network, result, point_benefits="none")
    assert result.net_benefit == pytest.approx(scored.net_benefit, rel=1e-6)


@pytest.mark.parametrize("elasticity", [0.0, 0.4])
def test_the_gradient_of_social_cost(elasticity):
    network = noisy(replace(small_town(4), elasticity=elasticity))
    tolls = dict.fromkeys(network.links.ids, 1.0)
    direction = np.random.default_rng(0).random(len(tolls))
    slope = tollplan.toll_gradient(network, tolls=tolls)["gradient"] @ direction
    up, down = (
        tollplan.evaluate(network, dict(zip(tolls, prices, strict=True)), point_benefits="none")
        for prices in (1 + 0.3 * direction, 1 - 0.3 * direction)
    )
    assert slope == pytest.approx((up.social_cost - down.social_cost) / 0.6, rel=0.05)


def test_the_gradient_on_two_roads():
    gradient = tollplan.toll_gradient(two_roads(), tolls={1: 0.5})["gradient"]
    expected = (by_quadrature(0.51)[1] - by_quadrature(0.49)[1]) / 0.02
    assert gradient.tolist() == pytest.approx([expected, -expected], rel=0.05)


def test_the_gradient_of_net_benefit():
    network = with_spread(noisy(replace(small_town(4), elasticity=0.4)))
    points = TollPoints.one_per_link(np.ones(len(network.links), bool), network.links.ids)
    problem = TollProblem.build(network, points)
    smoothed = NetBenefit.of(problem, 0.0, 0.0).smoothing(Traffic(problem))
    prices = problem.marginal_prices / 2
    step = np.random.default_rng(0).random(len(prices)) * prices * 0.05
    slope = smoothed(prices, 300.0, 1e-11)[1] @ step
    up, down = (smoothed(prices + sign * step, 300.0, 1e-11)[0] for sign in (1, -1))
    assert slope == pytest.approx((up - down) / 2, rel=0.05)


def test_a_noise_of_0_is_no_noise(hearn, same):
    zero = tollplan.read("example:hearn", route_noise=0)
    same(tollplan.evaluate(zero, {6: 4}), tollplan.evaluate(hearn, {6: 4}))


@pytest.mark.parametrize("noise", ["-0.1", "0.6", "nan"])
def test_an_absurd_noise_is_refused(command, noise):
    line = f"assign example:hearn --time-unit minutes --route-noise {noise}"
    assert "--route-noise" in command(line, status=2).err


def test_noise_needs_the_unit_of_time(command):
    assert "--time-unit" in command("assign example:hearn --route-noise 0.1", status=2).err
