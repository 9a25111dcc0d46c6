"""How often the default method matches exhaustive search on small random networks."""

from benchmarks.common import solve_anywhere, table
from tests.networks import small_town

NETWORKS = {1: 30, 2: 30, 3: 10}  # How many for each budget.
SAME = 1e-4  # A hundredth of a point of R.E.D.


def rows():
    for budget, count in NETWORKS.items():
        margins = []
        for seed in range(count):
            network = small_town(100 * budget + seed)
            auto, brute = (
                solve_anywhere(network, max_tolls=budget, method=method, threads=1)
                for method in ("auto", "exhaustive")
            )
            margins.append(auto.relative_excess_delay - brute.relative_excess_delay)
        better, worse = sum(m < -SAME for m in margins), sum(m > SAME for m in margins)
        yield budget, count, better, count - better - worse, worse, f"{100 * max(margins):.2f}"


def main(_):
    header = ["K", "Networks", "auto is better", "Same", "Worse", "Worst, points"]
    table("Against exhaustive search", header, rows())
