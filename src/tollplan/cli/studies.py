"""The commands that run a study. Each is its library function, with flags for keywords."""

from collections.abc import Callable
from typing import Any

import typer

import tollplan
from tollplan.cli import flags
from tollplan.cli.flags import READING, RULES, RUNNING, SCORING, SEARCH
from tollplan.cli.progress import showing_progress
from tollplan.cli.signatures import with_flags
from tollplan.cli.status import Status
from tollplan.cli.summary import summarise, warn
from tollplan.cli.terminal import say_json, tell
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.study.options import Progress, flag
from tollplan.study.result import Outcome, Series

_SEARCHING = {"Rules": RULES, "Running": (*SEARCH, *SCORING, *RUNNING), "Reading": READING}


@with_flags(Aim=(*flags.AIMS, flags.METHOD), **_SEARCHING)
def solve(source: str, given: dict[str, Any], as_json: bool) -> None:
    _study(tollplan.solve, source, given, as_json)


@with_flags(Aim=(flags.BUDGETS, flags.METHOD), **_SEARCHING)
def sweep(source: str, given: dict[str, Any], as_json: bool) -> None:
    _require(given, "max_tolls")
    _study(tollplan.sweep, source, given, as_json)


@with_flags(Aim=(flags.MAX_TOLLS, flags.METHODS), **_SEARCHING)
def compare(source: str, given: dict[str, Any], as_json: bool) -> None:
    _require(given, "max_tolls")
    _study(tollplan.compare, source, given, as_json)


@with_flags(
    Scheme=(flags.TOLLS, flags.DEMAND_LEVELS),
    Rules=RULES,
    Running=(*SCORING, *RUNNING),
    Reading=READING,
)
def evaluate(source: str, given: dict[str, Any], as_json: bool) -> None:
    _require(given, "tolls")
    levels = given.pop("demand_scale", [1.0])

    def at_levels(network: Network, **options: Any) -> Any:
        scale = levels[0] if len(levels) == 1 else levels
        return tollplan.evaluate(network, demand_scale=scale, **options)

    _study(at_levels, source, given, as_json)


@with_flags(Assignment=flags.ASSIGNMENT, Running=RUNNING, Reading=READING)
def assign(source: str, given: dict[str, Any], as_json: bool) -> None:

    def quietly(network: Network, progress: Progress, **options: Any) -> Outcome:
        return tollplan.assign(network, **options)

    _study(quietly, source, given, as_json)


def _require(given: dict[str, Any], name: str) -> None:
    if name not in given:
        raise InputError(f"this command needs {flag(name)}")


def _study(
    study: Callable[..., Outcome], source: str, given: dict[str, Any], as_json: bool
) -> None:
    reading = {one.name: given.pop(one.name) for one in READING if one.name in given}
    with showing_progress() as progress:
        progress("Reading", None, None)
        network = tollplan.read(source, **reading)
        quiet = ("read", "assumed") if source.startswith("example:") else ("read",)
        for notice in network.notices:
            if notice.kind not in quiet:
                tell(notice.kind, notice.text)
        progress("Assigning", None, None)
        outcome: Any = study(network, progress=progress, **given)
    warn(outcome)
    if as_json:
        say_json(outcome.to_dict())
    else:
        summarise(outcome)
    if "out" in given:
        tell("saved", given["out"])
    results = outcome.results if isinstance(outcome, Series) else [outcome]
    if any(getattr(result, "stop_reason", None) == "interrupted" for result in results):
        advice = "; --resume goes on from here" if "out" in given else ""
        tell("interrupted", f"this is the best found so far{advice}")
        raise typer.Exit(Status.INTERRUPTED)
    if not outcome.converged:
        raise typer.Exit(Status.NOT_CONVERGED)
