import csv
import gzip
import io
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest


@pytest.fixture
def scores(run):
    """Run `rank` and return its CSV rows by node, best first."""

    def invoke(*args, stdin=None):
        output = run("rank", *args, "--format", "csv", stdin=stdin).stdout
        return {row["node"]: row for row in csv.DictReader(io.StringIO(output))}

    return invoke


@pytest.fixture
def papers(fixtures):
    return fixtures / "graphs/papers.nwb"


def column(rows, name):
    return [float(rows[node][name]) for node in sorted(rows, key=int)]


@pytest.mark.parametrize(("algorithm", "score"), [("hits", "authority"), ("pagerank", "pagerank")])
def test_real_files_give_their_known_scores(scores, shared, algorithm, score):
    lines = (shared / "graphs/expected.tsv").read_text().splitlines()
    found, expected = {}, {}
    for row in csv.DictReader(lines, delimiter="\t"):
        path = shared / "graphs" / row["file"]
        rows = scores(path, *row["options"].split(), "--algorithm", algorithm)
        best = next(iter(rows.values()))
        found[path.name] = str(len(rows)), best["node"], f"{float(best[score]):.7f}"
        expected[path.name] = row["nodes"], row[f"{score}_node"], row[score]
    assert found == expected


def test_the_scottyrank_preset_gives_its_published_figures(scores, shared):
    arguments = (shared / "graphs/medium-el.txt", "--preset", "scottyrank", "--tolerance", 0.01)
    rows = scores(*arguments, "--digits", 4)
    assert column(rows, "authority") == [0.0784, 0.7567, 0, 0.088, 0.637, 0.088, 0, 0, 0, 0, 0]
    assert column(rows, "hub") == [0, 0, 0.2306, 0.2544, 0.2836, *[0.4259] * 4, 0.1952, 0.1952]
    rows = scores(*arguments, "--digits", 4, "--algorithm", "pagerank")
    expected = [0.0303, 0.3824, 0.3467, 0.0392, 0.0811, 0.0392, *[0.0162] * 5]
    assert column(rows, "pagerank") == expected


def test_the_nwb_preset_follows_network_workbench(scores):
    columns = "source*int target*int w*float"
    content = (
        f"*Nodes\nid*int\n1\n2\n3\n4\n*DirectedEdges\n{columns}\n1 2 9\n1 2 2\n3 4 2.1\n3 1 9\n"
        f"*UndirectedEdges\n{columns}\n1 3 *\n"
    )
    matrix = np.array([[0, 2, 1, 0], [0, 0, 0, 0], [1, 0, 0, 2.1], [0, 0, 0, 0]])
    hub = np.ones(4)
    for _ in range(20):
        authority = matrix.T @ hub
        hub = matrix @ authority
    rows = scores("-", "--preset", "nwb", "--weight", "w", stdin=content)
    assert column(rows, "authority") == pytest.approx(authority / authority.sum(), abs=1e-14)
    assert column(rows, "hub") == pytest.approx(hub / hub.sum(), abs=1e-14)


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("nwb", "--iterations 20 --norm sum --repeats last"),
        ("scottyrank", "--iterations 10 --stop change --update simultaneous"),
    ],
)
def test_presets_are_bundles_of_options(scores, papers, preset, options):
    assert scores(papers, "--preset", preset) == scores(papers, *options.split()) != scores(papers)


def test_the_table_and_its_notes(run, papers):
    result = run("rank", papers, "--top", 1, "--digits", 2)
    rows = [line.split() for line in result.stdout.splitlines() if line and "─" not in line]
    assert rows == [
        ["Authorities"],
        ["node", "label", "in", "out", "authority"],
        ["3", "PageRank", "4", "0", "0.74"],
        ["Hubs"],
        ["node", "label", "in", "out", "hub"],
        ["1", "A", "survey", "0", "3", "0.61"],
    ]
    for note in ("nwb format, 5 nodes, 8 edges", "numeric column: weight", "converged after"):
        assert note in result.stderr


