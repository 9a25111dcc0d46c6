"""Puts the good parts of other schemes into one.

Two schemes differ in many places, and each is better in some. The tolls that divert the same
traffic form a part, each part is tried alone on the true equilibrium, and the best that fit the
budget are taken together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from tollplan._arrays import Floats, Ints
from tollplan.pricing import tuning
from tollplan.pricing.evaluator import Evaluator
from tollplan.pricing.problem import TollProblem
from tollplan.pricing.quadratic_model import model_of


class Part(NamedTuple):
    """New prices at some sites."""

    sites: Ints
    prices: Floats  # (slots, sites)
    growth: int  # In the number of sites in use.


def likeness(problem: TollProblem, sites: Ints) -> Floats:
    """For each pair of sites, how far their tolls move the same traffic: from 0 to 1."""
    model = model_of(problem)
    size = np.sqrt(model.diagonal[problem.points.price_map.site_prices[:, sites]].sum(axis=0))
    alike = np.minimum(np.abs(model.among(sites)).sum(axis=0) / np.outer(size, size), 1.0)
    np.fill_diagonal(alike, 1.0)
    return np.asarray(alike)


def splice(
    evaluator: Evaluator,
    prices: Floats,
    donors: Sequence[Floats],
    random: np.random.Generator,
) -> Floats:
    """The prices, with those of the parts of the donors that make them better."""
    problem = evaluator.problem
    slots = evaluator.points.price_map.site_prices
    used = evaluator.points.sites(prices)
    distinct: dict[tuple[bytes, bytes], Part] = {}
    offered = [part for donor in donors for part in _parts(problem, prices, donor, random)]
    for part in [
        *_drops(problem, prices, random),
        *(offered[n] for n in random.permutation(len(offered))),
    ]:
        gone = np.intersect1d(part.sites, used)
        come = part.sites[part.prices.any(axis=0)]
        distinct.setdefault((gone.tobytes(), come.tobytes()), part)
    parts = list(distinct.values())[: tuning.SPLICE_TRIALS]

    def with_parts(chosen: list[Part]) -> Floats:
        changed = prices.copy()
        for part in chosen:
            changed[slots[:, part.sites]] = part.prices
        return changed

    rough = evaluator.objective_at(prices, tuning.SPLICE_ACCURACY)
    accuracy = tuning.SPLICE_ACCURACY * max(rough, 1e-4)
    before = evaluator.value(prices, accuracy / 3)
    rises = np.array([evaluator.value(with_parts([part]), accuracy) - before for part in parts])
    return with_parts(_best_together(parts, rises, evaluator.max_tolls - len(used)))


def _parts(
    problem: TollProblem, prices: Floats, donor: Floats, random: np.random.Generator
) -> Iterator[Part]:
    """Each group of like tolls in which the donor has other sites."""
    slots = problem.points.price_map.site_prices
    sites = problem.points.sites(prices + donor)
    group = np.zeros(len(sites))
    if len(sites) > 1:
        tree = linkage(squareform(1 - likeness(problem, sites), checks=False), "average")
        group = fcluster(tree, random.uniform(*tuning.SPLICE_CUTS), "distance")
    for number in np.unique(group):
        members = sites[group == number]
        in_first, other = (scheme[slots[:, members]].any(axis=0) for scheme in (prices, donor))
        if (in_first != other).any():
            yield Part(members, donor[slots[:, members]], int(other.sum() - in_first.sum()))


def _drops(problem: TollProblem, prices: Floats, random: np.random.Generator) -> Iterator[Part]:
    price_map = problem.points.price_map
    optional = np.unique(price_map.site[(prices > 0) & ~problem.points.required])
    strength = price_map.sum_sites(prices**2 * model_of(problem).diagonal)[optional]
    for site in optional[
        np.argsort(strength * random.lognormal(0.0, 0.7, len(optional)))[: tuning.SPLICE_DROPS]
    ]:
        yield Part(np.array([site]), np.zeros((len(price_map.site_prices), 1)), -1)


def _best_together(parts: list[Part], rises: Floats, room: int) -> list[Part]:
    """Parts with no site in common, whose growth fits the room and whose rises sum to least.

    It is a knapsack, which keeps only the best choice for each growth. The parts that overlap are
    therefore met in order of merit, with a site valued at what the cheapest drop costs.
    """
    growth = np.array([part.growth for part in parts])
    site_value = max(min(rises[growth < 0] / -growth[growth < 0], default=0.0), 0.0)
    best: dict[int, tuple[float, list[Part], set[int]]] = {0: (0.0, [], set())}
    for number in np.argsort(rises + site_value * growth, kind="stable"):
        part = parts[number]
        sites = set(parts[number].sites.tolist())
        for grown, (rise, chosen, taken) in list(best.items()):
            total = grown + part.growth
            rise = rise + rises[number]
            if taken.isdisjoint(sites) and (total not in best or rise < best[total][0]):
                best[total] = rise, [*chosen, part], taken | sites
    return min((best[grown] for grown in best if grown <= room), key=lambda choice: choice[0])[1]
