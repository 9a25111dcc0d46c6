"""Elastic demand: its totals, and its time and memory beside fixed demand."""

import inspect
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import tollplan
from benchmarks.common import (
    DATA,
    THREADS,
    command,
    folder,
    network,
    solve_anywhere,
    table,
    warm_up,
)
from tests.elastic_totals import TOTALS, totals
from tollplan.assignment.equilibrium import Equilibrium

ELASTICITY = 0.3
TOLLS = 100
# The gap of an assignment, and how often each is timed.
JOBS = {"Chicago-Sketch": (1e-10, 41), "Birmingham": (1e-8, 2)}


def errors():
    for case, expected in TOTALS.items():
        yield *case, f"{np.abs(np.divide(totals(DATA, *case), expected) - 1).max():.1e}"


@cache
def heavy_tolls(name):
    """Half the externality, on the links where traffic causes most delay."""
    flows = Equilibrium(network(name), THREADS).solve(gap=1e-4)
    externality = flows.link_flow * flows.time_slope
    tolled = np.argsort(-externality * flows.link_flow)[:TOLLS]
    return np.where(np.isin(np.arange(len(externality)), tolled), externality / 2, 0.0)


def assignments(roads, tolls, gap, threads):
    """Seconds from nothing, then for each loose solve after the tolls change by up to 10%.

    Each is on the clock and on the processor. This stands alone, for another version to run it.
    """
    import time

    import numpy as np

    from tollplan.assignment.equilibrium import Equilibrium

    now = lambda: np.array([time.perf_counter(), time.process_time()])  # noqa: E731
    solver = Equilibrium(roads, threads)
    changed = tolls * np.random.default_rng(0).uniform(0.9, 1.1, (5, len(tolls)))
    began = now()
    solver.solve(np.array(tolls), gap=gap)
    cold = now()
    for one in changed:
        solver.solve(one, gap=3e-6, certify=False)
    return [(cold - began).tolist(), ((now() - cold) / len(changed)).tolist()]


IN_TURN = f"""
import json, sys, tollplan
{inspect.getsource(assignments)}
assignments(tollplan.read("example:hearn"), [1.0] * 18, 1e-10, 1)
roads = tollplan.read(sys.argv[1])
for line in sys.stdin:
    print(assignments(roads, *json.loads(line)), flush=True)
"""


def compared(name, runs):
    """Rows from pairs of timings. Ratios are taken within a pair, because machines drift."""
    runs = np.array(runs)
    seconds, ratios = np.median(runs[..., 0], axis=0), np.median(runs[:, 1] / runs[:, 0], axis=0)
    for job, what in enumerate((f"Under tolls, to {JOBS[name][0]:g}", "Warm, to 3e-6")):
        times = (f"{one:.3g}" for one in seconds[:, job])
        yield name, what, *times, *(f"{ratio:.2f}" for ratio in ratios[job])


def beside_fixed(name):
    both = network(name), replace(network(name), elasticity=ELASTICITY)
    tolls, (gap, repeats) = heavy_tolls(name), JOBS[name]
    runs = [[assignments(one, tolls, gap, THREADS) for one in both] for _ in range(repeats)]
    return compared(name, runs)


def beside_baseline(name, baseline):
    """Fixed demand in the two versions, which take turns."""
    gap, repeats = JOBS[name]
    job = json.dumps([heavy_tolls(name).tolist(), gap, THREADS])

    def start(source):
        line = [sys.executable, "-c", IN_TURN, folder(name)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(line, env=os.environ | {"PYTHONPATH": str(source)}, **pipes)

    def ask(version):
        print(job, file=version.stdin, flush=True)
        return json.loads(version.stdout.readline())

    with start(baseline / "src") as theirs, start(Path(tollplan.__file__).parents[1]) as ours:
        return compared(name, [[ask(theirs), ask(ours)] for _ in range(repeats)])


def memory(name):
    with tempfile.TemporaryDirectory() as scratch:
        scheme = Path(scratch, "scheme.csv")
        tolls = zip(network(name).links.ids, heavy_tolls(name), strict=True)
        scheme.write_text("link_id,toll\n" + "".join(f"{a},{b}\n" for a, b in tolls if b))
        line = ["assign", folder(name), "--tolls", scheme, "--gap", 1e-6, "--out", f"{scratch}/out"]
        fixed, elastic = (command(*line, "--elasticity", one)[1] for one in (0, ELASTICITY))
    return name, f"{fixed:.0f}", f"{elastic:.0f}", f"{elastic / fixed:.2f}"


def searches(name):
    both = network(name), replace(network(name), elasticity=ELASTICITY)
    fixed, elastic = (solve_anywhere(one, max_tolls=TOLLS, threads=THREADS).seconds for one in both)
    return name, f"{fixed:.3g}", f"{elastic:.3g}", f"{elastic / fixed:.2f}"


def engine_tables(names, baseline):
    header = ["Network", "Elasticity", "Curve", "Worst of four totals"]
    table("Relative difference from another solver", header, errors())
    timed, ratios = [name for name in names if name in JOBS], ["Ratio", "By processor"]
    rows = (row for name in timed for row in beside_fixed(name))
    table("Seconds of an assignment", ["Network", "Job", "Fixed", "Elastic", *ratios], rows)
    if baseline:
        rows = (row for name in timed for row in beside_baseline(name, baseline))
        table("Seconds with fixed demand", ["Network", "Job", "Baseline", "Now", *ratios], rows)
    rows = (memory(name) for name in names if name not in JOBS)
    table("Peak MB of `assign --out` under tolls", ["Network", "Fixed", "Elastic", "Ratio"], rows)


def main(options):
    warm_up()
    solve_anywhere(replace(network("Hearn"), elasticity=ELASTICITY), max_tolls=5)
    names = options.networks or [*JOBS, "Philadelphia"]
    engine_tables(names, options.baseline)
    rows = (searches(name) for name in names if name in JOBS)
    header = ["Network", "Fixed", "Elastic", "Ratio"]
    table(f"Seconds of `solve --max-tolls {TOLLS}`", header, rows)
