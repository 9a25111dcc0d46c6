"""Tells the user's nodes from the hubs that readers add for zones of several nodes."""

import numpy as np

from tollplan._arrays import Mask
from tollplan.network.model import Network


def real_nodes(network: Network) -> Mask:
    """All nodes but those that only virtual links meet."""
    links = network.links
    real = np.zeros(len(network.nodes), dtype=bool)
    real[links.tail[~links.virtual]] = real[links.head[~links.virtual]] = True
    return real
