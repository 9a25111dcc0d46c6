"""One run of a study, from taking its folder to saving its result."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.study.encoding import plain
from tollplan.study.folder import Folder, hold
from tollplan.study.options import Options
from tollplan.study.process import one_blas_thread
from tollplan.study.result import Outcome, Setting
from tollplan.study.saving import check_folder, write_outcome
from tollplan.study.tables import node_table
from tollplan.study.workers import ExecutorWorkers, Workers

Saved = TypeVar("Saved", bound=Outcome)


@dataclass(frozen=True, eq=False)
class Run:
    """What a study has to work with."""

    network: Network
    options: Options
    setting: Setting
    folder: Folder | None
    workers: Workers
    began: float
    interrupt: Event = field(default_factory=Event)

    @property
    def seconds(self) -> float:
        """The time taken so far."""
        return time.monotonic() - self.began

    def tell(self, stage: str, fraction: float | None = None, excess: float | None = None) -> None:
        """Report progress, if anybody listens."""
        if self.options.progress is not None:
            self.options.progress(stage, fraction, excess)

    def deliver(self, outcome: Saved) -> Saved:
        """Save the outcome, if there is a folder for it."""
        if self.folder is not None:
            self.tell("Saving")
            write_outcome(outcome, self.folder)
        return outcome


@contextmanager
def open_run(
    network: Network, options: Options, recorded: Mapping[str, Any], inputs: Mapping[str, str]
) -> Iterator[Run]:
    """Take the folder and join the cluster first, so that neither can fail after the work."""
    began = time.monotonic()
    setting = Setting(
        name=network.name,
        version=version("tollplan"),
        options=plain({**recorded, "reading": _reading(network)}),
        inputs={**network.inputs, **inputs},
        notices=network.notices,
        time_unit=network.time_unit,
        in_money=network.in_money,
        crs=network.crs,
        nodes=node_table(network),
    )
    with ExitStack() as stack:
        folder = None
        if options.out is not None:
            folder = stack.enter_context(hold(Path(options.out)))
            check_folder(folder, setting, len(network.links))
        workers = Workers() if options.executor is None else ExecutorWorkers(options.executor)
        if options.scheduler is not None:
            workers = stack.enter_context(_connector()(options.scheduler))
        stack.enter_context(one_blas_thread())
        yield Run(network, options, setting, folder, workers, began)


def _reading(network: Network) -> dict[str, Any]:
    """The options as given, and the factors in force, which a file's metadata may have set."""
    factors = {"distance_factor": network.distance_factor, "toll_factor": network.toll_factor}
    return {**network.options, **factors}


def _connector() -> Callable[[str], Any]:
    try:
        from tollplan.study.cluster import connect
    except ImportError as error:
        raise InputError(f"--scheduler needs Dask: install tollplan[dask] ({error})") from None
    return connect
