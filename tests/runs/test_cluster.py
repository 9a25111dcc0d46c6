"""A real scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
import time
from importlib.metadata import version
from types import SimpleNamespace

import pytest

import tollplan
from tollplan import InputError
from tollplan._control import Control

distributed = pytest.importorskip("distributed")
from tollplan.runs import cluster, workers  # noqa: E402

pytestmark = pytest.mark.slow

PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
IN_PROCESS = {
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "protocol": "tcp",
    "processes": False,
}
WORKER = ["--nthreads", "1", "--no-nanny"]


def start(folder, *arguments):
    """Packages' metadata in `folder` comes first on the process's path."""
    command = [sys.executable, "-m", "dask", *arguments, *PRIVATE]
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client of the test's own, and the worker processes by name."""
    folder = tmp_path_factory.mktemp("dask")
    file = folder / "scheduler.json"

    processes = {"scheduler": start(folder, "scheduler", "--port", "0", "--scheduler-file", file)}
    try:
        for name in ("first", "second"):
            processes[name] = start(
                folder, "worker", "--name", name, "--scheduler-file", file, *WORKER
            )
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def on_workers(client, expression):
    """Test modules cannot be imported there, so send source text."""
    return client.run(eval, f"(lambda tollplan: {expression})(__import__('tollplan.runs.workers'))")


def test_a_version_mismatch_is_refused(dask, hearn, tmp_path):
    client, _ = dask
    (tmp_path / "tollplan-0.0.1.dist-info").mkdir()
    metadata = "Metadata-Version: 2.1\nName: tollplan\nVersion: 0.0.1\n"
    (tmp_path / "tollplan-0.0.1.dist-info" / "METADATA").write_text(metadata)
    old = start(tmp_path, "worker", client.scheduler.address, *WORKER)
    try:
        client.wait_for_workers(3, timeout=60)
        with pytest.raises(InputError, match=r"mismatch: the worker .* has tollplan 0\.0\.1"):
            tollplan.solve(hearn, max_tolls=1, scheduler=client.scheduler.address)
    finally:
        old.kill()
        old.wait()
        while len(client.nthreads()) > 2:
            time.sleep(0.05)


def test_a_client_serves_as_an_executor_and_stays_open(dask, hearn, same):
    client, _ = dask
    study = {"max_tolls": 2, "method": "h3"}
    local = tollplan.solve(hearn, **study)
    same(tollplan.solve(hearn, executor=client, **study), local)
    assert set(on_workers(client, "len(tollplan.runs.workers.delivered)").values()) == {0}
    same(tollplan.solve(hearn, executor=client.get_executor(), **study), local)


def test_a_closed_client_is_a_clear_error(dask, hearn):
    with distributed.Client(dask[0].scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(InputError, match="must be open"):
        tollplan.solve(hearn, max_tolls=1, executor=closed)


def test_the_network_goes_once_to_each_worker_and_leaves_with_the_run(
    dask, hearn, same, monkeypatch
):
    client, _ = dask
    sent, carried, send = [], [], cluster.ClusterWorkers._send

    def watched(workers, payload):
        carried.append(send(workers, payload))
        sent.append(on_workers(client, "len(tollplan.runs.workers.delivered)"))
        return carried[-1]

    monkeypatch.setattr(cluster.ClusterWorkers, "_send", watched)
    study = {"max_tolls": [1, 2], "method": "h3"}
    remote = tollplan.sweep(hearn, scheduler=client.scheduler.address, **study)
    same(remote, tollplan.sweep(hearn, **study))
    assert [list(counts.values()) for counts in sent] == [[1, 1]]
    assert carried[0].content is None
    assert set(on_workers(client, "len(tollplan.runs.workers.delivered)").values()) == {0}


def test_an_interrupt_makes_the_running_tasks_hand_in_their_best(dask, monkeypatch):
    client, _ = dask
    collect, reasons = cluster.ClusterWorkers._collect, []

    def interrupting(pool, futures, control):
        control.interrupt.set()
        for position, (solution, is_whole) in collect(pool, futures, control):
            reasons.append(solution.stop_reason)
            yield position, (solution, is_whole)

    monkeypatch.setattr(cluster.ClusterWorkers, "_collect", interrupting)
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 60.0)
    city, address = tollplan.read("example:city"), client.scheduler.address
    result = tollplan.solve(city, max_tolls=30, method="h3", scheduler=address)
    assert {result.stop_reason} == set(reasons) == {"interrupted"}


