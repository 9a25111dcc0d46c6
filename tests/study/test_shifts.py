"""Shifts between periods and to transit, against the formulas solved on every listed path."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import fsolve

import tollplan
from tests.networks import network_of, small_town, with_classes
from tests.reference import Reference
from tests.study.test_spread import with_spread
from tollplan.assignment.demand.shifts import Shifts, choose
from tollplan.assignment.periods import Equilibria
from tollplan.network.model import Demand, Period, UserClass

CURVES = {
    "power": lambda ratio, e: max(ratio, 0.01) ** -e,
    "exponential": lambda ratio, e: np.exp(-e * (ratio - 1)),
    "linear": lambda ratio, e: max(1 - e * (ratio - 1), 0.0),
}
SHOULDER = [{"name": "peak"}, {"name": "shoulder", "scale": 0.6, "weight": 3}]
CENTRE = {"cordon": [9, 10, 11, 15, 16]}


def with_shifts(network, scales=(1.0, 0.5), weights=(1.0, 2.0), transit=0.0, sensitivity=0.1):
    """Periods that each have a multiple of the network's trips, and of those some by transit."""

    def times(factor):
        return replace(network.demand, trips=factor * network.demand.trips) if factor else None

    periods = tuple(
        Period(f"p{n}", weight, times(scale), network.links, transit=times(scale * transit))
        for n, (scale, weight) in enumerate(zip(scales, weights, strict=True))
    )
    day = np.dot(scales, weights)
    whole = {"demand": times(day), "transit": times(day * transit), "periods": periods}
    return replace(network, **whole, shift_sensitivity=sensitivity, time_unit="minutes")


def by_the_formulas(network, tolls):
    """The trips by period and pair, the day's transit trips, and its social cost."""
    periods, w, e = network.each_period(), network.period_weights[:, None], network.elasticity
    curve, q0 = CURVES[network.demand_curve], np.array([own.demand.trips for own in periods])
    r0 = 0.0 * q0[0] if network.transit is None else network.transit.trips

    def assigned(trips, tolls):
        fixed = (replace(own, elasticity=0.0) for own in periods)
        return [
            Reference(replace(own, demand=replace(own.demand, trips=q))).under(toll)
            for own, q, toll in zip(fixed, trips, tolls, strict=True)
        ]

    c0 = np.array([own.least_cost for own in assigned(q0, 0 * tolls)])
    n0, mean = (w * q0).sum(0) + r0, (w * q0 * c0).sum(0) / (w * q0).sum(0)
    mu = network.shift_sensitivity + e / mean

    def respond(c):
        odds = q0 * np.exp(-mu * (c - c0))
        a = ((w * odds).sum(0) + r0) / n0
        rise = -np.log(a) / mu
        share = np.array([curve(ratio, e) for ratio in 1 + rise / mean])
        return odds * share / a, r0 * share / a, rise

    def error(c):
        trips = respond(c.reshape(c0.shape))[0]
        return c - np.ravel([own.least_cost for own in assigned(trips, tolls)])

    c = fsolve(error, c0.ravel(), xtol=1e-9, epsfcn=1e-10).reshape(c0.shape)
    q, transit, rise = respond(c)
    areas = [
        quad(lambda x, m=m: curve(1 + x / m, e), 0, up)[0] for m, up in zip(mean, rise, strict=True)
    ]
    time = w[:, 0] @ [own.total_travel_time for own in assigned(q, tolls)]
    return q, transit.sum(), time + n0 @ areas - np.sum(w * (q * c - q0 * c0))


def tariff(tolls):
    """A toll file's rows, from tolls by period and link."""

    period, link = np.nonzero(tolls)
    columns = {"link_id": link + 1, "toll": tolls[period, link]}
    return pd.DataFrame({"period": [f"p{n}" for n in period], **columns})


@pytest.mark.parametrize(
    ("seed", "elasticity", "curve", "transit"),
    [
        (0, 0.0, "power", 0.0),
        (1, 0.4, "power", 0.5),
        (2, 0.7, "linear", 0.0),
        (3, 1.2, "exponential", 0.3),
    ],
)
def test_the_equilibrium_is_that_of_the_formulas(seed, elasticity, curve, transit):
    town = replace(small_town(seed, 4, 3), elasticity=elasticity, demand_curve=curve)
    network = with_shifts(town, transit=transit)
    tolls = np.random.default_rng(seed).choice([0.0, 0.0, 1.0, 4.0], (2, len(town.links)))
    trips, riders, social_cost = by_the_formulas(network, tolls)
    result = tollplan.evaluate(network, tariff(tolls))
    assert result.converged
    assert [own["trips"] for own in result.periods] == pytest.approx(trips.sum(axis=1), rel=1e-6)
    assert result.transit_trips == pytest.approx(riders, rel=1e-6)
    assert result.social_cost == pytest.approx(social_cost, rel=1e-6)
    assert result.net_benefit == pytest.approx(result.benefit, rel=1e-6)


