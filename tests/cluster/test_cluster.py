"""A real scheduler and two worker processes on loopback, against the local run."""

import csv
import gzip
import io
import math
import os
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pyarrow
import pytest
from distributed import Client, LocalCluster
from pyarrow import parquet

from hitsearch.cluster import connection, links


def loopback_cluster(workers, processes=True):
    return LocalCluster(
        n_workers=workers,
        processes=processes,
        protocol="tcp",
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def address():
    with loopback_cluster(2) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(autouse=True)
def parts(isolated, monkeypatch):
    """One graph with sparse ids and repeats across parts, as text, as Parquet and whole."""
    monkeypatch.setattr(links, "BLOCK_EDGES", 1000)
    rng = np.random.default_rng(7)
    ids = rng.choice(10**11, 400)
    sources, targets = ids[(400 * rng.random((2, 3000)) ** 3).astype(int)]
    table = pyarrow.table({"dst": targets, "src": sources, "weight": rng.integers(1, 9, 3000) / 4})
    lines = ["{src}\t{dst}\t{weight}\n".format(**row) for row in table.to_pylist()]
    Path("whole.txt").write_text("".join(lines))
    Path("text").mkdir()
    Path("parquet").mkdir()
    Path("parquet/_SUCCESS").touch()
    for number, start in enumerate(range(0, 3001, 1000)):
        text = "".join(lines[start : start + 1000])
        Path(f"text/{number}.txt.gz").write_bytes(gzip.compress(text.encode()))
        parquet.write_table(table.slice(start, 1000), f"parquet/{number}.parquet")


def ranked(run, *args):
    rows = list(csv.reader(io.StringIO(run("rank", *args, "--format", "csv").stdout)))[1:]
    return np.array(sorted(rows), dtype=float)


def assert_same(found, expected):
    assert len(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ("text/*.txt.gz", ""),
        ("text/*.txt.gz", "--algorithm pagerank --weight weight --damping 0.5"),
        ("parquet", "--algorithm salsa --undirected --iterations 2"),
        ("parquet/*.parquet", "--weight weight --undirected --repeats last --iterations 3"),
    ],
)
def test_parts_and_the_cluster_match_the_local_run(run, address, files, options):
    expected = ranked(run, "whole.txt", *options.split())
    assert_same(ranked(run, files, *options.split()), expected)
    assert_same(ranked(run, files, *options.split(), "--cluster", address), expected)


@pytest.mark.parametrize("algorithm", ["hits", "pagerank"])
def test_a_worker_may_die_mid_run(run, monkeypatch, algorithm):
    expected = ranked(run, "whole.txt", "--algorithm", algorithm)
    multiply, calls = links.ClusterLinks.sum_sources, []
    with loopback_cluster(2) as cluster, Client(cluster, set_as_default=False) as observer:
        observer.wait_for_workers(2, timeout=60)
        address, nanny = cluster.scheduler_address, cluster.workers[0]
        victim, process = nanny.worker_address, nanny.pid
        # With no restart, the other worker must take over.
        nanny.close_gracefully()

        def kill_on_third_call(self, scores):
            calls.append(scores)
            if len(calls) == 3:
                assert any(str(key).startswith("build") for key in observer.has_what()[victim])
                os.kill(process, signal.SIGKILL)
            return multiply(self, scores)

        monkeypatch.setattr(links.ClusterLinks, "sum_sources", kill_on_third_call)
        found = ranked(run, "text/*", "--algorithm", algorithm, "--cluster", address)
        assert list(observer.nthreads()) == [cluster.workers[1].worker_address]
    assert_same(found, expected)


def test_cluster_local_on_a_counted_file(run):
    Path("counted.txt").write_text("5 3\n0 1\n0 2\n1 2\n")
    assert_same(ranked(run, "counted.txt", "--cluster", "local"), ranked(run, "counted.txt"))


@pytest.mark.parametrize("on_cluster", [False, True])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n3\n", "0.txt, line 2"),
        ("400 3000\n", "starts with an `N M` header"),
    ],
)
def test_a_bad_part_is_named(run, address, on_cluster, content, message):
    Path("text/0.txt").write_text(content)
    result = run("rank", "text/*", *["--cluster", address] * on_cluster, status=1)
    assert message in result.stderr


def test_a_cluster_draws_the_same_picture(run, address):
    arguments = "rank", "whole.txt", "--weight", "weight", "-o", "-", "--output-format", "svg"
    assert run(*arguments, "--cluster", address).stdout == run(*arguments).stdout


def test_a_cluster_takes_only_integer_nodes(run, address):
    Path("text/0.txt").write_text("1 2\n3 x\n")
    assert "has the node 'x'" in run("rank", "text", "--cluster", address, status=1).stderr


def test_a_workers_warning_reaches_the_user(run, address):
    Path("gap.csv").write_text("source,target,weight\n1,2,3\n2,3,\n")
    result = run("rank", "gap.csv", "--weight", "weight", "--cluster", address)
    assert "gap.csv: edges with no weight count as 1" in result.stderr


def test_a_workers_error_reaches_the_user(run, address, monkeypatch):
    monkeypatch.setattr(links.tasks, "build", math.sqrt)
    error = run("rank", "whole.txt", "--cluster", address, status=1).stderr
    assert "a Dask worker failed with TypeError: math.sqrt()" in error


def test_bad_parquet_and_empty_patterns(run):
    parquet.write_table(pyarrow.table({"src": [1, None], "dst": [2, 3]}), "nulls.parquet")
    assert "number in every row" in run("rank", "nulls.parquet", status=1).stderr
    Path("cut.parquet").write_bytes(Path("nulls.parquet").read_bytes()[:50])
    assert "as Parquet" in run("rank", "cut.parquet", status=1).stderr
    assert "no files match" in run("rank", "none/*.txt", status=1).stderr


def test_an_unreachable_scheduler(run, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        target = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = run("rank", "whole.txt", "--cluster", target, status=1)
    assert f"cannot reach a Dask scheduler at {target}" in result.stderr


@pytest.mark.parametrize("target", ["foo://127.0.0.1:1", "tcp://127.0.0.1:port", "127.0.0.1"])
def test_a_malformed_address(run, target):
    assert "tcp://host:8786" in run("rank", "whole.txt", "--cluster", target, status=1).stderr


def test_losing_the_scheduler_mid_run(run, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 2)
    multiply = links.ClusterLinks.sum_targets
    with loopback_cluster(1, processes=False) as cluster:

        def stop_first(self, scores):
            cluster.close()
            return multiply(self, scores)

        monkeypatch.setattr(links.ClusterLinks, "sum_targets", stop_first)
        result = run("rank", "whole.txt", "--cluster", cluster.scheduler_address, status=1)
    assert "lost the Dask scheduler" in result.stderr


def test_a_scheduler_with_no_workers(run, monkeypatch):
    monkeypatch.setattr(connection, "WORKER_SECONDS", 0)
    with loopback_cluster(0) as cluster:
        result = run("rank", "whole.txt", "--cluster", cluster.scheduler_address, status=1)
    assert "no workers" in result.stderr


@pytest.mark.parametrize(
    ("module", "args", "extra"),
    [
        ("distributed", ["whole.txt", "--cluster=local"], "cluster"),
        ("pyarrow", ["parquet"], "parquet"),
    ],
)
def test_a_missing_extra(run, monkeypatch, module, args, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'hitsearch[{extra}]'" in run("rank", *args, status=1).stderr
