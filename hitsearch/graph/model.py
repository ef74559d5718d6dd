"""The `Graph` type."""

import logging
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.errors import InputError
from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import (
    Column,
    as_list,
    find_name,
    is_number,
    kind_of,
    parse_value,
    select,
)

log = logging.getLogger(__name__)

_WEIGHT_TYPES = (float, int, type(None), Real, Decimal, np.bool_)

Integers = NDArray[np.integer[Any]]
Names = Sequence[Hashable] | Integers


@dataclass(frozen=True)
class Origin:
    """Where a graph was read from, for messages."""

    name: str = "the graph"
    format: str = ""
    edge_lines: Sequence[int] | None = None
    # Kept only by formats that add scores to the original file.
    text: Text | None = None
    # Where a table's sources and targets were found.
    columns: tuple[str, str] | None = None


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes, and edges as the file listed them: in order, with any repeats.

    `sources` and `targets` hold positions in `names`. A large graph keeps its names as a range or
    an array, so that it needs no Python object per node or edge.
    """

    names: Names
    sources: Integers
    targets: Integers
    labels: Sequence[str] | None = None
    node_attributes: Mapping[str, Column] = field(default_factory=dict)
    edge_attributes: Mapping[str, Column] = field(default_factory=dict)
    # One flag for all edges, or one each.
    undirected: bool | NDArray[np.bool_] = False
    origin: Origin = Origin()

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def is_undirected(self) -> bool:
        return bool(np.all(self.undirected) and np.any(self.undirected))

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """The weights chosen by `with_weights`."""
        column = self.edge_attributes.get("weight")
        return None if column is None else np.asarray(column, dtype=np.float64)

    def undirected_flags(self) -> NDArray[np.bool_]:
        return np.broadcast_to(self.undirected, self.sources.shape)

    def as_directed(self) -> "Graph":
        """Follow each undirected edge with its reverse. A self-loop stays single."""
        if not np.any(self.undirected):
            return self
        both_ways = self.undirected_flags() & (self.sources != self.targets)
        edges = np.repeat(np.arange(len(self.sources)), both_ways + 1)
        reverse = np.diff(edges, prepend=-1) == 0
        doubled = self._take_edges(edges)
        return replace(
            doubled,
            sources=np.where(reverse, doubled.targets, doubled.sources),
            targets=np.where(reverse, doubled.sources, doubled.targets),
            undirected=False,
        )

    def with_edges(self, keep: NDArray[np.bool_]) -> "Graph":
        return self._take_edges(np.flatnonzero(keep))

    def _take_edges(self, edges: Integers) -> "Graph":
        lines, flags = self.origin.edge_lines, self.undirected
        return replace(
            self,
            sources=self.sources[edges],
            targets=self.targets[edges],
            edge_attributes={name: select(c, edges) for name, c in self.edge_attributes.items()},
            undirected=flags[edges] if isinstance(flags, np.ndarray) else flags,
            origin=replace(
                self.origin, edge_lines=None if lines is None else select(lines, edges), text=None
            ),
        )

    def with_nodes(self, keep: NDArray[np.bool_]) -> "Graph":
        """Keep some nodes, and the edges among them."""
        graph = self.with_edges(keep[self.sources] & keep[self.targets])
        nodes, moved = np.flatnonzero(keep), np.cumsum(keep, dtype=np.int32) - 1
        return replace(
            graph,
            names=select(self.names, nodes),
            sources=moved[graph.sources],
            targets=moved[graph.targets],
            labels=self.labels and select(self.labels, nodes),
            node_attributes={name: select(c, nodes) for name, c in self.node_attributes.items()},
        )

    def without_isolated(self) -> "Graph":
        used = np.zeros(self.size, dtype=bool)
        used[self.sources] = used[self.targets] = True
        return self.with_nodes(used)

    def numeric_edge_columns(self) -> list[str]:
        columns = self.edge_attributes.items()
        return [name for name, column in columns if kind_of(column) != "string"]

    def edge_column(self, name: str) -> str:
        """Find an edge attribute's name, whatever its letter case."""
        found = find_name(name, list(self.edge_attributes))
        if found is None:
            others = ", ".join(self.numeric_edge_columns())
            hint = f"the numeric ones are: {others}" if others else "none is numeric"
            raise InputError(f"{self.origin.name} has no edge column {name!r}; {hint}")
        return found

    def with_weights(self, name: str | None) -> "Graph":
        """Check an edge attribute and make it the only one, as `weight`. None keeps none."""
        if name is None:
            return replace(self, edge_attributes={})
        if not len(self.sources):
            return replace(self, edge_attributes={"weight": np.zeros(0)})
        column = self.edge_attributes[self.edge_column(name)]
        is_numeric = isinstance(column, np.ndarray) or set(map(type, column)) <= {int, float}
        weights = np.asarray(column if is_numeric else self._numbers(column), dtype=np.float64)
        usable = np.isfinite(weights) & (weights >= 0)
        if not usable.all():
            edge = int(usable.argmin())
            raise self._bad_weight(edge, column[edge], "must be finite and not negative")
        return replace(self, edge_attributes={"weight": weights})

    def _numbers(self, column: Column) -> list[Any]:
        values = [parse_value(cell) if isinstance(cell, str) else cell for cell in as_list(column)]
        texts = [
            (edge, str(v)) for edge, v in enumerate(values) if not isinstance(v, _WEIGHT_TYPES)
        ]
        for edge, value in texts:
            if not is_number(value):
                raise self._bad_weight(edge, value, "is not a number")
        if texts:
            raise self._bad_weight(*texts[0], "is ambiguous; write decimals with a point only")
        if missing := values.count(None):
            log.warning(
                "%s: edges with no weight count as 1 (%d of them)", self.origin.name, missing
            )
        return [1 if value is None else value for value in values]

    def _bad_weight(self, edge: int, value: object, problem: str) -> InputError:
        return self.edge_error(edge, f"the weight {excerpt(value)} {problem}")

    def edge_error(self, edge: int, problem: str) -> InputError:
        lines = self.origin.edge_lines
        place = f"edge {edge + 1}" if lines is None else f"line {lines[edge]}"
        return InputError(f"{self.origin.name}, {place}: {problem}")


def positions(values: Sequence[int]) -> Integers:
    return np.array(values, dtype=np.int32)


def number_nodes(sources: Integers, targets: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the distinct ids in order, and the edges as positions among them."""
    ids = distinct_ids(sources, targets)
    return ids, *positions_among(ids, sources, targets)


def distinct_ids(*arrays: Integers) -> Integers:
    lowest = min(int(array.min(initial=0)) for array in arrays)
    highest = max(int(array.max(initial=0)) for array in arrays)
    if lowest < 0 or highest > 4 * sum(map(len, arrays)):
        ids = np.sort(np.concatenate(arrays))
        return np.delete(ids, np.flatnonzero(ids[1:] == ids[:-1]))
    seen = np.zeros(highest + 1, dtype=bool)
    for array in arrays:
        seen[array] = True
    return np.flatnonzero(seen)


def positions_among(
    ids: Integers, sources: Integers, targets: Integers
) -> tuple[Integers, Integers]:
    # A lookup table is many times faster than searching, where the ids are dense enough.
    if len(ids) and ids[0] >= 0 and ids[-1] < 8 * len(sources):
        table = np.empty(ids[-1] + 1, dtype=np.int32)
        table[ids] = np.arange(len(ids))
        return table[sources], table[targets]
    return ids.searchsorted(sources).astype(np.int32), ids.searchsorted(targets).astype(np.int32)
