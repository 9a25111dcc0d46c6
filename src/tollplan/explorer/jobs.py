"""The long jobs that the page may ask for: searches, and reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event
from typing import Any, Literal, TypeAlias

import msgspec

from tollplan._control import Stopped
from tollplan.errors import InputError
from tollplan.explorer.model import Model
from tollplan.schemes.model import Scheme
from tollplan.study.appraising.appraise import AppraisalPlan
from tollplan.study.base_case import BaseCase
from tollplan.study.options import Progress
from tollplan.study.run import open_run
from tollplan.study.searching.plan import SearchPlan
from tollplan.study.solve import run_solve

Aim: TypeAlias = Literal["prices", "points", "boundary"]
REPORT_FOLDER = "report"


@dataclass(eq=False)
class Job:
    """A job that is running, as the page sees it."""

    title: str
    stage: str = "Starting"
    fraction: float | None = None
    best: Scheme | None = None  # Of a search, so far.
    interrupt: Event = field(default_factory=Event)


def search_plan(model: Model, scheme: Scheme, aim: Aim, more_points: int) -> SearchPlan:
    """A search that starts from the scheme, so it ends with none that is worse."""
    keys: dict[str, Any] = {"start": scheme, "point_benefits": "none"}
    keys["toll_multipliers"] = {rate.name: rate.toll_multiplier for rate in scheme.classes}
    if scheme.cordons:
        keys["cordon"] = scheme
    if aim == "points":
        keys["max_tolls"] = len(scheme.toll_points) + more_points
    elif scheme.toll_points or aim == "prices":
        keys["links"] = scheme
    if aim == "boundary":
        if len(scheme.cordons) > 1:
            raise InputError("A search can move one boundary, and this scheme has several.")
        keys["design_cordon"] = True
    elif aim == "prices" and not (scheme.cordons or scheme.toll_points):
        raise InputError("There is nothing to price yet. Draw a cordon, or toll a road.")
    return model.search(keys)


def search(
    plan: SearchPlan,
    base_case: BaseCase,
    job: Job,
    progress: Progress,
    on_best: Callable[[Scheme], None],
) -> Scheme:
    """The best scheme that is found before the search ends, or is stopped."""
    options: Any = {**plan.options, "progress": progress}
    plan = replace(
        plan,
        options=options,
        kept_problem=base_case.problem,
        interrupt=job.interrupt,
        on_best=on_best,
    )
    scheme = run_solve(plan).scheme
    assert scheme is not None
    return scheme


def with_names_of(start: Scheme, best: Scheme) -> Scheme:
    """A cordon whose boundary was moved is still the planner's."""
    if len(start.cordons) != 1 or len(best.cordons) != 1:
        return best
    cordon = msgspec.structs.replace(best.cordons[0], name=start.cordons[0].name)
    return msgspec.structs.replace(best, cordons=(cordon,))


def write_report(model: Model, scheme: Scheme, base_case: BaseCase, out: Path, job: Job) -> None:
    """Save all that `evaluate` would."""
    placed = model.place(scheme)
    options: Any = {"out": out, "threads": None, **model.study}
    network = placed.rules.priced_network
    with open_run(network, options, placed.setting, 1, job.interrupt) as run:
        result = placed.result(base_case.problem(placed.rules), run.control)
        if job.interrupt.is_set():  # Its tables may have been cut short.
            raise Stopped
        run.deliver(replace(result, seconds=run.seconds))


def write_study(
    model: Model, schemes: Mapping[str, Scheme], out: Path, job: Job, progress: Progress
) -> None:
    """Save all that `appraise` would, over the study's years and tests."""
    listed = [{"name": name, "tolls": scheme} for name, scheme in schemes.items()]
    keywords: Any = {**model.study, "schemes": listed, "out": out, "progress": progress}
    try:
        AppraisalPlan.of(model.source, keywords).run(job.interrupt)
    except KeyboardInterrupt:  # It was stopped before any scheme was scored.
        raise Stopped from None
    if job.interrupt.is_set():
        raise Stopped
