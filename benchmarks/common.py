"""What the benchmarks share: the public networks, runs that several tables use, and printing."""

import json
import os
import sys
from functools import cache, partial
from pathlib import Path
from statistics import median

import tollplan
from benchmarks import peers

DATA = Path(os.environ.get("TOLLPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
THREADS = 2
SEEDS = range(5)
# The published problem, and the reference results, allow a toll on every link.
solve_anywhere = partial(tollplan.solve, exclude_connectors=False)


def folder(name):
    return DATA / "tntp" / name


@cache
def network(name):
    return tollplan.read(f"example:{name.lower()}" if name in ("Hearn", "City") else folder(name))


@cache
def warm_up():
    """Load the kernels, so that no timing holds a compilation."""
    tollplan.solve(network("Hearn"), max_tolls=5)


@cache
def solved(name, max_tolls, method="auto", seed=0):
    """A run whose `seconds` cover the baselines, the search and the scoring."""
    warm_up()
    benefits = "auto" if method in {"auto", "pbcd"} else "none"  # Only those two are timed.
    options = {"method": method, "threads": THREADS, "point_benefits": benefits}
    return solve_anywhere(network(name), max_tolls=max_tolls, seed=seed, **options)


def command(*arguments, threads=THREADS):
    """The JSON result of a tollplan command, and its peak memory in MB."""
    line = [sys.executable, "-m", "tollplan", *map(str, arguments), "--json"]
    if arguments[0] == "solve":
        line.append("--no-exclude-connectors")
    output, megabytes = peers.measured([*line, "--threads", str(threads)])
    return json.loads(output), megabytes


def some_tolls(roads, count):
    """Tolls on the links that lose most time, each as large as the delay there."""
    links = tollplan.assign(roads, gap=1e-3, threads=THREADS).links
    links["toll"] = links["travel_time"] - links["free_flow_time"]
    worst = (links["toll"] * links["flow"]).nlargest(count).index
    return links.loc[worst, ["link_id", "from_node", "to_node", "toll"]]


def median_and_range(results, digits=2):
    """The median R.E.D. of several seeds, and their range."""
    delays = sorted(100 * result.relative_excess_delay for result in results)
    return f"{median(delays):.{digits}f}", f"{delays[0]:.{digits}f} to {delays[-1]:.{digits}f}"


def usual_seconds(results):
    return f"{median(result.seconds for result in results):.1f}"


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
