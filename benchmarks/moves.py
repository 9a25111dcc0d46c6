"""What each move of the default method earns: the search without it, at the same work."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from statistics import geometric_mean
from unittest.mock import patch

from benchmarks.common import THREADS, network, solve_anywhere, table
from tollplan.pricing.auto import builders
from tollplan.pricing.auto.moves import Moves

CASES = [("SiouxFalls", 15), ("SiouxFalls", 25), ("Anaheim", 10), ("Barcelona", 60)]
CASES += [("Winnipeg", 30), ("Chicago-Sketch", 100)]
SEEDS = range(8)
EFFORT = 0.5


def chains_for_splices(moves, population, fresh, count):
    return moves.chains(population, count)


def leader_alone(leader, other, merged=builders.Merged):
    return merged(leader, leader)


def delay(left_out, name, budget, seed):
    with ExitStack() as changes:
        if left_out == "splice":
            changes.enter_context(patch.object(Moves, "splices", chains_for_splices))
        if left_out == "merge":  # A chain then only swaps the sites of its leader.
            changes.enter_context(patch.object(builders, "Merged", leader_alone))
        options = {"seed": seed, "effort": EFFORT, "threads": 1, "point_benefits": "none"}
        return solve_anywhere(network(name), max_tolls=budget, **options).relative_excess_delay


def rows(pool):
    pending = {
        move: [[pool.submit(delay, move, *case, seed) for seed in SEEDS] for case in CASES]
        for move in ("nothing", "splice", "merge")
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
