"""The scale of each price for the methods that do without the default search's dense model."""

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.analysis.cycle_response import CycleResponse
from tollplan.assignment.state.slices import Slicing
from tollplan.pricing import tuning
from tollplan.pricing.problem import TollProblem


def overall_curvature(problem: TollProblem) -> Floats:
    """Each point's second derivative of the excess delay, between no tolls and the optimum.

    Flow that must move on the way there shows a response even where neither end has a detour.
    """
    secant = problem.curvature_ratio * secant_response(problem)
    return np.asarray(above_zero(problem, _mean_at_both_ends(problem)) + secant / problem.scale)


def secant_response(problem: TollProblem) -> Floats:
    """The flow that a unit of each price moves, guessed from how much must move in all."""
    change = np.abs(problem.untolled.link_flow - problem.optimal.link_flow)
    response = problem.points.sum_links(change) / (tuning.SECANT_REACH * problem.typical_prices)
    return response / problem.price_per_time


def above_zero(problem: TollProblem, curvature: Floats) -> Floats:
    """Curvatures of which none is far below the usual one."""
    positive = curvature[curvature > 0]
    usual = np.sort(positive)[len(positive) // 2] if len(positive) else problem.typical_price**-2
    return np.asarray(np.maximum(curvature, 0.02 * usual))


def _mean_at_both_ends(problem: TollProblem) -> Floats:
    """The Hessian is a multiple of P = BᵀB, whose diagonal a few random columns estimate."""
    reach = tuning.CURVATURE_REACH * problem.typical_delay
    matrix = problem.points.price_map.matrix
    links = len(problem.network.links)
    random = np.random.default_rng(0)
    ends = [problem.equilibria(optimal=end).divided(Slicing()).periods for end in (False, True)]
    diagonal = np.zeros(len(problem.points))
    for period, weight in enumerate(problem.network.period_weights):
        responses = [CycleResponse(end[period], reach) for end in ends]
        signs = (
            random.choice([-1.0, 1.0], (sum(map(len, responses)), tuning.CURVATURE_SAMPLES))
            / tuning.CURVATURE_SAMPLES**0.5
        )
        signs *= np.sqrt(problem.curvature_ratio / len(responses) / problem.scale)
        parts = zip(responses, np.split(signs, [len(responses[0])]), strict=True)
        tolls = matrix[period * links : (period + 1) * links]
        sketch = sum(response.transposed_times(part, tolls) for response, part in parts)
        diagonal += weight * np.sum(np.square(sketch), axis=1)
    return diagonal
