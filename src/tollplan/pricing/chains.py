"""The tasks of the default method. A chain builds or inherits a scheme, then swaps points."""

from dataclasses import replace

import numpy as np

from tollplan.pricing.continuation import thin_out
from tollplan.pricing.descent import Descent, Fit
from tollplan.pricing.exchange import MODEL_LIMIT, Exchange
from tollplan.pricing.levels import SMALL_WORK, polish
from tollplan.pricing.polyhedron import OPTIMAL_DELAY, Polyhedron, sparse_prices
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.search import Found, Task, Watch
from tollplan.pricing.sliding import slides
from tollplan.pricing.tidy import drop_idle_tolls
from tollplan.pricing.trials import SAME_DELAY, Trials

_TOLERANCE = 3e-3
_OVERSHOOT = 1.6  # Growth goes on to this multiple of the budget.
_GROWTH, _SHRINKAGE = 1.5, 1.12  # The ratio of sizes in one step.
# A swap may lose about this share of one point's part of ψ, to leave a local optimum.
_TEMPERATURE = 0.6
_SLIDES, _SLIDE_RHO = 2, 4.0  # How many of the best slides are refitted, and at what smoothing.
_SHAKES = (0.2, 0.4, 1.0, 3.0)  # The smoothing that a polish starts from decides where it ends.


