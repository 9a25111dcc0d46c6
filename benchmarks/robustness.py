"""The default method away from the paper's table, over five seeds. Nothing here is timed."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

from benchmarks.common import THREADS, network, solve_anywhere, table
from tests.networks import in_other_unit, shuffled
from tollplan.network.scaling import scale_demand

VARIANTS = {
    "": lambda roads: roads,
    "demand × 0.5": lambda roads: scale_demand(roads, 0.5),
    "demand × 2": lambda roads: scale_demand(roads, 2.0),
    "in hours": lambda roads: in_other_unit(roads, 1 / 60),
    "in seconds": lambda roads: in_other_unit(roads, 60),
    "shuffled": lambda roads: shuffled(roads, 0),
}
CASES = [
    *(("SiouxFalls", 10, variant) for variant in VARIANTS),
    ("Anaheim", 10, ""),
    ("Eastern-Massachusetts", 8, ""),
    ("Eastern-Massachusetts", 15, "demand × 2"),
    ("Winnipeg", 30, ""),
    ("Barcelona", 60, ""),
]


def delay(case, method, seed):
    name, budget, variant = case
    options = {"method": method, "seed": seed, "threads": 1, "point_benefits": "none"}
    result = solve_anywhere(VARIANTS[variant](network(name)), max_tolls=budget, **options)
    return 100 * result.relative_excess_delay


def rows(pool):
    runs = [("pbcd", 0), *(("auto", seed) for seed in range(5))]
    pending = [[pool.submit(delay, case, *run) for run in runs] for case in CASES]
    for case, futures in zip(CASES, pending, strict=True):
        pbcd, *auto = (future.result() for future in futures)
        yield *case, *(f"{value:.2f}" for value in (pbcd, median(auto), max(auto)))


def main(_):
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        header = ["Network", "K", "Variant", "PBCD", "auto, median", "auto, worst"]
        table("Robustness", header, rows(pool))
