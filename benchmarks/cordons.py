"""Designed cordons: their R.E.D. beside the best known and the best ring, and their time."""

import time
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

import tollplan
from benchmarks.common import THREADS, network, solve_anywhere, table
from tollplan.assignment.equilibrium import Equilibrium

SEEDS = range(5)
TOLLS = 20  # Of the search whose time is the yardstick.
RINGS = 12
# The network, its elasticity and a limit on crossings, and the best known R.E.D., in percent.
CASES = {
    ("SiouxFalls", 0.3, None): 72.573,
    ("SiouxFalls", 0.3, 6): 77.370,
    ("Anaheim", 0.5, None): 22.506,
    ("Chicago-Sketch", 0.3, None): 54.636,
    ("example:city", 0.5, None): None,
    ("Barcelona", 0.5, None): None,
    ("Winnipeg", 0.7, None): None,
}
REGION = "Birmingham"  # Only timed, with one seed.
QUIET = {"threads": 1, "point_benefits": "none"}


def elastic(name, elasticity):
    roads = tollplan.read(name) if name.startswith("example:") else network(name)
    return replace(roads, elasticity=elasticity)


def timed(roads, **options):
    """A result's R.E.D. in percent, its crossings, and its seconds on the processor."""
    began = time.process_time()
    result = solve_anywhere(roads, **QUIET, **options)
    return 100 * result.relative_excess_delay, result.crossings, time.process_time() - began


def rings(roads):
    """The nodes nearest in free-flow time to the centre of congestion, with their holes filled."""
    links, count = roads.links, len(roads.nodes)
    flows = Equilibrium(roads).solve(gap=1e-4)
    harm = np.bincount(links.head, flows.link_flow**2 * flows.time_slope, count)
    graph = csr_array((links.free_flow_time + 1e-9, (links.tail, links.head)), (count, count))
    worst = np.argsort(-harm)[:100]
    apart = dijkstra(graph, False, worst)
    order = np.argsort(apart[np.argmin(apart[:, worst] @ harm[worst])], kind="stable")
    for size in np.unique(np.geomspace(1, count // 2, RINGS).astype(int)):
        outside = np.sort(order[size:])
        piece = connected_components(graph[outside][:, outside], directed=False)[1]
        inside = np.setdiff1d(order, outside[piece == np.bincount(piece).argmax()])
        if len(inside) <= count // 2:
            yield roads.nodes.ids[inside].tolist()


def best_ring(roads, limit):
    priced = (timed(roads, cordon=ring) for ring in rings(roads))
    return min(red for red, crossings, _ in priced if limit is None or crossings <= limit)


def spread(values, digits):
    low, middle, high = (f"{one:.{digits}f}" for one in np.percentile(values, [0, 50, 100]))
    return middle if low == high else f"{middle} ({low} to {high})"


def row(name, elasticity, limit):
    roads, known = elastic(name, elasticity), CASES[name, elasticity, limit]
    runs = [timed(roads, design_cordon=True, max_crossings=limit, seed=seed) for seed in SEEDS]
    red, crossings, seconds = np.array(runs).T
    ring, yardstick = best_ring(roads, limit), timed(roads, max_tolls=TOLLS)[2]
    quality = spread(red, 3), known or "", f"{ring:.2f}", spread(ring - red, 1)
    speed = f"{np.median(seconds):.1f}", f"{seconds.max() / yardstick:.2f}"
    return name, elasticity, limit or "", *quality, spread(crossings, 0), *speed


def region():
    roads, figures = elastic(REGION, 0.3), []
    for job in {"design_cordon": True}, {"max_tolls": TOLLS}:
        result = solve_anywhere(roads, threads=THREADS, **job)
        figures.append((result.seconds, 100 * result.relative_excess_delay))
    (seconds, red), (yardstick, points_red) = figures
    times = f"{seconds:.0f}", f"{yardstick:.0f}", f"{seconds / yardstick:.2f}"
    yield REGION, *times, f"{red:.1f}", f"{points_red:.1f}"


def main(options):
    timed(elastic("Hearn", 0.3), design_cordon=True, max_tolls=2)  # Loads the kernels.
    cases = [case for case in CASES if case[0] in (options.networks or [case[0]])]
    header = ["Network", "Elasticity", "Limit", "R.E.D., %", "Best known", "Best ring"]
    header += ["Gain over it, points", "Crossings", "Seconds", f"Slowest ÷ {TOLLS} tolls"]
    title = f"Entry cordons: the median and range over {len(SEEDS)} seeds, on one thread"
    table(title, header, (row(*case) for case in cases))
    if REGION in (options.networks or [REGION]):
        header = ["Network", "Design, s", f"{TOLLS} tolls, s", "Ratio", "R.E.D., %", "Of the tolls"]
        table("A whole region, on two threads", header, region())
