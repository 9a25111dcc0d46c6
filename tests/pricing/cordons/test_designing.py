"""`design_cordon` beside the other options."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.messages import codes, told
from tests.networks import network_of, tidal, with_classes, with_turn_penalties
from tollplan.errors import InputError
from tollplan.network.model import UserClass
from tollplan.pricing.cordons.chains import ImproveBoundary
from tollplan.pricing.effort import Effort

pytestmark = pytest.mark.slow

QUICK = {"design_cordon": True, "threads": 1, "point_benefits": "none", "effort": 0.1}
# All cordons of the town.
CORDONS = ["A", "B", "C", "aA", "bB", "cC", "d", "aAd", "cCd"]


@pytest.fixture(scope="module")
def elastic(town):
    return town(elasticity=0.5)


def nodes(result):
    return set(result.cordons[0]["nodes"])


def given(network, **options):
    quiet = {"threads": 1, "point_benefits": "none"}
    return [tollplan.solve(network, cordon=list(one), **quiet, **options) for one in CORDONS]


def with_trucks_and_turns(network):
    classes = [UserClass("car"), UserClass("truck", pce=2.0, toll_multiplier=3.0)]
    return with_turn_penalties(with_classes(network, classes, [0.8, 0.1]), 1.0)


@pytest.mark.parametrize(
    ("vary", "options"),
    [(tidal, {}), (tidal, {"same_price": True}), (with_trucks_and_turns, {})],
)
def test_the_design_is_the_best_of_all_given_cordons(elastic, vary, options):
    network = vary(elastic)
    least = min(one.relative_excess_delay for one in given(network, **options))
    result = tollplan.solve(network, **QUICK, **options)
    assert result.relative_excess_delay == pytest.approx(least, abs=1e-4)


def test_a_floor_on_revenue_moves_the_boundary(elastic):
    free = tollplan.solve(elastic, **QUICK, max_toll=8)
    richest = max(
        (tollplan.evaluate(elastic, cordon=list(one), price=8) for one in CORDONS),
        key=lambda one: one.revenue,
    )
    floor = 0.99 * richest.revenue
    assert tollplan.evaluate(elastic, cordon=list(nodes(free)), price=8).revenue < floor
    result = tollplan.solve(elastic, **QUICK, max_toll=8, min_revenue=floor)
    assert result.revenue >= floor
    assert result.social_cost <= richest.social_cost


def test_where_no_toll_can_help_the_cordon_is_free_unless_it_must_raise_revenue():
    network = network_of([(0, 1), (1, 2), (2, 3)], [(0, 3, 10)])
    result = tollplan.solve(network, **QUICK)
    assert (result.stop_reason, result.cordons[0]["price"]) == ("no_toll_can_help", 0)
    floored = tollplan.solve(network, **QUICK, min_revenue=30, max_toll=100)
    assert floored.revenue == pytest.approx(30, rel=0.01)


def test_the_cost_of_crossings_counts(elastic):
    priced = given(elastic, charge="crossing")
    for cost in (0.0, 100.0):
        best = min(one.social_cost + cost * one.crossings for one in priced)
        terms = {"point_cost": 10 * cost, "annual_factor": 10, "objective": "social-cost"}
        result = tollplan.solve(elastic, **QUICK, charge="crossing", **terms)
        assert result.social_cost + cost * result.crossings == pytest.approx(best)


@pytest.mark.parametrize("seed", range(2))
def test_dear_crossings_do_not_hold_a_quick_search_at_the_smallest_cordon(seed):
    city = tollplan.read("example:city", elasticity=0.3, value_of_time=18)
    rules = {"max_crossings": 20, "exclude_connectors": True, "max_toll": 5, "toll_step": 0.1}
    terms = {"point_cost": 150_000, "annual_factor": 500}
    result = tollplan.solve(city, **QUICK | {"effort": 0.05}, **rules, **terms, seed=seed)
    assert result.annual_net_benefit > 0


def test_of_equal_cordons_that_with_fewest_crossings_wins_and_one_zone_is_named():
    ends = [(0, 1), (1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (3, 4), (3, 4)]
    network = network_of(ends, [(0, 4, 10)], capacity=5)
    network = replace(network, elasticity=0.5)
    result = tollplan.solve(network, **QUICK, charge="crossing")
    assert (nodes(result), result.crossings) == ({1}, 1)
    assert "--around" in told(result, "single_zone_cordon")


def test_a_given_cordon_is_a_start_and_a_yardstick(elastic):
    alone = tollplan.solve(elastic, cordon=["c", "C"])
    result = tollplan.solve(elastic, **QUICK, cordon=["c", "C"])
    gain = alone.relative_excess_delay - result.relative_excess_delay
    assert result.details["gain_over_given_cordon"] == pytest.approx(gain, abs=1e-5)
    assert gain > 0.01
    assert "given_cordon_breaks_rules" not in codes(result)
    broken = tollplan.solve(elastic, **QUICK, cordon=["A", "C"])
    assert "".join(sorted(nodes(broken))) in map("".join, map(sorted, CORDONS))
    assert "given_cordon_breaks_rules" in codes(broken, "warning")


def test_around_is_joined_and_may_need_more_than_half(elastic):
    result = tollplan.solve(elastic, **QUICK, around=["A", "C"])
    assert nodes(result) == set("AadcC")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"around": ["b"], "max_crossings": 1}, "holds `around` and keeps to `max_crossings=1`"),
        ({"around": list("ABCd")}, "holds `around`"),
        ({"charge": "crossing", "max_crossings": 1}, "`max_crossings=1`"),
        ({"candidates": [1]}, "allowed by `candidates`"),
        ({"max_toll": 1, "toll_step": 2}, "`max_toll=1` is below"),
    ],
)
def test_rules_that_nothing_meets_are_refused_before_any_work(elastic, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        tollplan.solve(elastic, **QUICK, **options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_each_part_of_a_network_stands_alone():
    ring = [(a, (a + step) % 4) for a in range(4) for step in (1, 3)]
    idle = [(node, node + 1) for node in range(4, 14)]
    time = np.append(np.ones(len(ring + idle)), np.inf)
    network = network_of([*ring, *idle, (3, 4)], [(0, 2, 9), (1, 3, 5)], free_flow_time=time)
    network = replace(network, elasticity=0.5)
    assert nodes(tollplan.solve(network, **QUICK)) == {3, 4}
    with pytest.raises(InputError, match="no open road joins node 1 to node 6"):
        tollplan.solve(network, **QUICK, around=[1, 6])


def test_the_hub_of_a_zone_of_several_nodes_is_no_part_of_a_cordon():
    rows = [(a, b, 1.0, 5.0) for n in range(1, 4) for a, b in ((n, n + 1), (n + 1, n))]
    links = pd.DataFrame(rows, columns=["from_node", "to_node", "free_flow_time", "capacity"])
    zones = pd.DataFrame({"node_id": [1, 2, 3, 4], "zone_id": [10, 10, 20, 20]})
    demand = pd.DataFrame({"origin": [10], "destination": [20], "trips": [10.0]})
    network = tollplan.Network.from_frames(links, demand, zones, elasticity=0.5)
    assert network.links.virtual.any()
    result = tollplan.solve(network, **QUICK)
    assert (nodes(result), result.crossings) == ({3, 4}, 1)
    assert result.relative_excess_delay < 1e-5


def test_a_sweep_over_limits_never_gets_worse(elastic):
    told = []
    options = {"charge": "crossing", "progress": lambda stage, done, red: told.append(done)}
    results = tollplan.sweep(elastic, **QUICK, **options, max_crossings=[2, 4, 8]).results
    priced = given(elastic, charge="crossing")
    for result in results:
        allowed = [one for one in priced if one.crossings <= result.max_crossings]
        assert result.social_cost == pytest.approx(min(one.social_cost for one in allowed))
    done = [one for one in told if one is not None]
    assert done == sorted(done)


def test_without_a_scan_of_each_boundary_the_best_is_still_found(elastic, monkeypatch):
    best = tollplan.solve(elastic, **QUICK, charge="crossing")
    monkeypatch.setattr(Effort, "is_tiny", False)
    monkeypatch.setattr(Effort, "side_by_side", False)
    result = tollplan.solve(elastic, **QUICK | {"effort": 0.01}, charge="crossing")
    assert nodes(result) == nodes(best)
    assert result.social_cost == pytest.approx(best.social_cost)


def test_toll_points_and_their_start_come_on_top(elastic):
    alone = tollplan.solve(elastic, **QUICK)
    both = tollplan.solve(elastic, **QUICK | {"effort": 0.25}, max_tolls=1, start={9: 0.5})
    assert (nodes(both), both.toll_points) == (nodes(alone), 1)
    assert both.social_cost < alone.social_cost


def test_workers_and_resuming_change_nothing(sioux_falls, same, tmp_path, monkeypatch):
    network, options = replace(sioux_falls, elasticity=0.3), QUICK | {"effort": 0.03}
    first = tollplan.solve(network, **options, out=tmp_path)
    with ThreadPoolExecutor(2) as pool:
        same(first, tollplan.solve(network, **options, executor=pool))
    monkeypatch.delattr(ImproveBoundary, "_walk")
    same(first, tollplan.solve(network, **options, out=tmp_path, resume=True))


def test_an_interrupt_keeps_the_best_cordon_so_far(elastic, ctrl_c):
    seen = []

    def interrupt(stage, done, red):
        if stage == "Searching" and red is not None and red < 0.99 and not seen:
            seen.append(red)
            ctrl_c()

    result = tollplan.solve(elastic, **QUICK, progress=interrupt)
    assert result.stop_reason == "interrupted"
    assert result.relative_excess_delay <= seen[0] + 1e-4


def test_without_time_the_cordon_still_obeys_the_rules(elastic):
    result = tollplan.solve(elastic, **QUICK, around=["c"], time_limit=1e-6)
    assert result.stop_reason == "time_limit"
    assert nodes(result) in ({"c", "C"}, {"c", "C", "d"})


@pytest.mark.parametrize("seed", range(3))
def test_a_boundary_that_nobody_crosses_is_no_answer(seed):
    """The trips pass nodes 1 to 4. Round the others, a cordon is cheapest, and does nothing."""
    ends = [(0, 1), (0, 1), (1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (3, 5), (5, 0), (0, 5)]
    network = replace(network_of(ends, [(0, 3, 4)]), elasticity=0.5)
    result = tollplan.solve(network, **QUICK, annual_factor=1, point_cost=1e6, seed=seed)
    assert set(result.cordons[0]["nodes"]) & {2, 3, 4}
