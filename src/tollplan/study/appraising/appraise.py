"""Compares a city's options: each over its life, and under doubt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from threading import Event
from typing import Unpack

import pandas as pd

from tollplan._json import JsonObject
from tollplan.errors import InputError, refuse
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import checked, with_keywords
from tollplan.results.appraisal import Appraisal
from tollplan.results.messages import worded
from tollplan.results.outcome import Setting
from tollplan.results.result import Result
from tollplan.results.scoring.present_value import PRESENT_FIGURES
from tollplan.runs.process import gentle_interrupts
from tollplan.study.appraising.cases import Case, Keys, cases_of, with_test_of_noise
from tollplan.study.appraising.checking import CheckedStudy, check_study
from tollplan.study.appraising.journal import Journal
from tollplan.study.appraising.opening_year import OpeningYear
from tollplan.study.appraising.options import AppraiseOptions, StudyOptions
from tollplan.study.appraising.other_cases import OtherCases, yearly_figures
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.run import describe, open_run

_NEEDED = ("schemes", "annual_factor", "discount_rate", "life")

Figures = Mapping[Case, Mapping[str, JsonObject]]  # The yearly ones, by case and scheme.


@with_keywords(AppraiseOptions)
def appraise(
    source: str | PathLike[str] | Network, **keywords: Unpack[AppraiseOptions]
) -> Appraisal:
    """Compare `schemes` by their net present values, over some `years` and under some `tests`.

    `source` and the options of reading are as for `read`. `schemes`, `annual_factor`,
    `discount_rate` and `life` are required. A scheme is searched for in the opening year, and its
    sites and prices are then held. With `out`, another run solves only what is new or has changed.
    """
    return AppraisalPlan.of(source, keywords).run()


@dataclass(frozen=True, eq=False)
class AppraisalPlan:
    """An `appraise` whose input has been read and checked, and for which nothing is solved yet."""

    options: AppraiseOptions
    study: Keys  # The options that were given, without the defaults.
    first_alike: dict[Case, Case]  # Cases that are the same are solved once.
    ready: CheckedStudy
    setting: Setting

    @staticmethod
    def of(source: str | PathLike[str] | Network, keywords: AppraiseOptions) -> "AppraisalPlan":
        options = checked(AppraiseOptions, keywords)
        study: Keys = {
            name: value for name, value in options.items() if keywords.get(name) is not None
        }
        if lacking := [f"`{name}`" for name in _NEEDED if study.get(name) in (None, ())]:
            raise InputError(f"appraise needs {', '.join(lacking)}")
        if options["resume"] and options["out"] is None:
            raise InputError("`resume` needs `out`, the folder that holds the checkpoint")
        if options["progress"] is not None:
            options["progress"]("Reading", None, None)
        opening = cases_of(source, study)[0].read()
        study = with_test_of_noise(study, opening)
        options["tests"] = study.get("tests", ())
        cases = cases_of(source, study)
        first_alike = {case: next(filter(case.is_same_as, cases)) for case in cases}
        ready = check_study(study, opening, list(dict.fromkeys(first_alike.values())))
        names = StudyOptions.__annotations__
        recorded = {name: value for name, value in options.items() if name in names}
        setting = describe("appraise", ready.network, recorded, ready.inputs, ready.notices)
        return AppraisalPlan(options, study, first_alike, ready, setting)

    def run(self, interrupt: Event | None = None) -> Appraisal:
        """Score every scheme in every case, and save the study. `interrupt` acts as Ctrl-C."""
        opening, *others = dict.fromkeys(self.first_alike.values())
        with (
            open_run(
                self.ready.network, self.options, self.setting, 1 + len(others), interrupt
            ) as run,
            gentle_interrupts(run.control.interrupt),
        ):
            journal = Journal(run.folder)
            first_year = OpeningYear(self.ready, run, journal, self.options["resume"])
            first_year.score()
            if not first_year.results:
                refuse(f"scheme {name!r}: {error}" for name, error in first_year.errors.items())
                raise KeyboardInterrupt
            finished = {
                name: result
                for name, result in first_year.results.items()
                if result.stop_reason != "interrupted"
            }
            later = OtherCases(self.ready, run, journal, finished)
            later.score(others)
            in_opening = {name: yearly_figures(result) for name, result in finished.items()}
            figures = {opening: in_opening, **later.figures}
            return run.deliver(self._appraisal(first_year, figures, later.errors))

    def _appraisal(
        self, first_year: OpeningYear, solved: Figures, errors: Mapping[str, str]
    ) -> Appraisal:
        figures = {case: solved.get(first, {}) for case, first in self.first_alike.items()}
        errors = {**errors, **first_year.errors}
        tests: list[Keys] = [{}, *self.study.get("tests", ())]
        entries = []
        results = []
        cash_flows = []
        for proposal in self.ready.openings:
            name = proposal.name
            parts = []
            for test in tests:
                part, cash_flow = _valued(proposal, test, figures)
                parts.append(part)
                if cash_flow is not None:
                    cash_flows.append(cash_flow)
            facts = {"is_scored": name in first_year.results, "error": errors.get(name)}
            entries.append({**parts[0], "tests": parts[1:], **facts})
            if name in first_year.results:
                results.append(replace(first_year.finish(name, parts[0]), skims=None))
        stop_reason = "converged"
        if first_year.run.control.interrupt.is_set():
            stop_reason = "interrupted"
        elif any(result.stop_reason == "time_limit" for result in results):
            stop_reason = "time_limit"
        return Appraisal(
            setting=self.setting,
            seconds=first_year.run.seconds,
            schemes=entries,
            results=tuple(results),
            cash_flow=pd.concat(cash_flows, ignore_index=True) if cash_flows else None,
            stop_reason=stop_reason,
            _messages=tuple(_messages(entries, first_year.results, self.study)),
        )


def _valued(
    proposal: Proposal, test: Keys, figures: Figures
) -> tuple[JsonObject, pd.DataFrame | None]:
    """A scheme's values under one test or none, and its cash flow if all its years are known."""
    name = proposal.name
    cases = [case for case in figures if case.test == test.get("name")]
    years = [{"year": case.year, **figures[case][name]} for case in cases if name in figures[case]]
    values: JsonObject = dict.fromkeys(PRESENT_FIGURES)
    cash_flow = None
    if len(years) == len(cases):
        discount = proposal.discount(test)
        cash_flow = discount.cash_flow(years)
        values = discount.present_values(cash_flow)
        cash_flow.insert(0, "test", test.get("name", ""))
        cash_flow.insert(0, "scheme", name)
    return {"name": test.get("name", name), **values, "years": years}, cash_flow


def _messages(
    entries: Sequence[JsonObject], results: Mapping[str, Result], study: Keys
) -> Iterator[Message]:
    for entry in entries:
        parts = [entry, *entry["tests"]]
        if entry["error"] is not None:
            yield worded("scheme_failed", scheme=entry["name"], error=entry["error"])
        elif any(part["net_present_value"] is None for part in parts):
            yield worded("scheme_unfinished", scheme=entry["name"])
        if not all(year["converged"] for part in parts for year in part["years"]):
            yield worded("case_not_converged", scheme=entry["name"])
    for number, test in enumerate(study.get("tests", ())):
        values = [
            (entry["net_present_value"], entry["tests"][number]["net_present_value"])
            for entry in entries
        ]
        if any(before for before, _ in values) and all(one == other for one, other in values):
            yield worded("test_changes_nothing", test=test["name"])
    for name, result in results.items():
        if result.stop_reason == "time_limit":
            yield worded("search_out_of_time", scheme=name)
    yield worded("prices_held")
