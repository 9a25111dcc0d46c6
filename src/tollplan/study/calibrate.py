"""Fits the trips to traffic counts, and tests the fit on counts that it did not use."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Ints, Mask
from tollplan._control import Stopped
from tollplan._json import JsonObject
from tollplan.assignment.analysis.totals import row_means, row_trips
from tollplan.assignment.flows import Flows
from tollplan.assignment.periods import Equilibria, period_flows
from tollplan.calibration.cells import Cells
from tollplan.calibration.contradictions import contradicting
from tollplan.calibration.demand_table import demand_table
from tollplan.calibration.fitting import ROUNDS, Fitter
from tollplan.calibration.folds import FOLDS, folds_of
from tollplan.errors import InputError, first_few
from tollplan.formats import Source
from tollplan.formats.tables.columns import DEMAND
from tollplan.formats.tables.headers import user_mapping
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import with_keywords
from tollplan.results.calibration import Calibration, is_better
from tollplan.results.count_fit import close_range
from tollplan.results.messages import worded
from tollplan.results.outcome import Setting
from tollplan.results.scoring.counts import Counts
from tollplan.results.scoring.day import with_period
from tollplan.results.scoring.matrix_change import matrix_change
from tollplan.results.scoring.tables import link_table
from tollplan.results.storage.saving import protect_files
from tollplan.runs.process import gentle_interrupts
from tollplan.study.options import CalibrateOptions, RunOptions
from tollplan.study.run import Run, check_call, describe, open_run


@with_keywords(CalibrateOptions)
def calibrate(
    network: Network, counts: Source, **keywords: Unpack[CalibrateOptions]
) -> Calibration:
    """Adjust the trips to `counts`, by as little as those need. Cells of 0 stay 0.

    Given a list for `route_noise`, it takes the value with the best held-out fit. Ctrl-C ends the
    work, and returns the best so far.
    """
    options = check_call(network, CalibrateOptions, keywords)
    asked = network.route_noise if options["route_noise"] is None else options["route_noise"]
    noises = list(dict.fromkeys(asked)) if isinstance(asked, Iterable) else [asked]
    _check(network, counts, noises)
    setting = describe("calibrate", network, {**options, "counts": counts}, {})
    where = RunOptions(
        counts=counts, out=options["out"], threads=options["threads"], progress=options["progress"]
    )
    with open_run(replace(network, route_noise=max(noises)), where, setting) as run:
        assert run.counts is not None
        if not run.counts.rows["count"].any():
            raise InputError("`counts`: every count is 0, so there is nothing to fit the trips to")
        setting = run.counts.recorded_in(setting)
        if run.folder is not None:
            protect_files(run.folder, setting, ["demand.csv", "count_comparison.csv"])
        work = _Work(run, run.counts, folds_of(run.counts.rows, network), len(noises))
        with gentle_interrupts(run.control.interrupt):
            with suppress(Stopped):
                for noise in noises:
                    work.try_noise(replace(network, route_noise=noise))
            if not work.trials:
                raise KeyboardInterrupt
            return replace(run, counts=None).deliver(work.result(setting))


def _check(network: Network, counts: object, noises: list[float]) -> None:
    if counts is None:
        raise InputError("calibrate needs `counts`")
    if any(noises) and network.time_unit is None:
        raise InputError("`route_noise` needs the network's `time_unit`")
    for period in network.each_period():
        for source in period.demand_sources:
            if source.stated_factors:
                names = "` and `".join(source.stated_factors)
                raise InputError(
                    f"The file of trips states a factor that demand.csv cannot hold. Give `{names}`"
                )


@dataclass(eq=False)
class _Trial:
    """What is known of one route noise. Flows are by count."""

    fitter: Fitter
    prior_flow: Floats
    is_reached: Mask
    cell_times: Floats
    trips: Floats
    held_out_flow: Floats | None = None


@dataclass(eq=False)
class _Work:
    """One calibration under way."""

    run: Run
    counts: Counts
    folds: Ints
    noise_count: int
    trials: list[_Trial] = field(default_factory=list)
    gaps_missed: list[float] = field(default_factory=list)
    steps_done: int = 0

    def try_noise(self, network: Network) -> None:
        """The fit to all counts comes first, so that an interrupted run has something to keep."""
        rows = self.counts.rows
        control = self.run.control
        figures = rows["count"].to_numpy(), rows["hours"].to_numpy()
        fitter = Fitter(
            Cells.of(network),
            *figures,
            self.counts.members,
            self._counted,
            control.threads,
            control.raise_if_stopped,
        )
        noise = f", noise {network.route_noise:g}" if self.noise_count > 1 else ""
        self._step(f"Assigning{noise}")
        solvers, flows = fitter.assign(fitter.cells.prior)
        evidence = fitter.evidence(fitter.cells.prior, solvers, flows)
        trial = _Trial(
            fitter,
            prior_flow=self._counted(flows),
            is_reached=evidence.is_reached,
            cell_times=_cell_times(fitter.cells, solvers, flows),
            trips=fitter.cells.prior,
        )
        del solvers
        for trial.trips in fitter.rounds(np.ones(len(rows), dtype=bool), evidence):
            if trial not in self.trials:
                self.trials.append(trial)
            self._step(f"Fitting{noise}")
        held_out = np.zeros(len(rows))
        for fold in range(FOLDS):
            for trips in fitter.rounds(self.folds != fold, evidence):  # noqa: B007
                self._step(f"Testing fold {fold + 1} of {FOLDS}{noise}")
            predicted = self._counted(fitter.assign(trips)[1])
            held_out = np.where(self.folds == fold, predicted, held_out)
        trial.held_out_flow = held_out

    def result(self, setting: Setting) -> Calibration:
        """The best trial, in a fresh assignment that no Ctrl-C cuts short."""
        counts = self.counts
        best = min(self.trials, key=self._rank)
        cells = best.fitter.cells
        network = cells.network_with(best.trips)
        self.run.tell("Verifying")
        flows = replace(best.fitter, check=lambda: None).assign(best.trips)[1]
        flow = self._counted(flows)
        links = _link_table(network, flows)
        comparison = counts.comparison(flow, links).assign(
            prior_flow=self.trials[0].prior_flow,
            held_out_flow=np.nan if best.held_out_flow is None else best.held_out_flow,
            fold=self.folds + 1,
            fault=self._faults(best, flow),
        )
        headers = user_mapping(network.table_options.get("columns"), DEMAND)  # type: ignore[arg-type]
        fitted = counts.fit(flow)
        calibration = Calibration(
            setting=setting,
            seconds=self.run.seconds,
            counts=fitted,
            count_comparison=comparison,
            prior=counts.fit(self.trials[0].prior_flow),
            fitted=fitted,
            held_out=None if best.held_out_flow is None else counts.fit(best.held_out_flow),
            route_noise=network.route_noise,
            noises=list(map(self._summary, self.trials)),
            stop_reason=self.run.control.stopped() or "converged",
            converged=not self.gaps_missed,
            demand=demand_table(network, headers),
            links=links,
            periods=[{"name": one.name, "weight": one.weight} for one in network.periods],
            **matrix_change(cells, best.trips, best.cell_times),
        )
        return replace(calibration, _messages=tuple(self._messages(calibration, best)))

    def _step(self, stage: str) -> None:
        steps = self.noise_count * (1 + (1 + FOLDS) * ROUNDS)
        self.run.tell(stage, self.steps_done / steps)
        self.steps_done += 1

    def _counted(self, flows: Flows) -> Floats:
        if not flows.converged:
            self.gaps_missed.append(flows.relative_gap)
        return self.counts.modelled(_link_table(self.counts.network, flows))

    def _error(self, flow: Floats | None) -> float | None:
        return None if flow is None else float(self.counts.fit(flow)["percent_rmse"])

    def _rank(self, trial: _Trial) -> float:
        error = self._error(trial.held_out_flow)
        return np.inf if error is None else error

    def _summary(self, trial: _Trial) -> JsonObject:
        return {
            "route_noise": trial.fitter.cells.network.route_noise,
            "prior_rmse": self._error(trial.prior_flow),
            "held_out_rmse": self._error(trial.held_out_flow),
        }

    def _faults(self, trial: _Trial, flow: Floats) -> list[str]:
        count, hours = trial.fitter.count, trial.fitter.hours
        least, most = (hours * bound for bound in close_range(count / hours))
        clashes = contradicting(self.counts.network, self.counts.members, least, most)
        # New trips may have found a road that the old ones did not.
        is_unreached = ~trial.is_reached & (flow <= trial.prior_flow + 1e-6) & (flow < count - 0.5)
        faults: list[str] = np.select(
            [is_unreached, clashes], ["unreached", "contradicts"], ""
        ).tolist()
        return faults

    def _messages(self, calibration: Calibration, best: _Trial) -> Iterator[Message]:
        if self.gaps_missed:
            yield worded("not_converged", case="alone", gap=max(self.gaps_missed))
        error = self._error(best.held_out_flow)
        before = calibration.prior["percent_rmse"]
        at_same_noise = self._error(best.prior_flow) or 0.0
        if error is None:
            yield worded("calibration_untested")
        elif not is_better(error, before):
            yield worded("calibration_no_better", before=before, after=error)
        elif not is_better(error, at_same_noise):
            yield worded("only_the_noise_helps", before=at_same_noise, after=error)
        if self.noise_count > 1:
            yield worded("calibrated_noise", noise=calibration.route_noise)
        table = calibration.count_comparison
        assert table is not None
        for fault, code in (
            ("contradicts", "counts_contradict"),
            ("unreached", "counts_unreached"),
        ):
            if len(links := table["link_id"][table["fault"] == fault].unique()):
                yield worded(code, links=first_few(list(links)))
        sources = [
            one for period in self.counts.network.each_period() for one in period.demand_sources
        ]
        if any(source.has_own_file for source in sources):
            yield worded(
                "own_demand_keys",
                columns=first_few(list(dict.fromkeys(one.column for one in sources))),
            )


def _link_table(network: Network, flows: Flows) -> pd.DataFrame:
    no_tolls = np.zeros(len(network.links))
    periods = zip(network.each_period(), period_flows(flows), strict=True)
    tables = [link_table(period, no_tolls, own_flows) for period, own_flows in periods]
    return with_period(network, tables).reset_index(drop=True)


def _cell_times(cells: Cells, solvers: Equilibria, flows: Flows) -> Floats:
    """The mean time of each cell's trips."""
    total = np.zeros(len(cells.prior))
    for solver, period, cell in zip(
        solvers.periods, period_flows(flows), cells.of_row, strict=True
    ):
        times = row_means(solver, period.travel_time, with_turn_time=True) * row_trips(solver)
        total += np.bincount(cell[solver.layout.demand_row], times, len(total))
    return np.asarray(total / cells.prior)
