"""The search for net benefit, against the best schemes known.

Every run is on one thread, and its seconds are the processor's, which other work disturbs least.
"""

import csv
import time
from statistics import median

import tollplan
from benchmarks.common import DATA, SEEDS, folder, table

# The reference results allow access streets, but no connectors.
RULES = {"objective": "net-benefit", "exclude_access_streets": False, "point_benefits": "none"}


def timed(roads, **options):
    began = time.process_time()
    result = tollplan.solve(roads, threads=1, **RULES, **options)
    return result, time.process_time() - began


def rows(names):
    with (DATA.parent / "net_benefit_search.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if not names or case["network"] in names]
    for case in cases:
        name = case["network"]
        roads = tollplan.read(
            name if name.startswith("example:") else folder(name),
            time_unit="minutes",
            elasticity=float(case["elasticity"]),
            value_of_time_spread=float(case["spread"]),
            route_noise=float(case["noise"]),
        )
        budget = int(case["max_tolls"])
        runs = [timed(roads, max_tolls=budget, seed=seed) for seed in SEEDS]
        benefits = sorted(result.net_benefit for result, _ in runs)
        yield (
            name,
            budget,
            case["elasticity"],
            case["noise"],
            f"{float(case['net_benefit']):,.0f}",
            f"{median(benefits):,.0f}",
            f"{benefits[0]:,.0f}",
            f"{median(seconds for _, seconds in runs):.0f}",
        )


def main(options):
    reading = {"time_unit": "minutes", "elasticity": 0.3, "value_of_time_spread": 0.6}
    tollplan.solve(tollplan.read("example:hearn", **reading), max_tolls=1, effort=0.02)
    header = ["Network", "K", "Elasticity", "Noise", "Reference", "Median", "Worst", "Seconds"]
    table("Net benefit in minutes", header, rows(options.networks))
