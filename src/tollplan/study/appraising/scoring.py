"""Scores the schemes in the opening year in full, and in each other case by their totals."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from tollplan._control import Control
from tollplan._json import JsonObject, plain
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem
from tollplan.results.appraisal import YEARLY_FIGURES, file_names
from tollplan.results.result import Result
from tollplan.results.scoring.counts import without_counts
from tollplan.results.storage.reloading import load
from tollplan.runs.checkpoint import Checkpoint, Identity
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.folder import Folder, FolderError
from tollplan.runs.workers import ExecutorWorkers
from tollplan.study.appraising.cases import Case
from tollplan.study.appraising.checking import CheckedStudy
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.evaluate import GivenScheme
from tollplan.study.run import Run
from tollplan.study.solve import SolvePlan

# Workers elsewhere cannot read the user's files, so this many cases are read for them at a time.
_CASES_IN_FLIGHT = 32
_OF_THE_RUN = ("out", "threads", "scheduler", "executor", "progress", "resume")


@dataclass(frozen=True, eq=False)
class _Work:
    """One case's network, and for each scheme its key and its figures, or else what to score."""

    network: Network
    schemes: dict[str, tuple[str, JsonObject | GivenScheme]]


@dataclass(eq=False)
class StudyScorer:
    """Gathers a study's results. What its folder's checkpoint holds is not solved again."""

    study: CheckedStudy
    run: Run
    resume: bool
    results: dict[str, Result] = field(default_factory=dict)  # By scheme, as are the next two.
    errors: dict[str, str] = field(default_factory=dict)
    figures: dict[Case, dict[str, JsonObject]] = field(default_factory=dict)

    def score_opening(self, case: Case) -> None:
        """Find or score each scheme in turn, and save it in a folder of its own."""
        places = file_names([scheme.name for scheme in self.study.openings])
        for scheme, opening in self.study.openings.items():
            if self.run.control.interrupt.is_set():
                break
            try:
                self.results[scheme.name] = self._opened(scheme.name, opening, places[scheme.name])
            except FolderError:
                raise
            except Exception as error:
                self.errors[scheme.name] = _cause(error)
                self.run.control.interrupt.clear()  # A task that fails stops the others with it.
        self.figures[case] = {name: _yearly(result) for name, result in self.results.items()}
        self.__dict__.pop("_baseline", None)  # Its solvers are large.

    def score_cases(self, cases: Sequence[Case]) -> None:
        """Score the schemes that were found in some more cases, side by side."""
        run = self.run
        is_remote = isinstance(run.workers, ExecutorWorkers)
        for first in range(0, len(cases), _CASES_IN_FLIGHT):
            batch = cases[first : first + _CASES_IN_FLIGHT]
            if run.control.stopped():
                return
            run.tell("Scoring the years and tests", first / len(cases))
            items = [self._work(case) if is_remote else partial(self._work, case) for case in batch]
            with closing(run.workers.map(_score_case, None, items, run.control)) as answers:
                for position, answer in answers:
                    self._take(batch[position], answer)
                    run.tell("Scoring the years and tests", (len(self.figures) - 1) / len(cases))

    def _take(self, case: Case, answer: Mapping[str, tuple[str, JsonObject]]) -> None:
        self.figures[case] = {}
        for name, (key, figures) in answer.items():
            if "error" in figures:
                self.errors.setdefault(name, f"in {case.label}: {figures['error']}")
                continue
            self.figures[case][name] = figures
            if self._recall(key) is None:
                self._record(key, figures)

    def _work(self, case: Case) -> _Work:
        network = case.read()
        stem, schemes = _key_of(network), dict[str, tuple[str, JsonObject | GivenScheme]]()
        for scheme in self.study.openings:
            if scheme.name in self.results:
                schemes[scheme.name] = self._cell(scheme, network, case, stem)
        return _Work(network, schemes)

    def _cell(
        self, scheme: Proposal, network: Network, case: Case, stem: str
    ) -> tuple[str, JsonObject | GivenScheme]:
        try:
            held = scheme.held(network, case, self.results[scheme.name])
        except InputError as error:
            return "", {"error": _cause(error)}
        terms = replace(held.terms, discount=None)  # No yearly figure depends on it.
        choices = held.gap, held.objective
        key = fingerprint(
            [stem, held.rules.network.classes, held.rules.points, held.prices, terms, choices]
        )
        return key, self._recall(key) or held

    def _opened(self, name: str, opening: GivenScheme | SolvePlan, place: str) -> Result:
        folder, counts = self.run.folder, self.run.counts
        out = None if folder is None else folder.path / "schemes" / place
        result = self._solved(name, opening, place, out)
        if counts is None and result.counts is None:
            return result
        if counts is None:
            result = without_counts(result)
        else:  # How they were read is told once, for the whole study.
            result = replace(counts, notices=()).added_to(result)
        if out is not None:
            result.save(out)
        return result

    def _solved(
        self, name: str, opening: GivenScheme | SolvePlan, place: str, out: Path | None
    ) -> Result:
        run, key = self.run, _opening_key(opening)
        if out is not None and self._recall(f"done {place}") == key:
            with suppress(InputError):
                if isinstance(saved := load(out), Result):
                    return saved
        resume = self.resume and self._recall(f"begun {place}") == key
        self._record(f"done {place}", None)
        self._record(f"begun {place}", key)

        def tell(stage: str, fraction: float | None, excess: float | None) -> None:
            run.tell(f"{stage}, {name}", fraction, excess)

        tell("Assigning", 0.0, None)
        if isinstance(opening, GivenScheme):
            began = run.seconds
            result = opening.scored(opening.problem(self._baseline), run.control)
            result = replace(result, seconds=run.seconds - began)
            if out is not None:
                result.save(out)
        else:
            own: Any = {**opening.inputs.options, "out": out, "resume": resume, "progress": tell}
            shared: Any = {"baseline": lambda: self._baseline, "interrupt": run.control.interrupt}
            result = replace(opening, inputs=replace(opening.inputs, options=own, **shared)).run()
        if result.stop_reason != "interrupted":
            self._record(f"done {place}", key)
        return result

    @cached_property
    def _baseline(self) -> TollProblem:
        return _untolled_problem(self.study.network, self.run.control)

    @cached_property
    def _checkpoint(self) -> Checkpoint | None:
        return None if self.run.folder is None else _open_journal(self.run.folder)

    def _recall(self, key: str) -> Any:
        return self._checkpoint and self._checkpoint.recall(key)

    def _record(self, key: str, answer: object) -> None:
        if self._checkpoint is not None:
            self._checkpoint.record(key, answer)


