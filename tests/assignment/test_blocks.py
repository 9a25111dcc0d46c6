"""Balancing in blocks of origins, which threads share."""

import numpy as np
import pytest

import tollplan
from tollplan.assignment.solver import blocks

MODELS = [
    {},
    {"elasticity": 0.5, "value_of_time_spread": 0.6},
    {"elasticity": 0.3, "route_noise": 0.1},
    {
        "classes": [
            {"name": "car", "share": 0.8},
            {"name": "van", "share": 0.2, "value_of_time": 50},
        ]
    },
]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_blocks_reach_the_same_equilibrium_on_any_threads(model, monkeypatch):
    city = tollplan.read("example:city:600", value_of_time=18, **model)
    tolls = dict.fromkeys(city.links.ids[10:200:15], 0.8)

    def flows(threads):
        result = tollplan.assign(city, tolls=tolls, threads=threads)
        assert result.converged
        return result.links["flow"].to_numpy()

    monkeypatch.setattr(blocks, "_LEAST_WORK", 10**15)
    as_one = flows(1)
    monkeypatch.setattr(blocks, "_LEAST_WORK", 100_000 if model.keys() - {"classes"} else 1)
    monkeypatch.setattr(blocks, "_LEAST_DETOURS", 0)
    in_blocks = flows(1)
    assert not np.array_equal(in_blocks, as_one)
    assert in_blocks == pytest.approx(as_one, abs=1e-3 * as_one.max())
    assert np.array_equal(flows(3), in_blocks)
