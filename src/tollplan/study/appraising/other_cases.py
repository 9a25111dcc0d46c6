"""Scores the schemes by their totals, in each year and under each test."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

from tollplan._control import Control
from tollplan._json import JsonObject
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.results.appraisal import YEARLY_FIGURES
from tollplan.results.labels import charges_nothing, worth_of_sorting
from tollplan.results.result import Result
from tollplan.runs.fingerprint import fingerprint
from tollplan.runs.workers import ExecutorWorkers
from tollplan.study.appraising.cases import Case
from tollplan.study.appraising.checking import CheckedStudy
from tollplan.study.appraising.journal import Journal
from tollplan.study.appraising.opening_year import cause_of
from tollplan.study.appraising.schemes import Proposal
from tollplan.study.base_case import BaseCase
from tollplan.study.given_scheme import GivenScheme
from tollplan.study.run import Run
from tollplan.study.searching.resuming import network_checksums

# Workers elsewhere cannot read the user's files, so this many cases are read for them at a time.
_CASES_IN_FLIGHT = 32
_STAGE = "Scoring the years and tests"


@dataclass(frozen=True, eq=False)
class _Cell:
    """One scheme in one case. It has its `figures`, or an `error`, or is `held` for scoring."""

    key: str = ""
    figures: JsonObject | None = None
    error: str | None = None
    held: GivenScheme | None = None


@dataclass(frozen=True, eq=False)
class _Work:
    network: Network
    cells: dict[str, _Cell]  # By scheme.


@dataclass(eq=False)
class OtherCases:
    """Gathers the yearly figures. What the journal holds is not solved again."""

    study: CheckedStudy
    run: Run
    journal: Journal
    results: Mapping[str, Result]  # Of the opening year, for the schemes that were finished there.
    figures: dict[Case, dict[str, JsonObject]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)  # By scheme.

    def score(self, cases: Sequence[Case]) -> None:
        """The cases run side by side. After Ctrl-C, they keep what earlier runs found."""
        run = self.run
        is_remote = isinstance(run.workers, ExecutorWorkers)
        for first in range(0, len(cases), _CASES_IN_FLIGHT):
            if run.control.stopped():
                break
            batch = cases[first : first + _CASES_IN_FLIGHT]
            run.tell(_STAGE, first / len(cases))
            items = [self._work(case) if is_remote else partial(self._work, case) for case in batch]
            with closing(run.workers.map(_score_case, None, items, run.control)) as answers:
                for position, cells in answers:
                    if cells:
                        self._take(batch[position], cells)
                    run.tell(_STAGE, len(self.figures) / len(cases))
        for case in cases:
            if case not in self.figures and self.results and run.folder is not None:
                self._take(case, self._work(case).cells)

    def _take(self, case: Case, cells: Mapping[str, _Cell]) -> None:
        self.figures[case] = {}
        for name, cell in cells.items():
            if cell.error is not None:
                self.errors.setdefault(name, f"in {case.label}: {cell.error}")
            elif cell.figures is not None:
                self.figures[case][name] = cell.figures
                if self.journal.recall(cell.key) is None:
                    self.journal.record(cell.key, cell.figures)

    def _work(self, case: Case) -> _Work:
        network = case.read()
        stem = fingerprint(network_checksums(network))
        cells = {
            proposal.name: self._cell(proposal, network, case, stem)
            for proposal in self.study.openings
            if proposal.name in self.results
        }
        return _Work(network, cells)

    def _cell(self, proposal: Proposal, network: Network, case: Case, stem: str) -> _Cell:
        result = self.results[proposal.name]
        assert result.scheme is not None
        try:
            held = proposal.held(result.scheme, result.objective, self.study.network, network, case)
        except InputError as error:
            return _Cell(error=cause_of(error))
        terms = replace(held.terms, discount=None)  # No yearly figure depends on it.
        scheme = held.rules.network.classes, held.rules.points, held.prices
        key = fingerprint([stem, scheme, terms, held.gap, held.objective, YEARLY_FIGURES])
        figures = self.journal.recall(key)
        return _Cell(key, held=held) if figures is None else _Cell(key, figures)


def yearly_figures(result: Result) -> JsonObject:
    """The `YEARLY_FIGURES` of a result."""
    if charges_nothing(result):  # Or the solver's rounding would pass for a gain.
        assert result.annual_cost is not None
        result = replace(
            result,
            net_benefit=0.0,
            net_benefit_at_mean_value=0.0,
            annual_net_benefit=0.0 - result.annual_cost,
        )
    assert result.annual_net_benefit is not None
    derived = {
        "annual_revenue": result.revenue * result.setting.options["annual_factor"],
        "annual_net_benefit_at_mean_value": result.annual_net_benefit - worth_of_sorting(result),
    }
    return {
        name: derived[name] if name in derived else getattr(result, name) for name in YEARLY_FIGURES
    }


def _score_case(_: None, item: _Work | Callable[[], _Work], control: Control) -> dict[str, _Cell]:
    if control.stopped():
        return {}
    work = item() if callable(item) else item
    base_case = None
    cells = {}
    for name, cell in work.cells.items():
        if cell.held is None:
            cells[name] = cell
            continue
        try:
            base_case = base_case or BaseCase.within_run(work.network, control)
            if not control.stopped():
                totals = cell.held.totals(base_case.problem(cell.held.rules), control)
                cells[name] = _Cell(cell.key, yearly_figures(totals))
        except Exception as error:
            cells[name] = _Cell(error=cause_of(error))
    return cells
