"""Measure `rank --cluster` beside the local run: time, memory and bytes moved.

Starts a scheduler and two workers on loopback. Exits with 1 if the scores differ.
"""

import argparse
import logging
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from distributed import Client, LocalCluster
from graph_workload import csv_scores, edge_lines, skewed_edges
from processes import HITSEARCH, measure

PART_EDGES = 2_500_000
WORKERS = 2


def write_parts(folder: Path, edges: int) -> None:
    sources, targets = skewed_edges(edges // 10, edges)
    for start in range(0, edges, PART_EDGES):
        part = slice(start, start + PART_EDGES)
        with (folder / f"{start:012}.txt").open("w") as file:
            file.writelines(edge_lines(sources[part], targets[part]))


def peak_megabytes() -> float:
    """Return this process's peak resident memory, as Linux reports it."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def loopback_bytes() -> int:
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def on_cluster(command: list[object], output: Path):
    """Run on fresh workers. Return the run, the largest worker's peak, and the bytes moved."""
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
    )
    with cluster, Client(cluster) as client:
        before = loopback_bytes()
        run = measure([*command, "--cluster", cluster.scheduler_address], output)
        moved = loopback_bytes() - before
        return run, max(client.run(peak_megabytes).values()), moved


def compare(parts: Path, algorithm: str, repeats: int) -> bool:
    command = [*HITSEARCH, "rank", parts, "--algorithm", algorithm, "--format", "csv"]
    outputs = parts.with_name("local.csv"), parts.with_name("cluster.csv")
    local, remote = [], []
    for _ in range(repeats):
        local.append(measure(command, outputs[0]))
        remote.append(on_cluster(command, outputs[1]))
    difference = np.abs(csv_scores(outputs[0]) - csv_scores(outputs[1])).max()
    runs, worker_peaks, moved = zip(*remote, strict=True)
    alone, together = (median(run.seconds for run in side) for side in (local, runs))
    print(
        f"{algorithm:9}{alone:8.1f}{together:10.1f}{together / alone:7.1f}x"
        f"{local[0].megabytes:9.0f}{runs[0].megabytes:10.0f}{max(worker_peaks):10.0f}"
        f"{median(moved) / 1e6:10.0f}{difference:11.0e}",
        flush=True,
    )
    return difference < 1e-9


def bytes_per_iteration(parts: Path) -> float:
    command = [*HITSEARCH, "rank", parts, "--algorithm", "pagerank", "--iterations"]
    few, many = (on_cluster([*command, n], parts.with_name("top.txt"))[2] for n in (1, 21))
    return (many - few) / 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millions", nargs="*", type=int, default=[10, 50], help="edge counts")
    parser.add_argument("--repeats", type=int, help="default: 3 up to 10 million edges, then 1")
    options = parser.parse_args()
    right = True
    for millions in options.millions:
        with tempfile.TemporaryDirectory() as folder:
            parts = Path(folder, "parts")
            parts.mkdir()
            write_parts(parts, millions * 10**6)
            print(f"\n== {millions} million edges, a tenth as many nodes, {WORKERS} workers")
            print(
                " " * 10
                + "local s cluster s   ratio local MB client MB worker MB  moved MB difference"
            )
            for algorithm in ("hits", "pagerank"):
                right &= compare(parts, algorithm, options.repeats or (3 if millions <= 10 else 1))
            if millions == options.millions[0]:
                print(f"one PageRank iteration moves {bytes_per_iteration(parts) / 1e6:.0f} MB")
    sys.exit(0 if right else "the cluster's scores differ from the local run's")


if __name__ == "__main__":
    main()
