"""A link matrix whose blocks live on Dask workers."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.cluster import tasks
from hitsearch.cluster.connection import results, wait_for, workers_of
from hitsearch.errors import InputError
from hitsearch.graph import parts
from hitsearch.graph.model import Graph, Integers, positions
from hitsearch.graph.text import ReadOptions
from hitsearch.rank.bands import Bands, Repeats
from hitsearch.rank.links import Links
from hitsearch.rank.vectors import Vector

log = logging.getLogger(__name__)

# Building a block takes about 40 bytes an edge for a moment.
BLOCK_EDGES = 8_000_000
_FAN_IN = 8
_MAX_NODES = 2**31 - 1


class ClusterLinks(Links):
    """Every block is the result of tasks that start from the files, so Dask can rebuild it."""

    def __init__(
        self,
        client: Any,
        paths: Sequence[str],
        options: ReadOptions,
        weight: str | None,
        undirected: bool,
        repeats: Repeats,
    ) -> None:
        if "-" in paths:
            raise InputError("workers cannot read standard input; give files that they can open")
        self._undirected, self._repeats = undirected, repeats
        self._client, self._workers = client, workers_of(client)
        options = replace(options, is_part=len(paths) > 1)
        read = partial(tasks.read, options=options, weight=weight)
        files = [
            self._submit(read, str(Path(path).absolute()), near=number)
            for number, path in enumerate(paths)
        ]
        level = [self._submit(tasks.census_of, file) for file in files]
        while len(level) > 1:
            groups = (level[start : start + _FAN_IN] for start in range(0, len(level), _FAN_IN))
            level = [self._submit(tasks.combine, *group) for group in groups]
        [whole] = results(client, level)
        for warning in whole.warnings:
            log.warning("%s", warning)
        self.size, self.listed_edges = len(whole.ids), whole.edges
        parts.check_no_header(paths, whole.first_edge, whole.edges)
        if self.size > _MAX_NODES:
            raise InputError(f"{self.size:,} nodes is over the limit of {_MAX_NODES:,}")
        origin = parts.origin_of(paths, whole.first_origin)
        self.nodes = Graph(whole.ids, positions([]), positions([]), origin=origin)

        each = math.ceil(whole.edges * (1 + undirected) / BLOCK_EDGES / len(self._workers))
        count = max(min(each * len(self._workers), self.size), 1)
        self._by_target = self._blocks(files, level[0], count, by_target=True)
        self._by_source = self._blocks(files, level[0], count, by_target=False)

    def _submit(self, function: Callable[..., Any], *args: Any, near: int | None = None) -> Any:
        """Run a task, on the `near`th worker while that one lives."""
        workers = None if near is None else [self._workers[near % len(self._workers)]]
        return self._client.submit(
            function, *args, pure=False, workers=workers, allow_other_workers=bool(workers)
        )

    def _blocks(self, files: list[Any], whole: Any, count: int, *, by_target: bool) -> list[Any]:
        dealt = [
            self._submit(tasks.split, file, whole, count, by_target, self._undirected, near=number)
            for number, file in enumerate(files)
        ]
        blocks = []
        for number in range(count):
            pieces = [self._submit(getitem, hand, number) for hand in dealt]
            shape = (len(range(number, self.size, count)), self.size)
            blocks.append(self._submit(tasks.build, shape, self._repeats, *pieces, near=number))
        del dealt, pieces
        # One direction at a time halves the workers' peak memory.
        wait_for(self._client, blocks)
        return blocks

    def _per_node(self, function: Callable[..., Any], blocks: list[Any], *args: Any) -> Any:
        futures = [self._submit(function, block, *args, near=n) for n, block in enumerate(blocks)]
        shares = results(self._client, futures)
        joined: NDArray[Any] = np.empty(self.size, shares[0].dtype)
        for number, share in enumerate(shares):
            joined[number :: len(blocks)] = share
        return joined

    def _multiply(self, blocks: list[Any], scores: Vector) -> Vector:
        # Scattered data would be lost with its worker; a task's argument can be sent again.
        return np.asarray(self._per_node(Bands.multiply, blocks, self._submit(tasks.hold, scores)))

    def sum_targets(self, scores: Vector) -> Vector:
        return self._multiply(self._by_source, scores)

    def sum_sources(self, scores: Vector) -> Vector:
        return self._multiply(self._by_target, scores)

    def degrees(self) -> tuple[Integers, Integers]:
        """Count each node's distinct in-links and out-links."""
        incoming = self._per_node(Bands.row_counts, self._by_target)
        return incoming, self._per_node(Bands.row_counts, self._by_source)
