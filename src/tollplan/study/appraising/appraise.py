"""Compares a city's options: each over its life, and under doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Unpack

import pandas as pd

from tollplan._json import JsonObject
from tollplan.errors import InputError, refuse
from tollplan.network.model import Network
from tollplan.options.declaring import checked, with_keywords
from tollplan.results.appraisal import Appraisal
from tollplan.results.messages import Message
from tollplan.results.outcome import Setting
from tollplan.results.scoring.present_value import PRESENT_FIGURES
from tollplan.runs.process import gentle_interrupts
from tollplan.study.appraising.cases import Case, Keys, cases_of, with_test_of_noise
from tollplan.study.appraising.checking import CheckedStudy, check_study
from tollplan.study.appraising.options import YEARLY_TERMS, AppraiseOptions, StudyOptions
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.appraising.scoring import StudyScorer
from tollplan.study.run import describe, open_run

_NEEDED = ("schemes", "annual_factor", "discount_rate", "life")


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
        study: Keys = {name: own for name, own in options.items() if keywords.get(name) is not None}
        refuse(f"appraise needs `{name}`" for name in _NEEDED if study.get(name) in (None, ()))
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
        recorded = {name: own for name, own in options.items() if name in names}
        setting = describe("appraise", ready.network, recorded, ready.inputs, ready.notices)
        return AppraisalPlan(options, study, first_alike, ready, setting)

    def run(self) -> Appraisal:
        """Score every scheme in every case, and save the study."""
        opening, *others = dict.fromkeys(self.first_alike.values())
        with (
            open_run(self.ready.network, self.options, self.setting, 1 + len(others)) as run,
            gentle_interrupts(run.control.interrupt),
        ):
            scorer = StudyScorer(self.ready, run, self.options["resume"])
            scorer.score_opening(opening)
            if not scorer.results:
                refuse(f"scheme {name!r}: {error}" for name, error in scorer.errors.items())
                raise KeyboardInterrupt
            scorer.score_cases(others)
            return run.deliver(self._appraisal(scorer))

    def _appraisal(self, scorer: StudyScorer) -> Appraisal:
        figures = {case: scorer.figures.get(first, {}) for case, first in self.first_alike.items()}
        tests: list[Keys] = [{}, *self.study.get("tests", ())]
        valued = [_valued(scheme, scorer, figures, tests) for scheme in self.ready.openings]
        schemes = [scheme for scheme, _ in valued]
        flows = [table for _, tables in valued for table in tables]
        return Appraisal(
            setting=self.setting,
            seconds=scorer.run.seconds,
            schemes=schemes,
            results=tuple(replace(own, skims=None) for own in scorer.results.values()),
            cash_flow=pd.concat(flows, ignore_index=True) if flows else None,
            stop_reason="interrupted" if scorer.run.control.interrupt.is_set() else "converged",
            _messages=tuple(_messages(schemes, list(self.ready.openings), self.study)),
        )


def _valued(
    scheme: Proposal,
    scorer: StudyScorer,
    figures: dict[Case, dict[str, JsonObject]],
    tests: Sequence[Keys],
) -> tuple[JsonObject, list[pd.DataFrame]]:
    """A scheme's entry in `Appraisal.schemes`, and its cash flow under each test."""
    name, result, entries, flows = scheme.name, scorer.results.get(scheme.name), [], []
    for test in tests:
        own = {case: cells for case, cells in figures.items() if case.test == test.get("name")}
        years = [{"year": case.year, **cells[name]} for case, cells in own.items() if name in cells]
        values: JsonObject = dict.fromkeys(PRESENT_FIGURES)
        if result is not None and len(years) == len(own):
            discount = scheme.discount(test)
            flow = discount.cash_flow(years)
            values = discount.present_values(flow, result.gantries)
            flow.insert(0, "test", test.get("name", ""))
            flow.insert(0, "scheme", name)
            flows.append(flow)
        entries.append({"name": test.get("name", name), **values, "years": years})
    facts = {"is_scored": result is not None, "error": scorer.errors.get(name)}
    return {**entries[0], "tests": entries[1:], **facts}, flows


def _messages(
    entries: Sequence[JsonObject], schemes: Sequence[Proposal], study: Keys
) -> Iterator[Message]:
    for entry in entries:
        parts = [entry, *entry["tests"]]
        if entry["error"] is not None:
            yield Message.of("scheme_failed", scheme=entry["name"], error=entry["error"])
        elif any(part["net_present_value"] is None for part in parts):
            yield Message.of("scheme_unfinished", scheme=entry["name"])
        if not all(year["converged"] for part in parts for year in part["years"]):
            yield Message.of("case_not_converged", scheme=entry["name"])
    for number, test in enumerate(study.get("tests", ())):
        values = [
            (own["net_present_value"], own["tests"][number]["net_present_value"]) for own in entries
        ]
        if any(before for before, _ in values) and all(one == other for one, other in values):
            yield Message.of("test_changes_nothing", test=test["name"])
    varied = {name for keys in (*study.get("years", ()), *study.get("tests", ())) for name in keys}
    for scheme in schemes:
        for name in (*YEARLY_TERMS, "capital_cost"):
            if name in scheme.own and name in varied:
                yield Message.of("scheme_keeps_its_cost", scheme=scheme.name, cost=name)
    yield Message.of("prices_held")
