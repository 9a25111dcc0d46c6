"""Route noise: the time and memory that it adds, as ratios to a spread of values of time.

Every run is on one thread, and its seconds are the processor's, which other work disturbs least.
"""

import json
import sys
from statistics import median
from time import process_time

import tollplan
from benchmarks.common import DATA, folder, some_tolls, table
from benchmarks.peers import measured

SAN_FRANCISCO = {
    "source": DATA / "us" / "san-francisco",
    "demand_scale": 0.6,
    "through_zones": False,
    "columns": {
        "alpha": "a",
        "beta": "b",
        "origin": "O_ID",
        "destination": "D_ID",
        "trips": "OD_Number",
    },
}
NETWORKS = {
    "city": {"source": "example:city"},
    "Chicago-Sketch": {"source": folder("Chicago-Sketch")},
    "san-francisco": SAN_FRANCISCO,
}
MODELS = {
    "spread": {"value_of_time_spread": 0.6},
    "both": {"value_of_time_spread": 0.6, "route_noise": 0.1},
    "noise": {"route_noise": 0.1},
}
TOLLS = 20
REPEATS = {"assign": 3, "evaluate": 1, "solve": 1}


def run(name, model, job):
    """The median seconds of a job, with elastic demand. Each runs in a process of its own."""
    tiny = tollplan.read("example:hearn", time_unit="minutes", elasticity=0.3, **MODELS[model])
    tollplan.solve(tiny, max_tolls=1, effort=0.02)  # This loads the kernels.
    reading = {"time_unit": "minutes", **NETWORKS[name]}
    options = {"tolls": some_tolls(tollplan.read(**reading), TOLLS)}
    if job == "solve":
        options = {"max_tolls": TOLLS, "objective": "net-benefit", "effort": 0.1}
    seconds = []
    for _ in range(REPEATS[job]):
        network = tollplan.read(**reading, **MODELS[model], elasticity=0.3)
        began = process_time()
        getattr(tollplan, job)(network, threads=1, **options)
        seconds.append(process_time() - began)
    return median(seconds)


def row(name, job):
    seconds, megabytes = {}, {}
    for model in MODELS:
        line = [sys.executable, "-m", "benchmarks.noise", name, model, job]
        output, megabytes[model] = measured(line)
        seconds[model] = json.loads(output)
    ratios = [
        f"{figures[model] / figures['spread']:.2f}"
        for model in ("both", "noise")
        for figures in (seconds, megabytes)
    ]
    return name, f"`{job}`", f"{seconds['spread']:.1f}", f"{megabytes['spread']:.0f}", *ratios


def main(options):
    header = ["Network", "Run", "A spread, s", "MB"]
    header += ["With noise: time", "Memory", "Noise alone: time", "Memory"]
    rows = (row(name, job) for name in options.networks or NETWORKS for job in REPEATS)
    table("Route noise", header, rows)


if __name__ == "__main__":
    print(run(*sys.argv[1:]))
