"""Pajek networks."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hitsearch.graph.formats.writing import quoted, records, weights_of
from hitsearch.graph.model import Graph, Origin, positions
from hitsearch.graph.text import ReadOptions, Text, excerpt, unquoted
from hitsearch.graph.values import Column, as_list, is_number, parse_column, parse_value

_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file goes on with these after its first network.
_LATER_PARTS = ("network", "vertices", "partition", "vector", "permutation", "cluster", "hierarchy")


class _Section(NamedTuple):
    kind: str
    line: int
    arguments: list[str]
    rows: list[tuple[int, list[str]]]


class _Edge(NamedTuple):
    line: int
    source: int
    target: int
    weight: str
    undirected: bool


def read(text: Text, options: ReadOptions) -> Graph:
    vertices, *sections = _sections(text)
    size = text.node_count(vertices.line, " ".join(vertices.arguments[:1]))
    if not sections:
        text.note(vertices.line, "no *Arcs or *Edges follow; the file may be cut short")
    # The format numbers from 1, but some programs write it from 0.
    base = options.index_base
    if base is None:
        base = 0 if vertices.rows and vertices.rows[0][1][0] == "0" else 1

    def vertex(line: int, word: str) -> int:
        number = text.whole_number(line, word, "a vertex")
        if not base <= number < size + base:
            raise text.error(line, f"vertex {number} is not from {base} to {size + base - 1}")
        return number - base

    edges: list[_Edge] = []
    for section in sections:
        undirected = section.kind.startswith("edges")
        if section.kind == "matrix":
            edges += _matrix_edges(text, section, size, vertices)
            continue
        for line, (source, *rest) in section.rows:
            if section.kind.endswith("list"):
                targets, weight = rest, ""
            elif not rest:
                raise text.error(line, "expected a source and a target")
            else:
                # Drawing options such as `c Blue` may come in place of a weight.
                has_weight = len(rest) == 2 or (len(rest) > 2 and is_number(rest[1]))
                targets, weight = rest[:1], rest[1] if has_weight else ""
            start = vertex(line, source)
            edges += [_Edge(line, start, vertex(line, end), weight, undirected) for end in targets]

    described: dict[int, list[str]] = {}
    for line, (number, *words) in vertices.rows:
        if described.setdefault(vertex(line, number), words) is not words:
            raise text.error(line, f"vertex {number} is declared twice")
    weights = [edge.weight for edge in edges]
    return Graph(
        range(base, size + base),
        positions([edge.source for edge in edges]),
        positions([edge.target for edge in edges]),
        *_descriptions(described, size),
        {"weight": parse_column(weights)} if any(weights) else {},
        np.array([edge.undirected for edge in edges], dtype=bool),
        Origin(text.name, "pajek", [edge.line for edge in edges]),
    )


def _sections(text: Text) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in text.content_lines():
        if sections and not line.startswith("*"):
            sections[-1].rows.append((number, text.words(number, line)))
            continue
        kind, *arguments = line.removeprefix("*").lower().split() or [""]
        if line.startswith("*") and kind in (_EDGE_SECTIONS if sections else ("vertices",)):
            sections.append(_Section(kind, number, arguments, []))
        elif sections and kind in _LATER_PARTS:
            text.note(number, "only the first network is read; the rest is skipped")
            break
        elif kind != "network":
            expected = "*Arcs or *Edges" if sections else "*Vertices"
            raise text.error(number, f"expected {expected}, but found {excerpt(line)}")
    if not sections:
        raise text.error(1, "expected *Vertices")
    return sections


def _matrix_edges(text: Text, section: _Section, size: int, vertices: _Section) -> Iterator[_Edge]:
    # In a two-mode network, rows are the first vertices and columns are the rest.
    two_mode = vertices.arguments[1:2]
    first = text.whole_number(vertices.line, two_mode[0], "a mode's size") if two_mode else 0
    height, width = first or size, size - first
    cells = [(line, word) for line, words in section.rows for word in words]
    if len(cells) != height * width:
        raise text.error(section.line, f"expected {height * width} values, but found {len(cells)}")
    for position, (line, word) in enumerate(cells):
        if not is_number(word):
            raise text.error(line, f"expected a number, but found {excerpt(word)}")
        if parse_value(word.replace(",", ".")):
            yield _Edge(line, position // width, first + position % width, word, bool(first))


def _descriptions(
    described: dict[int, list[str]], size: int
) -> tuple[list[str] | None, dict[str, Column]]:
    """Return the labels and coordinates."""
    if not any(described.values()):
        return None, {}
    labels = [""] * size
    axes: dict[str, list[str]] = {}
    for vertex, words in described.items():
        # An unquoted label runs on until the coordinates.
        length = 1 if not words or words[0][0] == '"' else 1 + _count_words(words[1:])
        labels[vertex] = " ".join(map(unquoted, words[:length]))
        for axis, word in zip("xyz", takewhile(is_number, words[length:]), strict=False):
            if axis not in axes:
                axes[axis] = [""] * size
            axes[axis][vertex] = word
    return labels, {axis: parse_column(cells) for axis, cells in axes.items()}


def _count_words(words: list[str]) -> int:
    return len(list(takewhile(lambda word: not is_number(word), words)))


def write(graph: Graph) -> Iterator[str]:
    labels = graph.labels or [""] * graph.size
    yield f"*Vertices {graph.size}\n"
    for number, (name, label) in enumerate(zip(as_list(graph.names), labels, strict=True), 1):
        yield f"{number} {quoted(label or str(name))}\n"
    columns = (graph.undirected_flags(), graph.sources + 1, graph.targets + 1, *weights_of(graph))
    for undirected in np.unique(graph.undirected_flags()).tolist() or [False]:
        yield "*Edges\n" if undirected else "*Arcs\n"
        for flag, *record in records(*columns):
            if flag == undirected:
                yield " ".join(map(str, record)) + "\n"
