from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import tollplan
from tests.elastic_totals import TOTALS, totals
from tests.networks import (
    awkward_network,
    network_of,
    small_town,
    with_classes,
    with_elasticity,
    with_turn_penalties,
)
from tollplan.assignment.analysis.totals import pair_trips, row_means, row_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.model import UserClass

# The share of the given trips at r times the given cost, as the manual defines it.
SHARES = {
    "power": lambda r, e: r**-e,
    "exponential": lambda r, e: np.exp(-e * (r - 1)),
    "linear": lambda r, e: np.maximum(1 - e * (r - 1), 0),
}


@pytest.mark.parametrize("case", TOTALS, ids=str)
@pytest.mark.slow
def test_reference_totals(case, data):
    assert totals(data, *case) == pytest.approx(TOTALS[case], 1e-5)


def least_costs(network, link_costs):
    """By row of demand, given a cost for each class and link."""
    links, demand, size = network.links, network.demand, len(network.nodes)
    least = []
    for origin, end, group in zip(
        demand.origin, demand.destination, demand.user_class, strict=True
    ):
        usable = network.nodes.through[links.tail] | (links.tail == origin)
        usable &= network.open_links()[group]
        table = np.full((size, size), np.inf)
        np.minimum.at(table, (links.tail[usable], links.head[usable]), link_costs[group, usable])
        least.append(dijkstra(csgraph_from_dense(table, null_value=np.inf), indices=origin)[end])
    return np.array(least)


def costs_of(network, flows, tolls, weight):
    cost = flows.travel_time + weight * flows.link_flow * flows.time_slope
    return cost + (1 - weight) * np.outer(network.toll_weight, tolls)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(sorted(SHARES)))
@pytest.mark.slow
def test_every_warm_solve_has_shortest_paths_and_trips_on_their_curves(seed, curve):
    network, random = awkward_network(seed)
    links, demand, size = network.links, network.demand, len(network.links)
    elasticity = random.choice([0, 0.01, 0.3, 1, 3], len(demand))
    solver = Equilibrium(with_elasticity(network, elasticity, curve))
    given_cost = least_costs(network, costs_of(network, solver.solve(), np.zeros(size), 0))
    load = network.pce[demand.user_class]
    scale = load * demand.trips @ given_cost
    for weight in (0.0, 0.0, 1.0, 0.3, 0.0):
        tolls = random.choice([0, 0, 0, 1, 25], size).astype(float)
        flows, trips = solver.solve(tolls, weight=weight), pair_trips(solver)
        assert flows.converged
        costs = costs_of(network, flows, tolls, weight)
        least = least_costs(network, costs)
        total = np.vdot(network.pce[:, None] * flows.class_flow, costs)
        ratio = np.divide(least, given_cost, out=np.ones(len(least)), where=given_cost > 0)
        wrong = load * abs(trips - demand.trips * SHARES[curve](ratio, elasticity)) @ least
        assert total - load * trips @ least + wrong <= 3e-10 * max(total, scale) + 1e-12
        for group, vehicles in enumerate(flows.class_flow):
            own, nodes = trips * (demand.user_class == group), len(network.nodes)
            net = np.bincount(links.head, vehicles, nodes) - np.bincount(
                links.tail, vehicles, nodes
            )
            ending = np.bincount(demand.destination, own, nodes)
            assert net == pytest.approx(ending - np.bincount(demand.origin, own, nodes), abs=1e-9)
        paid = np.bincount(
            network.demand.user_class[solver.layout.demand_row],
            row_trips(solver) * row_means(solver, tolls),
            len(network.classes),
        )
        assert paid == pytest.approx(flows.class_flow @ tolls, abs=1e-8)