def test_csv_lists_every_node_best_first_with_ties_in_order(run):
    result = run("rank", "-", "--format", "csv", stdin="".join(f"n{i} =top\n" for i in range(30)))
    header, first, *rest = result.stdout.splitlines()
    assert (header, first) == ("node,label,in,out,authority,hub", "'=top,'=top,30,0,1.0,0.0")
    assert [line.split(",")[0] for line in rest] == [f"n{i}" for i in range(30)]


def test_json_with_chosen_columns(run, papers):
    arguments = ("--algorithm", "pagerank", "--columns", "label,YEAR,in", "--top", 2)
    output = json.loads(run("rank", papers, "--format", "json", *arguments).stdout)
    assert output.pop("residual") < 1e-8 < output.pop("iterations")
    assert output == {
        "algorithm": "pagerank",
        "nodes": 5,
        "edges": 8,
        "converged": True,
        "results": [
            {"label": "PageRank", "year": 1998, "in": 4},
            {"label": "HITS", "year": 1999, "in": 3},
        ],
    }


@pytest.mark.parametrize("algorithm", ["hits", "pagerank", "salsa"])
@pytest.mark.parametrize("options", [(), ("--trace",), ("--iterations", 2)])
def test_an_empty_graph_has_no_results(run, algorithm, options):
    arguments = ("rank", "-", "--algorithm", algorithm, *options)
    assert "0 nodes" in run(*arguments, stdin="").stderr
    assert json.loads(run(*arguments, "--format", "json", stdin="").stdout)["results"] == []


def test_undirected_weights_add_up_over_both_directions(scores):
    rows = scores("-", "--undirected", "--weight", "weight", stdin="1 2 1\n2 1 2\n2 3 4\n")
    assert rows == scores("-", "--weight", "weight", stdin="1 2 3\n2 1 3\n2 3 4\n3 2 4\n")
    assert (rows["2"]["in"], rows["2"]["out"]) == ("2", "2")


def test_personalizing_by_id_label_and_file(scores, papers):
    Path("seeds").write_text("1=3\n\nSALSA\n")
    graph = nx.DiGraph([(1, 2), (1, 3), (1, 5), (5, 2), (5, 3), (8, 2), (8, 3), (2, 3)])
    expected = nx.pagerank(graph, personalization={1: 3, 5: 1}, tol=1e-13)
    for options in (["--personalize", "A survey=3", "--personalize", 5], ["--personalize=@seeds"]):
        rows = scores(papers, "--algorithm", "pagerank", *options)
        assert column(rows, "pagerank") == pytest.approx(
            [expected[node] for node in sorted(expected)], abs=1e-8
        )


def test_trace_shows_each_iteration(run):
    result = run("rank", "-", "--trace", "--iterations", 2, stdin="a b\na c\nb c\n")
    assert "authority: a=0.0000000 b=0.4472136 c=0.8944272" in result.stderr
    assert result.stderr.count("\niteration ") == 2


def test_not_converging_warns_and_still_prints(run, papers):
    result = run("rank", papers, "--algorithm", "pagerank", "--iterations", 2, "--tolerance", 1e-9)
    assert "not converged" in result.stderr
    assert "PageRank" in result.stdout


def test_scores_are_added_to_the_original_nwb_file(run, scores, papers):
    run("rank", papers, "-o", "once.nwb")
    before, after = papers.read_text().splitlines(), Path("once.nwb").read_text().splitlines()
    assert after[2].split() == [*before[2].split(), "authority_score*float", "hub_score*float"]
    assert [line.split()[:-2] for line in after[3:8]] == [line.split() for line in before[3:8]]
    assert after[:2] + after[8:] == before[:2] + before[8:]
    rows = scores("once.nwb", "--columns", "node,hub,hub_score")
    assert column(rows, "hub") == column(rows, "hub_score")
    run("rank", "once.nwb", "-o", "once.nwb")
    assert Path("once.nwb").read_text().splitlines() == after


def test_scores_are_added_to_the_old_nwb_dialect(run, scores):
    run("rank", "-", "-o", "out.nwb", stdin='// old\n*Nodes\n1 "a"\n2\n*DirectedEdges\n1 2\n')
    rows = scores("out.nwb", "--columns", "node,label,authority_score")
    assert [list(row.values()) for row in rows.values()] == [["2", "2", "1.0"], ["1", "a", "0.0"]]


