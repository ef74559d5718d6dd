"""Collects a graph from the formats that declare nodes and edges one by one."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hitsearch.graph.model import Graph, Integers, Origin, positions
from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import Column, Value, find_name

Record = Mapping[str, Value]


class Builder:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._positions: dict[str, int] = {}
        self._nodes: list[Record] = []
        self._edges: list[Record] = []
        self._sources: list[str] = []
        self._targets: list[str] = []
        self._lines: list[int] = []
        self._undirected: list[bool] = []

    def add_node(self, line: int, name: str, attributes: Record) -> None:
        if name in self._positions:
            raise self._text.error(line, f"node {excerpt(name)} is declared twice")
        self._positions[name] = len(self._nodes)
        self._nodes.append(attributes)

    def add_bare_nodes(self, names: Iterable[str]) -> None:
        """Add those that are new, for formats that do not declare their nodes."""
        for name in names:
            if name not in self._positions:
                self.add_node(0, name, {})

    def add_edge(
        self, line: int, source: str, target: str, attributes: Record, *, undirected: bool
    ) -> None:
        self._sources.append(source)
        self._targets.append(target)
        self._edges.append(attributes)
        self._lines.append(line)
        self._undirected.append(undirected)

    def graph(self, format: str) -> Graph:
        return Graph(
            list(self._positions),
            self._find(self._sources),
            self._find(self._targets),
            *split_labels(columns_of(self._nodes)),
            columns_of(self._edges),
            np.array(self._undirected, dtype=bool),
            Origin(self._text.name, format, self._lines),
        )

    def _find(self, names: list[str]) -> Integers:
        try:
            return positions([self._positions[name] for name in names])
        except KeyError as error:
            line = self._lines[names.index(error.args[0])]
            problem = f"the edge uses node {excerpt(error.args[0])}, which is not declared"
            raise self._text.error(line, problem) from None


def split_labels(columns: dict[str, Column]) -> tuple[list[str] | None, dict[str, Column]]:
    """Return the nodes' labels, and their other columns."""
    label, name = (find_name(wanted, list(columns)) for wanted in ("label", "name"))
    # igraph calls its labels "name".
    labels = columns.pop(label) if label else columns[name] if name else None
    return None if labels is None else [
        "" if cell is None else str(cell) for cell in labels
    ], columns


def columns_of(records: Sequence[Record]) -> dict[str, Column]:
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}
