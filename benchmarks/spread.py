"""A spread of values of time: how good the schemes are, and the time and memory that it costs.

Every run is on one thread, and its seconds are the processor's, which other work disturbs least.
"""

import csv
import json
import os
import sys
from dataclasses import replace
from statistics import median
from time import process_time

import numpy as np
from scipy.stats import norm

import tollplan
from benchmarks.common import DATA, SEEDS, folder, network, solve_anywhere, table, warm_up
from benchmarks.peers import measured
from tests.networks import with_classes
from tollplan.network.model import UserClass

SPREAD = 0.6
OBJECTIVES = ("social-cost", "net-benefit")
TOLLS, CLASSES, GAP = 50, 32, 1e-8
REGION = [DATA / "us" / "san-francisco", "--demand-scale", 0.6, "--no-through-zones"]
REGION += ["--elasticity", 0.3, "--columns"]
REGION += ["alpha=a,beta=b,origin=O_ID,destination=D_ID,trips=OD_Number"]


def timed(run, roads, **options):
    began = process_time()
    result = run(replace(roads), threads=1, **options)
    assert result.converged
    return result, process_time() - began


def percent_of_aim(result):
    if result.objective == "social-cost":
        return 100 * result.relative_excess_delay
    return 100 * result.net_benefit / result.possible_benefit


def quality(names):
    with (DATA.parent / "spread_search.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if case["network"] in names]
    for case in cases:
        reading = {"elasticity": case["elasticity"], "value_of_time_spread": case["spread"]}
        roads = tollplan.read(folder(case["network"]), **{k: float(v) for k, v in reading.items()})
        options = {"max_tolls": int(case["max_tolls"]), "point_benefits": "none"}
        for objective, best in zip(OBJECTIVES, ("best_red", "best_net_benefit"), strict=True):
            options["objective"] = objective
            runs = [timed(solve_anywhere, roads, seed=seed, **options) for seed in SEEDS]
            found = sorted(percent_of_aim(result) for result, _ in runs)
            sizes = case["network"], case["max_tolls"], case["elasticity"], objective, case[best]
            seconds = f"{median(time for _, time in runs):.0f}"
            yield *sizes, f"{median(found):.2f}", f"{found[0]:.2f} to {found[-1]:.2f}", seconds


def as_classes(roads):
    """Classes whose cuts reach into the tails, each with the mean weight of a toll within it."""
    cuts = 3**0.5 * norm.ppf(np.linspace(0, 1, CLASSES + 1))
    shares = np.diff(norm.cdf(cuts))
    weights = np.exp(SPREAD**2) * np.diff(norm.cdf(cuts + SPREAD)) / shares
    classes = [UserClass(str(number), toll_multiplier=one) for number, one in enumerate(weights)]
    return with_classes(roads, classes, shares)


def speed(name):
    """Searches, and then assignments from nothing under the tolls found for the spread."""
    plain, spread = network(name), tollplan.read(folder(name), value_of_time_spread=SPREAD)
    _, usual = timed(solve_anywhere, plain, max_tolls=TOLLS)
    yield "`solve`, one value of time", f"{usual:.1f}", "1"
    for objective in reversed(OBJECTIVES):
        found, time = timed(solve_anywhere, spread, max_tolls=TOLLS, objective=objective)
        yield (
            f"`solve`, {objective}: {percent_of_aim(found):.1f}",
            f"{time:.1f}",
            f"{time / usual:.1f}",
        )
    tolls = dict(zip(found.tolls["link_id"], found.tolls["toll"], strict=True))

    def seconds(roads):
        return timed(tollplan.assign, roads, tolls=tolls, gap=GAP)[1]

    models = {"one value of time": plain, "spread": spread, f"{CLASSES} classes": as_classes(plain)}
    times = np.median([[seconds(roads) for roads in models.values()] for _ in range(3)], axis=0)
    for model, time in zip(models, times, strict=True):
        yield f"`assign`, {model}", f"{time:.2f}", f"{time / times[0]:.1f}"


def command(*words):
    """A command's JSON, its seconds and its peak memory in MB."""
    began = sum(os.times()[2:4])
    output, megabytes = measured([sys.executable, "-m", "tollplan", *map(str, words), "--json"])
    return json.loads(output), sum(os.times()[2:4]) - began, megabytes


def at_scale():
    for spread in 0, SPREAD:
        line = [*REGION, "--value-of-time-spread", spread]
        result, seconds, megabytes = command(
            "solve", *line, "--max-tolls", 20, "--no-exclude-connectors", "--threads", 1
        )
        estimate = command("check", *line)[0]["memory_bytes"]["solve"] / 1e6
        delay = f"{100 * result['relative_excess_delay']:.1f}"
        yield spread, delay, f"{seconds:.0f}", f"{megabytes:.0f}", f"{estimate:.0f}"


def main(options):
    warm_up()
    tiny = tollplan.read("example:hearn", value_of_time_spread=SPREAD, elasticity=0.3)
    solve_anywhere(tiny, max_tolls=1, effort=0.02)
    names = options.networks or ["SiouxFalls", "Anaheim", "Chicago-Sketch", "san-francisco"]
    header = ["Network", "Tolls", "Elasticity", "Objective", "Reference", "Median", "Range", "s"]
    table("R.E.D., or net benefit as a percentage of the possible saving", header, quality(names))
    if "Chicago-Sketch" in names:
        header = ["Run", "Seconds", "Over one value of time"]
        table(f"Chicago-Sketch with {TOLLS} tolls", header, speed("Chicago-Sketch"))
    if "san-francisco" in names:
        table(
            "20 tolls on San Francisco",
            ["Spread", "R.E.D.", "Seconds", "Peak MB", "MemoryEstimate"],
            at_scale(),
        )