def test_other_outputs(run, scores, papers):
    expected = scores(papers, "--algorithm", "pagerank")
    run("rank", papers, "--algorithm", "pagerank", "-o", "out.graphml")
    node = nx.read_graphml("out.graphml").nodes["2"]
    assert node == {"label": "HITS", "year": 1999, "pagerank": float(expected["2"]["pagerank"])}
    run("rank", papers, "--top", 1, "-o", "out.csv.gz")
    listed = run("rank", papers, "--format", "csv").stdout_bytes
    assert gzip.decompress(Path("out.csv.gz").read_bytes()) == listed
    assert run("rank", papers, "-o", "-", "--output-format", "csv").stdout_bytes == listed


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--damping 0.5", 2, "needs --algorithm pagerank"),
        ("--tolerance 0", 2, "--tolerance must be"),
        ("--iterations -1", 2, "--iterations must be"),
        ("--columns node,age", 2, "choose from node"),
        ("-o out.mtx", 2, "-o writes scores as"),
        ("-o missing/out.gml", 1, "cannot write"),
        ("--weight cost", 1, "numeric ones are: weight"),
        ("--source a", 1, "no table"),
        ("--encoding nonsense", 1, "unknown encoding"),
        ("--input-format gml", 1, "line 2"),
        ("--algorithm pagerank --personalize nobody", 1, "no such node"),
    ],
)
def test_bad_options(run, papers, options, status, message):
    assert message in run("rank", papers, *options.split(), status=status).stderr


def test_convert_feeds_raw_mode(run, papers):
    result = run("convert", papers, "-", "--output-format", "counted")
    assert "leaves out node names" in result.stderr
    last = run("hits", -9, 1, "-", stdin=result.stdout).stdout.splitlines()[-1]
    assert run("rank", papers).stdout.splitlines()[3].split()[-1] in last.split("A/H[ 2]=")[1][:9]


def test_convert_to_a_list_and_a_matrix(run):
    def converted(*options):
        content = "from,to,cost\na,b,2\na,c,1\na,b,3\n"
        return run("convert", "-", "-", "--output-format", *options, stdin=content).stdout

    assert converted("adjacency") == "3\n2 3 2\n\n\n"
    assert converted("matrix", "--undirected") == "0 1 1\n1 0 0\n1 0 0\n"
    assert converted("matrix", "--weight", "cost") == "0 5.0 1.0\n0 0 0\n0 0 0\n"
    assert "cannot tell which format" in run("convert", "-", "out.xyz", status=1).stderr