def _open_journal(folder: Folder) -> Checkpoint:
    """Each entry's key is a checksum of all that it depends on, so any earlier study's may stay."""
    identity = Identity({"command": "appraise"}, {}, {}, {})
    try:
        return Checkpoint(folder, identity, resume=True)
    except InputError:
        return Checkpoint(folder, identity, resume=False)


def _key_of(network: Network) -> str:
    bare = replace(
        network, name="", notices=(), inputs={}, options={}, table_options={}, shapes=None
    )
    return fingerprint([version("tollplan"), bare])


def _opening_key(opening: GivenScheme | SolvePlan) -> str:
    if isinstance(opening, GivenScheme):
        rules, options, more = (
            opening.rules,
            opening.setting.options,
            [opening.prices, opening.terms],
        )
    else:
        inputs = opening.inputs
        rules, options = inputs.rules, plain(inputs.options)
        more = [inputs.start, inputs.design, inputs.checksums]
    kept = {name: own for name, own in options.items() if name not in (*_OF_THE_RUN, "reading")}
    return fingerprint([_key_of(rules.network), rules.points, kept, more])


def _untolled_problem(network: Network, control: Control) -> TollProblem:
    """The untolled and optimal flows, which all of a case's schemes share."""
    nowhere = TollPoints.one_per_link(np.zeros(len(network.links), dtype=bool), network.links.ids)
    points = nowhere.repeat_for_periods(len(network.period_weights), same_price=False)
    return TollProblem.build(network, points, threads=control.threads)


def _score_case(
    _: None, item: _Work | Callable[[], _Work], control: Control
) -> dict[str, tuple[str, JsonObject]]:
    if control.stopped():
        return {}
    work, baseline, answer = item() if callable(item) else item, None, {}
    for name, (key, held) in work.schemes.items():
        if not isinstance(held, GivenScheme):
            answer[name] = key, held
        elif not control.stopped():
            try:
                baseline = baseline or _untolled_problem(work.network, control)
                answer[name] = key, _yearly(held.totals(held.problem(baseline), control))
            except Exception as error:
                answer[name] = key, {"error": _cause(error)}
    return answer


def _yearly(result: Result) -> JsonObject:
    figures = {name: getattr(result, name) for name in YEARLY_FIGURES if name != "annual_revenue"}
    figures["annual_revenue"] = result.revenue * result.setting.options["annual_factor"]
    return {name: figures[name] for name in YEARLY_FIGURES}


def _cause(error: Exception) -> str:
    text = " ".join(error.problems) if isinstance(error, InputError) else repr(error)
    return text.replace("`", "")
