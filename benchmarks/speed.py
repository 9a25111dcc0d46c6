"""The assignment engine beside tap-b and AequilibraE."""

import time
from statistics import median

import numpy as np

from benchmarks import peers
from benchmarks.common import (
    DATA,
    THREADS,
    command,
    folder,
    network,
    peer_seconds,
    solved,
    table,
    warm_up,
)
from tests.networks import three_class_studies, with_classes
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.network.model import UserClass

CHICAGO = "Chicago-Sketch"


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cold(roads, gap, tolls=None):
    solve = lambda: Equilibrium(roads, THREADS).solve(tolls, gap=gap)  # noqa: E731
    return median(seconds(solve) for _ in range(7))


def warm(roads, tolls):
    """Each toll goes up or down by 5% at random."""
    solver, random, times = Equilibrium(roads, THREADS), np.random.default_rng(0), []
    solver.solve(tolls, gap=1e-8)
    for _ in range(21):
        twin, changed = solver.copy(), tolls * random.choice([0.95, 1.05], len(tolls))
        times.append(seconds(lambda: twin.solve(changed, gap=1e-8)))  # noqa: B023
    return median(times)


def compared(what, ours, theirs, against):
    return what, f"{ours:.3f}", against, f"{theirs:.3f}", f"{theirs / ours:.2f}"


def rows(binary):
    for name in ("Barcelona", "Winnipeg", CHICAGO):
        peer = median(peers.tap_b(binary, folder(name), 1e-10, THREADS).seconds for _ in range(3))
        yield compared(f"{name} to 1e-10", cold(network(name), 1e-10), peer, "tap-b")
    roads = network(CHICAGO)
    yield compared(f"{CHICAGO} to 1e-6", cold(roads, 1e-6), peer_seconds(), "AequilibraE")
    tolls = solved(CHICAGO, 100, "auto").links["toll"].to_numpy()
    single = cold(roads, 1e-8, tolls)
    yield compared("Warm solve to 1e-8", warm(roads, tolls), single, "cold solve")
    classes = [UserClass(str(factor), toll_multiplier=factor) for factor in (0.5, 1, 2)]
    three = cold(with_classes(roads, classes, [0.3, 0.5, 0.2]), 1e-8, tolls)
    yield compared("One class to 1e-8", single, three, "three classes")


def agreement():
    for label, one, tolls in three_class_studies(DATA):
        ours, peer = Equilibrium(one).solve(tolls), peers.aequilibrae(one, 1e-6, tolls=tolls)
        flow = np.abs(peer.link_flow / ours.link_flow - 1).max()
        total = abs(peer.total_travel_time / ours.total_travel_time - 1)
        yield label, f"{peer.gap:.0e}", f"{flow:.0e}", f"{total:.0e}"


def main(options):
    warm_up()
    peer_seconds()
    table("Assignment", ["Solve", "Seconds", "Against", "Seconds", "Ratio"], rows(options.tap_b))
    header = ["Delay function", "AequilibraE's gap", "Worst link flow", "Total time"]
    table("Relative difference from AequilibraE", header, agreement())
    runs = [("assign", folder(CHICAGO)), ("solve", folder(CHICAGO), "--max-tolls", 1200)]
    table("Peak memory", ["Command", "MB"], ((run[0], f"{command(*run)[1]:.0f}") for run in runs))
    start = median(seconds(lambda: command("assign", "example:hearn")) for _ in range(5))
    print(f"\n`tollplan assign example:hearn` takes {start:.2f} s in all.")
