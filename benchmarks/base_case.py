"""What a preview costs beside `evaluate`, how near it comes, and what a base case keeps."""

import gc
from statistics import median
from time import perf_counter

import numpy as np
import psutil
import shapely

import tollplan
from benchmarks.common import THREADS, table

TRAVELLERS = {"value_of_time": 18, "value_of_time_spread": 0.6, "route_noise": 0.1}
ROUNDS = 5


def timed(function, *arguments, **keywords):
    began = perf_counter()
    answer = function(*arguments, **keywords)
    return answer, perf_counter() - began


def circle(network, number):
    x, y = network.nodes.x, network.nodes.y
    radius = np.ptp(x) / 8
    return shapely.Point(np.median(x) + number * radius / 8, np.median(y)).buffer(radius)


def row(network, base_case, charge, edit):
    base_case.preview(cordon=circle(network, 0), price=1, charge=charge)
    seconds = []
    for number in range(1, ROUNDS + 1):
        boundary = circle(network, number if edit == "boundary" else 0)
        scheme = {"cordon": boundary, "price": 1 + number / 2, "charge": charge}
        preview, taken = timed(base_case.preview, **scheme)
        seconds.append(taken)
    result, whole = timed(tollplan.evaluate, network, threads=THREADS, **scheme)
    gc.collect()
    return (
        f"{charge}, {edit}",
        f"{median(seconds):.2f}",
        f"{median(seconds) / whole:.2f}",
        f"{preview.net_benefit / result.net_benefit - 1:+.1%}",
        f"{preview.revenue / result.revenue - 1:+.1%}",
        f"{psutil.Process().memory_info().rss / 1e6:.0f}",
    )


def main(_):
    small = tollplan.read("example:city:200", elasticity=0.3, **TRAVELLERS)
    tollplan.evaluate(small, {1: 1})
    network = tollplan.read("example:city:10000", elasticity=0.3, **TRAVELLERS)
    base_case = tollplan.BaseCase(network, threads=THREADS)
    rows = [
        row(network, base_case, charge, edit)
        for charge in ("entry", "area")
        for edit in ("price", "boundary")
    ]
    header = ["Charge and edit", "Seconds", "Share of evaluate", "Net benefit", "Revenue", "MB"]
    table("Previews on 10,000 links", header, rows)
