from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import (
    network_of,
    small_town,
    with_classes,
    with_elasticity,
    with_turn_penalties,
)
from tollplan.assignment.analysis.totals import pair_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.model import UserClass


@pytest.mark.parametrize("weight", [0.0, 0.4, 1.0])
def test_two_roads_of_which_one_does_harm(weight):
    """Each takes 10 + v, and the first does 8 of harm: (1 + w) v + 8 w = (1 + w) (20 − v)."""
    roads = network_of([(0, 1)] * 2, [(0, 1, 20)], free_flow_time=10, capacity=10, alpha=1, beta=1)
    flows = Equilibrium(replace(roads, external_cost=np.array([8.0, 0]))).solve(weight=weight)
    flow = 10 + np.array([-4, 4]) * weight / (1 + weight)
    assert flows.link_flow == pytest.approx(flow)
    assert flows.total_travel_time == pytest.approx(flow @ (10 + flow))
    assert flows.beckmann == pytest.approx(flow @ (10 + flow / 2))
    assert flows.external_cost == pytest.approx(8 * flow[0])
    assert flows.social_cost == pytest.approx(flow @ (10 + flow) + 8 * flow[0])


def test_harm_in_money_counts_in_time_by_car_equivalent_and_not_for_a_preload():
    road = network_of([(0, 1)], [(0, 1, 10)])
    road = with_classes(road, [UserClass("lorry", value_of_time=30, pce=2)], [1.0])
    road = replace(road, time_unit="minutes", preload=np.array([50.0]))
    assert Equilibrium(road).solve().external_cost == 0
    flows = Equilibrium(replace(road, external_cost=np.array([1.5]))).solve()
    assert flows.external_cost == pytest.approx(10 * 2 * 1.5 * 60 / 30)


@given(st.integers(0, 1000), st.sampled_from([0, 0.5]), st.booleans())
def test_tolls_of_the_delay_and_the_harm_give_the_optimum(seed, elasticity, turns):
    classes = [UserClass("car"), UserClass("bus", pce=2)]
    network = with_elasticity(with_classes(small_town(seed), classes, [0.6, 0.2]), elasticity)
    harm = np.random.default_rng(seed).choice([0.0, 1.0, 6.0], len(network.links))
    network = replace(with_turn_penalties(network, 0.5) if turns else network, external_cost=harm)
    planned, user_equilibrium = Equilibrium(network), Equilibrium(network)
    optimal = planned.solve(weight=1.0, gap=1e-13)
    delay = optimal.link_flow * optimal.time_slope
    assert user_equilibrium.solve(delay).social_cost >= optimal.social_cost * (1 - 1e-9)
    tolled = user_equilibrium.solve(delay + harm, gap=1e-13)
    assert tolled.external_cost == pytest.approx(tolled.link_flow @ harm)
    assert tolled.social_cost == pytest.approx(optimal.social_cost, rel=1e-9)
    assert pair_trips(user_equilibrium) == pytest.approx(pair_trips(planned), abs=1e-5)
