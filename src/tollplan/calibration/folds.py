"""Parts the counts into folds, so that each can be predicted by a fit that has not seen it."""

import zlib

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array

from tollplan._arrays import Ints
from tollplan.errors import InputError
from tollplan.network.model import Network

FOLDS = 5


def folds_of(counts: pd.DataFrame, network: Network) -> Ints:
    """The fold of each count, as `read_counts` gives them. The order of the rows does not matter.

    Counts that would give each other away stay together: those of one screenline, of one site, or
    between the same two nodes, in any direction, period and class.
    """
    links = network.links
    node_ids = network.nodes.ids
    ties: list[tuple[int, str]] = []
    for number, (own_links, site, screenlines) in enumerate(
        zip(counts["links"], counts["site"], counts["screenlines"], strict=True)
    ):
        for link in own_links:
            ends = sorted(map(str, node_ids[[links.tail[link], links.head[link]]]))
            ties.append((number, f"road {ends}"))
        ties += [(number, f"screenline {name}") for name in screenlines]
        ties += [(number, f"site {site}")] if site else []
    count, names = map(np.array, zip(*ties, strict=True))
    tied = csr_array((np.ones(len(count)), (count, np.unique(names, return_inverse=True)[1])))
    groups, group = csgraph.connected_components(tied @ tied.T, directed=False)
    if groups < FOLDS:
        raise InputError(
            f"`counts`: calibrate tests its fit in {FOLDS} folds, so it needs counts at {FOLDS} "
            f"places or more, and these are at {groups}. A screenline, a site or a road's two "
            "directions are one place"
        )
    # A checksum of the names shuffles the groups, so that neighbours do not share a fold by rule.
    shuffled = np.zeros(groups, dtype=np.int64)
    np.maximum.at(
        shuffled, group[count], [zlib.crc32(name.encode(errors="replace")) for name in names]
    )
    sizes = np.bincount(group)
    filled = np.zeros(FOLDS, dtype=np.int64)
    fold_of_group = np.zeros(groups, dtype=np.int64)
    for largest in np.lexsort((shuffled, -sizes)):
        fold_of_group[largest] = filled.argmin()
        filled[fold_of_group[largest]] += sizes[largest]
    return np.asarray(fold_of_group[group])
