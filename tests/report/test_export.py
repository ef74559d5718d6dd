import csv
import io
import json

import networkx as nx
import pytest

from hitsearch.graph.names import EXTENSIONS
from tests.building import page, url


@pytest.fixture(autouse=True)
def site(store):
    pages = [page("a", "walrus", ["b", "c", "gone"], '=A "<b>"'), page("b", "", ["c"]), page("c")]
    store.add([*pages, page("far", "", ["b"])])


@pytest.mark.parametrize("extension", [known[0] for known in EXTENSIONS.values()])
def test_every_format_can_be_ranked(run, extension):
    run("export", "out" + extension)
    rows = list(
        csv.DictReader(io.StringIO(run("rank", "out" + extension, "--format", "csv").stdout))
    )
    assert sorted((row["in"], row["out"]) for row in rows) == [
        *(("0", "1"), ("0", "2"), ("2", "0"), ("2", "1"))
    ]


def test_the_store_is_never_written_over(run):
    error = run("export", "./hitsearch.db", "--output-format", "csv", status=1).stderr
    assert "is the store itself" in error
    assert json.loads(run("stats", "--format", "json").stdout)["pages"] == 4


def test_standard_output_is_an_edge_table(run):
    rows = list(csv.reader(io.StringIO(run("export").stdout)))
    assert [row[:2] for row in rows[1:3]] == [[url("a"), url("b")], [url("a"), url("c")]]


def test_a_base_set_feeds_raw_mode(run):
    run("export", "base.txt", "--query", "walrus", "--classic")
    best = json.loads(run("query", "walrus", "--classic", "--format", "json").stdout)["results"][0]
    assert f"A/H[ 2]={best['authority']:.7f}" in run("hits", -12, -1, "base.txt").stdout


def test_a_base_set_carries_its_scores(run):
    run("export", "base.graphml", "--query", "walrus")
    graph = nx.read_graphml("base.graphml")
    assert sorted(graph) == [url(name) for name in "abc"]
    assert graph.nodes[url("a")]["label"] == '=A "<b>"'
    for hit in json.loads(run("query", "walrus", "--format", "json").stdout)["results"]:
        for name in ("score", "text", "authority", "hub", "pagerank", "in_root"):
            assert graph.nodes[hit["url"]][name] == hit[name]
    assert "no pages match" in run("export", "x.gml", "--query", "absent", status=1).stderr
