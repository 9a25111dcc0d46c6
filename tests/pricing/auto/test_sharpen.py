import numpy as np
import pytest

from tests.networks import network_of
from tollplan._control import Control
from tollplan.pricing import quadratic_model as model
from tollplan.pricing.auto.tasks import Sharpen
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem


def test_a_lone_scheme_finds_a_site_that_the_first_model_lacks(monkeypatch):
    """Two towns, each with a road that congests and a bypass, and room for two sites in a model.

    The first town has ten trips to move, which saves 0.4. The second has one, which saves 2 under
    a toll of 2, and a lane that nobody takes.
    """
    monkeypatch.setattr(model, "MODEL_SITES", 2)
    network = network_of(
        [(0, 1), (0, 1), (2, 3), (2, 3), (2, 3)],
        [(0, 1, 30), (2, 3, 3)],
        free_flow_time=[0.04, 0.12, 2, 6, 50],
        capacity=[10, 10, 1, 1, 1],
        alpha=[1, 0, 1, 0, 0],
        beta=1,
    )
    points = TollPoints.one_per_link(np.ones(5, bool), network.links.ids)
    problem = TollProblem.build(network, points)
    assert model.model_of(problem).sites.tolist() == [0, 1]

    solution = Sharpen(1, points.lowest, 5, problem.effort.polish).run(
        problem, SocialCost(), Control()
    )
    assert solution.prices == pytest.approx([0, 0, 2, 0, 0], abs=1e-2)
    assert solution.excess_delay == pytest.approx(0.4 / 2.4, abs=1e-4)