def test_the_result_survives_a_worker_killed_in_mid_task(dask, hearn, same, monkeypatch):
    client, processes = dask
    keep_waiting, killed = cluster.ClusterWorkers._keep_waiting, []

    def killing(workers, control):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if busy and not killed:
            killed.append(client.scheduler_info()["workers"][busy[0]]["name"])
            processes[killed[0]].kill()
        return keep_waiting(workers, control)

    monkeypatch.setattr(cluster.ClusterWorkers, "_keep_waiting", killing)
    remote = tollplan.solve(
        hearn, max_tolls=3, method="h3", seed=1, scheduler=client.scheduler.address
    )
    assert killed
    same(remote, tollplan.solve(hearn, max_tolls=3, method="h3", seed=1))


def test_a_cluster_without_workers_is_a_clear_error(dask, hearn, monkeypatch):
    client, processes = dask
    for name in ("first", "second"):
        processes[name].kill()
    while client.nthreads():
        time.sleep(0.05)
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.2)
    with pytest.raises(InputError, match="has had no worker"):
        tollplan.solve(hearn, max_tolls=1, scheduler=client.scheduler.address)


def test_an_adaptive_cluster_starts_from_no_workers(hearn, same, monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 20.0)
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **IN_PROCESS) as adaptive:
        adaptive.adapt(minimum=0, maximum=2, interval="100ms")
        remote = tollplan.solve(hearn, max_tolls=2, scheduler=adaptive.scheduler_address)
    same(remote, tollplan.solve(hearn, max_tolls=2))


def echo(shared, item, control):
    return shared, item, control.stopped()


def test_time_without_workers_counts_only_while_tasks_wait(monkeypatch):
    clock = SimpleNamespace(skipped=0.0, monotonic=lambda: time.monotonic() + clock.skipped)
    monkeypatch.setattr(cluster, "time", clock)
    with (
        distributed.LocalCluster(n_workers=1, **IN_PROCESS) as local,
        workers.open_workers(None, local.scheduler_address) as pool,
    ):
        local.scale(0)
        while local.scheduler.workers:
            time.sleep(0.05)
        clock.skipped = 2 * cluster.WORKERLESS_SECONDS
        local.adapt(minimum=0, maximum=1, interval="500ms")
        assert dict(pool.map(echo, "net", [7], Control())) == {0: ("net", 7, None)}


def test_a_retiring_worker_leaves_the_network_to_others_in_its_process():
    with distributed.LocalCluster(n_workers=2, **IN_PROCESS) as local:
        with workers.open_workers(None, local.scheduler_address) as pool:
            for count in (2, 1):
                local.scale(count)
                while len(local.workers) > count:
                    time.sleep(0.05)
                assert dict(pool.map(echo, "net", [7], Control())) == {0: ("net", 7, None)}
        assert not workers.delivered


def test_a_late_worker_with_another_numpy_does_no_work(monkeypatch):
    with (
        distributed.LocalCluster(n_workers=1, **IN_PROCESS) as local,
        workers.open_workers(None, local.scheduler_address) as pool,
    ):
        assert len(list(pool.map(echo, "net", [7], Control()))) == 1
        local.scale(0)
        while local.workers:
            time.sleep(0.05)
        monkeypatch.setattr(cluster, "version", lambda n: "1.0" if n == "numpy" else version(n))
        local.scale(1)
        with pytest.raises(InputError, match="versions of tollplan, NumPy"):
            list(pool.map(echo, "net", [7], Control()))


def test_an_unreachable_scheduler_is_a_clear_error(hearn, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach the Dask scheduler at {address}"):
            tollplan.solve(hearn, max_tolls=1, scheduler=address)


def test_an_older_scheduler_is_named_as_such(hearn):
    def identity():  # A newer client passes an argument.
        return {}

    with distributed.LocalCluster(n_workers=0, **IN_PROCESS) as older:
        older.scheduler.handlers.update(identity=identity)
        with pytest.raises(InputError, match="this version of distributed"):
            tollplan.solve(hearn, max_tolls=1, scheduler=older.scheduler_address)
