"""The sampling peers: a loop round another library's Dijkstra, each written to be quick.

A peer gives the mean lengths in the order that it wants, and a function from lengths to distances.
"""

import igraph
import networkit
import numpy as np
import rustworkx
from scipy.sparse import csgraph, csr_array

PEER_BATCH_CELLS = 2**16


def scipy_peer(network):
    ends = network.senders, network.receivers
    matrix = csr_array((1 / network.rates, ends), shape=(network.node_count,) * 2)

    def distances(lengths):
        matrix.data = lengths
        return csgraph.dijkstra(matrix, indices=network.source)

    return matrix.data.copy(), distances


def igraph_peer(network):
    ends = np.column_stack([network.senders, network.receivers]).tolist()
    graph = igraph.Graph(network.node_count, ends, directed=True)

    def distances(lengths):
        # igraph reads a list faster than an array, even counting the conversion.
        return graph.distances(network.source, weights=lengths.tolist(), algorithm="dijkstra")[0]

    return 1 / network.rates, distances


def rustworkx_peer(network):
    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(network.node_count))
    ends = network.senders.tolist(), network.receivers.tolist()
    graph.add_edges_from(list(zip(*ends, range(network.link_count), strict=True)))

    def distances(lengths):
        # It calls back for each link's length, and a method of a list is the quickest callback.
        length_of = lengths.tolist().__getitem__
        found = rustworkx.digraph_dijkstra_shortest_path_lengths(graph, network.source, length_of)
        return [0, *found.values()]  # They come in the order of the nodes, without the source.

    return 1 / network.rates, distances


def networkit_peer(network):
    networkit.setNumberOfThreads(1)
    ends = network.senders.astype(np.uint64), network.receivers.astype(np.uint64)

    def distances(lengths):
        # Weights cannot be set in bulk, and a new graph is quicker than setting them one by one.
        graph = networkit.Graph(network.node_count, weighted=True, directed=True)
        graph.addEdges((lengths, ends))
        search = networkit.distance.Dijkstra(graph, network.source, storePaths=False)
        return search.run().getDistances(asarray=True).copy()

    return 1 / network.rates, distances


PEERS = {
    "SciPy": scipy_peer,
    "igraph": igraph_peer,
    "rustworkx": rustworkx_peer,
    "NetworKit": networkit_peer,
}


def peer_loop(mean_lengths, distances, samples):
    """Means and standard deviations, drawing and summing in batches outside the inner loop."""
    generator = np.random.Generator(np.random.SFC64(0))
    batch = max(1, PEER_BATCH_CELLS // len(mean_lengths))
    first = second = 0
    for done in range(0, samples, batch):
        lengths = generator.standard_exponential((min(batch, samples - done), len(mean_lengths)))
        lengths *= mean_lengths
        found = np.array([distances(row) for row in lengths])
        first, second = first + found.sum(axis=0), second + (found**2).sum(axis=0)
    return first / samples, np.sqrt(np.maximum(second / samples - (first / samples) ** 2, 0))
