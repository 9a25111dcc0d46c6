"""What the benchmarks share: the public networks, runs that several tables use, and printing."""

import os
from functools import cache
from pathlib import Path

import tollplan
from benchmarks import peers

DATA = Path(os.environ.get("TOLLPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
THREADS = 2


def folder(name):
    return DATA / "tntp" / name


@cache
def network(name):
    return tollplan.read("example:hearn" if name == "Hearn" else folder(name))


@cache
def warm_up():
    """Load the kernels, so that no timing holds a compilation."""
    tollplan.solve(network("Hearn"), max_tolls=5)


@cache
def solved(name, max_tolls, method):
    """A run with default options. Its `seconds` cover the baselines, the search and the scoring."""
    warm_up()
    benefits = "auto" if method in {"auto", "pbcd"} else "none"  # Only those two are timed.
    options = {"method": method, "threads": THREADS, "point_benefits": benefits}
    return tollplan.solve(network(name), max_tolls=max_tolls, **options)


@cache
def peer_seconds():
    """The yardstick: AequilibraE's assignment of Chicago-Sketch to gap 1e-6, on one core."""
    seconds = peers.aequilibrae(network("Chicago-Sketch"), 1e-6).seconds
    print(f"\nAequilibraE takes {seconds:.1f} s on Chicago-Sketch.")
    return seconds


def percent(result, digits=2):
    return f"{100 * result.relative_excess_delay:.{digits}f}"


def table(title, header, rows):
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