def test_the_reference_results_on_sioux_falls(data):
    folder, terms = data / "tntp" / "SiouxFalls", {"time_unit": "minutes", "elasticity": 0.3}
    terms["shift_sensitivity"] = 0.05
    cordon = tollplan.evaluate(tollplan.read(folder), **CENTRE, price=10).tolls
    day = tollplan.read(folder, periods=SHOULDER, **terms)
    result = tollplan.evaluate(day, cordon.assign(period="peak"), point_benefits="none")
    figures = result.social_cost, result.optimal_social_cost, result.revenue
    assert figures == pytest.approx((14_573_770, 12_734_764, 873_851), rel=1e-6)
    trips = [own["trips"] for own in result.periods]
    assert trips == pytest.approx([333_360.3, 221_383.2], rel=1e-6)

    peak = replace(day.each_period()[0], day_departures=None)
    peak = replace(peak, transit=replace(peak.demand, trips=peak.demand.trips / 2))
    result = tollplan.evaluate(peak, **CENTRE, price=10)
    figures = result.social_cost, result.optimal_social_cost, result.revenue
    assert figures == pytest.approx((7_176_800, 5_691_215, 958_868), rel=1e-6)
    assert (result.trips, result.transit_trips) == pytest.approx((338_012.1, 193_827.4), rel=1e-6)
    assert result.untolled_transit_trips == 180_300


@pytest.fixture(scope="module")
def day():
    return with_shifts(replace(small_town(2), elasticity=0.3), transit=0.4)


def test_marginal_cost_tolls_give_the_optimum(day):
    optimum, links = tollplan.assign(day, system_optimum=True), day.links
    time = optimum.links["travel_time"].to_numpy().reshape(2, -1)
    tolled = tollplan.assign(day, tolls=tariff(links.beta * (time - links.free_flow_time)))
    assert tolled.social_cost == pytest.approx(optimum.social_cost, rel=1e-9)
    assert tolled.transit_trips == pytest.approx(optimum.transit_trips, rel=1e-7)
    assert tolled.transit_trips > 1.01 * tolled.untolled_transit_trips


def test_the_gradient_matches_finite_differences(day):
    tolls = np.random.default_rng(0).uniform(0.2, 1.0, (2, len(day.links)))

    def cost(change):
        return tollplan.assign(day, tolls=tariff(tolls + change), gap=1e-13).social_cost

    steps = 1e-4 * np.eye(tolls.size).reshape(-1, *tolls.shape)[::3]
    expected = [(cost(step) - cost(-step)) / 2e-4 for step in steps]
    gradient = tollplan.toll_gradient(day, tolls=tariff(tolls))["gradient"].to_numpy()
    assert gradient[::3] == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_a_points_worth_and_a_price_curve_count_the_other_periods(day):
    tolls = np.zeros((2, len(day.links)))
    tolls[:, 0], tolls[0, 3] = (2.0, 0.5), 1.0
    result = tollplan.evaluate(day, tariff(tolls))
    tolls[1, 0] = 0.0
    lost = result.benefit - tollplan.evaluate(day, tariff(tolls)).benefit
    row = result.points.query("period == 'p1' and point == '1'")
    assert day.period_weights[1] * row["benefit_lost"].item() == pytest.approx(lost, rel=1e-5)

    terms = {"cordon": [1, 2], "annual_factor": 1}
    curve = tollplan.evaluate(day, **terms, price=2, same_price=True).price_curve
    only_peak = tollplan.evaluate(day, **terms, price=2).tolls.query("period == 'p0'")
    expected = tollplan.evaluate(day, only_peak.drop(columns="cordon_toll")).net_benefit
    free = curve.query("period == 'p1' and price == 0")["annual_net_benefit"].item()
    assert free == pytest.approx(expected, rel=1e-5)


def test_groups_exchange_no_trips(day):
    first, second = day.periods
    late = (replace(own, name=f"p{n}", group="late") for n, own in enumerate(day.periods, 2))
    twice = replace(day, periods=(first, second, *late))
    tolls = np.zeros((4, len(day.links)))
    tolls[0, :4] = 3.0
    trips = [own["trips"] for own in tollplan.assign(twice, tolls=tariff(tolls)).periods]
    alone = [own["trips"] for own in tollplan.assign(day, tolls=tariff(tolls[:2])).periods]
    given = [own.demand.trips.sum() for own in day.periods]
    assert trips == pytest.approx([*alone, *given], rel=1e-8)
    assert alone[1] > given[1]


def test_transit_without_cars_stays_and_a_period_without_a_pair_gains_none():
    road = network_of([(0, 1), (1, 2)], [(0, 1, 10), (1, 2, 10)], alpha=0)
    zero, one = np.zeros(1, int), np.ones(1, int)
    late = Demand(one, 2 * one, np.array([10.0]), zero)
    transit = Demand(2 * one, zero, np.array([7.0]), zero)
    periods = (
        Period("p0", 1.0, road.demand, road.links, transit=transit),
        Period("p1", 1.0, late, road.links),
    )
    network = replace(road, periods=periods, shift_sensitivity=0.5, time_unit="minutes")
    result = tollplan.assign(network, tolls=tariff(np.array([[2.0, 2.0], [0.0, 0.0]])))
    stay = 20 / (1 + np.e)
    assert [own["trips"] for own in result.periods] == pytest.approx([10 + stay, 20 - stay])
    assert result.transit_trips == 7


