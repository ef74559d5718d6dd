"""One peer's whole job, from a file to scores saved with NumPy.

    graph_peers.py PEER hits|pagerank FILE OUT TERMS

Each uses its quickest reader, and settings that just reach an L1 error of 1e-8.
"""

import sys

import numpy as np


def header(path):
    with open(path) as file:  # noqa: PTH123
        return [int(word) for word in file.readline().split()]


def read_edges(path):
    """Read an `N M` file, or a CSV whose names are numbered column by column."""
    if not path.endswith(".csv"):
        return header(path)[0], *np.loadtxt(path, dtype=np.int32, skiprows=1, unpack=True)
    import pandas as pd

    table = pd.read_csv(path)
    codes, names = pd.factorize(pd.concat([table.source, table.target]))
    return len(names), *np.split(codes, 2)


def scikit_network(algorithm, path, terms):
    from scipy import sparse
    from sknetwork.ranking import HITS, PageRank

    size, sources, targets = read_edges(path)
    matrix = sparse.csr_matrix((np.ones(len(sources)), (sources, targets)), shape=(size, size))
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
    # This reader cannot skip the `N M` line, so it gets a copy without one.
    graph = igraph.Graph.Read_Edgelist(f"{path}.edges", directed=True)
    graph.add_vertices(size - graph.vcount())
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
