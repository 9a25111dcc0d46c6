"""A base case against `evaluate`, which solves everything afresh."""

import gc

import pytest
from pytest import approx  # noqa: PT013

import tollplan
from tollplan import InputError
from tollplan.assignment.equilibrium import Equilibrium

TERMS = {"annual_factor": 500, "point_cost": 900, "collection_cost": 0.05, "point_benefits": "none"}
TRAVELLERS = {"value_of_time": 18, "elasticity": 0.3}
DAY = {"periods": [{"name": "am"}, {"name": "pm", "scale": 0.7, "weight": 2}]}
READINGS = [
    {},
    {"value_of_time_spread": 0.6, "route_noise": 0.1},
    {**DAY, "shift_sensitivity": 0.05},
]


def city(**reading):
    return tollplan.read("example:city:200", **TRAVELLERS, **reading)


def schemes_on(network):
    roads = tollplan.assign(network, gap=1e-3).links.query("not connector").nlargest(12, "flow")
    ids, nodes = roads["link_id"].unique().tolist(), roads["to_node"].unique().tolist()
    return [
        {"tolls": {ids[0]: 0.2}},
        {"tolls": {ids[0]: 1.5, ids[1]: 0.5}},
        {"cordon": nodes[:3], "price": 1},
        {"cordon": nodes[:3], "price": 2, "charge": "area"},
        {"cordon": nodes[:3], "price": 0.5, "charge": "area"},
        {"cordon": nodes[:5], "price": 0.5, "charge": "area"},
        {"cordon": nodes, "price": 0.3, "charge": "distance"},
        {"tolls": {ids[0]: 0}},
    ]


@pytest.mark.parametrize("reading", READINGS)
def test_previews_are_near_the_results_and_leave_no_trace_in_them(reading, same):
    network = city(**reading)
    base_case = tollplan.BaseCase(network, **TERMS)
    for number, scheme in enumerate(schemes_on(network)):
        preview, result = base_case.preview(**scheme), base_case.evaluate(**scheme)
        if number in (1, 5):
            same(result, tollplan.evaluate(network, **scheme, **TERMS))
        all_time = result.total_travel_time * 18 / 60
        assert preview.net_benefit == approx(result.net_benefit, rel=0.1, abs=1e-3 * all_time)
        assert preview.annual_net_benefit == approx(
            500 * preview.net_benefit - 900 * result.gantries
        )
        assert preview.revenue == approx(result.revenue, rel=0.03)
        assert preview.trips == approx(result.trips, rel=1e-3)
        assert preview.links["toll"].tolist() == result.links["toll"].tolist()
        assert preview.links["flow"].sum() == approx(result.links["flow"].sum(), rel=5e-3)


def test_it_keeps_no_more_solvers_however_many_schemes_it_scores():
    network = city()
    base_case, alive = tollplan.BaseCase(network, **TERMS), []
    for _ in range(3):
        for scheme in schemes_on(network):
            base_case.preview(**scheme)
            base_case.evaluate(**scheme)
        gc.collect()
        alive.append(sum(type(one) is Equilibrium for one in gc.get_objects()))
    assert len(set(alive)) == 1


def test_it_takes_one_level_of_demand(braess, same):
    result = tollplan.BaseCase(braess, demand_scale=1.1).evaluate({4: 20})
    same(result, tollplan.evaluate(braess, {4: 20}, demand_scale=1.1))
    with pytest.raises(InputError, match="not a list"):
        tollplan.BaseCase(braess, demand_scale=[1, 2])


def test_its_elasticity_replaces_the_network_s(hearn):
    result = tollplan.BaseCase(hearn, elasticity=0.5).evaluate({6: 8})
    elastic = tollplan.evaluate(tollplan.read("example:hearn", elasticity=0.5), {6: 8})
    assert result.trips == approx(elastic.trips)
    assert result.trips < result.untolled_trips


@pytest.mark.parametrize("objective", ["social-cost", "net-benefit"])
def test_a_preview_counts_the_gantries_of_a_free_cordon_as_the_result_does(hearn, objective):
    base_case = tollplan.BaseCase(hearn, objective=objective)
    scheme = {"tolls": {1: 1}, "cordon": [9], "price": 0}
    assert base_case.preview(**scheme).gantries == base_case.evaluate(**scheme).gantries
