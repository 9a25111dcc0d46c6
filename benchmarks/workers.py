"""The time of one search on one thread, on two, on a Dask cluster, and in another version."""

import json
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean, median

from distributed import LocalCluster

from benchmarks.common import THREADS, folder, network, solve_anywhere, table, warm_up

CASES = [("City", 20), ("Anaheim", 10), ("Winnipeg", 30), ("Chicago-Sketch", 200)]
CITY = ["example:city", "--max-tolls", "20", "--exclude-connectors", "--value-of-time", "18"]
COMMANDS = {
    "City, 20": CITY,
    "Chicago-Sketch, 200": [folder("Chicago-Sketch"), "--max-tolls", "200"],
}


def search(name, budget, seed, **way):
    return solve_anywhere(network(name), max_tolls=budget, seed=seed, **way)


def alone(case):
    return search(*case, threads=1).seconds


def speed_up(cluster, pool, *case):
    ways = {"threads": THREADS}, {"threads": 1}, {"scheduler": cluster.scheduler_address}
    two, one, dask = (search(*case, **way) for way in ways)
    assert all(other.tolls.equals(one.tolls) for other in (two, dask))
    apart = mean(pool.map(alone, [case] * THREADS)) / THREADS
    return one.seconds, *(one.seconds / taken for taken in (two.seconds, dask.seconds, apart))


def speed_ups(cluster, cases):
    """Medians of three seeds. Two separate searches at once show what the second core gives."""
    solve_anywhere(network("Hearn"), max_tolls=3, scheduler=cluster.scheduler_address)
    with ProcessPoolExecutor(THREADS, get_context("spawn"), warm_up) as pool:
        for name, budget in cases:
            runs = [speed_up(cluster, pool, name, budget, seed) for seed in range(3)]
            yield name, budget, *(f"{median(figures):.2f}" for figures in zip(*runs, strict=True))


def beside(baseline):
    """The versions take turns, because machines drift."""

    def run(arguments, **environment):
        line = [sys.executable, "-m", "tollplan", "solve", *arguments, "--json"]
        done = subprocess.run(line, env=os.environ | environment, capture_output=True, check=True)
        result = json.loads(done.stdout)
        return result["seconds"], 100 * result["relative_excess_delay"]

    theirs = {"PYTHONPATH": str(baseline / "src")}
    run(["example:hearn", "--max-tolls", "5"], **theirs)
    for name, arguments in COMMANDS.items():
        seeded = [[*arguments, "--seed", str(seed)] for seed in range(3)]
        pairs = [(*run(one, **theirs), *run(one)) for one in seeded]
        old, old_delay, new, new_delay = map(median, zip(*pairs, strict=True))
        yield name, *(f"{x:.2f}" for x in (old, new, new / old, old_delay, new_delay))


def main(options):
    warm_up()
    if options.baseline:
        header = ["Case", "Baseline s", "Now s", "Ratio", "Baseline R.E.D.", "Now"]
        table("Beside another version, medians of three seeds", header, beside(options.baseline))
    with LocalCluster(n_workers=THREADS, threads_per_worker=1, dashboard_address=None) as cluster:
        header = ["Network", "K", "One thread, s", "Two threads", "Two Dask workers", "At best"]
        cases = [case for case in CASES if case[0] in (options.networks or [case[0]])]
        table("How many times as fast", header, speed_ups(cluster, cases))
