"""The default method with ten times its usual work. Nothing here is timed."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

from benchmarks.best_known import FIXED
from benchmarks.common import SEEDS, THREADS, network, solve_anywhere, table
from benchmarks.seeds import chosen

EFFORT = 10.0


def delay(case, seed):
    options = {"seed": seed, "effort": EFFORT, "threads": 1, "point_benefits": "none"}
    result = solve_anywhere(network(case.network), max_tolls=case.max_tolls, **options)
    return 100 * result.relative_excess_delay


def rows(pool, cases):
    pending = [[pool.submit(delay, case, seed) for seed in SEEDS] for case in cases]
    for case, futures in zip(cases, pending, strict=True):
        delays = [future.result() for future in futures]
        figures = case.best_known, median(delays), min(delays), max(delays)
        yield case.network, case.max_tolls, *(f"{figure:.3f}" for figure in figures)


def main(options):
    header = ["Network", "K", "Best known", "Median", "Best", "Worst"]
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        table(f"Five seeds at --effort {EFFORT:g}", header, rows(pool, chosen(FIXED, options)))
