"""Skims against Floyd and Warshall's method on the links themselves, with turns between them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import awkward_network, network_of, with_classes, with_elasticity
from tollplan.assignment.analysis import least_paths
from tollplan.assignment.analysis.totals import pair_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.model import Demand, Turns, UserClass, Zones
from tollplan.results.scoring.impacts.skims import skim_table


def solved(network, tolls):
    untolled, tolled = Equilibrium(network), Equilibrium(network)
    return untolled, tolled, untolled.solve(), tolled.solve(tolls)


def least_costs(network, cost):
    links, turns, node = network.links, network.turns, network.zones.node
    joins = (links.head[:, None] == links.tail) & network.nodes.through[links.tail]
    turning = np.where(joins, 0.0, np.inf)
    if turns is not None:
        if not network.u_turns:
            turning[(links.tail[:, None] == links.head) & (links.tail != links.head)] = np.inf
        turning[turns.from_link, turns.to_link] = turns.penalty
    onward = np.where(joins, turning + cost, np.inf)
    np.fill_diagonal(onward, 0.0)
    for via in range(len(links)):
        onward = np.minimum(onward, onward[:, via, None] + onward[via])
    whole = cost[:, None] + onward
    least = [
        [whole[links.tail == a][:, links.head == b].min(initial=np.inf) for b in node] for a in node
    ]
    return np.where(node[:, None] == node, 0.0, np.where(np.isinf(least), np.nan, least))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_costs_are_least_and_are_the_sum_of_their_parts(seed, turns, u_turns):
    network, random = awkward_network(seed)
    size = len(network.links)
    length, existing, tolls = random.choice([0, 0, 1.0], (3, size)) * random.uniform(
        1, 4, (3, size)
    )
    links = replace(network.links, length=length, toll=existing)
    through = network.nodes.through & (random.random(len(network.nodes)) < 0.85)
    network = replace(
        network,
        links=links,
        nodes=replace(network.nodes, through=through),
        distance_factor=0.2,
        toll_factor=0.5,
    )
    if turns:
        pairs = np.argwhere(links.head[:, None] == links.tail)
        listed = pairs[random.random(len(pairs)) < 0.3]
        penalty = random.choice([0.0, 0.5, 3.0, np.inf], len(listed))
        network = replace(network, turns=Turns(*listed.T, penalty), u_turns=u_turns)
    barred, demand = np.where(network.open_links(), 0.0, np.inf), network.demand
    reach = np.array([least_costs(network, one) for one in barred])
    joined = np.isfinite(reach[demand.user_class, demand.origin, demand.destination])
    network = replace(network, demand=Demand(*(one[joined] for one in vars(demand).values())))

    untolled, tolled, before, after = solved(network, tolls)
    table = skim_table(untolled, tolled, tolls)
    for prefix, flows, charged in (("untolled_", before, 0 * tolls), ("", after, tolls)):
        cost = flows.travel_time + 0.2 * length + 0.5 * existing + barred
        cost += np.outer(network.toll_weight, charged)
        expected = np.ravel([least_costs(network, one) for one in cost])
        assert table[f"{prefix}cost"].to_numpy() == pytest.approx(expected, nan_ok=True)
        parts = table[f"{prefix}time"] + 0.2 * table[f"{prefix}distance"]
        parts += 0.5 * table.get(f"{prefix}existing_toll", 0) + table.get(f"{prefix}toll", 0)
        assert parts.to_numpy() == pytest.approx(expected, nan_ok=True)


def test_a_car_pays_the_toll_and_a_lorry_drives_round():
    """From 0 to 2: straight on, or by node 1 with a turn of 1 minute. Nothing leads back."""
    ends = [(0, 2), (0, 1), (1, 2)]
    network = network_of(ends, [(0, 2, 5)], free_flow_time=[4, 3, 6], length=[7, 2, 3], alpha=0)
    classes = [UserClass("car", 60, toll_multiplier=2), UserClass("lorry", 30, toll_multiplier=3)]
    network = replace(
        with_classes(network, classes, [1, 1]),
        time_unit="minutes",
        turns=Turns(np.array([1]), np.array([2]), np.array([1.0])),
        zones=Zones(np.array(["west", 7, "east"], dtype=object), np.arange(3)),
    )
    tolls = np.array([1.5, 0, 0])
    table = skim_table(*solved(network, tolls)[:2], tolls)
    rows = table.set_index(["class", "origin", "destination"]).to_dict("index")
    assert len(rows) == 18
    before = {"untolled_cost": 4, "untolled_time": 4, "untolled_distance": 7}
    assert rows["car", "west", "east"] == before | {"cost": 7, "time": 4, "distance": 7, "toll": 3}
    round_about = {"cost": 10, "time": 10, "distance": 5, "toll": 0}
    assert rows["lorry", "west", "east"] == before | round_about
    assert rows["car", 7, "east"]["cost"] == 6
    assert set(rows["car", 7, 7].values()) == {0}
    assert np.isnan([*rows["car", "east", "west"].values()]).all()


def test_elastic_trips_follow_the_skims_and_the_solvers_stay_as_they_were(town, monkeypatch):
    monkeypatch.setattr(least_paths, "_BLOCK_LABELS", 20)
    network = with_elasticity(town(), 0.5)
    tolls = np.linspace(0, 3, len(network.links))
    untolled, tolled, *_ = solved(network, tolls)
    twin = tolled.copy()
    table = skim_table(untolled, tolled, tolls)
    assert list(table.columns[:4]) == ["origin", "destination", "untolled_cost", "cost"]
    demand, ids = network.demand, network.zones.ids
    pairs = list(zip(ids[demand.origin], ids[demand.destination], strict=True))
    rows = table.set_index(["origin", "destination"]).loc[pairs]
    expected = demand.trips * (rows["cost"] / rows["untolled_cost"]).to_numpy() ** -0.5
    assert pair_trips(tolled) == pytest.approx(expected)
    assert np.array_equal(tolled.solve(2 * tolls).link_flow, twin.solve(2 * tolls).link_flow)
