"""A table of nodes to go with a table of edges, as Gephi writes them."""

import logging
from dataclasses import replace

from hitsearch.graph.model import Graph, positions
from hitsearch.graph.tables.columns import bare, listed
from hitsearch.graph.tables.rows import MAX_TITLE_LINES, find_separator, rows, sample_lines
from hitsearch.graph.tables.table import node_key, plain_name
from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import Column, as_list, find_name, parse_column

log = logging.getLogger(__name__)

ID_NAMES = ("id", "nodeid", "node", "name", "url", "address", "label")


def with_node_table(graph: Graph, text: Text) -> Graph:
    """Give a graph the table's nodes, in its order, with their labels and other columns."""
    separator = find_separator(sample_lines(text)) or "\t"
    table = list(rows(text, separator, 1))
    top = next(
        (
            i
            for i, (_, cells) in enumerate(table[:MAX_TITLE_LINES])
            if {*map(bare, cells)} & {*ID_NAMES}
        ),
        None,
    )
    if top is None:
        raise text.error(table[0][0] if table else 1, "expected a header with an Id column")
    (line, header), names = table[top], list(map(bare, table[top][1]))
    key = next(names.index(name) for name in ID_NAMES if name in names)
    records: dict[str, list[str]] = {}
    for number, cells in table[top + 1 :]:
        if cells == header:
            continue
        if len(cells) > len(header) or not any(cells[key : key + 1]):
            raise text.error(number, f"expected an id, and at most the values {listed(header)}")
        if records.setdefault(node_key(cells[key]), cells) is not cells:
            raise text.error(number, f"node {excerpt(cells[key])} is declared twice")
    used = [node_key(str(name)) for name in as_list(graph.names)]
    if len(set(used)) < len(used):
        raise text.error(line, f"{graph.origin.name} spells one id in two ways, such as 7 and 7.0")
    missing = [name for name in used if name not in records]
    if missing and len(missing) == len(used):
        problem = f"the column {excerpt(header[key])} has none of the edges' nodes, such as"
        raise text.error(line, f"{problem} {excerpt(missing[0])}")
    if missing:
        log.warning(
            "%s lacks %d of the edges' nodes, which are added: %s",
            text.name,
            len(missing),
            listed(missing),
        )
    records |= {name: [] for name in missing}
    columns = {
        name: ["".join(cells[i : i + 1]) for cells in records.values()]
        for i, name in enumerate(header)
        if name and i != key
    }
    label = find_name("label", list(columns)) or find_name("name", list(columns))
    labels = list(map(plain_name, columns.pop(label))) if label else None
    attributes: dict[str, Column] = {
        name: parse_column(cells, commas_are_decimal=separator == ";")
        for name, cells in columns.items()
    }
    index = {name: position for position, name in enumerate(records)}
    moved = positions([index[name] for name in used])
    return replace(
        graph,
        names=list(records),
        sources=moved[graph.sources],
        targets=moved[graph.targets],
        labels=labels,
        node_attributes=attributes,
        # Scores can no longer be added to the original file, whose nodes differ.
        origin=replace(graph.origin, text=None),
    )
