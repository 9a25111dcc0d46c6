"""One run of a study, from taking its folder to saving its result."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from threading import Event
from typing import Any, TypeVar, cast

from tollplan._control import Control
from tollplan._json import plain
from tollplan.errors import InputError
from tollplan.formats import Source, read_counts, refuse_unfound
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import Spec, checked
from tollplan.results.messages import worded
from tollplan.results.outcome import Outcome, Setting, with_messages
from tollplan.results.result import Result
from tollplan.results.scoring.appraisal import AppraisalTerms
from tollplan.results.scoring.counts import Counts
from tollplan.results.scoring.present_value import Discount
from tollplan.results.scoring.tables import node_table
from tollplan.results.series import Series
from tollplan.results.shape_table import shape_table
from tollplan.results.storage.saving import check_folder, write_outcome
from tollplan.runs.folder import Folder, hold
from tollplan.runs.process import available_cores, one_blas_thread
from tollplan.runs.workers import Workers, open_workers
from tollplan.study.memory_estimate import MemoryEstimate
from tollplan.study.options import AppraisalOptions, Progress, RunOptions, SelectOptions
from tollplan.study.rules.link_list import LinkList, checksums

Saved = TypeVar("Saved", bound=Outcome)

_UNRECORDED = ("executor", "progress", "out")


@dataclass(frozen=True, eq=False)
class Run:
    """What a study has to work with."""

    setting: Setting
    folder: Folder | None
    workers: Workers
    control: Control
    progress: Progress | None
    began: float
    counts: Counts | None

    @property
    def seconds(self) -> float:
        """The time taken so far."""
        return time.monotonic() - self.began

    def tell(self, stage: str, fraction: float | None = None, excess: float | None = None) -> None:
        """Report progress, if anybody listens."""
        if self.progress is not None:
            self.progress(stage, fraction, excess)

    def deliver(self, outcome: Saved) -> Saved:
        """Compare the outcome with any counts, and save it if there is a folder for it."""
        if self.counts is not None:
            outcome = self.counts.added_to(outcome)
        if self.folder is not None:
            self.tell("Saving")
            outcome = _with_outdated_files(outcome, self.folder)
            write_outcome(outcome, self.folder)
        return outcome


def check_call(network: object, spec: type[Spec], keywords: Mapping[str, object]) -> Spec:
    """A study's options. The commonest slip is a path in place of what `read` makes of it."""
    if not isinstance(network, Network):
        raise InputError(
            f"expected a Network, such as tollplan.read gives, not a {type(network).__name__}"
        )
    return checked(spec, keywords)


def terms_of(network: Network, options: AppraisalOptions) -> AppraisalTerms:
    """The terms of the appraisal."""
    if options["point_cost"] is not None and options["annual_factor"] is None:
        raise InputError("`point_cost` is for a year, so it needs `annual_factor`")
    if options["currency"] is not None and not network.in_money:
        raise InputError("`currency` needs `value_of_time`; without it, tolls are in units of time")
    return AppraisalTerms(
        options["annual_factor"],
        options["point_cost"],
        options["collection_cost"],
        options["skims"],
        selected_links(network, options),
        _discount(options),
    )


def _discount(options: AppraisalOptions) -> Discount | None:
    rate, life = options["discount_rate"], options["life"]
    if rate is not None and life is not None and options["annual_factor"] is not None:
        return Discount(options["capital_cost"], rate, life)
    if options["capital_cost"] or rate is not None or life is not None:
        names = ("annual_factor", "discount_rate", "life")
        lacking = " and ".join(f"`{name}`" for name in names if options.get(name) is None)
        raise InputError(f"a present value, and any `capital_cost` in it, needs {lacking}")
    return None


def selected_links(network: Network, options: SelectOptions) -> tuple[int, ...]:
    """The positions of the links of `select_links`."""
    if options["select_links"] is None:
        return ()
    listed = LinkList.read(network, options["select_links"], "select_links")
    return tuple(dict.fromkeys(listed.links.tolist()))


