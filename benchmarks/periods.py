"""Periods: what choosing the sites for all of them gains, and what it costs."""

import numpy as np

import tollplan
from benchmarks.common import (
    SEEDS,
    THREADS,
    command,
    folder,
    solve_anywhere,
    spread,
    table,
    warm_up,
)

DAY = [{"name": name, "matrix": name} for name in ("am", "midday", "pm")]
SITES = {"max_tolls": 20, "exclude_connectors": True}
QUICK = {"threads": THREADS, "point_benefits": "none"}


def tidal():
    day = tollplan.read("example:city", periods=DAY)
    yield "All three", *spread([solve_anywhere(day, seed=n, **SITES, **QUICK) for n in SEEDS])
    for period, network in zip(day.periods, day.each_period(), strict=True):
        own = (solve_anywhere(network, seed=seed, **SITES, **QUICK) for seed in SEEDS)
        yield period.name, *spread([solve_anywhere(day, links=one, **QUICK) for one in own])


def measured(*arguments):
    result, megabytes = command(*arguments)
    return result["seconds"], megabytes


def cost():
    """Three periods that are about as loaded as the one."""
    scales = {"am": 1, "midday": 0.9, "pm": 1.1}
    periods = [f"--period=name={name},scale={scale}" for name, scale in scales.items()]
    for job, repeats in (["assign"], 9), (["solve", "--max-tolls", 50], 3):
        line = job[0], folder("Chicago-Sketch"), *job[1:]
        runs = [[measured(*line, *more) for more in ([], periods)] for _ in range(repeats)]
        (one, small), (three, large) = np.median(runs, axis=0)
        times = one, three, three / one
        memory = f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}"
        yield " ".join(map(str, job)), *(f"{time:.3g}" for time in times), *memory


def main(_):
    warm_up()
    table("The day's R.E.D. on the example city", ["Sites chosen for", "Median", "Range"], tidal())
    header = ["Job", "One, s", "Three, s", "Ratio", "One, MB", "Three, MB", "Ratio"]
    table("Three periods beside one, on Chicago-Sketch", header, cost())
