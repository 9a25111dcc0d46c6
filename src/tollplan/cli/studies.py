"""The commands that run a study. Each is its library function, with flags for keywords."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import typer

import tollplan
from tollplan.cli.flags import flags_of
from tollplan.cli.memory_needs import refuse_huge_example
from tollplan.cli.progress import showing_progress
from tollplan.cli.signatures import Call, with_flags
from tollplan.cli.status import Status
from tollplan.cli.summaries.outcome import summarise, warn
from tollplan.cli.terminal import say_json, tell
from tollplan.errors import InputError
from tollplan.explorer.options import ServingOptions
from tollplan.formats import HARMLESS_ASSUMPTIONS
from tollplan.message import Message
from tollplan.results.appraisal import Appraisal, scored_names
from tollplan.results.calibration import Calibration
from tollplan.results.outcome import Assignment, Outcome
from tollplan.results.result import Result, misses_aim
from tollplan.results.series import Series
from tollplan.study import options
from tollplan.study.appraising.options import StudyOptions


@with_flags(flags_of(options.SolveOptions))
def solve(call: Call) -> None:
    _study(tollplan.solve, call)


@with_flags(flags_of(options.SweepOptions))
def sweep(call: Call) -> None:
    _study(tollplan.sweep, call)


@with_flags(flags_of(options.CompareOptions))
def compare(call: Call) -> None:
    _study(tollplan.compare, call)


@with_flags(flags_of(options.SchemeOptions, options.EvaluateOptions))
def evaluate(call: Call) -> None:
    if not call.options.keys() & {"tolls", "cordon"}:
        raise InputError("this command needs --tolls or --cordon")
    _study(tollplan.evaluate, call)


@with_flags(flags_of(options.AssignOptions))
def assign(call: Call) -> None:
    _study(tollplan.assign, call, tells_progress=False)


@with_flags(flags_of(options.CountOptions, options.CalibrateOptions))
def calibrate(call: Call) -> None:
    if "counts" not in call.options:
        raise InputError("this command needs --counts")
    _study(tollplan.calibrate, call)


@with_flags(flags_of(StudyOptions))
def appraise(call: Call) -> None:
    # Imported here, so that the other commands start without the code of a whole study.
    from tollplan.study.appraising.appraise import AppraisalPlan

    refuse_huge_example("appraise", call.source)
    with showing_progress() as progress:
        keywords: Any = {**call.reading, **call.options, "progress": progress}
        plan = AppraisalPlan.of(call.source, keywords)
        _tell_notices(call, plan.setting.notices)
        study = plan.run()
    _tell_notices(call, study.setting.notices[len(plan.setting.notices) :])  # On the counts.
    for name, result in zip(scored_names(study), study.results, strict=True):
        for notice in result.setting.notices:
            if notice not in study.setting.notices:
                tell(notice.kind, f"Scheme {name}: {notice.text}")
    _finish(study, call, [study])
    if any(scheme["error"] for scheme in study.schemes):
        raise typer.Exit(Status.SCHEME_FAILED)
    if any(map(misses_aim, study.results)):
        raise typer.Exit(Status.AIM_MISSED)


@with_flags(flags_of(ServingOptions, StudyOptions))
def explore(call: Call) -> None:
    from tollplan.explorer.serving import serving

    refuse_huge_example("evaluate", call.source)
    keywords: Any = {**call.reading, **call.options}
    with serving(call.source, keywords) as served:
        _tell_notices(call, served.notices)
        tell("serving", "open this address, and press Ctrl-C here when you are done")
        served.wait()


def _tell_notices(call: Call, notices: Iterable[Message]) -> None:
    quiet = ("read", "assumed") if call.source.startswith("example:") else ("read",)
    for notice in notices:
        is_harmless = notice.kind == "assumed" and notice.code in HARMLESS_ASSUMPTIONS
        if notice.kind not in quiet and not is_harmless:
            tell(notice.kind, notice.text)


def _study(
    study: Callable[..., Assignment | Calibration | Result | Series],
    call: Call,
    tells_progress: bool = True,
) -> None:
    if "scheduler" not in call.options:
        refuse_huge_example(study.__name__, call.source)
    with showing_progress() as progress:
        progress("Reading", None, None)
        network = tollplan.read(call.source, **call.reading)
        _tell_notices(call, network.notices)
        progress("Assigning", None, None)
        outcome = study(network, **call.options, **{"progress": progress} if tells_progress else {})
    for notice in outcome.setting.notices[len(network.notices) :]:  # On the lists of links.
        tell(notice.kind, notice.text)
    _finish(outcome, call, outcome.results if isinstance(outcome, Series) else [outcome])


def _finish(
    outcome: Assignment | Calibration | Result | Series | Appraisal,
    call: Call,
    results: Sequence[Outcome],
) -> None:
    """Print the outcome, and exit with the status that its `results` call for."""
    warn(outcome)
    if call.as_json:
        say_json(outcome.to_dict())
    else:
        summarise(outcome)
    if "out" in call.options:
        tell("saved", str(call.options["out"]))
    if any(getattr(result, "stop_reason", None) == "interrupted" for result in results):
        advice = "; --resume goes on from here" if "out" in call.options else ""
        advice = "" if isinstance(outcome, Calibration) else advice
        tell("interrupted", f"this is the best found so far{advice}")
        raise typer.Exit(Status.INTERRUPTED)
    if not outcome.converged:
        raise typer.Exit(Status.NOT_CONVERGED)
    if all(isinstance(result, Result) and misses_aim(result) for result in results):
        raise typer.Exit(Status.AIM_MISSED)
