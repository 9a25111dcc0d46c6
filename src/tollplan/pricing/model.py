"""A quadratic model of the excess delay, from the sensitivities of several equilibria."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tollplan._arrays import Floats, Ints
from tollplan.assignment.equilibrium import Equilibrium
from tollplan.assignment.sensitivity import Sensitivity
from tollplan.pricing.problem import TollProblem
import os
CD=float(os.environ.get('CD',4))
REACH=float(os.environ.get("REACH",0.3))
_SAMPLES = 48


class Model:
    """The Hessian of the excess delay by the prices, taken as a multiple of the mean of P.

    One equilibrium knows only the detours that it uses. A toll of some size opens and closes
    others, so the mean over equilibria on the way to the optimum predicts better than any one.
    """

    def __init__(self, problem: TollProblem, solvers: Sequence[Equilibrium], seed: int = 0) -> None:
        self._seed = seed
        self.typical_price = problem.typical_price
        links = problem.points.link_matrix()
        self._responses = [Sensitivity(s, REACH * problem.typical_delay) for s in solvers]
        self._costs = [(response.toll_cost @ links).tocsc() for response in self._responses]
        self._factor = problem.bend / len(solvers) / problem.possible_saving
        self._size = len(problem.points)
        self._least = 1e-3 / problem.typical_price**2 / max(self._size, 1)

    @cached_property
    def samples(self) -> Floats:
        """A matrix Y of shape (points, samples), such that YYᵀ estimates the Hessian."""
        random, total = np.random.default_rng(self._seed), np.zeros((self._size, _SAMPLES))
        for response, cost in zip(self._responses, self._costs, strict=True):
            total += cost.T @ response.sample(_SAMPLES, random)
        return np.asarray(total * np.sqrt(self._factor / _SAMPLES))

    @cached_property
    def diagonal(self) -> Floats:
        """An estimate from the samples, kept above zero."""
        total = np.sum(self.samples**2, axis=1)
        positive = total[total > 0]
        return np.maximum(total, 0.02 * np.median(positive) if len(positive) else self._least)

    def columns(self, chosen: Ints) -> Floats:
        """The Hessian's columns for some points, of shape (points, chosen)."""
        total = np.zeros((self._size, len(chosen)))
        for response, cost in zip(self._responses, self._costs, strict=True):
            total += cost.T @ (self._factor * response.solve(cost[:, chosen].toarray()))
        return total


def overall_curvature(problem: TollProblem) -> Floats:
    """Each point's second derivative of the excess delay, between no tolls and the optimum."""
    moved = problem.points.sum_links(np.abs(problem.untolled.link_flow - problem.optimal.link_flow))
    secant = problem.bend * moved / problem.price_per_time / problem.possible_saving / (CD * problem.typical_price)
    return secant + Model(problem, [problem.equilibrium(), problem.equilibrium(optimal=True)]).diagonal
