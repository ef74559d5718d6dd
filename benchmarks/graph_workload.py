"""The seeded graph that the graph benchmarks share, and how they measure a process."""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HITSEARCH = [sys.executable, "-m", "hitsearch"]


def skewed_edges(nodes: int, edges: int) -> tuple[np.ndarray, np.ndarray]:
    """Return distinct edges in random order, with power-law degrees and shuffled node ids."""
    rng = np.random.default_rng(0)

    def ends(skew: int) -> np.ndarray:
        return rng.permutation(nodes)[(nodes * rng.random(edges + edges // 20) ** skew).astype(int)]

    keys = np.sort(ends(2) * nodes + ends(3))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.divmod(rng.permutation(keys)[:edges], nodes)


def edge_lines(sources: np.ndarray, targets: np.ndarray) -> Iterator[str]:
    for start in range(0, len(sources), 100_000):
        batch = (ends[start : start + 100_000].tolist() for ends in (sources, targets))
        yield "".join(map("%d %d\n".__mod__, zip(*batch, strict=True)))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    notes: str


# A child's peak memory starts from its parent's, so a small process stands between the two.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, peak * unit, file=sys.stderr)
sys.exit(status)
"""


def measure(command: list[object], output: Path) -> Run:
    """Run a whole process with its stdout in a file. A failure ends the benchmark."""
    with output.open("wb") as stdout:
        arguments = [sys.executable, "-c", _MEASURE, *map(str, command)]
        done = subprocess.run(arguments, stdout=stdout, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    *notes, figures = done.stderr.splitlines()
    seconds, peak = map(float, figures.split())
    return Run(seconds, peak / 1e6, "\n".join(notes))


def csv_scores(path: Path) -> np.ndarray:
    """Read `rank --format csv`: one row for each kind of score, in the order of the node ids."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[table[:, 0].argsort(), 4:].T
