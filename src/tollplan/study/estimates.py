"""A second-order estimate of what dropping each toll point would lose, for all points at once.

Dropping a price u moves flows by about u·Pe, where e marks the point's links (see `Sensitivity`).
With g and H the slope and the curvature of the planner's cost, the loss is u·gᵀPe + ½u²·eᵀPHPe.
The last factor is the mean square of eᵀP√H·z over random signs z, so a few solves serve all points.
"""

import numpy as np

from tollplan._arrays import Floats
from tollplan.assignment.equilibrium import Equilibrium, Flows
from tollplan.network.delay import delay
from tollplan.network.model import Links
from tollplan.pricing.problem import TollProblem

_PROBES = 32
REACH = 1.0


def estimate_losses(
    problem: TollProblem, equilibrium: Equilibrium, flows: Flows, prices: Floats
) -> Floats:
    """The rise in the planner's cost without each point."""
    from tollplan.assignment.sensitivity import Sensitivity

    network, links = problem.network, problem.network.links
    reach = REACH * float(np.median(prices[prices > 0]) * network.toll_weight.max())
    response = Sensitivity(equilibrium, reach)
    time = np.where(np.isfinite(flows.travel_time), flows.travel_time, 0.0)
    marginal = time + flows.link_flow * flows.time_slope + network.distance_factor * links.length
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(links), _PROBES))
    probes = np.column_stack([marginal, np.sqrt(_curvature(links, flows))[:, None] * signs])
    by_link = np.asarray(response.toll_cost.T @ response.solve(response.cycles @ probes))
    by_point = np.array([problem.points.sum_links(column) for column in by_link.T])
    return np.asarray(prices * by_point[0] + prices**2 * (by_point[1:] ** 2).mean(axis=0) / 2)


def _curvature(links: Links, flows: Flows) -> Floats:
    """2t′ + v·t″ on each link."""
    curvature = 2 * flows.time_slope
    for link in np.flatnonzero(curvature > 0):
        ratio = flows.link_flow[link] / links.capacity[link]
        bend = delay(int(links.function[link]), links.alpha[link], links.beta[link], ratio)[2]
        curvature[link] += links.free_flow_time[link] * bend / links.capacity[link]
    return np.maximum(curvature, 0.0)
