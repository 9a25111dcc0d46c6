"""Sets of tolls that only work together, and tolls that one gantry can collect."""

from dataclasses import replace

import numpy as np
import pytest

import tollplan
from tests.networks import network_of
from tollplan._control import Control
from tollplan.pricing.auto.tasks import Tidy
from tollplan.pricing.cuts import screenlines
from tollplan.pricing.objectives.net_benefit import NetBenefit
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem

WIDTH, DEPTH, BRIDGES = 9, 6, (0, 3, 5, 8)


def river_town(**options):
    """A grid with a river across its middle. Everyone drives north, and the north is congested."""
    node = np.arange(WIDTH * DEPTH).reshape(DEPTH, WIDTH)
    ends = [(node[2, x], node[3, x]) for x in BRIDGES]
    ends += [(node[y, x], node[y + 1, x]) for y in (0, 1, 3, 4) for x in range(WIDTH)]
    ends += [(node[y, x], node[y, x + 1]) for y in range(DEPTH) for x in range(WIDTH - 1)]
    ends += [(head, tail) for tail, head in ends]
    times = np.random.default_rng(0).uniform(1, 1.5, len(ends))
    capacity = [40 if tail >= node[3, 0] else 400 for tail, _ in ends]
    trips = [(a, b, 8) for a in node[0] for b in node[-1]]
    network = network_of(ends, trips, free_flow_time=times, capacity=capacity)
    return replace(network, elasticity=0.5, time_unit="minutes", **options)


def problem_of(network):
    everywhere = np.ones(len(network.links), bool)
    return TollProblem.build(network, TollPoints.one_per_link(everywhere, network.links.ids))


def test_the_bridges_are_proposed_first():
    first, *_ = screenlines(problem_of(river_town()), 4, 3, np.random.default_rng(0))
    assert np.flatnonzero(first).tolist() == [0, 1, 2, 3]


def test_none_is_proposed_where_every_trip_must_be_made():
    problem = problem_of(replace(river_town(), elasticity=0.0))
    assert screenlines(problem, 4, 3, np.random.default_rng(0)) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_no_search_loses_to_the_bridges(seed):
    town, options = river_town(route_noise=0.1), {"objective": "net-benefit", "effort": 0.05}
    sketch = tollplan.solve(town, links=[1, 2, 3, 4], point_benefits="none", **options)
    found = tollplan.solve(town, max_tolls=4, seed=seed, point_benefits="none", **options)
    assert found.net_benefit > 0.99 * sketch.net_benefit > 0
    assert found.points["screenline"].tolist() == ["A"] * 4


@pytest.mark.parametrize(
    ("links", "letters"),
    [
        ([1, 2, 3, 4], "AAAA"),
        ([1, 2, 3, 4, 50], "AAAA-"),
        ([2, 3, 4], "AAA"),  # The last bridge is far away.
        ([1, 4], "--"),
        ([8, 9], "--"),  # Two parallel streets, with others beside them.
        ([2, 26], "--"),  # One after the other.
    ],
)
def test_a_result_names_its_screenlines(links, letters, tmp_path):
    tolls = dict.fromkeys(links, 1.0)
    result = tollplan.evaluate(river_town(), tolls, point_benefits="none", out=tmp_path)
    assert "".join(result.points["screenline"].replace("", "-")) == letters
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (f"Screenline A is a line of {letters.count('A')} " in page) == ("A" in letters)


def test_two_gantries_in_series_become_one():
    """A road of time 2 + 2v in two parts, beside one of time 6. The best toll is 2 in all."""
    columns = {"free_flow_time": [1, 1, 6], "alpha": [1, 1, 0], "beta": 1}
    problem = problem_of(network_of([(0, 2), (2, 1), (0, 1)], [(0, 1, 3)], **columns))
    objective = NetBenefit.of(problem, gantry_cost=0.1, collection_cost=0.0)
    tidied = Tidy(2, np.array([1.0, 1.0, 0.0])).run(problem, objective, Control())
    assert sorted(tidied.prices) == pytest.approx([0, 0, 2], abs=0.01)
