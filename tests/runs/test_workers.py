import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import tollplan
from tollplan import InputError
from tollplan.pricing import effort
from tollplan.runs import workers


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.slow
def test_threads_and_executors_change_nothing(hearn, same, processes):
    study = {"max_tolls": 3, "seed": 4}
    local = tollplan.solve(hearn, threads=1, **study)
    same(tollplan.solve(hearn, threads=3, **study), local)
    same(tollplan.solve(hearn, executor=processes, **study), local)
    with ThreadPoolExecutor(2) as pool:
        same(tollplan.solve(hearn, executor=pool, **study), local)


def test_tasks_and_assignments_side_by_side_change_nothing(hearn, same, monkeypatch):
    """A small network is otherwise searched on one thread, whatever is asked."""
    monkeypatch.setattr(effort, "_TINY", 0)
    monkeypatch.setattr(effort, "_WORTH_A_THREAD", 0)
    same(*(tollplan.solve(hearn, max_tolls=3, threads=threads) for threads in (1, 8)))


def test_budgets_and_demand_levels_run_on_an_executor(hearn, same, processes):
    for study, options in (
        (tollplan.sweep, {"max_tolls": [1, 2], "method": "h4"}),
        (tollplan.evaluate, {"tolls": {6: 8}, "demand_scale": [0.9, 1.1]}),
    ):
        same(study(hearn, executor=processes, **options), study(hearn, **options))


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.1])
def test_slices_and_the_net_benefit_on_an_executor_and_resumed(same, processes, tmp_path, noise):
    reading = {"time_unit": "minutes", "value_of_time_spread": 0.6, "route_noise": noise}
    network = tollplan.read("example:braess", **reading)
    options = {"max_tolls": 2, "objective": "net-benefit", "collection_cost": 0.1, "effort": 0.02}
    unbroken = tollplan.solve(network, out=tmp_path, **options)
    same(tollplan.solve(network, executor=processes, **options), unbroken)
    journal = tmp_path / "checkpoint" / "tasks.jsonl"
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 2])
    same(tollplan.solve(network, out=tmp_path, resume=True, **options), unbroken)
    for changed in ("value_of_time_spread", "route_noise"):
        other = tollplan.read("example:braess", **reading | {changed: 0.3})
        with pytest.raises(tollplan.InputError, match=changed.split("_")[-1]):
            tollplan.solve(other, out=tmp_path, resume=True, **options)
    with pytest.raises(tollplan.InputError, match="objective"):
        tollplan.solve(network, out=tmp_path, resume=True, **options | {"objective": "social-cost"})


def test_a_time_limit_holds_when_the_executor_never_gets_to_the_tasks(hearn, monkeypatch):
    class Stuck:
        def submit(self, *arguments):
            return Future()

    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0.0)
    result = tollplan.solve(hearn, max_tolls=1, executor=Stuck(), time_limit=0.2)
    assert result.stop_reason == "time_limit"
    assert result.relative_excess_delay <= 1


def test_a_broken_executor_is_a_clear_error(hearn):
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, context, os._exit, (1,)) as pool,
        pytest.raises(InputError, match="the workers failed"),
    ):
        tollplan.solve(hearn, max_tolls=1, executor=pool)
