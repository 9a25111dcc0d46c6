from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import tollplan
from tests.networks import (
    awkward_network,
    network_of,
    small_town,
    three_class_studies,
    with_classes,
)
from tollplan.assignment.analysis.totals import row_means, row_trips
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.delay import FUNCTIONS, delay, delay_integral
from tollplan.network.model import UserClass

# Untolled total, optimal total and Beckmann's function.
TOTALS = {
    "example:hearn": (2455.8699, 2253.9179, 1820.426711),
    "SiouxFalls": (7480225.345, 7194256.053, 4231335.287107),
    "Anaheim": (1419913.851, 1395015.087, 1286032.171096),
    "Eastern-Massachusetts": (28181.4232, 27323.9323, 26160.345923),
    "Barcelona": (1365715.684, 1334389.088, 1265654.922032),
    "Winnipeg": (925828.074, 890048.481, 827911.494630),
    "Chicago-Sketch": (18377329.577, 17953267.629, 16748438.600011),
}


@pytest.mark.parametrize("name", TOTALS)
def test_reference_totals(name, data):
    solver = Equilibrium(tollplan.read(name if ":" in name else data / "tntp" / name), threads=2)
    untolled, optimal = solver.solve(gap=1e-12), solver.solve(weight=1.0, gap=1e-12)
    assert max(untolled.relative_gap, optimal.relative_gap) <= 1e-12
    totals = (untolled.total_travel_time, optimal.total_travel_time, untolled.beckmann)
    assert totals == pytest.approx(TOTALS[name], rel=1e-7)


@pytest.mark.parametrize("name", list(TOTALS)[1:3] + list(TOTALS)[4:])
def test_published_flows(name, data):
    folder = data / "tntp" / name
    network = tollplan.read(folder, distance_factor=0.04 if name == "Chicago-Sketch" else 0.0)
    published = pd.read_csv(next(folder.glob("*_flow.tntp")), sep=r"\s+")["Volume"].to_numpy()
    flows = Equilibrium(network).solve(gap=1e-14)
    links = network.links
    unique = (links.alpha > 0) & (links.beta > 0) & (links.free_flow_time > 0)
    assert flows.link_flow[unique] == pytest.approx(published[unique], abs=0.01)


def test_two_roads_by_hand():
    """Times 1 + v and 2 + 2v for 4 trips. With weight w, 1 + (1+w)v + toll = 2 + 2(1+w)(4 − v)."""
    network = network_of([(0, 1), (0, 1)], [(0, 1, 4)], free_flow_time=[1, 2], alpha=1, beta=1)
    solver, toll = Equilibrium(network), np.array([0.6, 0.0])
    assert solver.solve().link_flow == pytest.approx([3, 1])
    assert solver.solve(toll).link_flow == pytest.approx([2.8, 1.2])
    assert solver.solve(toll, weight=1.0).link_flow[0] == pytest.approx(17 / 6)
    assert solver.solve(toll, weight=0.5).link_flow[0] == pytest.approx((13 - 0.3) / 4.5)


def test_trips_do_not_pass_through_a_centroid():
    ends = [(0, 1), (1, 2), (0, 3), (3, 2)]
    network = network_of(ends, [(0, 2, 1), (0, 1, 2), (1, 2, 4)], free_flow_time=[1, 1, 90, 90])
    assert Equilibrium(network).solve().link_flow[2] == pytest.approx(0)
    blocked = replace(network, nodes=replace(network.nodes, through=np.array([0, 0, 0, 1], bool)))
    assert Equilibrium(blocked).solve().link_flow == pytest.approx([2, 4, 1, 1])


def gap_by_scipy(network, flows, tolls, weight):
    links, demand, size = network.links, network.demand, len(network.nodes)
    shortest = total = 0.0
    for group, is_open in enumerate(network.open_links()):
        cost = flows.travel_time + weight * flows.link_flow * flows.time_slope
        cost = cost + (1 - weight) * network.toll_weight[group] * tolls
        total += network.pce[group] * flows.class_flow[group] @ cost
        assert flows.class_flow[group][~is_open].sum() == 0
        balance = np.bincount(links.head, flows.class_flow[group], size)
        balance -= np.bincount(links.tail, flows.class_flow[group], size)
        for row in np.flatnonzero(demand.user_class == group):
            origin, destination = demand.origin[row], demand.destination[row]
            usable = is_open & (network.nodes.through[links.tail] | (links.tail == origin))
            table = np.full((size, size), np.inf)
            np.minimum.at(table, (links.tail[usable], links.head[usable]), cost[usable])
            least = dijkstra(csgraph_from_dense(table, null_value=np.inf), indices=origin)
            shortest += network.pce[group] * demand.trips[row] * least[destination]
            balance[origin] += demand.trips[row]
            balance[destination] -= demand.trips[row]
        assert balance == pytest.approx(0, abs=1e-9)
    return 1 - shortest / total if total > 1e-9 else 0.0


