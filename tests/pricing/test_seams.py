"""A second objective, or a second kind of response, needs no change to any method."""

from dataclasses import dataclass

import numpy as np
import pytest

import tollplan
from tests.networks import network_of
from tollplan.assignment import equilibrium
from tollplan.assignment.demand.response import ElasticDemand
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.study.searching import search_run as context


@pytest.fixture(scope="module")
def two_roads():
    """Three trips take a road of time 2 + 2v, or one of time 6. A toll u on the first leaves it
    2 − u/2 trips, and the R.E.D. is (1 − u/2)². No toll on the second does any good."""
    return network_of([(0, 1), (0, 1)], [(0, 1, 3)], free_flow_time=[2, 6], alpha=[1, 0], beta=1)


@dataclass(frozen=True, kw_only=True)
class ShyOfTolls(SocialCost):
    """Adds u²/4, which moves the best toll from 2 to 1."""

    favours_first_best = False

    def value(self, problem, prices, flows):
        return super().value(problem, prices, flows) + prices @ prices / 4

    def smoothing(self, traffic, penalty=None):
        plain = super().smoothing(traffic, penalty)

        def smoothed(prices, rho, accuracy):
            value, gradient = plain(prices, rho, accuracy)
            return value + prices @ prices / 4, gradient + prices / 2

        return smoothed


@pytest.mark.parametrize(
    ("aim", "toll"),
    [
        ({"max_tolls": 1}, 1),
        ({"links": [1]}, 1),
        ({"max_tolls": 1, "method": "exhaustive"}, 1),
        ({"links": [1], "min_revenue": 1.875, "max_toll": 9}, 1.5),  # The revenue is u (2 − u/2).
    ],
)
def test_a_second_objective(two_roads, aim, toll, monkeypatch):
    monkeypatch.setattr(context, "objective_of", lambda *_: ShyOfTolls())
    result = tollplan.solve(two_roads, **aim)
    assert result.tolls["link_id"].tolist() == [1]
    assert result.tolls["toll"].tolist() == pytest.approx([toll], abs=5e-3)


def test_a_second_response(two_roads, monkeypatch):
    class Wary(ElasticDemand):
        """Responds with an elasticity of its own, whatever the network says."""

        def __init__(self, network, layout):
            super().__init__(network, layout)
            self.curves = self.curves._replace(elasticity=np.full(len(self.given_trips), 0.5))

    elastic = network_of([(0, 1)], [(0, 1, 3)], free_flow_time=[2], alpha=[1], beta=1)
    monkeypatch.setattr(equilibrium, "response_of", lambda network: Wary)
    result = tollplan.solve(elastic, max_tolls=1)
    # At the optimum the toll is the delay to others, 2q, and q = 3 √(8 / (2 + 4q)).
    (toll,), trips = result.tolls["toll"], result.trips
    assert toll == pytest.approx(2 * trips, rel=1e-3)
    assert trips == pytest.approx(3 * (8 / (2 + 4 * trips)) ** 0.5, rel=1e-3)
    assert len(result.tolled_demand) == 1
