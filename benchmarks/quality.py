"""The default method over five seeds, beside the paper's PBCD and ours."""

from benchmarks.common import SEEDS, median_and_range, percent, solved, table, usual_seconds
from tests import published

BUDGETS = {"SiouxFalls": (10, 20), "Chicago-Sketch": (10, 50, 200, 800)}


def rows(names):
    for name in names:
        delays = published.DELAY[name]
        seconds = dict(zip(delays, published.SECONDS[name], strict=True))
        for budget in BUDGETS[name]:
            results = [solved(name, budget, seed=seed) for seed in SEEDS]
            pbcd = percent(solved(name, budget, "pbcd"))
            ours = *median_and_range(results), usual_seconds(results)
            yield name, budget, delays[budget], pbcd, *ours, seconds[budget]


def main(options):
    header = ["Network", "Tolls", "The paper", "Our PBCD", "auto", "Range", "Seconds"]
    table("Quality", [*header, "The paper's seconds"], rows(options.networks or BUDGETS))