def describe(
    command: str,
    network: Network,
    options: Mapping[str, object],
    inputs: Mapping[str, str],
    notices: tuple[Message, ...] = (),
) -> Setting:
    """The record of a study, which its result keeps."""
    recorded = {name: value for name, value in options.items() if name not in _UNRECORDED}
    # The factors in force, which a file's metadata may have set.
    factors = {"distance_factor": network.distance_factor, "toll_factor": network.toll_factor}
    if "demand_curve" in network.options and not network.is_elastic:
        idle = "Demand is fixed, so --demand-curve has no effect without --elasticity."
        notices = (*notices, Message("warning", idle, "demand_curve_unused"))
    return Setting(
        name=network.name,
        version=version("tollplan"),
        options=plain({"command": command, **recorded, "reading": {**network.options, **factors}}),
        inputs={**network.inputs, **inputs},
        notices=network.notices + tuple(dict.fromkeys(notices)),
        time_unit=network.time_unit,
        in_money=network.in_money,
        crs=network.crs,
        nodes=node_table(network),
        shapes=shape_table(network),
        currency=cast(str | None, options.get("currency")),
        length_unit=network.length_unit,
    )


@contextmanager
def open_run(
    network: Network,
    options: RunOptions,
    setting: Setting,
    levels: int = 0,
    interrupt: Event | None = None,
) -> Iterator[Run]:
    """See to the counts, memory, folder and cluster first, so that none fails after the work."""
    began = time.monotonic()
    counts = counts_for(network, options.get("counts"))
    named: Any = network.table_options.get("columns", {})
    refuse_unfound(named, network.unfound_columns)
    executor = options.get("executor")
    scheduler = options.get("scheduler")
    out = options["out"]
    threads = _threads_that_fit(network, options, setting, levels)
    with ExitStack() as stack:
        folder = None
        if out is not None:
            folder = stack.enter_context(hold(Path(out)))
            inputs = {**setting.inputs, **(counts.inputs if counts else {})}
            check_folder(folder, replace(setting, inputs=inputs), len(network.links))
        workers = stack.enter_context(open_workers(executor, scheduler))
        stack.enter_context(one_blas_thread())
        control = Control(threads, interrupt=interrupt or Event())
        yield Run(setting, folder, workers, control, options.get("progress"), began, counts)


def counts_for(network: Network, source: Source | None) -> Counts | None:
    """The counts of a source, if there is one."""
    if source is None:
        return None
    rows, notices = read_counts(network, source)
    return Counts(network, rows, checksums(source, "counts", rows), notices)


def _threads_that_fit(network: Network, options: RunOptions, setting: Setting, levels: int) -> int:
    """Refuse a job that is too large. Levels of demand take turns if they do not fit together."""
    command = setting.options["command"]
    threads = options["threads"] or available_cores()
    skimmed = (levels or _scheme_count(setting)) if options.get("skims") else 0
    estimate = MemoryEstimate.of(network, skimmed)
    if command == "evaluate" and (options.get("executor") or options.get("scheduler")):
        if skimmed:  # The workers hold all the solvers, but send their skims here.
            MemoryEstimate(0, 0, 0, 0, skims=estimate.skims).require(command)
        return threads
    estimate.require(command)
    fitting = estimate.fitting(command)
    return min(threads, fitting) if fitting < levels else threads


def _scheme_count(setting: Setting) -> int:
    """How many schemes a search gives: one for each of a sweep's limits or of the methods."""
    lists = (setting.options.get(name) for name in ("max_tolls", "max_crossings", "methods"))
    return max((len(given) for given in lists if isinstance(given, list)), default=1)


def _with_outdated_files(outcome: Saved, folder: Folder) -> Saved:
    if not folder.outdated or not isinstance(outcome, Result | Series):
        return outcome
    files = " and ".join(sorted(folder.outdated))
    return with_messages(outcome, [worded("files_not_replaced", files=files)])
