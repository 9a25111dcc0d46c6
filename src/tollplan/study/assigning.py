"""One traffic assignment, and the gradient of its total with respect to tolls."""

import time
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.errors import InputError
from tollplan.network.model import Network
from tollplan.study.compiling import loading_timer
from tollplan.study.listing import Listing
from tollplan.study.options import Options, count_faults, record, refuse, require_network
from tollplan.study.process import one_blas_thread
from tollplan.study.result import Assignment
from tollplan.study.run import open_run
from tollplan.study.tables import link_table

_GAP = 1e-10
_MAX_ITERATIONS = 500


def assign(
    network: Network,
    *,
    tolls: Any = None,
    system_optimum: bool = False,
    gap: float = _GAP,
    max_iterations: int = _MAX_ITERATIONS,
    threads: int | None = None,
    out: str | PathLike[str] | None = None,
) -> Assignment:
    """Solve the user equilibrium under `tolls`, a scheme as in `evaluate`, or the system optimum.

    If the relative `gap` is not reached within `max_iterations`, `converged` is false.
    """
    require_network(network)
    options = Options.parse({"gap": gap, "threads": threads, "out": out})
    refuse(count_faults("max_iterations", max_iterations))
    if system_optimum and tolls is not None:
        raise InputError("--tolls has no effect on the --system-optimum; give one or the other")
    link_tolls, inputs = _read_tolls(network, tolls)
    recorded = {"command": "assign", "tolls": record(tolls), "system_optimum": system_optimum}
    recorded |= {"gap": gap, "max_iterations": max_iterations, "threads": threads}
    with open_run(network, options, recorded, inputs) as run:
        began = time.perf_counter()
        with loading_timer() as loading:
            flows = Equilibrium(network, options.thread_count).solve(
                link_tolls, weight=float(system_optimum), gap=gap, max_iterations=max_iterations
            )
        seconds = time.perf_counter() - began - loading()
        assignment = Assignment(
            setting=run.setting,
            seconds=seconds,
            total_travel_time=flows.total_travel_time,
            beckmann=flows.beckmann,
            relative_gap=float(flows.relative_gap),
            converged=bool(flows.converged),
            iterations=flows.iterations,
            system_optimum=bool(system_optimum),
            links=link_table(network, link_tolls, flows),
            gaps=flows.gaps,
        )
        return run.deliver(assignment)


def toll_gradient(
    network: Network, *, tolls: Any = None, gap: float = _GAP, threads: int | None = None
) -> pd.DataFrame:
    """How total travel time changes with each link's toll, at the equilibrium under `tolls`.

    Returns a row a link: `link_id`, `from_node`, `to_node`, `toll` and `gradient`, in the network's
    time unit for one unit of toll. It is exact as long as the set of used routes stays the same.
    """
    from tollplan.assignment import sensitivity

    require_network(network)
    options = Options.parse({"gap": gap, "threads": threads})
    link_tolls, _ = _read_tolls(network, tolls)
    with one_blas_thread():
        equilibrium = Equilibrium(network, options.thread_count)
        flows = equilibrium.solve(link_tolls, gap=gap)
        if not flows.converged:
            raise InputError(f"the assignment stopped at gap {flows.relative_gap:.1e}, not {gap:g}")
        gradient = sensitivity.toll_gradient(equilibrium)
    table = link_table(network, link_tolls, flows, {"gradient": gradient})
    return table[["link_id", "from_node", "to_node", "toll", "gradient"]]


def _read_tolls(network: Network, tolls: Any) -> tuple[Floats, Mapping[str, str]]:
    if tolls is None:
        return np.zeros(len(network.links)), {}
    scheme = Listing.read(network, tolls, "tolls")
    return scheme.tolls(network), scheme.inputs
