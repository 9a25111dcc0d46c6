"""The assignment engine beside tap-b and AequilibraE."""

import time
from statistics import median

import numpy as np

from benchmarks import peers
from benchmarks.common import (
    DATA,
    THREADS,
    folder,
    network,
    peer_seconds,
    table,
    warm_up,
)
from tests.networks import three_class_studies
from tollplan.assignment.equilibrium import Equilibrium

CHICAGO = "Chicago-Sketch"


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cold(roads, gap):
    solve = lambda: Equilibrium(roads, THREADS).solve(gap=gap)  # noqa: E731
    return median(seconds(solve) for _ in range(7))


def compared(what, ours, theirs, against):
    return what, f"{ours:.3f}", against, f"{theirs:.3f}", f"{theirs / ours:.2f}"


def rows(binary):
    for name in ("Barcelona", "Winnipeg", CHICAGO):
        peer = median(peers.tap_b(binary, folder(name), 1e-10, THREADS).seconds for _ in range(3))
        yield compared(f"{name} to 1e-10", cold(network(name), 1e-10), peer, "tap-b")
    roads = network(CHICAGO)
    yield compared(f"{CHICAGO} to 1e-6", cold(roads, 1e-6), peer_seconds(), "AequilibraE")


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
