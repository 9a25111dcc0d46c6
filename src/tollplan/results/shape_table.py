"""The links' true shapes as one table, which a result can save."""

import numpy as np
import pandas as pd

from tollplan.network.model import Network


def shape_table(network: Network) -> pd.DataFrame | None:
    """See `Setting.shapes`."""
    if network.shapes is None:
        return None
    links = network.links
    nodes = network.nodes
    real = ~network.links.virtual
    shapes = [np.zeros((0, 2)) if shape is None else shape for shape in network.shapes[real]]
    link = np.repeat(np.arange(len(shapes)), list(map(len, shapes)))
    points = np.concatenate(shapes, dtype=float)
    known = np.isfinite(points).all(axis=1)
    link = link[known]
    points = points[known]

    places = np.column_stack([nodes.x, nodes.y])
    at_tail, at_head = (
        (points == places[end[real][link]]).all(axis=1) for end in (links.tail, links.head)
    )
    # A shape that has no point but its nodes says nothing new.
    says_more = np.bincount(link, ~at_tail & ~at_head, len(shapes)) > 0
    kept = (says_more & (np.bincount(link, minlength=len(shapes)) > 1))[link]
    if not kept.any():
        return None
    return pd.DataFrame({"link": link[kept], "x": points[kept, 0], "y": points[kept, 1]})
