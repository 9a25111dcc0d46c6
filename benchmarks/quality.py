"""The default method beside the paper, over five seeds."""

import time
from statistics import median

import tollplan
from benchmarks.common import SEEDS, THREADS, network, percent, solved, spread, table, usual_seconds
from tests import published


def rows():
    for name, delays in published.DELAY.items():
        for budget, paper in delays.items():
            results = [solved(name, budget, seed=seed) for seed in SEEDS]
            yield name, budget, paper, *spread(results), usual_seconds(results)


def swept(name="Chicago-Sketch"):
    budgets, began = list(published.DELAY[name]), time.perf_counter()
    sweep = tollplan.sweep(
        network(name), max_tolls=budgets, exclude_connectors=False, threads=THREADS
    )
    seconds = time.perf_counter() - began
    table("Sweep", ["K", *map(str, budgets)], [["R.E.D. %", *map(percent, sweep.results)]])
    one = median(solved(name, budget, seed=0).seconds for budget in budgets)
    print(f"\nThe sweep takes {seconds:.0f} s: {seconds / one:.1f} times the median solve.")


def main(_):
    table("Quality", ["Network", "K", "Paper", "Median", "Range", "Seconds"], rows())
    swept()