def test_a_real_pipe_in_and_a_closed_pipe_out():
    process = subprocess.Popen(
        [sys.executable, "-m", "hitsearch", "rank", "-", "--format", "csv"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    with process:
        process.stdin.write(gzip.compress(b"50000 1\n0 1\n"))
        process.stdin.close()
        assert process.stdout.readline() == b"node,label,in,out,authority,hub\n"
        process.stdout.close()
        assert len(process.stderr.read().splitlines()) == 2
    assert process.returncode == 0


def test_a_table_of_scores_never_replaces_its_input(run):
    Path("edges.csv").write_text("a,b\n")
    assert "name a new file" in run("rank", "edges.csv", "-o", "./edges.csv", status=2).stderr
    assert Path("edges.csv").read_text() == "a,b\n"


@pytest.mark.parametrize(
    "options", ["--trace", "--format csv", "--format json", "-o - --output-format nwb"]
)
def test_escape_sequences_never_reach_the_terminal(run, options):
    content = '*Nodes\nid*int label*string\n1 "\x1b]0;title\x07"\n*DirectedEdges\n1 1\n'
    output = run("rank", "-", *options.split(), stdin=content).output
    assert "title" in output
    assert "\x1b" not in output


def test_the_columns_taken_are_named(run):
    notes = run("rank", "-", stdin="note,to,from\nx,b,a\n").stderr
    assert "csv format, 2 nodes, 1 edge from 'from' to 'to'" in notes


@pytest.mark.parametrize(
    "content",
    [
        "/a,3\n/b,1\n",
        'URL;Visits\n"/a";1,5\n/b;0,5\n',
        "/a\t3\n/b\n",
        "/a 3\n/b 1\n",
        "weight,why,url\n3,x,/a\n1,y,/b\n",
    ],
)
def test_personalizing_from_a_table(scores, content):
    Path("weights.csv").write_text(content)
    Path("links").write_text("/a /b\n/b /c\n")
    ranked = partial(scores, "links", "--algorithm", "pagerank", "--personalize")
    assert ranked("@weights.csv") == ranked("/a=3", "--personalize", "/b")


def test_a_table_of_nodes_gives_labels_and_isolated_nodes(run, scores, fixtures):
    edges = fixtures / "graphs/edges.csv"
    rows = scores(edges, "--nodes", fixtures / "graphs/nodes.csv")
    assert sorted((r["label"], r["in"], r["out"]) for r in rows.values()) == [
        *(("Ash", "1", "1"), ("Elm", "1", "0"), ("Oak", "0", "1"), ("Yew", "0", "0"))
    ]
    Path("few.csv").write_text("My trees\nage;ID\n1,5;2\n")
    result = run("rank", edges, "--nodes", "few.csv", "--columns", "node,age", "--format", "csv")
    assert result.stdout.split() == ["node,age", "2,1.5", "3,", "1,"]
    assert "lacks 2 of the edges' nodes" in result.stderr
    Path("other.csv").write_text("Id\nOak\n")
    assert "none of the edges' nodes" in run("rank", edges, "--nodes", "other.csv", status=1).stderr


def test_one_sites_links(run, scores):
    home, page, far = "https://a.example/", "http://WWW.a.example/p", "https://b.example/"
    links = f"{home} {page}\n{page} {home}\n{home} {far}\n{home} mailto:me\n{far} {far}x\n"
    assert set(scores("-", "--internal", stdin=links)) == {home, page}
    assert set(scores("-", "--site", "b.example", stdin=links)) == {far, far + "x"}
    assert set(scores("-", "--internal", stdin=f"/a /b\n/b {far}\n")) == {"/a", "/b"}
    tied = run("rank", "-", "--internal", stdin=f"{links}{far}x {far}\n", status=1)
    assert "choose with --site" in tied.stderr


def test_where_keeps_the_nodes_that_a_file_declares(run, scores, papers):
    rows = scores(papers, "--where", "weight=3")
    assert (len(rows), sum(column(rows, "in"))) == (5, 2)
    assert "'weight' holds" in run("rank", papers, "--where", "weight=77", status=1).stderr
    assert "no edge column" in run("rank", papers, "--where", "age=1", status=1).stderr


def test_parts_may_name_their_nodes(scores):
    Path("1.csv").write_text("from,to,kind\na,b,x\nb,7,x\n")
    Path("2.csv").write_text("to,from,kind\n8,7,x\n")
    Path("3.csv").write_text("from,to,kind\na,z,y\n")
    assert scores("*.csv", "--where", "kind=x") == scores("-", stdin="a b\nb 7\n7 8\n")


@pytest.mark.parametrize(("algorithm", "start"), [("hits", 1), ("pagerank", 0.2)])
def test_no_iterations_leave_the_starting_scores(run, papers, algorithm, start):
    options = ("--preset", "scottyrank", "--iterations", 0, "--algorithm", algorithm)
    output = json.loads(run("rank", papers, *options, "--format", "json").stdout)
    assert (output["iterations"], output["residual"]) == (0, None)
    assert {row.get("hub", row.get("pagerank")) for row in output["results"]} == {start}


def test_lists_from_0_and_matrices_with_sources_as_columns(run):
    def converted(*options):
        return run("convert", "-", "-", "--output-format", *options, stdin="a b\na c\nc a\n").stdout

    assert converted("adjacency", "--output-base", 0) == "3\n1 2\n\n0\n"
    assert converted("matrix", "--transpose") == "0 0 1\n1 0 0\n1 0 0\n"


def test_scores_go_back_into_gephi_and_d3(run, scores, papers):
    hub = float(scores(papers)["1"]["hub"])
    run("rank", papers, "-o", "out.gexf")
    run("rank", papers, "-o", "out.json")
    assert nx.read_gexf("out.gexf").nodes["1"]["hub"] == hub
    assert json.loads(Path("out.json").read_text())["nodes"][0]["hub"] == hub
