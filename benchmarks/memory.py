"""The estimate of `tollplan check` beside each command's peak resident memory, on one thread."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import peers
from benchmarks.common import command, folder, network, some_tolls, table, warm_up

ASSIGN = "assign", "--gap", 1e-6
SOLVE = "solve", "--max-tolls", 20, "--time-limit", 12


def row(source, job, *flags):
    checked, _ = peers.measured([sys.executable, "-m", "tollplan", "check", source, "--json"])
    estimate = json.loads(checked)["memory_bytes"][job] / 2**20
    _, peak = command(job, source, *flags, threads=1)
    return job, Path(source).name, f"{estimate:.0f}", f"{peak:.0f}", f"{estimate / peak:.2f}"


def rows():
    berlin, chicago = folder("Berlin-Center"), folder("Chicago-Sketch")
    for source in chicago, "example:city:60000", berlin, folder("Philadelphia"):
        yield row(source, *ASSIGN)
    with TemporaryDirectory() as place:
        tolls = Path(place) / "tolls.csv"
        some_tolls(network("Berlin-Center"), 3).to_csv(tolls, index=False)
        yield row(berlin, "evaluate", "--tolls", tolls)
    for source in "example:city:10000", berlin:
        yield row(source, *SOLVE)
    yield row(chicago, "solve", "--max-tolls", 1200)


def main(_):
    warm_up()
    table("Memory", ["Command", "Network", "Estimate, MB", "Peak, MB", "Ratio"], rows())
