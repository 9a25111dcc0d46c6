"""Runs other assignment programs on our networks."""

import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tollplan.network.delay import FUNCTIONS

_BARRED = 1e9  # A cost that keeps a class off a link.
# On Linux a child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(f"\\n{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss}")
"""


@dataclass(frozen=True)
class PeerRun:
    seconds: float
    total_travel_time: float
    gap: float
    megabytes: float = float("nan")
    link_flow: np.ndarray | None = None


def tap_b(binary, folder, gap, threads=2):
    """tap-b's own times for its start and its iterations, which leave out reading and gaps."""
    files = {kind: next(Path(folder).glob(f"*_{kind}.tntp")) for kind in ("net", "trips")}
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "parameters.txt").write_text(
            f"<FILE PATH> {Path(folder).resolve()}/\n<NETWORK FILE> {files['net'].name}\n"
            f"<TRIPS FILE> {files['trips'].name}\n<CONVERGENCE GAP> {gap}\n"
            f"<NUMBER OF THREADS> {threads}\n"
        )
        output, megabytes = measured([Path(binary).resolve(), "parameters.txt"], scratch)
    reached, seconds = re.findall(r"gap ([\d.]+),.*time ([\d.]+),", output)[-1]
    start = re.search(r"Initialization done in ([\d.]+) s", output)[1]
    total = re.search(r"TSTT: ([\d.]+)", output)[1]
    return PeerRun(float(start) + float(seconds), float(total), float(reached), megabytes)


def measured(command, folder=None):
    """A command's output and its peak memory in MB."""
    line = [sys.executable, "-c", _MEASURE, *map(str, command)]
    run = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode:
        raise RuntimeError(run.stderr)
    output, _, kilobytes = run.stdout.rstrip().rpartition("\n")
    return output, int(kilobytes) / 1024


def aequilibrae(network, gap, cores=1, tolls=None, max_iterations=20_000):
    """Biconjugate Frank-Wolfe. The time is that of the assignment alone."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.paths import TrafficAssignment

    (function,) = set(network.links.function)
    assignment = TrafficAssignment()
    assignment.set_classes([_traffic_class(network, n, tolls) for n in range(len(network.classes))])
    assignment.set_vdf(FUNCTIONS[function].name.upper())
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(cores)
    assignment.max_iter, assignment.rgap_target = max_iterations, gap
    began = time.perf_counter()
    assignment.execute()
    seconds = time.perf_counter() - began
    links = assignment.results().sort_index()
    flow = links["PCE_tot"].to_numpy()
    total = flow @ links["Congested_Time_AB"].to_numpy()
    return PeerRun(seconds, total, assignment.assignment.rgap, link_flow=flow)


def _traffic_class(network, position, tolls):
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficClass

    links, demand, group = network.links, network.demand, network.classes[position]
    charge = 0.0 if tolls is None else tolls * network.toll_weight[position]
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(1, len(links) + 1),
            "a_node": links.tail + 1,
            "b_node": links.head + 1,
            "direction": 1,
            "time": np.maximum(links.free_flow_time, 1e-9),  # It refuses a time of zero.
            "capacity": links.capacity,
            "alpha": links.alpha,
            "beta": links.beta,
            "toll": np.where(network.open_links()[position], charge, _BARRED),
        }
    )
    centroids = network.zones.node.astype(np.int64) + 1
    graph.prepare_graph(centroids)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(not network.nodes.through.all())

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(centroids), matrix_names=[group.name], memory_only=True)
    matrix.index[:] = centroids
    rows = demand.user_class == position
    matrix.matrices[:] = 0.0
    matrix.matrices[demand.origin[rows], demand.destination[rows], 0] = demand.trips[rows]
    matrix.computational_view([group.name])

    traffic = TrafficClass(group.name, graph, matrix)
    traffic.set_pce(group.pce)
    if tolls is not None:
        traffic.set_fixed_cost("toll")
    return traffic