@pytest.mark.parametrize("curve", SHARES)
@pytest.mark.parametrize("toll", [0.5, 40.0])
def test_the_loss_of_surplus_on_a_free_flowing_road_is_the_area_beside_the_curve(curve, toll):
    road = network_of([(0, 1)], [(0, 1, 100)], free_flow_time=4, alpha=0)
    solver = Equilibrium(with_elasticity(road, 0.6, curve))
    flows = solver.solve(np.array([toll]))
    trips = lambda charge: 100 * SHARES[curve](1 + charge / 4, 0.6)  # noqa: E731
    assert flows.link_flow == pytest.approx([trips(toll)], abs=1e-7)
    assert flows.beckmann - 400 == pytest.approx(quad(trips, 0, toll)[0], rel=1e-7)
    assert flows.social_cost == pytest.approx(flows.beckmann - toll * trips(toll))
    fall = (trips(toll - 1e-5) - trips(toll + 1e-5)) / 2e-5
    assert solver.demand.slopes() == pytest.approx([fall], rel=1e-5)
    assert solver.solve().link_flow == pytest.approx([100])


@given(st.integers(0, 1000), st.sampled_from(sorted(SHARES)))
def test_marginal_cost_tolls_give_the_optimum(seed, curve):
    classes = [UserClass("car"), UserClass("bus", pce=2)]
    network = with_turn_penalties(with_classes(small_town(seed), classes, [0.6, 0.2]), 0.5)
    network = with_elasticity(network, 0.2 + 0.6 * network.demand.user_class, curve)
    planned, user_equilibrium = Equilibrium(network), Equilibrium(network)
    optimal = planned.solve(weight=1.0)
    tolled = user_equilibrium.solve(optimal.link_flow * optimal.time_slope)
    assert tolled.social_cost == pytest.approx(optimal.social_cost, rel=1e-9)
    assert pair_trips(user_equilibrium) == pytest.approx(pair_trips(planned), abs=1e-5)


def test_hearn_and_yildirims_optimum(hearn):
    """Trips are a − 0.5 c, where a is the usual demand. The pairs' costs settle where q₀ does."""
    cost = np.full(len(hearn.demand), 15.0)
    for _ in range(60):
        trips = hearn.demand.trips - 0.5 * cost
        network = replace(hearn, demand=replace(hearn.demand, trips=trips))
        untolled = Equilibrium(network).solve(gap=1e-13)
        cost = (cost + least_costs(network, untolled.travel_time[None])) / 2
    solver = Equilibrium(with_elasticity(network, 0.5 * cost / trips, "linear"))
    assert untolled.social_cost - solver.solve(weight=1.0).social_cost == pytest.approx(143.0, 1e-3)
    assert pair_trips(solver).sum() == pytest.approx(57.411, abs=1e-3)


def test_without_tolls_the_trips_are_the_given_ones_and_the_flows_those_of_fixed_demand():
    network = small_town(2)
    solver = Equilibrium(with_elasticity(network, 0.5))
    flows = solver.solve(np.zeros(len(network.links)))
    assert np.array_equal(flows.link_flow, Equilibrium(network).solve().link_flow)
    assert np.array_equal(pair_trips(solver), network.demand.trips)
    assert flows.benefit_forgone == 0


def test_the_curves_rest_on_a_tight_equilibrium_however_loose_the_first_solve():
    network = with_elasticity(small_town(1, nodes=12, chords=30), 0.5)
    loose, tolls = Equilibrium(network), np.ones(len(network.links))
    assert not loose.solve(gap=1e-12, max_iterations=0).converged
    expected = Equilibrium(network).solve(tolls).social_cost
    assert loose.solve(tolls).social_cost == pytest.approx(expected, rel=1e-9)
    stopped = Equilibrium(network)
    stopped.solve(tolls, stop=lambda: True)
    assert not stopped.solve(tolls).converged


def test_threads_and_copies_change_no_bit():
    network = tollplan.read("example:city")
    network = with_classes(network, [UserClass(str(n)) for n in range(8)], [1 / 8] * 8)
    one, three = (Equilibrium(with_elasticity(network, 0.4), threads) for threads in (1, 3))
    tolls = np.random.default_rng(0).random(len(network.links))
    assert np.array_equal(one.solve(tolls).link_flow, three.solve(tolls).link_flow)
    one.copy().solve(3 * tolls, gap=1e-4)
    assert np.array_equal(one.solve(2 * tolls).link_flow, three.copy().solve(2 * tolls).link_flow)
