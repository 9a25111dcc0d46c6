import itertools

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tollplan.network.reach import has_path

NODES = 6


@settings(max_examples=100)
@given(
    st.lists(st.tuples(*[st.integers(0, NODES - 1)] * 2), max_size=14),
    st.lists(st.booleans(), min_size=NODES, max_size=NODES),
)
def test_paths_agree_with_networkx(links, through):
    graph = nx.DiGraph(links)
    graph.add_nodes_from(range(NODES))
    pairs = list(itertools.permutations(range(NODES), 2))
    passable = [node for node in range(NODES) if through[node]]
    expected = [nx.has_path(graph.subgraph([*passable, *pair]), *pair) for pair in pairs]
    tail, head = np.array(links, dtype=int).reshape(-1, 2).T
    assert has_path(tail, head, np.array(through), *np.array(pairs).T).tolist() == expected
