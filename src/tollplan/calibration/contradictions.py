"""The counts that no traffic could match together, since vehicles do not vanish on the way."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import bmat, csr_array, eye_array

from tollplan._arrays import Floats, Ints, Mask
from tollplan.network.model import Network


def contradicting(network: Network, members: pd.DataFrame, least: Floats, most: Floats) -> Mask:
    """By count: whether it is one of a set that cannot all lie between their `least` and `most`.

    Each period and class is tried alone. `members` is as for `Cells.slopes`.
    """
    contradicts = np.zeros(len(least), dtype=bool)
    periods = network.each_period()
    for (number, name), counted in members.groupby(["period", "class"]):
        period = periods[int(str(number))]
        counts, row = np.unique(counted["count"], return_inverse=True)
        shape = len(counts), len(network.links)
        sees = csr_array((np.ones(len(row)), (row, counted["link"])), shape)
        preload = 0.0 if period.preload is None or name else sees @ period.preload
        bounds = least[counts] - preload, most[counts] - preload
        contradicts[counts[_binding(period, sees, *bounds)]] = True
    return contradicts


def _binding(network: Network, sees: csr_array, least: Floats, most: Floats) -> Ints:
    """Find the flows that break the bounds least. The bounds with a price are those that clash."""
    links, demand = network.links, network.demand
    columns = np.arange(len(links))
    shape = len(network.nodes), len(links)
    net_inflow = csr_array((np.ones(len(links)), (links.head, columns)), shape)
    net_inflow -= csr_array((np.ones(len(links)), (links.tail, columns)), shape)
    starts, ends = np.zeros((2, len(network.nodes)), dtype=bool)
    starts[network.zones.node[demand.origin]] = ends[network.zones.node[demand.destination]] = True
    breach = -eye_array(len(least))
    blocks = [[sees, breach], [-sees, breach]]
    blocks += [[net_inflow[~ends], None], [-net_inflow[~starts], None]]
    limits = np.concatenate([most, -least, np.zeros((~ends).sum() + (~starts).sum())])
    costs = np.append(np.zeros(len(links)), np.ones(len(least)))
    most_flow = np.where(np.isfinite(links.free_flow_time), np.inf, 0.0)
    bounds = np.column_stack([0 * costs, np.append(most_flow, np.full(len(least), np.inf))])
    solution = linprog(costs, bmat(blocks), limits, bounds=bounds)
    if not solution.success or solution.fun < 1e-6:
        return np.zeros(0, dtype=np.int64)
    prices = solution.ineqlin.marginals[: 2 * len(least)].reshape(2, -1)
    return np.flatnonzero(np.abs(prices).max(axis=0) > 1e-9)