@settings(max_examples=80)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_every_warm_solve_is_an_equilibrium(seed):
    network, random = awkward_network(seed)
    solver, size = Equilibrium(network), len(network.links)
    for weight in (0.0, 0.0, 1.0, 0.3, 0.0):
        tolls = random.choice([0, 0, 0, 1, 2.5], size).astype(float)
        flows = solver.solve(tolls, weight=weight, gap=1e-10)
        assert flows.converged
        assert gap_by_scipy(network, flows, tolls, weight) < 2e-10
        paid = np.bincount(
            network.demand.user_class[solver.layout.demand_row],
            row_trips(solver) * row_means(solver, tolls),
            len(network.classes),
        )
        assert paid == pytest.approx(flows.class_flow @ tolls, abs=1e-8)


@pytest.mark.parametrize("iterations", [0, 1, 2])
def test_an_unfinished_solve_reports_its_true_gap(iterations):
    network = small_town(1, nodes=12, chords=30)
    flows = Equilibrium(network).solve(gap=1e-14, max_iterations=iterations)
    assert not flows.converged
    assert flows.relative_gap == pytest.approx(gap_by_scipy(network, flows, 0.0, 0.0), rel=1e-6)


def test_threads_and_copies_change_no_bit():
    network = tollplan.read("example:city")
    network = with_classes(network, [UserClass(str(n)) for n in range(8)], [1 / 8] * 8)
    one, three = Equilibrium(network, 1), Equilibrium(network, 3)
    assert np.array_equal(one.solve().link_flow, three.solve().link_flow)
    tolls = np.random.default_rng(0).random(len(network.links))
    assert np.array_equal(one.copy().solve(tolls).link_flow, one.solve(tolls).link_flow)


def test_identical_classes_give_the_single_class_answer():
    network = small_town(3)
    split = with_classes(network, [UserClass("a"), UserClass("b", pce=2)], [0.5, 0.25])
    tolls = np.linspace(0, 2, len(network.links))
    single, double = (Equilibrium(one).solve(tolls, gap=1e-13) for one in (network, split))
    assert double.link_flow == pytest.approx(single.link_flow, abs=1e-6)


def test_three_classes_agree_with_aequilibrae(data):
    """Its total and every 19th link's flow, from version 1.7.2 at gap 1e-6."""
    peer = {
        "BPR": (23_332_070, [9586.4, 18875.3, 14162.8, 12103.7]),
        "Conical": (43_748_872, [11451.3, 19610.3, 14870.5, 13036.3]),
    }
    for label, network, tolls in three_class_studies(data):
        flows, (total, sample) = Equilibrium(network).solve(tolls), peer.pop(label)
        assert flows.total_travel_time == pytest.approx(total, rel=2e-5)
        assert flows.link_flow[::19] == pytest.approx(sample, rel=1e-3)
    assert not peer


@pytest.mark.parametrize("function", range(len(FUNCTIONS)))
@pytest.mark.parametrize("ratio", [1e-7, 0.3, 1.0, 2.5])
def test_delay_functions_agree_with_their_derivatives_and_integrals(function, ratio):
    alpha = FUNCTIONS[function].default_alpha
    beta = float(FUNCTIONS[function].default_beta(np.array([alpha]))[0])
    at = lambda x: np.array(delay(function, alpha, beta, x))  # noqa: E731
    change = (at(ratio + 1e-7) - at(ratio - 1e-7)) / 2e-7
    assert at(ratio)[1:] == pytest.approx([change[0], ratio * change[1]], rel=1e-5, abs=1e-7)
    mean = quad(lambda x: at(x)[0], 0, ratio)[0] / ratio
    assert delay_integral(function, alpha, beta, ratio) == pytest.approx(mean, rel=1e-9)
    assert at(0.0)[0] == pytest.approx(1)


def test_a_preload_congests_and_its_own_time_does_not_count():
    """Times are 1 + 4 + v and 21. The optimum has 5 + 2v = 21."""
    roads = network_of([(0, 1)] * 2, [(0, 1, 30)], free_flow_time=[1, 21], alpha=[1, 0], beta=1)
    solver = Equilibrium(replace(roads, preload=np.array([4.0, 0.0])))
    user_equilibrium, planned = solver.solve(), solver.solve(weight=1.0)
    assert user_equilibrium.link_flow == pytest.approx([16, 14])
    assert user_equilibrium.beckmann == pytest.approx(5 * 16 + 16**2 / 2 + 14 * 21)
    assert planned.total_travel_time == pytest.approx(8 * 13 + 22 * 21)
