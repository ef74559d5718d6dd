"""Round trips, other libraries reading our files and we theirs, and damaged files."""

import json
import random
from dataclasses import replace
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from hitsearch.errors import InputError
from hitsearch.graph.formats import read_graph, write_graph
from hitsearch.graph.model import Graph
from hitsearch.graph.names import EXTENSIONS, FORMATS
from hitsearch.graph.text import ReadOptions

AWKWARD = ["a b", "#tag", "=1+1", "x,y;z", "<&amp;>", "é中", "from", "to", "007", "*", "%", "{}"]


def random_graph(seed):
    """Weighted, with repeats, self-loops and no isolated node; directed, undirected or mixed."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, len(AWKWARD) + 1))
    sources = np.append(rng.permutation(size), rng.integers(size, size=size))
    return Graph(
        rng.permutation(AWKWARD)[:size].tolist() if seed % 2 else range(1, size + 1),
        sources,
        rng.integers(size, size=2 * size),
        edge_attributes={"weight": rng.choice([1e-7, 0.1, 2, 3e20], 2 * size)},
        undirected=[False, True, rng.random(2 * size) < 0.5][seed % 3],
    )


def dense(graph, weight="weight"):
    graph = graph.with_weights(weight).as_directed()
    matrix = np.zeros((graph.size, graph.size))
    np.add.at(matrix, (graph.sources, graph.targets), graph.weights if weight else 1)
    return matrix


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("seed", range(12))
def test_round_trip(format, seed):
    graph, path = random_graph(seed), "graph" + EXTENSIONS[format][0] + ".gz" * (seed % 4 == 0)
    write_graph(graph, path)
    found = read_graph(path)
    weight = None if format in ("counted", "adjacency") else "weight"
    matrix = dense(found, weight)
    if format not in ("counted", "adjacency", "matrix", "mtx"):
        names = list(map(str, found.labels or found.names))
        order = [names.index(str(name)) for name in graph.names]
        matrix = matrix[np.ix_(order, order)]
    np.testing.assert_allclose(matrix, dense(graph, weight), rtol=1e-14)


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_graph_round_trips(format):
    write_graph(Graph([], np.zeros(0, int), np.zeros(0, int)), "empty", format)
    assert read_graph("empty", ReadOptions(format)).size == 0


@pytest.mark.parametrize("extension", ["nwb", "gml", "graphml", "gexf", "json"])
def test_labels_and_attributes_survive(extension, caplog):
    attributes = {"score": np.array([0.1, 1e-300]), "year": [1999, None], "kind": ["x y", "12"]}
    graph = Graph(["3", "8"], np.array([0]), np.array([1]), ["One", "Two & <é>"], attributes)
    write_graph(graph, f"graph.{extension}")
    found = read_graph(f"graph.{extension}")
    assert (found.names, found.labels) == (graph.names, graph.labels)
    assert found.node_attributes == {name: list(column) for name, column in attributes.items()}
    assert not caplog.text


def test_what_a_format_loses_is_noted(caplog):
    graph = Graph(["a", "b", "c"], np.array([0]), np.array([1]), None, {"hub": [1, 0, 0]})
    write_graph(graph, "graph.txt")
    write_graph(graph, "graph.csv")
    assert "node names" in caplog.messages[0]
    assert "nodes with no edges; node columns hub" in caplog.messages[1]


@pytest.mark.parametrize("format", FORMATS)
def test_hostile_text_stays_text(format):
    names = ['"]\n<x>\x1b[31m\x00', "=cmd()\\"]
    graph = Graph(names, np.array([0]), np.array([1]), names, {"a]\n": names}, {'"b': ["@x\r"]})
    write_graph(graph, "graph", format)
    written = Path("graph").read_text()
    assert "\x1b" not in written
    assert format not in ("csv", "tsv") or ("'=cmd" in written and "'@x" in written)
    assert dense(read_graph("graph", ReadOptions(format)), None).tolist() == [[0, 1], [0, 0]]


def test_a_huge_matrix_is_refused_and_leaves_no_file():
    with pytest.raises(InputError, match="limited to 10,000"):
        write_graph(Graph(range(10_001), np.array([0]), np.array([1])), "graph.matrix")
    assert not list(Path().iterdir())


def read_node_link(path):
    return nx.node_link_graph(json.loads(Path(path).read_text()), edges="links")


def write_node_link(graph, path):
    Path(path).write_text(json.dumps(nx.node_link_data(graph, edges="edges")))


NETWORKX = {
    "gexf": (nx.read_gexf, nx.write_gexf),
    "json": (read_node_link, write_node_link),
    "gml": (nx.read_gml, nx.write_gml),
    "graphml": (nx.read_graphml, nx.write_graphml),
    "net": (nx.read_pajek, nx.write_pajek),
}


@pytest.mark.parametrize("extension", NETWORKX)
@pytest.mark.parametrize("seed", [0, 4, 6, 10])
def test_files_pass_to_and_from_networkx_and_igraph(extension, seed):
    graph, (read, write) = random_graph(seed), NETWORKX[extension]
    write_graph(graph, f"ours.{extension}")
    theirs = read(f"ours.{extension}")
    np.testing.assert_allclose(nx.to_numpy_array(theirs), dense(graph))
    write(theirs, f"networkx.{extension}")
    np.testing.assert_allclose(dense(read_graph(f"networkx.{extension}")), dense(graph))
    if extension not in ("gexf", "json"):
        igraph.Graph.Read(f"ours.{extension}").write(f"igraph.{extension}")
        np.testing.assert_allclose(dense(read_graph(f"igraph.{extension}")), dense(graph))


@pytest.mark.parametrize("seed", range(3))
def test_matrix_market_passes_to_and_from_scipy(seed):
    graph = random_graph(seed)
    write_graph(graph, "ours.mtx")
    np.testing.assert_allclose(scipy.io.mmread("ours.mtx").toarray(), dense(graph))
    for matrix in (dense(graph), sparse.coo_array(dense(graph))):
        scipy.io.mmwrite("theirs.mtx", matrix)
        np.testing.assert_allclose(dense(read_graph("theirs.mtx")), dense(graph))


@pytest.mark.parametrize("format", FORMATS)
def test_damaged_files_give_a_result_or_a_clear_error(format):
    graph = random_graph(5)
    write_graph(replace(graph, labels=graph.names), "whole", format)
    whole, rng, outcomes = Path("whole").read_bytes(), random.Random(format), set()
    junk = [*(bytes([c]) for c in b'"\n \t,;*-[]<>#0\xff'), b"9" * 30, b"nan", "²٣".encode(), b""]
    for _ in range(200):
        data = whole
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data = data[:at] + rng.choice(junk) + data[at + rng.choice([0, 0, 1, 5, 9999]) :]
        Path("damaged").write_bytes(data)
        try:
            found = read_graph("damaged", ReadOptions(rng.choice([None, format])))
            write_graph(found, "again", rng.choice(FORMATS))
            matrix = dense(found, next(iter(found.edge_attributes), None))
        except InputError as error:
            outcomes.add("error" if len(str(error).splitlines()) == 1 else str(error))
        else:
            outcomes.add("result" if np.isfinite(matrix).all() else "bad result")
    assert outcomes == {"error", "result"}
