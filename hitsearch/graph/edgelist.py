"""Edge lists and tables: plain text, CSV and TSV, with or without a header."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from hitsearch.graph import counted, doubts, exports
from hitsearch.graph.layout import Layout, find_layout, rows
from hitsearch.graph.model import Graph, Integers, Names, Origin, number_nodes, positions
from hitsearch.graph.table import Table, read_table
from hitsearch.graph.text import ReadOptions, Text
from hitsearch.graph.writing import csv_cell, named_ends, records, safe_names, weights_of

# What SNAP and KONECT say in their opening comments.
_UNDIRECTED = re.compile(rb"^(# Undirected graph|% sym\b)", re.MULTILINE | re.IGNORECASE)
_EDGE_COUNT = re.compile(rb"^# Nodes: \d+ Edges: (\d{1,18})", re.MULTILINE)
_BARE_WORD = re.compile(r'[^\s"#%/{*<,;|][^\s",;|]*')


def read(text: Text, options: ReadOptions) -> Graph:
    """Read a table of edges. Unless a format is named, the first line may be an `N M` header."""
    layout = find_layout(text, options)
    line, cells = next(rows(text, layout), (0, []))
    is_plain = options.format or options.source or options.target or layout.header_is_certain
    if not is_plain and len(cells) == 2 and all(c.isdecimal() and len(c) < 99 for c in cells):
        rest, count = counted.table_after(text, layout, line), int(cells[1])
        is_edge = _promised_edges(rest) == len(rest) + 1
        if not is_edge and counted.is_header(rest, line, int(cells[0]), count):
            size = text.node_count(line, cells[0])
            return counted.numbered_graph(rest, line, size, count, options.index_base)
        return _graph(_with_first_row(rest, layout, cells))
    return _graph(read_table(text, layout))


def _with_first_row(rest: Table, layout: Layout, cells: list[str]) -> Table:
    is_plain = all(len(cell) < 10 and cell == str(int(cell)) for cell in cells)
    if rest.lines is not None or rest.attributes or not is_plain:
        return read_table(rest.text, layout)
    # Spare a large list from being parsed again.
    source, target = (positions([int(cell)]) for cell in cells)
    sources, targets = np.append(source, rest.sources), np.append(target, rest.targets)
    return replace(rest, layout=layout, sources=sources, targets=targets)


def _opening(table: Table) -> bytes:
    return table.text.data[: table.text.offset(table.layout.first_line)]


def _promised_edges(table: Table) -> int:
    found = _EDGE_COUNT.search(_opening(table))
    return int(found[1]) if found else 0


def _graph(table: Table) -> Graph:
    text, layout = table.text, table.layout
    doubts.note_cut_short(table, _promised_edges(table))
    doubts.note_odd_rows(table)
    doubts.note_other_dialects(table)
    table = exports.followed_links(table)
    doubts.note_near_twins(table)
    table, undirected = exports.edge_directions(table)
    format = {None: "edgelist", "\t": "tsv" if layout.header else "edgelist"}
    return Graph(
        *_numbered(table),
        edge_attributes=table.attributes,
        undirected=bool(_UNDIRECTED.search(_opening(table))) if undirected is None else undirected,
        origin=Origin(text.name, format.get(layout.separator, "csv"), table.lines),
    )


def _numbered(table: Table) -> tuple[Names, Integers, Integers]:
    """Order integer ids by value, and names by first appearance."""
    sources, targets = table.sources, table.targets
    if isinstance(sources, np.ndarray) and isinstance(targets, np.ndarray):
        return number_nodes(sources, targets)
    names = list(dict.fromkeys(chain.from_iterable(zip(sources, targets, strict=True))))
    index = {name: position for position, name in enumerate(names)}
    return names, positions([index[n] for n in sources]), positions([index[n] for n in targets])


def write(graph: Graph) -> Iterator[str]:
    graph = graph.as_directed()
    names = [
        name if _BARE_WORD.fullmatch(name) else '"' + name.replace('"', '""') + '"'
        for name in safe_names(graph)
    ]
    weights = weights_of(graph)
    # These comments keep the first edge from being taken for a header.
    yield f"# Nodes: {graph.size} Edges: {len(graph.sources)}\n"
    yield "# source target" + " weight" * len(weights) + "\n"
    for record in records(*named_ends(graph, names), *weights):
        yield " ".join(map(str, record)) + "\n"


def write_table(graph: Graph, separator: str) -> Iterator[str]:
    """Write Gephi's edge table."""
    kinds = np.where(graph.undirected_flags(), "Undirected", "Directed")
    names = [
        f"edge_{name}" if name.casefold() in ("source", "target", "type", "follow") else name
        for name in graph.edge_attributes
    ]
    body = records(*named_ends(graph, safe_names(graph)), kinds, *graph.edge_attributes.values())
    for record in chain([("Source", "Target", "Type", *names)], body):
        yield separator.join(csv_cell(value, separator) for value in record) + "\n"