def chain(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """Run one chain, until its sweeps are spent."""
    trials = Trials(problem, task["max_tolls"], watch)
    descent = Descent(trials, task["curvature"], task["rho"], _TOLERANCE)
    exchange = Exchange(descent, np.random.default_rng(task["seed"]))

    def work() -> None:
        fit = _anneal(exchange, _BUILDERS[task["builder"]](exchange, task), task["sweeps"])
        if problem.sweep_work < SMALL_WORK and trials.best_delay > SAME_DELAY:
            # Here ψ can rank schemes wrongly, and a rough polish costs little.
            support = problem.points.support(fit.prices)
            polish(trials, fit.prices, support, task["curvature"], task["rho"] / 3, effort=0.0)

    return trials.attempt(work)


def score(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """Take a valid scheme as it is."""
    trials = Trials(problem, task["max_tolls"], watch)
    return trials.attempt(lambda: trials.delay(task["prices"]))


def sparsest(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """First-best prices on as few points as some work on the polyhedron finds."""
    trials, polyhedron = Trials(problem, task["max_tolls"], watch), Polyhedron(problem, watch)

    def work() -> None:
        for prices in sparse_prices(polyhedron, np.random.default_rng(task["seed"]), task["work"]):
            within = problem.points.count(prices) <= trials.max_tolls
            if within and (delay := trials.delay(prices)) < OPTIMAL_DELAY:
                trials.keep(prices, delay)

    return replace(trials.attempt(work), details={"empty": polyhedron.empty})


def shake(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """Slide a scheme's tolls across junctions, then set its levels again from random ones.

    Even on fixed points there are local optima.
    """
    trials, curvature = Trials(problem, task["max_tolls"], watch), task["curvature"]
    support, random = problem.points.support, np.random.default_rng(task["seed"])
    exchange = Exchange(Descent(trials, curvature, _SLIDE_RHO, _TOLERANCE), random)

    def work() -> None:
        trials.delay(task["prices"])
        twins = map(exchange.descent.at, slides(problem, task["prices"]))
        for twin in sorted(twins, key=lambda fit: fit.value)[:_SLIDES]:
            prices = _pruned(exchange, exchange.refit(twin.prices)).prices
            polish(trials, prices, support(prices), curvature, _SLIDE_RHO, effort=0.0)
        prices = trials.best_prices
        for rho in _SHAKES:
            shaken = prices * random.lognormal(0.0, 0.2, len(prices))
            polish(trials, shaken, support(prices), curvature, rho, effort=0.0)

    return trials.attempt(work)


def finish(problem: TollProblem, task: Task, watch: Watch) -> Found:
    """Polish the levels of a scheme, and drop its idle tolls."""
    trials, prices = Trials(problem, task["max_tolls"], watch), task["prices"]
    support, curvature = problem.points.support(prices), task["curvature"]

    def work() -> None:
        if trials.delay(prices) > SAME_DELAY / 10:
            polish(trials, prices, support, curvature, task["rho"], task["effort"])
        drop_idle_tolls(trials, curvature)

    return trials.attempt(work)


def _anneal(exchange: Exchange, fit: Fit, max_sweeps: float) -> Fit:
    trials, points, best = exchange.trials, exchange.points, fit
    exchange.offer(fit)
    while trials.sweeps < max_sweeps and trials.best_delay > SAME_DELAY:
        trials.sweeps += 1  # Even a swap that finds nothing to try must end the loop in time.
        if points.count(fit.prices) > MODEL_LIMIT:
            swapped = exchange.descent.run(fit, points.support(fit.prices), 20)
        else:
            swapped = exchange.swap(fit)
        slack = _TEMPERATURE / trials.max_tolls * exchange.random.exponential()
        if swapped.value < fit.value * (1 + slack):
            fit = swapped
        if fit.value < best.value:
            best = fit
            exchange.offer(best)
    return best


def _grown(exchange: Exchange, task: Task) -> Fit:
    """Grow greedily past the budget, and prune back: early choices can then be undone."""
    budget = task["max_tolls"]
    fit = exchange.refit(task["prices"])
    beyond = min(int(np.ceil(_OVERSHOOT * budget)), len(exchange.points))
    beyond = max(beyond, exchange.points.count(fit.prices))
    fit = exchange.walk(fit, beyond, _GROWTH, task["noise"])
    return _pruned(exchange, fit)


def _thinned(exchange: Exchange, task: Task) -> Fit:
    fit = thin_out(exchange.descent, task["sweeps"])
    return _pruned(exchange, exchange.refit(fit.prices))


def _inherited(exchange: Exchange, task: Task) -> Fit:
    """Take over a scheme, or the best of the union of its points with another scheme's."""
    fit = _pruned(exchange, exchange.refit(task["prices"]))
    if task["other"] is None:
        return fit
    merged = _pruned(exchange, exchange.refit((task["prices"] + task["other"]) / 2))
    return min(fit, merged, key=lambda fit: fit.value)


def _first_best(exchange: Exchange, task: Task) -> Fit:
    """Prune the sparsest first-best prices found. With luck they are within the budget."""
    trials, prices = exchange.trials, task["prices"]
    polyhedron, problem = Polyhedron(trials.problem, trials.watch), trials.problem
    for prices in sparse_prices(polyhedron, exchange.random, task["sweeps"] * problem.sweep_work):
        if problem.points.count(prices) <= trials.max_tolls:
            trials.delay(prices)
            break
    return _pruned(exchange, exchange.refit(prices))


def _scattered(exchange: Exchange, task: Task) -> Fit:
    """Start from random tolls, which reach the schemes that no slope leads to."""
    points, problem, random = exchange.points, exchange.trials.problem, exchange.random
    overused = points.sum_links(problem.untolled.link_flow - problem.optimal.link_flow)
    merit = random.random(len(points)) + 0.5 * (overused > 0)
    chosen = points.largest(merit, 2 * task["max_tolls"])
    prices = points.lowest.copy()
    prices[chosen] = random.exponential(problem.typical_price, len(chosen))
    return _pruned(exchange, exchange.refit(np.clip(prices, points.lowest, points.ceiling)))


def _pruned(exchange: Exchange, fit: Fit) -> Fit:
    size = min(exchange.points.count(fit.prices), exchange.trials.max_tolls)
    return exchange.walk(fit, size, _SHRINKAGE)


_BUILDERS = {
    "grown": _grown,
    "thinned": _thinned,
    "inherited": _inherited,
    "first_best": _first_best,
    "scattered": _scattered,
}
