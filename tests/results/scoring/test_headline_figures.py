"""The figures that a council quotes, each against a hand calculation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tollplan
from tests.networks import network_of
from tollplan.pricing.effort import Effort


@pytest.fixture(scope="module")
def corridor():
    """Three trips pass a bottleneck of time 1 + v. Two of them go on, by a tolled road."""
    columns = {"free_flow_time": [1, 4, 1], "alpha": [1, 0, 0], "beta": 1}
    roads = network_of([(0, 1), (1, 2), (2, 0)], [(0, 1, 1), (0, 2, 2)], **columns)
    return replace(roads, elasticity=1.0, demand_curve="linear")


def test_a_share_of_journeys_is_better_off_though_their_zone_loses(corridor):
    # With q trips in all the costs rise by q − 3 and q − 3 + 3.5, from 4 and 8. So
    # q = 3 − (q − 3)/4 − (q + 0.5)/4, which is 29/12.
    result = tollplan.evaluate(corridor, {2: 3.5})
    assert result.zones["net_cost_change"][0] > 0
    assert result.share_better_off == pytest.approx(1 / 3)
    assert result.journeys.to_numpy() == pytest.approx(np.array([[-7 / 12, 1], [35 / 12, 2]]))


def test_nobody_is_better_off_without_a_change(hearn):
    result = tollplan.evaluate(hearn, {18: 1e-9})
    assert result.share_better_off == 0
    assert result.journeys.to_numpy().tolist() == [[0, 100]]


def test_all_costs_are_in_the_ratio(corridor):
    terms = {"annual_factor": 100, "point_cost": 30, "collection_cost": 0.5}
    result = tollplan.evaluate(corridor, {2: 3.5}, **terms)
    cost = 30 + 100 * 0.5 * (2 - 35 / 48)
    assert result.annual_cost == pytest.approx(cost)
    assert result.benefit_cost_ratio == pytest.approx((result.annual_net_benefit + cost) / cost)
    assert tollplan.evaluate(corridor, {2: 3.5}, annual_factor=100).benefit_cost_ratio is None


@pytest.fixture(scope="module")
def street_grid():
    """Zone Z hangs on three corners of a square of roads, and zone Y on the fourth."""
    roads = [(a, b, 4, 20) for a, b in ("ab", "bc", "cd", "da")]
    roads += [(zone, corner, 1, 999) for zone, corner in ("Za", "Zb", "Zc", "Yd")]
    rows = [(*ends, *rest) for a, b, *rest in roads for ends in ((a, b), (b, a))]
    links = pd.DataFrame(rows, columns=["from_node", "to_node", "free_flow_time", "capacity"])
    nodes = pd.DataFrame({"node_id": list("abcdZY"), "is_centroid": [False] * 4 + [True] * 2})
    demand = pd.DataFrame({"origin": ["Y", "Z"], "destination": ["Z", "Y"], "trips": [60, 60]})
    return tollplan.Network.from_frames(links, demand, nodes, elasticity=0.5)


def test_a_zones_connectors_are_one_gantry(street_grid, tmp_path):
    terms = {"price": 1, "annual_factor": 1, "point_cost": 10}
    result = tollplan.evaluate(street_grid, {8: 1}, cordon=list("abc"), **terms)
    counts = result.crossings, result.road_crossings, result.connector_crossings
    assert (*counts, result.gantries, result.annual_cost) == (5, 2, 3, 4, 40)

    stated = pd.DataFrame({"node_id": list("abc"), "gantries": [7, None, 7]})
    result = tollplan.evaluate(street_grid, {8: 1}, cordon=stated, out=tmp_path, **terms)
    assert (result.crossings, result.gantries, result.annual_cost) == (5, 8, 80)
    assert tollplan.evaluate(street_grid, cordon=tmp_path / "cordons.csv", price=1).gantries == 7
    with pytest.raises(tollplan.InputError, match="one whole number"):
        tollplan.evaluate(street_grid, cordon=stated.assign(gantries=[7, 8, 7]), price=1)


def test_a_design_pays_for_gantries_and_not_for_crossings(street_grid):
    """Round Z alone, three connectors are one gantry. Any other cordon that holds Z has more."""
    terms = {"design_cordon": True, "around": ["Z"], "annual_factor": 1, "point_cost": 1e4}
    result = tollplan.solve(street_grid, effort=0.05, objective="social-cost", **terms)
    assert (result.cordons[0]["nodes"], result.crossings, result.gantries) == (["Z"], 3, 1)


def test_a_result_takes_the_better_sites_that_scoring_finds(monkeypatch):
    city, options = tollplan.read("example:city:200"), {"max_tolls": 3, "effort": 0.001}
    monkeypatch.setattr(Effort, "moved_sites", 0)
    stuck = tollplan.solve(city, point_benefits="none", **options)
    scored = tollplan.solve(city, **options)
    assert scored.relative_excess_delay < stuck.relative_excess_delay - 0.01
    assert scored.points["alternative_cost"].min() > -0.001
    assert "better_site_found" not in [message["code"] for message in scored.messages]
    again = tollplan.evaluate(city, scored, point_benefits="none")
    assert again.relative_excess_delay == pytest.approx(scored.relative_excess_delay)


def test_a_published_method_keeps_its_own_sites(braess):
    result = tollplan.solve(braess, max_tolls=1, method="h1")
    assert result.points["alternative_cost"].min() < -0.1
    assert "better_site_found" in [message["code"] for message in result.messages]
