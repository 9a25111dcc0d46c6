"""Area charges, against every listed path with the charge added once."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.messages import codes
from tests.networks import (
    awkward_network,
    network_of,
    small_town,
    tidal,
    with_classes,
    with_turn_penalties,
)
from tests.reference import Reference
from tests.study.test_shifts import with_shifts
from tests.study.test_spread import with_spread
from tollplan.assignment.periods import Equilibria
from tollplan.network.areas import with_areas
from tollplan.network.cordons import Cordon
from tollplan.network.model import Turns, UserClass

AREA = {"charge": "area"}


def cordons_of(areas, prices):
    rows = [(f"c{n}", node + 1, prices[n]) for n, nodes in enumerate(areas) for node in nodes]
    return pd.DataFrame(rows, columns=["cordon", "node_id", "price"])


def by_listing(network, areas, prices, tolls):
    links, reference = network.links, Reference(network)
    touched = [np.isin(links.tail, nodes) | np.isin(links.head, nodes) for nodes in areas]
    return reference.under(tolls, prices @ (touched @ reference.uses > 0))


@pytest.mark.parametrize("seed", range(12))
def test_random_areas_that_overlap_and_are_entered_again(seed):
    random, network = np.random.default_rng(seed), small_town(seed, 7, 8)
    if seed % 2:
        network = replace(network, elasticity=0.5)
    if seed % 3 == 0:
        truck = UserClass("truck", pce=2.0, toll_multiplier=3.0, barred=(8,))
        network = with_classes(network, [UserClass("car"), truck], [0.7, 0.1])
    areas = [random.choice(7, random.integers(1, 4), replace=False) for _ in range(1 + seed % 4)]
    prices, tolls = (
        random.uniform(0.1, 6, len(areas)),
        random.choice([0, 0, 1.5], len(network.links)),
    )
    expected = by_listing(network, areas, prices, tolls)
    given = dict(enumerate(tolls, 1))
    result = tollplan.evaluate(network, given, cordon=cordons_of(areas, prices), **AREA)
    assert result.converged
    assert result.links["flow"].to_numpy() == pytest.approx(expected.flow, abs=1e-4)
    figures = result.social_cost, result.revenue, result.classes["tolls_paid"].sum()
    assert figures == pytest.approx((expected.social_cost, *[expected.revenue] * 2), rel=1e-6)


@pytest.mark.parametrize(
    ("elasticity", "expected"), [(0.0, (7_466_182, 1_460_153)), (0.3, (7_050_902, 1_375_290))]
)
def test_the_reference_results_on_sioux_falls(sioux_falls, elasticity, expected):
    area = {"cordon": [5, 8, 9, 10, 15, 16, 17, 22], "price": 5, **AREA}
    result = tollplan.evaluate(sioux_falls, **area, elasticity=elasticity, point_benefits="none")
    assert (result.social_cost, result.revenue) == pytest.approx(expected, rel=1e-6)


@pytest.fixture(scope="module")
def weaving():
    """A road that enters the area twice, from blocked zones outside, inside and at its end."""
    ends = [(0, 1), (1, 2), (2, 3), (3, 4), (5, 2), (3, 6)]
    trips = [(0, 4, 10), (5, 4, 3), (5, 6, 2), (2, 4, 1), (0, 2, 4)]
    return network_of(ends, trips, blocked=[0, 4, 5, 6], alpha=0), {"cordon": [2, 4, 6, 7], **AREA}


def test_a_trip_pays_once_and_is_one_passage(weaving):
    network, area = weaving
    result = tollplan.evaluate(network, **area, price=2, collection_cost=0.5, skims=True)
    assert result.revenue == result.cordons[0]["revenue"] == pytest.approx(2 * 20)
    assert result.net_benefit == pytest.approx(-0.5 * 20)
    assert (result.crossings, len(result.tolls), len(result.links)) == (2, 0, 6)
    skims = result.skims.set_index(["origin", "destination"])
    assert skims.loc[[(1, 5), (6, 7), (3, 5), (4, 5)], "toll"].tolist() == [2, 2, 2, 2]
    assert skims.loc[(1, 5), "cost"] == 4 + 2
    assert "captive_revenue" in codes(result)
    assert "revenue_from_one_zone" not in codes(result)


def test_the_rules_on_where_do_not_affect_it(weaving):
    network, area = weaving
    candidates = pd.DataFrame({"link_id": [1], "cap": [0.1]})
    result = tollplan.evaluate(network, **area, price=2, candidates=candidates)
    assert result.revenue == pytest.approx(40)
    assert "cordon_leaks" not in codes(result)
    with pytest.raises(tollplan.InputError, match="above its cap"):
        tollplan.evaluate(network, **area, price=2, max_toll=1)


def test_its_price_is_with_the_cordon_and_not_the_tolls(weaving, tmp_path):
    network, area = weaving
    result = tollplan.evaluate(network, {2: 1.0}, **area, price=2, out=tmp_path)
    tolls, cordons = tmp_path / "tolls.csv", tmp_path / "cordons.csv"
    whole = tollplan.evaluate(network, tolls, cordon=cordons)
    assert whole.revenue == result.revenue
    for scheme in tolls, result:
        with pytest.raises(tollplan.InputError, match="area charge"):
            tollplan.toll_gradient(network, tolls=scheme)


def test_too_many_areas_are_refused():
    with pytest.raises(tollplan.InputError, match="at most 4 cordons"):
        tollplan.evaluate(small_town(0), cordon=cordons_of(np.arange(5)[:, None], [1] * 5), **AREA)


def test_a_banned_turn_stays_banned_at_a_node_inside():
    network = network_of([(0, 1), (1, 2), (1, 3), (3, 2)], [(0, 2, 1)], alpha=0)
    network = replace(network, turns=Turns(np.array([0]), np.array([1]), np.array([np.inf])))
    result = tollplan.evaluate(network, cordon=[2], price=1, **AREA)
    assert (result.total_travel_time, result.revenue) == (3, 1)


@pytest.mark.slow
def test_it_is_an_entry_charge_where_no_trip_starts_inside_or_enters_twice():
    town = small_town(3)
    leaving = town.demand.origin == 2
    town = replace(
        town, demand=replace(town.demand, trips=np.where(leaving, 1e-12, town.demand.trips))
    )
    network = with_spread(tidal(replace(with_turn_penalties(town, 0.5), elasticity=0.4)))
    network = replace(network, periods=network.periods[:1])
    area, entry = (
        tollplan.evaluate(network, cordon=[3], price=4, charge=charge, point_benefits="none")
        for charge in ("area", "entry")
    )
    figures = [(own.social_cost, own.revenue, own.user_benefit) for own in (area, entry)]
    assert figures[0] == pytest.approx(figures[1], rel=1e-6)


@pytest.fixture(scope="module")
def town():
    return replace(small_town(2), elasticity=0.5)


def test_the_price_is_the_best_of_a_grid_and_can_meet_a_floor(town):
    result, none = tollplan.solve(town, cordon=[1, 3], **AREA), np.zeros(len(town.links))
    price = result.cordons[0]["price"]
    grid = [by_listing(town, [[0, 2]], [level], none) for level in price * np.linspace(0, 2, 7)]
    assert result.social_cost == pytest.approx(min(own.social_cost for own in grid), rel=1e-7)
    floor = 1.2 * result.revenue
    raising = tollplan.solve(town, cordon=[1, 3], min_revenue=floor, **AREA)
    assert raising.revenue == pytest.approx(floor, rel=1e-3)
    assert raising.revenue >= floor


@pytest.mark.parametrize("seed", range(3))
def test_a_designed_area_is_scored_exactly_and_beats_a_given_one(seed):
    town = replace(small_town(seed), elasticity=0.5)
    result = tollplan.solve(town, design_cordon=True, cordon=[1], effort=0.1, **AREA)
    (cordon,) = result.cordons
    nodes, none = [node - 1 for node in cordon["nodes"]], np.zeros(len(town.links))
    expected = by_listing(town, [nodes], [cordon["price"]], none)
    assert result.social_cost == pytest.approx(expected.social_cost, rel=1e-7)
    given = tollplan.solve(town, cordon=[1], **AREA).relative_excess_delay
    assert result.details["given_cordon_excess_delay"] == pytest.approx(given, abs=1e-4)
    assert result.relative_excess_delay <= given + 1e-6
    assert "intrazonal_trips_uncharged" in codes(result)


@pytest.mark.parametrize("seed", [*range(10), 68, 803])
def test_awkward_networks_converge(seed):
    """The last two have a steep link of which one origin uses two copies."""
    network, random = awkward_network(seed)
    network = replace(
        network,
        elasticity=[0, 0.4, 1.5][seed % 3],
        demand_curve=["power", "linear", "exponential"][seed // 3 % 3],
    )
    insides = [random.random(len(network.nodes)) < 0.3 for _ in range(1 + seed % 2)]
    solver = Equilibria.of(
        network := with_areas(network, [Cordon("", inside) for inside in insides])
    )
    for weight in 0.0, 0.0, 1.0:
        tolls = random.choice([0, 0, 0, 1, 30], len(network.links)) * random.random(
            len(network.links)
        )
        tolls[-1] = random.choice([0, 1e-3, 1, 50])
        assert solver.solve(tolls, weight=weight).converged


def test_a_boundary_that_trips_enter_twice_is_tried_exactly(town):
    area = {"cordon": [1, 3, 5], "effort": 0.02, **AREA}
    tried = tollplan.solve(town, design_cordon=True, **area).details["given_cordon_excess_delay"]
    assert tried == pytest.approx(tollplan.solve(town, **area).relative_excess_delay, abs=1e-4)


def test_a_design_with_shifts_resumes_and_runs_on_workers(town, same, tmp_path):
    day, study = with_shifts(town, transit=0.3), {"design_cordon": True, "effort": 0.02, **AREA}
    with PicklingExecutor() as executor:
        whole = tollplan.solve(day, out=tmp_path, executor=executor, **study)
    journal = tmp_path / "checkpoint" / "tasks.jsonl"
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 2])
    same(tollplan.solve(day, out=tmp_path, resume=True, **study), whole)
    assert whole.revenue > 0
    with pytest.raises(tollplan.InputError, match="shift"):
        tollplan.solve(replace(day, shift_sensitivity=0.2), out=tmp_path, resume=True, **study)


class PicklingExecutor(ThreadPoolExecutor):
    """A task gets its problem as a worker elsewhere would."""

    def submit(self, work, shared, *arguments):
        return super().submit(work, pickle.loads(pickle.dumps(shared)), *arguments)
