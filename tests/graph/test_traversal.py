import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aoicli.graph.traversal import breadth_first, successors_of

NODES = 12
node = st.integers(0, NODES - 1)


@pytest.mark.parametrize("compiled", [False, True])
@given(st.lists(st.tuples(node, node), max_size=30), st.sets(node, min_size=1, max_size=3))
def test_hops_versus_networkx(compiled, links, origins):
    graph = nx.empty_graph(NODES, nx.DiGraph)
    graph.add_edges_from(links)
    expected = nx.multi_source_dijkstra_path_length(graph, origins)
    senders, receivers = np.array(links, np.int32).reshape(-1, 2).T
    successors = successors_of(senders, receivers, NODES)
    reach = breadth_first(successors, sorted(origins), compiled=compiled)
    assert reach.hops.tolist() == [expected.get(each, -1) for each in range(NODES)]
    assert sorted(reach.order) == sorted(expected)
    assert (np.diff(reach.hops[reach.order]) >= 0).all()
