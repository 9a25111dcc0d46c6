"""Shifts and area charges: what designing with shifts gains, and what each costs."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

import tollplan
from benchmarks.common import THREADS, folder, network, solve_anywhere, table
from benchmarks.periods import measured

DAY = [{"name": "am", "matrix": "am"}, {"name": "shoulder", "matrix": "am_shoulder", "weight": 2}]
SHIFTS = {"shift_sensitivity": 0.05, "transit_demand": "transit.csv"}
QUICK = {"threads": THREADS, "point_benefits": "none"}
SITES = {"max_tolls": 10, "exclude_connectors": True, "effort": 0.1, **QUICK}
SCALES = {"peak": 1, "shoulder": 0.7, "off-peak": 0.4}


def worth():
    """Both tariffs are scored with shifts."""
    truth = tollplan.read("example:city", periods=DAY, elasticity=0.3, **SHIFTS)
    blind = replace(truth, shift_sensitivity=0.0)
    for name, model in ("With shifts", truth), ("Without", blind):
        schemes = (solve_anywhere(model, seed=seed, **SITES) for seed in range(3))
        scored = [tollplan.evaluate(truth, scheme, **QUICK) for scheme in schemes]
        saved = sorted(100 * (1 - result.relative_excess_delay) for result in scored)
        yield name, f"{median(saved):.1f}", f"{saved[0]:.1f} to {saved[-1]:.1f}"


def beside(name, repeats, first, second):
    runs = [[measured(*line) for line in (first, second)] for _ in range(repeats)]
    (one, small), (other, large) = np.median(runs, axis=0)
    times = (f"{time:.3g}" for time in (one, other, other / one))
    return name, *times, f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}"


def cost(place):
    """The cordon holds the 8% of the nodes that are nearest to the zone that draws most trips."""
    roads, source = network("Chicago-Sketch"), [folder("Chicago-Sketch"), "--time-unit=minutes"]
    centre = roads.zones.node[np.bincount(roads.demand.destination, roads.demand.trips).argmax()]
    away = np.hypot(roads.nodes.x - roads.nodes.x[centre], roads.nodes.y - roads.nodes.y[centre])
    cordon = place / "cordon.csv"
    cordon.write_text(
        "\n".join(["node_id", *map(str, roads.nodes.ids[away < np.quantile(away, 0.08)])])
    )
    tollplan.evaluate(roads, cordon=cordon, price=3, out=place / "entry", **QUICK)

    day = [f"--period=name={name},scale={scale}" for name, scale in SCALES.items()]
    jobs = (
        (["assign", "--tolls", place / "entry" / "tolls.csv"], 5),
        (["solve", "--max-tolls", 20, "--effort", 0.1], 1),
    )
    for (command, *options), repeats in jobs:
        elastic = [command, *source, *day, "--elasticity=0.3", *options]
        yield beside(
            f"`{command}`, shifts", repeats, elastic, [*elastic, "--shift-sensitivity=0.05"]
        )
    for command, *options in ["evaluate", "--price", 3], ["solve"]:
        entry = [command, *source, "--elasticity=0.3", "--cordon", cordon, *options]
        yield beside(f"`{command}`, area", 3, entry, [*entry, "--charge=area"])


def main(_):
    header = ["Designed", "Median", "Range"]
    table("Percent of the possible saving, on the city with shifts", header, worth())
    header = ["Job", "Plain, s", "With it, s", "Ratio", "Plain, MB", "With it, MB", "Ratio"]
    with tempfile.TemporaryDirectory() as place:
        table("Beside elastic periods, or an entry charge", header, cost(Path(place)))
