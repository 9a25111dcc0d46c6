"""Finds or scores each scheme in the opening year, and saves it in a folder of its own."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tollplan._control import Control
from tollplan._json import JsonObject
from tollplan.errors import InputError, in_one_line
from tollplan.results.appraisal import file_names
from tollplan.results.outcome import messages_of
from tollplan.results.result import Result
from tollplan.results.scoring.counts import without_counts
from tollplan.results.storage.reloading import RESULT, load
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.folder import FolderError
from tollplan.runs.versioned import read_saved
from tollplan.study.appraising.checking import CheckedStudy
from tollplan.study.appraising.journal import Journal
from tollplan.study.base_case import BaseCase
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.run import Run, terms_of
from tollplan.study.searching.plan import SearchPlan
from tollplan.study.searching.resuming import network_checksums
from tollplan.study.solve import run_solve

_OF_THE_RUN = ("threads", "scheduler", "resume", "reading", "base_map", "base_map_credit")
_OVER_ITS_LIFE = ("net_present_value", "present_cost", "benefit_cost_ratio")


@dataclass(eq=False)
class OpeningYear:
    """The schemes' whole results. One that an earlier run saved is not solved again."""

    study: CheckedStudy
    run: Run
    journal: Journal
    resume: bool
    results: dict[str, Result] = field(default_factory=dict)  # By scheme, as are the next two.
    errors: dict[str, str] = field(default_factory=dict)
    _keys: dict[str, str] = field(default_factory=dict)
    _up_to_date: set[str] = field(default_factory=set)  # Those whose folders hold `results`.

    def score(self) -> None:
        """Take each scheme in turn. After Ctrl-C, those that were saved are still taken."""
        for proposal, opening in self.study.openings.items():
            name = proposal.name
            self._keys[name] = _key_of(opening)
            try:
                result = self._saved(name, opening) or self._solved(name, opening)
            except FolderError:
                raise
            except Exception as error:
                self.errors[name] = cause_of(error)
                self.run.control.interrupt.clear()  # A task that fails stops the others with it.
                continue
            if result is not None:
                self.results[name] = result
        self.__dict__.pop("_base_case", None)  # Its solvers are large.

    def finish(self, name: str, present_values: JsonObject) -> Result:
        """A scheme's result with the study's counts and its value over all years, saved."""
        result = self.results[name]
        over_its_life = {key: present_values[key] for key in _OVER_ITS_LIFE}
        is_same = all(getattr(result, key) == value for key, value in over_its_life.items())
        result = replace(result, **over_its_life)
        if self.run.counts is not None:  # How they were read is told once, for the whole study.
            result = replace(self.run.counts, notices=()).added_to(result)
            is_same = False
        if (out := self._folder(name)) and not (is_same and name in self._up_to_date):
            result.save(out)
            self._record_done(name, result, out)
        return result

    def _saved(self, name: str, opening: GivenScheme | SearchPlan) -> Result | None:
        """The very result that an earlier run saved for these inputs, with today's record."""
        out = self._folder(name)
        try:
            if out is None or self.journal.recall(f"done {out.name}") != self._receipt(name, out):
                return None
            result: Result = load(out)
        except InputError:
            return None
        if any(message.code == "skims_not_loaded" for message in messages_of(result)):
            return None
        return replace(without_counts(result), setting=opening.setting)

    def _solved(self, name: str, opening: GivenScheme | SearchPlan) -> Result | None:
        run = self.run
        out = self._folder(name)
        if run.control.interrupt.is_set():
            return None
        run.tell(f"Assigning, {name}", 0.0)
        if isinstance(opening, SearchPlan):
            result = self._searched(name, opening, out)
        else:
            began = run.seconds
            result = opening.result(self._base_case.problem(opening.rules), run.control)
            if run.control.interrupt.is_set():  # Its tables may have been cut short.
                return None
            result = replace(result, seconds=run.seconds - began)
            if out is not None:
                result.save(out)
        if out is not None:
            self._record_done(name, result, out)
            self._up_to_date.add(name)
        return result

    def _searched(self, name: str, plan: SearchPlan, out: Path | None) -> Result:
        def tell(stage: str, fraction: float | None, excess: float | None) -> None:
            self.run.tell(f"{stage}, {name}", fraction, excess)

        begun = f"begun {self._places[name]}"
        # Where nothing is recorded, any checkpoint is another version's, and gives only a start.
        resume = self.resume and self.journal.recall(begun) in (self._keys[name], None)
        self.journal.record(begun, self._keys[name])
        options: Any = {**plan.options, "out": out, "resume": resume, "progress": tell}
        return run_solve(
            replace(
                plan,
                options=options,
                kept_problem=lambda rules, effort: self._base_case.problem(rules, effort),
                interrupt=self.run.control.interrupt,
            )
        )

    def _record_done(self, name: str, result: Result, out: Path) -> None:
        if result.stop_reason != "interrupted":
            self.journal.record(f"done {out.name}", self._receipt(name, out))

    def _receipt(self, name: str, out: Path) -> list[str]:
        """Of the inputs, and of the saved result, since another command may have written there."""
        return [self._keys[name], hashlib.sha256(read_saved(out / RESULT)).hexdigest()]

    def _folder(self, name: str) -> Path | None:
        folder = self.run.folder
        return None if folder is None else folder.path / "schemes" / self._places[name]

    @cached_property
    def _places(self) -> dict[str, str]:
        return file_names([proposal.name for proposal in self.study.openings])

    @cached_property
    def _base_case(self) -> BaseCase:
        # Ctrl-C must not cut it short, or a search would return a scheme with wrong figures.
        return BaseCase.within_run(self.study.network, Control(self.run.control.threads))


def cause_of(error: Exception) -> str:
    """Why a scheme failed, for a message."""
    text = in_one_line(error.problems) if isinstance(error, InputError) else repr(error)
    return text.replace("`", "")


def _key_of(opening: GivenScheme | SearchPlan) -> str:
    """A checksum of all that a result depends on, apart from its `setting`."""
    options = opening.setting.options
    kept = {name: value for name, value in options.items() if name not in _OF_THE_RUN}
    if isinstance(opening, GivenScheme):
        rules = opening.rules
        more = [opening.prices, opening.terms]
    else:
        rules = opening.rules
        terms = terms_of(opening.network, opening.options)
        more = [opening.start, opening.design, opening.checksums, terms]
    return fingerprint([network_checksums(rules.network), rules.points, kept, more])
