"""One peer's whole job, from an `N M` file to scores saved with NumPy.

    graph_peers.py PEER hits|pagerank FILE OUT TERMS

Each uses its quickest reader, and settings that just reach an L1 error of 1e-8.
"""

import sys

import numpy as np


def header(path):
    with open(path) as file:  # noqa: PTH123
        return [int(word) for word in file.readline().split()]


def scikit_network(algorithm, path, terms):
    from scipy import sparse
    from sknetwork.ranking import HITS, PageRank

    size, count = header(path)
    sources, targets = np.loadtxt(path, dtype=np.int32, skiprows=1, unpack=True)
    matrix = sparse.csr_matrix((np.ones(count), (sources, targets)), shape=(size, size))
    if algorithm == "hits":
        from sknetwork.linalg import LanczosSVD

        fitted = HITS(LanczosSVD(tol=1e-5)).fit(matrix)
        return fitted.scores_col_, fitted.scores_row_
    if terms is None:
        return [PageRank(n_iter=1000, tol=2e-9).fit_predict(matrix)]
    # This solver has no stopping rule, so it is told the fewest terms that are enough.
    return [PageRank(solver="RH", n_iter=terms).fit_predict(matrix)]


def rustworkx(algorithm, path, terms):
    import rustworkx

    size, _ = header(path)
    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(size))
    ends = np.loadtxt(path, dtype=np.int32, skiprows=1, unpack=True)
    graph.extend_from_edge_list(list(zip(*ends.tolist(), strict=True)))
    if algorithm == "hits":
        found = rustworkx.hits(graph, tol=1e-9, max_iter=10_000)[::-1]
    else:
        found = [rustworkx.pagerank(graph, tol=1e-9 / size, max_iter=10_000)]
    return [[scores[node] for node in range(size)] for scores in found]


def networkit(algorithm, path, terms):
    import networkit

    size, _ = header(path)
    sources, targets = np.loadtxt(path, dtype=np.uint64, skiprows=1, unpack=True)
    graph = networkit.GraphFromCoo((sources.copy(), targets.copy()), n=size, directed=True)
    sinks = networkit.centrality.SinkHandling.DistributeSinks
    ranking = networkit.centrality.PageRank(graph, tol=1e-9, distributeSinks=sinks)
    ranking.norm = networkit.centrality.Norm.L1_NORM
    return [ranking.run().scores()]


def igraph(algorithm, path, terms):
    import igraph

    size, _ = header(path)
    graph = igraph.Graph(size, np.loadtxt(path, dtype=np.int64, skiprows=1), directed=True)
    return (
        [graph.authority_score(), graph.hub_score()] if algorithm == "hits" else [graph.pagerank()]
    )


PEERS = {
    "scikit-network": scikit_network,
    # Its default solver is quicker, but treats nodes with no out-links in its own way.
    "scikit-network default": lambda algorithm, path, _: scikit_network(algorithm, path, None),
    "rustworkx": rustworkx,
    "networkit": networkit,
    "igraph": igraph,
}

if __name__ == "__main__":
    peer, algorithm, path, out, terms = sys.argv[1:]
    np.save(out, np.array(PEERS[peer](algorithm, path, int(terms))))
