"""Runs work on a Dask cluster. Import this module only when there is one."""

import pickle
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib.metadata import version

from distributed import Client, KilledWorker, WorkerPlugin

from tollplan._control import Control
from tollplan._json import JsonObject
from tollplan.errors import InputError, refuse
from tollplan.runs.workers import Answer, Answers, ExecutorWorkers, Payload, RemoteRun, delivered

CONNECT_SECONDS = 10.0
# How long tasks may wait without any worker, as while one is being started.
WORKERLESS_SECONDS = 60.0
_POLL_SECONDS = 1.0

# Versions that must match: the first to read pickled messages, the second to give the same result.
_ON_ALL = ("python", "distributed", "tollplan")
_ON_WORKERS = ("numpy", "scipy", "numba", "pandas")


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client of a running cluster."""
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A scheduler of another version may raise anything.
        advice = "" if isinstance(error, OSError) else ". Has it this version of distributed?"
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}{advice}") from None
    try:
        yield client
    finally:
        client.close(timeout=CONNECT_SECONDS)


class ClusterWorkers(ExecutorWorkers):
    """Dask's workers. The scheduler runs again the tasks of one that dies."""

    failures = (*ExecutorWorkers.failures, KilledWorker, OSError)

    def __init__(self, client: Client) -> None:
        if client.asynchronous or client.status != "running":
            raise InputError("a Dask client given as `executor` must be open, and not asynchronous")
        super().__init__(client.get_executor(pure=False))
        self._client = client
        self._address = client.scheduler.address
        self._plugins: list[str] = []
        self._polled_at = self._had_workers_at = time.monotonic()
        self._check_versions()

    def _check_versions(self) -> None:
        """Refuse a cluster that would run other code than this machine."""
        # An adaptive cluster starts no worker until a task is waiting.
        first_task = self._client.submit(int, pure=False)
        try:
            self._client.wait_for_workers(1, timeout=WORKERLESS_SECONDS)
            versions = self._client.get_versions(packages=["tollplan", *_ON_WORKERS])
        except TimeoutError:
            raise InputError(self._workerless()) from None
        except OSError as error:
            raise InputError(f"lost the Dask scheduler at {self._address}: {error}") from None
        finally:
            first_task.release()
        problems = list(
            _mismatches("the scheduler", versions["scheduler"], versions["client"], _ON_ALL)
        )
        for address, theirs in versions["workers"].items():
            names = _ON_ALL + _ON_WORKERS
            problems += _mismatches(f"the worker at {address}", theirs, versions["client"], names)
        refuse(problems)

    def close(self) -> None:
        """Stop the tasks that still run, and free the workers' memory."""
        with suppress(OSError, ValueError):
            for name in self._plugins if self._client.status == "running" else ():
                self._client.unregister_worker_plugin(name)

    def _send(self, payload: Payload) -> Payload:
        # A plugin reaches each worker once, and also those that join later. Scattered data would
        # be lost with a worker, and the scheduler drops and copies it again between rounds.
        name = f"tollplan-{payload.key}"
        self._plugins.append(name)
        try:
            self._client.register_plugin(_Delivery(payload), name=name)
        except OSError:  # A worker died just then.
            self._client.register_plugin(_Delivery(payload), name=name)
        return Payload(payload.key)

    def _collect(self, futures: list[Future[Answer]], control: Control) -> Answers[Answer]:
        self._had_workers_at = time.monotonic()  # An adaptive cluster may empty between rounds.
        return super()._collect(futures, control)

    def _keep_waiting(self, control: Control) -> bool:
        now = time.monotonic()
        if now > self._polled_at + _POLL_SECONDS:
            self._polled_at = now
            if self._client.status != "running":
                raise InputError(f"lost the Dask scheduler at {self._address}")
            if self._client.nthreads():
                self._had_workers_at = now
            elif now > self._had_workers_at + WORKERLESS_SECONDS:
                raise InputError(self._workerless())
        return super()._keep_waiting(control)

    def _interrupt_tasks(self) -> bool:
        keys = [payload.key for _, payload in self._payloads]
        self._client.run(_interrupt, keys, on_error="ignore")
        return True

    def _workerless(self) -> str:
        return (
            f"the Dask scheduler at {self._address} has had no worker for "
            f"{WORKERLESS_SECONDS:g} s; start one with `dask worker {self._address}`"
        )


class _Delivery(WorkerPlugin):  # type: ignore[misc]
    """Keeps a payload on each worker until the run ends. Several workers may share a process."""

    def __init__(self, payload: Payload) -> None:
        self.payload = payload
        self.versions = [version(name) for name in ("tollplan", *_ON_WORKERS)]

    def setup(self, worker: object) -> None:
        # A worker that joins later has escaped the check of versions.
        versions = [version(name) for name in ("tollplan", *_ON_WORKERS)]
        if self.payload.content is not None and versions == self.versions:
            run = RemoteRun(pickle.loads(self.payload.content))
            delivered.setdefault(self.payload.key, run).workers.add(worker)

    def teardown(self, worker: object) -> None:
        if run := delivered.get(self.payload.key):
            run.workers.discard(worker)
            if not run.workers:
                delivered.pop(self.payload.key).interrupt.set()


def _interrupt(keys: list[str]) -> None:
    for key in delivered.keys() & keys:
        delivered[key].interrupt.set()


def _mismatches(
    who: str, theirs: JsonObject, ours: JsonObject, names: tuple[str, ...]
) -> Iterator[str]:
    for name in names:
        there, here = (side["packages"].get(name) or "none" for side in (theirs, ours))
        if name == "python":
            there, here = (".".join(text.split(".")[:2]) for text in (there, here))
        if there != here:
            yield f"version mismatch: {who} has {name} {there}, and this machine has {here}"
