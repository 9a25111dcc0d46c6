"""One traffic assignment, and the gradient of its social cost with respect to tolls."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from tollplan._arrays import Floats, Mask
from tollplan.assignment.analysis.access_streets import access_streets
from tollplan.assignment.analysis.totals import pair_trips
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.assignment.periods import Equilibria, period_flows
from tollplan.errors import InputError
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.options.declaring import checked, with_keywords
from tollplan.results.messages import worded
from tollplan.results.outcome import Assignment, Setting, with_messages
from tollplan.results.result import Result
from tollplan.results.scoring.day import whole_assignment, with_period
from tollplan.results.scoring.impacts.gains import mean_elasticity, shift_figures
from tollplan.results.scoring.impacts.select_link import select_link_table
from tollplan.results.scoring.tables import demand_table, link_table
from tollplan.runs.compiling import loading_timer
from tollplan.runs.process import available_cores, one_blas_thread
from tollplan.schemes.scheme_file import SCHEME_FILE
from tollplan.schemes.tables import NEEDS_CORDONS_FOR_COSTS
from tollplan.study.given_scheme import read_prices
from tollplan.study.memory_estimate import MemoryEstimate
from tollplan.study.options import (
    AssignOptions,
    EvaluateOptions,
    GradientOptions,
    RunOptions,
    Tolls,
)
from tollplan.study.rules.given import is_whole_scheme, with_multipliers
from tollplan.study.rules.link_list import LinkList
from tollplan.study.run import check_call, describe, open_run, selected_links

_GRADIENT_COLUMNS = ["link_id", "from_node", "to_node", "toll", "gradient"]


@with_keywords(AssignOptions)
def assign(network: Network, **keywords: Unpack[AssignOptions]) -> Assignment:
    """Solve the user equilibrium under `tolls`, a scheme as in `evaluate`, or the system optimum.

    If the relative `gap` is not reached within `max_iterations`, `converged` is false.
    """
    options = check_call(network, AssignOptions, keywords)
    system_optimum, gap = options["system_optimum"], options["gap"]
    if system_optimum and options["tolls"] is not None:
        raise InputError("`tolls` has no effect on the `system_optimum`; give one or the other")
    if options["counts"] is not None and (system_optimum or options["tolls"] is not None):
        raise InputError(
            "`counts` are set beside today's untolled flows, so they cannot go with `tolls` or "
            "`system_optimum`. evaluate takes counts beside a scheme"
        )
    network, link_tolls, inputs, notices = _read_tolls(network, options["tolls"])
    selected = selected_links(network, options)
    setting = describe("assign", network, options, inputs, notices)
    where = RunOptions(threads=options["threads"], out=options["out"], counts=options["counts"])
    with open_run(network, where, setting) as run:
        began = time.perf_counter()
        with loading_timer() as loading:
            untolled = solvers = Equilibria.of(network, run.control.threads)
            if selected and (system_optimum or link_tolls.any()):
                untolled.solve(gap=gap, max_iterations=options["max_iterations"])
                solvers = untolled.copy(run.control.threads)
            flows = solvers.solve(
                link_tolls,
                weight=float(system_optimum),
                gap=gap,
                max_iterations=options["max_iterations"],
            )
        seconds = time.perf_counter() - began - loading()
        by_period = link_tolls.reshape(len(solvers.periods), -1), period_flows(flows)
        columns = {}
        if not (system_optimum or link_tolls.any()):
            columns["access_street"] = access_streets(network, solvers, flows)
        periods = [
            _assignment(setting, system_optimum, columns, *period)
            for period in zip(solvers.periods, *by_period, strict=True)
        ]
        responds = any(solver.demand.responds for solver in solvers.periods)
        periods = [
            replace(
                period,
                select_link=select_link_table(before, after, selected),
                tolled_demand=demand_table(after) if responds else None,
            )
            for period, before, after in zip(
                periods, untolled.periods, solvers.periods, strict=True
            )
        ]
        del solvers, untolled  # Saving a region's tables takes as much memory again.
        day = replace(whole_assignment(network, periods), seconds=seconds)
        unsettled = worded("not_converged", case="alone", gap=day.relative_gap)
        shared = [worded("routes_in_proportion")] if selected else []
        return run.deliver(with_messages(day, ([unsettled] if not day.converged else []) + shared))


def _assignment(
    setting: Setting,
    system_optimum: bool,
    columns: Mapping[str, Mask],
    solver: Equilibrium,
    tolls: Floats,
    flows: Flows,
) -> Assignment:
    return Assignment(
        setting=setting,
        seconds=0.0,
        total_travel_time=flows.total_travel_time,
        turn_time=flows.turn_time,
        social_cost=flows.social_cost,
        trips=float(pair_trips(solver).sum()),
        elasticity=mean_elasticity(solver.network),
        **shift_figures(solver),
        beckmann=flows.beckmann,
        relative_gap=float(flows.relative_gap),
        converged=bool(flows.converged),
        iterations=flows.iterations,
        system_optimum=system_optimum,
        links=link_table(solver.network, tolls, flows, columns),
        gaps=flows.gaps,
    )


@with_keywords(GradientOptions)
def toll_gradient(network: Network, **keywords: Unpack[GradientOptions]) -> pd.DataFrame:
    """How social cost changes with each link's toll, at the equilibrium under `tolls`.

    Returns a row a link: `link_id`, `from_node`, `to_node`, `toll` and `gradient`, in the network's
    time unit for one unit of toll. It is exact as long as the set of used routes stays the same.
    With periods it has a row for each `period` too, and is of the day's weighted cost.
    """
    from tollplan.assignment.analysis import sensitivity

    options = check_call(network, GradientOptions, keywords)
    network, link_tolls = _read_tolls(network, options["tolls"])[:2]
    if network.areas:
        raise InputError(
            "`tolls`: this scheme has an area charge, which is on no link, so toll_gradient cannot "
            "take it"
        )
    gap = options["gap"]
    MemoryEstimate.of(network).require("assign")
    with one_blas_thread():
        solvers = Equilibria.of(network, options["threads"] or available_cores())
        flows = solvers.solve(link_tolls, gap=gap)
        if not flows.converged:
            raise InputError(f"the assignment stopped at gap {flows.relative_gap:.1e}, not {gap:g}")
        gradients = sensitivity.day_gradient(solvers, link_tolls).reshape(len(solvers.periods), -1)
    by_period = link_tolls.reshape(len(gradients), -1), period_flows(flows), gradients
    tables = [
        link_table(network, tolls, period_flows, {"gradient": gradient})[_GRADIENT_COLUMNS]
        for tolls, period_flows, gradient in zip(*by_period, strict=True)
    ]
    return with_period(network, tables).reset_index(drop=True)


def _read_tolls(
    network: Network, tolls: Tolls | None
) -> tuple[Network, Floats, Mapping[str, str], tuple[Message, ...]]:
    """The network with any area charges and multipliers of the scheme, and each link's toll."""
    if tolls is None:
        return network, np.zeros(len(network.period_weights) * len(network.links)), {}, ()
    if isinstance(tolls, Result) or is_whole_scheme(tolls):
        rules, prices = read_prices(network, tolls, checked(EvaluateOptions, {}))
        return rules.priced_network, rules.points.link_tolls(prices), rules.inputs, rules.notices
    listed = LinkList.read(network, tolls, "tolls")
    if listed.part_of_scheme not in ("", NEEDS_CORDONS_FOR_COSTS):
        raise InputError(
            f"{listed.name}: this is only a part of its scheme, without its area charge. Give the "
            f"scheme's {SCHEME_FILE} in its place"
        )
    network = with_multipliers(network, listed.multipliers)
    return network, listed.tolls(network), listed.inputs, listed.notices
