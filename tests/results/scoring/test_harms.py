"""The warnings on single roads, zones and sites, on networks that can be solved by hand."""

from dataclasses import replace

import numpy as np
import pytest

import tollplan
from tests.messages import told
from tests.networks import network_of
from tollplan.cli.summaries.outcome import warn
from tollplan.network.model import Period
from tollplan.report import render


def two_roads(trips=160, capacity=100):
    """Both take 10 + flow / 10, so a toll of t on link 1 moves 5 t trips to link 2."""
    columns = {"free_flow_time": 10, "capacity": capacity, "alpha": capacity / 100, "beta": 1}
    return network_of([(0, 1), (0, 1)], [(0, 1, trips)], **columns)


def test_a_road_that_gains_much_traffic_and_goes_over_capacity_is_named():
    network = two_roads()
    names = np.array(["High Street", "<b>Mill Lane"], dtype=object)
    result = tollplan.evaluate(replace(network, links=replace(network.links, name=names)), {1: 12})
    gain = "Traffic on <b>Mill Lane (link 2) rises by 75%."
    assert told(result, "road_gains_much_traffic") == gain
    assert told(result, "roads_over_capacity") == (
        "The scheme takes 1 road section over capacity. "
        "Of those that go over, the fullest is <b>Mill Lane (link 2), "
        "at 140%."
    )
    assert f"<li>{gain.replace('<b>', '&lt;b&gt;')}</li>" in render(result)


@pytest.mark.parametrize(
    ("trips", "toll", "gains", "overloads"),
    [
        (160, 7, False, True),  # From 80 to 115, which is under half as much again.
        (196, 0.8, False, False),  # From 98 to 102, which is within the error of a capacity.
        (220, 12, True, False),  # From 110, which was over capacity already.
    ],
)
def test_trifles_get_no_warning(trips, toll, gains, overloads):
    result = tollplan.evaluate(two_roads(trips), {1: toll})
    assert bool(told(result, "road_gains_much_traffic")) == gains
    assert bool(told(result, "roads_over_capacity")) == overloads


def test_the_terminal_gives_a_kind_of_warning_once_for_many_results(capsys):
    warn(tollplan.evaluate(two_roads(), {1: 12}, demand_scale=[0.8, 0.9, 1.0, 1.25]))
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "rises by" in line)
    assert line == (
        "warning: Demand 0.8: Traffic on link 2 rises by 94%. Likewise, with other figures: "
        "Demand 0.9, 1.0, 1.25."
    )


def test_a_nearly_empty_road_may_double_its_traffic():
    columns = {"free_flow_time": [10, 19], "capacity": 100, "alpha": [1, 10 / 19], "beta": 1}
    network = network_of([(0, 1), (0, 1)], [(0, 1, 100)], **columns)
    result = tollplan.evaluate(network, {1: 2})
    assert result.links.loc[1, ["untolled_flow", "flow"]].tolist() == pytest.approx([5, 15])
    assert not told(result, "road_gains_much_traffic")
    assert told(tollplan.evaluate(network, {1: 5}), "road_gains_much_traffic").endswith("500%.")


def test_connectors_are_no_roads_to_warn_of():
    network = two_roads()
    links = replace(network.links, connector=np.array([False, True]))
    result = tollplan.evaluate(replace(network, links=links), {1: 12})
    assert not told(result, "road_gains_much_traffic") + told(result, "roads_over_capacity")


def test_a_peak_is_judged_apart_and_with_its_preload():
    periods = tuple(
        Period(name, weight, two_roads(trips).demand, two_roads().links)
        for name, weight, trips in (("night", 9, 20), ("peak", 1, 160))
    )
    network = replace(two_roads(), periods=periods, preload=np.array([15.0, 15.0]))
    assert told(tollplan.evaluate(network, {1: 3}), "roads_over_capacity").endswith(
        "link 2, at 110% in period peak."
    )


@pytest.fixture(scope="module")
def spur():
    """Zone 3 lies beyond link 3. Zone 2 has two roads, of which the quicker is link 1."""
    ends, trips = [(0, 1), (0, 1), (1, 2)], [(0, 1, 60), (0, 2, 40)]
    return network_of(ends, trips, free_flow_time=[1, 9, 1], alpha=0)


def test_revenue_from_the_only_road_into_a_zone(spur):
    assert told(tollplan.evaluate(spur, {1: 4, 3: 5}), "revenue_from_one_zone") == (
        "33% of the revenue comes from the trips of zone 3, on the only road into it: link 3."
    )
    assert not told(tollplan.evaluate(spur, {1: 4, 3: 2}), "revenue_from_one_zone")  # A sixth.


def test_only_the_trips_that_are_still_made_pay_on_that_road(spur):
    # Costs rise from 1 to 2 and from 2 to 8, so 30 trips pay 1, and 10 pay 1 and 5.
    result = tollplan.evaluate(replace(spur, elasticity=1.0), {1: 1, 3: 5})
    assert told(result, "revenue_from_one_zone").startswith(f"{50 / 90:.0%} of the revenue")


@pytest.mark.parametrize(("gantry", "loss"), [(2000, 0), (3000, 750), (2260, 0), (13_000, 0)])
def test_a_scheme_that_makes_a_loss_without_one_site(gantry, loss):
    """Two of Pigou's networks. Tolls of 5 save 250 minutes a day on one, and 25 on the other."""
    ends, trips = [(0, 1), (0, 1), (2, 3), (2, 3)], [(0, 1, 100), (2, 3, 10)]
    columns = {"free_flow_time": [10, 20] * 2, "alpha": [1, 0] * 2, "capacity": [100, 1, 10, 1]}
    network = network_of(ends, trips, beta=1, **columns)
    # The second site alone earns 2,250 a year. A scheme that loses anyway gets no such warning.
    result = tollplan.evaluate(network, {1: 5, 3: 5}, annual_factor=90, point_cost=gantry)
    assert result.annual_net_benefit == pytest.approx(275 * 90 - 2 * gantry)
    warning = (
        "Without toll point 1, and at the same prices elsewhere, the scheme would make a net loss "
        f"of {loss} time units a year."
    )
    assert told(result, "loss_without_one_site") == (warning if loss else "")
