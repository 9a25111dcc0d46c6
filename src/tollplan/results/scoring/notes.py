"""How to read a result's figures."""

from collections.abc import Iterator

import numpy as np

from tollplan.assignment.demand.response import response_of
from tollplan.assignment.state.groups import CostGroups
from tollplan.message import Message
from tollplan.network.model import Network
from tollplan.pricing.problem import TollProblem
from tollplan.results.messages import worded


def notes(problem: TollProblem, seeks_net_benefit: bool) -> Iterator[Message]:
    """The notes that follow from the study, whatever its scheme."""
    network = problem.network
    if network.is_elastic:
        yield worded("elastic_demand", curve=network.demand_curve, elasticity=_elasticity(network))
    if len(network.classes) == 1:
        yield worded("split_not_unique")
    else:
        differ = len(CostGroups.of(network, tolled=True)) > 1
        yield worded("class_flows_not_unique", costs_differ=differ)
    if (network.pce != 1).any():
        yield worded("car_equivalents", elastic=response_of(network).responds)
    if network.has_spread:
        yield worded("value_of_time_spread")
    elif network.in_money:
        yield worded("one_value_of_time", several=len(set(network.time_per_money)) > 1)
    if network.route_noise:
        yield worded("route_noise", noise=network.route_noise)
    if seeks_net_benefit:
        yield worded("net_benefit_sought")
    elif network.has_spread or np.ptp(network.pce * network.time_per_money):
        yield worded("values_of_time_differ")
    if network.distance_factors.any():
        yield worded("distance_cost_included")
    if network.shift_sensitivity:
        yield worded("trips_shift", sensitivity=network.shift_sensitivity)
    elif network.periods:
        yield worded("periods_independent")
    if network.areas:
        yield worded("area_charge")
    if any(cordon.charge == "distance" for cordon in problem.points.cordons):
        unit = network.length_unit or "unit of the file's length, which the file does not name"
        yield worded("distance_charge_unit", unit=unit)


def _elasticity(network: Network) -> str:
    least = network.elasticities.min()
    most = network.elasticities.max()
    return (
        f"an elasticity of {most:g}" if least == most else f"elasticities of {least:g} to {most:g}"
    )
