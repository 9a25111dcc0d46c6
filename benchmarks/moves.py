"""What each move of the default method earns: the search without it, at the same work."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from statistics import geometric_mean
from unittest.mock import patch

import tollplan
from benchmarks.common import THREADS, network, table
from tollplan.pricing.auto.moves import MOVES, Moves

CASES = [("SiouxFalls", 15), ("SiouxFalls", 25), ("Anaheim", 10), ("Barcelona", 60)]
CASES += [("Winnipeg", 30), ("Chicago-Sketch", 100)]
SEEDS = range(8)
EFFORT = 0.5


def delay(left_out, name, budget, seed):
    with ExitStack() as changes:
        changes.enter_context(patch.dict(MOVES))
        MOVES.pop(left_out, None)
        if left_out == "splice":
            chains = lambda self, population, fresh, count: self.chains(population, count)  # noqa: E731
            changes.enter_context(patch.object(Moves, "splices", chains))
        options = {"seed": seed, "effort": EFFORT, "threads": 1, "point_benefits": "none"}
        return tollplan.solve(network(name), max_tolls=budget, **options).relative_excess_delay


def rows(pool):
    pending = {
        move: [[pool.submit(delay, move, *case, seed) for seed in SEEDS] for case in CASES]
        for move in ("nothing", "splice", *MOVES)
    }
    whole = None
    for move, cases in pending.items():
        means = [100 * geometric_mean(run.result() for run in runs) for runs in cases]
        whole = whole or geometric_mean(means)
        yield move, *(f"{one:.2f}" for one in means), f"{geometric_mean(means) / whole - 1:+.1%}"


def main(_):
    header = ["Left out", *(f"{name} {budget}" for name, budget in CASES), "In all"]
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        table("Mean R.E.D. without each move", header, rows(pool))
