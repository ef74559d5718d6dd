"""The seeded graph that the graph benchmarks share."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np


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


def csv_scores(path: Path) -> np.ndarray:
    """Read `rank --format csv`: one row for each kind of score, in the order of the node ids."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return table[table[:, 0].argsort(), 4:].T
