"""The default method beside the best schemes known, over five seeds."""

from itertools import combinations
from statistics import mean

from benchmarks.best_known import ELASTIC, FIXED
from benchmarks.common import SEEDS, solved, spread, table, usual_seconds

HEADER = ["Network", "K", "Elasticity", "Best known", "Median", "Range", "Sites shared", "Seconds"]


def shared(results):
    """The mean share of its sites that one seed's scheme has in common with another's."""
    sites = [set(result.points["point"]) for result in results]
    return f"{mean(len(a & b) / max(len(a), len(b)) for a, b in combinations(sites, 2)):.0%}"


def rows(cases):
    for name, budget, best, elasticity in cases:
        options = {"elasticity": elasticity} if elasticity else {}
        results = [solved(name, budget, seed=seed, **options) for seed in SEEDS]
        figures = *spread(results, 3), shared(results), usual_seconds(results)
        yield name, budget, elasticity or "", best, *figures


def chosen(cases, options):
    return [case for case in cases if not options.networks or case.network in options.networks]


def main(options):
    table("Five seeds", HEADER, rows(chosen(FIXED + ELASTIC, options)))
