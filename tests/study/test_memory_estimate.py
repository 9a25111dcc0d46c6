import re
import tracemalloc
from dataclasses import astuple

import pytest

import tollplan
from tests.network.test_junctions import movements, with_turns
from tollplan.assignment import equilibrium
from tollplan.formats.examples import builtin
from tollplan.runs.memory import MemoryLimit
from tollplan.runs.workers import Workers
from tollplan.study import memory_estimate
from tollplan.study.memory_estimate import MemoryEstimate


@pytest.fixture
def leave_room(monkeypatch):
    def leave(room):
        limit = MemoryLimit("this machine has", int(200e6 + room), int(200e6))
        monkeypatch.setattr(memory_estimate, "tightest_limit", lambda: limit)

    return leave


def test_the_sizes_are_those_of_the_routes(town):
    network = town(classes=[{"name": "car", "share": 0.8}, {"name": "van", "share": 0.2}])
    turning = with_turns(network, dict.fromkeys(movements(network.links)[:5], 1.0))
    for one in (network, turning):
        sizes = MemoryEstimate.of(one)
        assert (sizes.origins, sizes.nodes) == equilibrium.Equilibrium(one).routes.tree_arc.shape


@pytest.mark.parametrize("elasticity", [0, 0.3])
@pytest.mark.parametrize("command", ["assign", "evaluate"])
@pytest.mark.slow
def test_the_estimate_is_near_what_is_allocated(command, elasticity):
    city = tollplan.read("example:city:10000", elasticity=elasticity)
    study = getattr(tollplan, command)
    options = {"tolls": {101: 1.0, 301: 1.0}, "threads": 1}
    study(tollplan.read("example:city:10000", elasticity=elasticity), **options)  # Loads kernels.
    tracemalloc.start()
    try:
        study(city, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    arrays = MemoryEstimate.of(city).growth(command) - MemoryEstimate(0, 0, 0, 0).growth(command)
    assert arrays == pytest.approx(peak, rel=0.25)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("assign", {"out": "out"}),
        ("evaluate", {"tolls": {1: 1.0}, "out": "out"}),
        ("solve", {"max_tolls": 1, "out": "out"}),
        ("sweep", {"max_tolls": [1, 2]}),
        ("compare", {"max_tolls": 1}),
        ("toll_gradient", {}),
    ],
)
def test_a_job_too_large_is_refused_before_it_allocates_or_writes(
    name, options, hearn, leave_room, monkeypatch, tmp_path
):
    leave_room(10e6)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(equilibrium, "empty_routes", pytest.fail)
    with pytest.raises(tollplan.InputError, match=r"about 2\d\d MB .* this machine has 210 MB"):
        getattr(tollplan, name)(hearn, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("fitting", "threads"), [(1, 1), (2, 2), (3, 4)])
def test_levels_of_demand_take_turns_to_fit(fitting, threads, braess, leave_room, monkeypatch):
    given, spread = [], Workers.map
    monkeypatch.setattr(Workers, "map", lambda *call: given.append(call[-1]) or spread(*call))
    leave_room((fitting + 0.5) * MemoryEstimate.of(braess).growth("evaluate"))
    tollplan.evaluate(braess, {4: 1.0}, demand_scale=[0.9, 1, 1.1], threads=4)
    assert given[0].threads == threads


def test_a_huge_city_is_refused_before_it_is_made(command, leave_room, monkeypatch):
    planned = builtin.example_sizes("example:city:3000")
    made = MemoryEstimate.of(tollplan.read("example:city:3000"))
    assert planned == pytest.approx(astuple(made)[:4], 0.06)
    leave_room(15.8e9)
    monkeypatch.setattr(builtin, "city_tables", pytest.fail)
    refusal = command("assign example:city:1000000", status=2).err
    assert re.search(r"assign needs about 1\d\d\.\d GB .* has 16\.0 GB", refusal)


DAY = {
    "periods": [{"name": "am"}, {"name": "midday", "scale": 0.5}],
    "classes": [{"name": "car", "share": 0.8}, {"name": "van", "share": 0.2}],
}


@pytest.mark.parametrize("reading", [{}, DAY])
def test_the_estimate_of_skims_follows_their_table(reading):
    city = tollplan.read("example:city:300", **reading)
    table = tollplan.evaluate(city, {1: 1.0}, skims=True, point_benefits="none").skims
    one, two = (MemoryEstimate.of(city, schemes).growth("evaluate") for schemes in (1, 2))
    assert two - one == pytest.approx(table.memory_usage(index=False).sum(), rel=0.15)


@pytest.mark.parametrize(
    ("name", "options", "schemes"),
    [
        ("evaluate", {"tolls": {1: 1.0}}, 1),
        ("evaluate", {"tolls": {1: 1.0}, "demand_scale": [1, 2, 3]}, 3),
        ("solve", {"max_tolls": 0}, 1),
        ("sweep", {"max_tolls": [0, 1], "method": "h1"}, 2),
        ("compare", {"max_tolls": 1, "methods": ["h1", "h2", "h3"]}, 3),
    ],
)
def test_skims_that_do_not_fit_are_refused_before_the_work(
    name, options, schemes, hearn, leave_room
):
    study, need = getattr(tollplan, name), MemoryEstimate.of(hearn, schemes).growth(name)
    leave_room(need - 10)
    with pytest.raises(tollplan.InputError, match="Of that, `skims` take"):
        study(hearn, skims=True, progress=pytest.fail, **options)
    study(hearn, **options)
    leave_room(need + 10)
    study(hearn, skims=True, **options)
