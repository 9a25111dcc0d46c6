"""Whole regions beside tap-b. Each of our runs is a command of its own, for its peak memory."""

from benchmarks import peers
from benchmarks.common import THREADS, command, folder, table, warm_up

GAPS = {"Berlin-Center": 1e-8, "Birmingham": 1e-8, "Philadelphia": 1e-6}
BUDGET = 100


def rows(names, binary):
    for name in names:
        peer = peers.tap_b(binary, folder(name), GAPS[name], THREADS)
        flows, megabytes = command("assign", folder(name), "--gap", GAPS[name])
        speed = f"{flows['seconds']:.1f} s, {peer.seconds / flows['seconds']:.1f}× as fast"
        total = f"{peer.total_travel_time:,.1f}"
        yield name, "tap-b", f"{peer.seconds:.1f} s", f"{peer.megabytes:.0f}", total
        yield name, "`assign`", speed, f"{megabytes:.0f}", f"{flows['total_travel_time']:,.1f}"
        scheme, megabytes = command("solve", folder(name), "--max-tolls", BUDGET)
        time = f"{scheme['seconds']:.0f} s, {scheme['seconds'] / peer.seconds:.1f}× tap-b's"
        delay = f"R.E.D. {100 * scheme['relative_excess_delay']:.1f}%"
        yield (
            name,
            "`solve`",
            time,
            f"{megabytes:.0f}",
            f"{delay}, gap {scheme['relative_gap']:.0e}",
        )


def main(options):
    warm_up()
    header = ["Network", "Run", "Time", "Peak MB", "Result"]
    table("Regions", header, rows(options.networks or list(GAPS), options.tap_b))