def test_a_great_fall_in_cost_holds_the_power_curve_level():
    """A jammed hour has a sliver of the trips, and its toll is far below its old delay."""
    road = replace(network_of([(0, 1)], [(0, 1, 1)], alpha=0), elasticity=0.5)
    network = with_shifts(road, scales=(1.0, 1.0), weights=(1.0, 1000.0), sensitivity=1.0)

    layouts = [solver.layout for solver in Equilibria.of(network).periods]
    markets = Shifts(network, layouts, [np.array([100.0]), np.array([1.0])]).markets
    trips = choose(markets, np.array([1.0, 1.0])).trips
    assert trips @ network.period_weights == pytest.approx(1001 * 0.01**-0.5)


@pytest.mark.slow
def test_with_a_spread_each_value_of_time_shifts_on_its_own():
    road = replace(network_of([(0, 1)], [(0, 1, 10)], alpha=0), classes=(UserClass("all", 60.0),))
    network = with_spread(with_shifts(road, (1.0, 3.0), (1.0, 1.0), 0.5, 0.2), 0.6)
    result = tollplan.evaluate(network, tariff(np.array([[5.0], [0.0]])))

    def mean(figure):
        def weighted(z):
            value = np.exp(0.6 * z - 0.18)
            return figure(value, np.exp(-0.2 * 5 / value)) * np.exp(-z * z / 2)

        return quad(weighted, -8, 8)[0] / np.sqrt(2 * np.pi)

    assert result.periods[0]["trips"] == pytest.approx(mean(lambda _, o: 60 * o / (o + 5)), 1e-3)
    assert result.transit_trips == pytest.approx(mean(lambda _, o: 120 / (o + 5)), 1e-3)
    surplus = mean(lambda value, o: value * 60 * np.log((o + 5) / 6) / 0.2)
    assert result.user_benefit == pytest.approx(surplus, 1e-3)


def test_classes_keep_their_own_transit_trips_and_threads_change_nothing(same):
    classes = [UserClass("car"), UserClass("van", pce=2.0, toll_multiplier=0.0)]
    town = with_classes(replace(small_town(1), elasticity=0.2), classes, [0.6, 0.2])
    network, tolls = with_shifts(town, transit=0.5), {1: 3.0, 2: 3.0}
    result = tollplan.evaluate(network, tolls, threads=1)
    same(result, tollplan.evaluate(network, tolls, threads=2))
    assert list(result.classes["trips"] > result.classes["untolled_trips"]) == [False, True]
    assert tollplan.assign(network).transit_trips == pytest.approx(network.transit.trips.sum())


@pytest.mark.parametrize("objective", ["social-cost", "net-benefit"])
def test_the_search_finds_the_best_tariff_of_a_grid(day, objective):
    link = tollplan.toll_gradient(day)["gradient"].argmin() % len(day.links)
    result = tollplan.solve(day, links=[link + 1], objective=objective)

    def cost(peak, shoulder):
        tolls = np.zeros((2, len(day.links)))
        tolls[:, link] = peak, shoulder
        return tollplan.assign(day, tolls=tariff(tolls)).social_cost

    best = result.points["toll"].to_numpy()
    assert best[0] > 0
    grid = [
        best * [a, b] + [0, c] for a in (0.7, 1, 1.4) for b, c in ((0.7, 0), (1, 0), (1.4, 0.1))
    ]
    assert result.social_cost <= min(cost(*prices) for prices in grid) * (1 + 1e-9)


@pytest.mark.slow
def test_a_cordons_prices_rise_together_where_trips_shift(data):
    """Neither period's price can rise alone, because its trips would move to the other."""
    periods = [{"name": "peak"}, {"name": "shoulder", "scale": 0.85}]
    reading = {"time_unit": "minutes", "shift_sensitivity": 0.05, "elasticity": 0.3}
    network = tollplan.read(data / "tntp" / "SiouxFalls", periods=periods, **reading)
    cordon = [10, 15, 17, 19, 22]
    found = tollplan.solve(network, cordon=cordon, point_benefits="none")
    best_of_a_grid = pd.DataFrame(
        [(node, *tariff) for node in cordon for tariff in (("peak", 8.5), ("shoulder", 5.4))],
        columns=["node_id", "period", "price"],
    )
    given = tollplan.evaluate(network, cordon=best_of_a_grid, point_benefits="none")
    assert found.benefit > 0.999 * given.benefit


def test_a_wide_spread_settles_in_few_iterations():
    """To those who value time least, this charge weighs many hours."""
    periods = [{"name": "peak"}, {"name": "late", "scale": 0.5}]
    reading = {"time_unit": "minutes", "shift_sensitivity": 0.05, "elasticity": 0.3}
    network = tollplan.read("example:hearn", periods=periods, value_of_time_spread=1.5, **reading)
    result = tollplan.assign(network, tolls=dict.fromkeys([1, 2, 3, 4], 5.0), max_iterations=50)
    assert result.converged
