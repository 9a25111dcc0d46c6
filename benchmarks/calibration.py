"""Calibration against a known truth, on Fresno's real counts, and its time on San Francisco."""

from dataclasses import replace
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd

import tollplan
from benchmarks.common import DATA, THREADS, folder, network, san_francisco, table, warm_up

NETWORKS = ["Anaheim", "Winnipeg", "Barcelona", "Chicago-Sketch", "SiouxFalls"]
SEEDS = range(3)


def spoilt(roads, random):
    """The network with trips that are off by 25% by origin and by destination, and 30% by cell."""
    demand = roads.demand
    by_zone = random.lognormal(0, 0.25, (2, len(roads.zones)))
    factor = by_zone[0, demand.origin] * by_zone[1, demand.destination]
    factor *= random.lognormal(0, 0.3, len(demand))
    factor *= demand.trips.sum() / (demand.trips @ factor)
    return replace(roads, demand=replace(demand, trips=demand.trips * factor))


def counts_on(links):
    return links[["link_id", "from_node", "to_node"]].assign(count=links["flow"])


def errors_on_uncounted_roads(name, seed):
    """Before and after, with a quarter of the roads counted."""
    random, roads = np.random.default_rng(seed), network(name)
    prior, truth = spoilt(roads, random), tollplan.assign(roads, threads=THREADS).links
    truth = truth.query("not connector")
    counted = truth.sample(frac=0.25, random_state=random)
    others = truth["flow"].drop(counted.index)
    after = tollplan.calibrate(prior, counts_on(counted), threads=THREADS)
    flows = (outcome.links["flow"] for outcome in (tollplan.assign(prior), after))
    return [100 * ((flow - others) ** 2).mean() ** 0.5 / others.mean() for flow in flows]


def known_truth(names):
    for name in names:
        before, after = np.transpose([errors_on_uncounted_roads(name, seed) for seed in SEEDS])
        falls = " ".join(f"{fall:.0%}" for fall in 1 - after / before)
        yield name, f"{median(before):.1f}", f"{median(after):.1f}", falls


def timed(function, *arguments, **keywords):
    began = perf_counter()
    function(*arguments, threads=THREADS, **keywords)
    return perf_counter() - began


def speed():
    for noise in (0, 0.1):
        roads = san_francisco(route_noise=noise)
        truth = tollplan.assign(roads).links.query("not connector and flow > 0")
        prior = spoilt(roads, np.random.default_rng(0))
        one = median(timed(tollplan.assign, prior) for _ in range(3))
        whole = timed(tollplan.calibrate, prior, counts_on(truth.sample(500, random_state=0)))
        yield noise, f"{one:.2f}", f"{whole:.1f}", f"{whole / one:.0f}"


def fresno():
    files = DATA / "us" / "fresno"
    result = tollplan.calibrate(
        tollplan.read(files), files / "counts.csv", route_noise=[0, 0.1, 0.2]
    )
    print(f"\nFresno's cells have an R² of {result.cell_r_squared:.2f}.")
    return pd.DataFrame(result.noises).round(1).to_numpy().tolist()


def main(options):
    warm_up()
    names = options.networks or [name for name in NETWORKS if folder(name).is_dir()]
    header = ["Network", "RMSE before, %", "After", "The fall with each seed"]
    table("Uncounted roads", header, known_truth(names))
    table("Fresno", ["Noise", "RMSE before, %", "Held out"], fresno())
    table("San Francisco", ["Noise", "An assignment, s", "Calibration", "Ratio"], speed())
