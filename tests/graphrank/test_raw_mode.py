from pathlib import Path

import pytest

from hitsearch.graphrank import raw_mode

HANDOUT = Path(__file__).parents[2] / "fixtures" / "raw-mode"
SAMPLE = HANDOUT / "samplegraph.txt"
SAMPLE_OUTPUT = (HANDOUT / "hits_10_-1_samplegraph.out").read_text()


@pytest.mark.parametrize("expected", sorted(HANDOUT.glob("*.out")), ids=lambda path: path.stem)
def test_output_matches_the_handout_byte_for_byte(run, expected):
    *arguments, graph = expected.stem.split("_")
    result = run(*arguments, HANDOUT / f"{graph}.txt")
    assert (result.stdout_bytes, result.stderr) == (expected.read_bytes(), "")


def test_pgrk_is_pagerank(run):
    expected = (HANDOUT / "pagerank_15_-1_samplegraph.out").read_text()
    assert run("pgrk", 15, -1, SAMPLE).stdout == expected


@pytest.mark.parametrize(("initial", "value"), [(0, 0), (1, 1), (-1, 0.25), (-2, 0.5)])
def test_initial_values(run, initial, value):
    assert run("pgrk", 1, initial, SAMPLE).stdout.startswith(f"Base   :  0 :P[ 0]={value:.7f} ")


def test_a_large_graph_overrides_the_arguments_and_says_so(run):
    result = run("hits", 3, 1, HANDOUT / "eleven.txt")
    assert result.stdout == (HANDOUT / "hits_0_-1_eleven.out").read_text()
    assert "set to 0" in result.stderr


def test_every_vertex_of_a_long_output_has_its_line(run):
    lines = run("pagerank", 0, -1, "-", stdin="40000 1\n0 39999\n").stdout.splitlines()
    assert [int(line[2:].partition("]")[0]) for line in lines[1:]] == list(range(40000))
    assert lines[-1] == f"P[39999]={0.15 * 1.85 / 40000:.7f}"


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("4 4\r\n0\t2\r\n\r\n 0  3 \r\n1 0\r\n2 1".encode("utf-16"), ""),
        ("4 4\r0 2\r0 3\r1 0\r2 1\r\r".encode("utf-8-sig"), ""),
        (b"\n# sample\n4 4\n0 2\n0 3\n1 0\n2 1\n\x1a", ""),
        (b"4,4\n0,2\n0,3\n1,0\n2,1\n", ""),
        (b"My graph\n4 4\n0 2\n0 3\n1 0\n2 1\n", "line 1"),
        (b"4 5\n0 2\n0 3\n1 0\n2 1\n0 2\n", "repeated edge counts once"),
        (b"4 4\n1 3\n1 4\n2 1\n3 2\n", "numbered from 1"),
    ],
)
def test_other_forms_of_the_same_graph(run, content, note):
    result = run("hits", 10, -1, "-", stdin=content)
    assert result.stdout == SAMPLE_OUTPUT
    assert note in result.stderr if note else not result.stderr


def test_self_loops_stay(run):
    result = run("hits", 1, 1, "-", stdin="2 1\n0 0\n")
    assert "A/H[ 0]=1.0000000/1.0000000 A/H[ 1]=0.0000000/0.0000000" in result.stdout
    assert "self-loops" in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 3\n0 1\n1 2\n", "line 1: the header gives the edge count as 3, but it is 2"),
        ("3 1\n0 1\n\n1 2\n", "line 4 is the first extra"),
        ("3 2\n0 1\n\n1 3\n", "line 4: expected a vertex from 0 to 2, but found '3'"),
        ("3 2\n0 1\n-1 2\n", "line 3: expected a vertex"),
        ("3 2\n0 1\n1 two\n", "line 3: expected a vertex from 0 to 2, but found 'two'"),
        ("3 2\n0 1\n1.5 2\n", "line 3: expected a vertex"),
        ("3 2\n0 1\n2\n", "line 3: expected a source and a target"),
        ("3 x\n0 1\n", "line 1: expected the number of edges"),
        ("", "line 1: expected `N M`"),
        (f"{10**12} 1\n0 1\n", "over the limit of 50,000,000"),
    ],
)
def test_faults_name_their_line(run, content, message):
    result = run("hits", 1, 1, "-", stdin=content, status=1)
    assert message in result.stderr
    assert not result.stdout


@pytest.mark.parametrize("arguments", [(-16, 1), (1, 2), (1, -3), ("x", 1)])
def test_arguments_out_of_range_are_bad_usage(run, arguments):
    assert "Invalid value" in run("hits", *arguments, SAMPLE, status=2).stderr


def test_the_finest_rate_is_reached_or_reported(run, monkeypatch):
    # Solving the sample by hand gives P0 = b(1 + d + d²) / (1 - d³/2), with b = (1 - d)/4.
    limit = 0.0375 * (1 + 0.85 + 0.85**2) / (1 - 0.85**3 / 2)
    assert f"P[ 0]={limit:.7f}" in run("pagerank", -15, 1, SAMPLE).stdout.splitlines()[-1]
    monkeypatch.setattr(raw_mode, "MAX_ITERATIONS", 5)
    assert "after 5 iterations" in run("pagerank", -15, 1, SAMPLE, status=1).stderr
