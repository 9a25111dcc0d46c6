"""Whole regions beside tap-b. Each of our runs is a command of its own, for its peak memory."""

from benchmarks import peers
from benchmarks.common import THREADS, command, folder, network, table, warm_up
from tollplan._control import Control
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.pricing.curvature import overall_curvature
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.levels.polish import polish
from tollplan.pricing.objectives.social_cost import SocialCost
from tollplan.pricing.paper.heuristics import RANKINGS, ranked_points
from tollplan.pricing.points import TollPoints
from tollplan.pricing.problem import TollProblem

GAPS = {"Berlin-Center": 1e-8, "Birmingham": 1e-8, "Philadelphia": 1e-6}
BUDGET = 100


def heuristic_delays(name):
    """H1 to H4's links with levels as `solve --links` sets them, sharing the two baselines."""
    roads = network(name)
    points = TollPoints.one_per_link(~roads.links.virtual, roads.links.ids)
    problem = TollProblem.build(roads, points, threads=THREADS)
    curvature = overall_curvature(problem)
    for rule in RANKINGS:
        evaluator = Evaluator(problem, SocialCost(), BUDGET, Control(THREADS))
        polish(evaluator, points.lowest, ranked_points(rule, problem, BUDGET), curvature, 1.0)
        flows = Equilibrium(roads, THREADS).solve(
            points.link_tolls(evaluator.best.prices), gap=1e-8
        )
        yield f"{100 * problem.excess_delay(flows.total_travel_time):.1f}"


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
    for name in names:
        yield name, "H1 to H4", "", "", f"R.E.D. {', '.join(heuristic_delays(name))}%"


def main(options):
    warm_up()
    header = ["Network", "Run", "Time", "Peak MB", "Result"]
    table("Regions", header, rows(options.networks or list(GAPS), options.tap_b))
