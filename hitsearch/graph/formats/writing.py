"""What the writers share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hitsearch.errors import InputError
from hitsearch.graph.model import Graph
from hitsearch.graph.text import is_comment
from hitsearch.graph.values import Column, Value, as_list, find_name, take
from hitsearch.safe import spreadsheet_text, terminal_text
from hitsearch.threads import spans

_SMALL_INTEGER = re.compile(r"0|[1-9][0-9]{0,8}")


def safe_names(graph: Graph) -> list[str]:
    """Return the names as single lines, still one for each node."""
    names = [terminal_text(str(name)).strip() for name in as_list(graph.names)]
    if len(set(names) - {""}) < len(names):
        raise InputError("cannot write nodes whose names are blank or differ only in white space")
    return names


def quoted(text: str) -> str:
    """Quote for NWB and Pajek, which have no way to escape a quote."""
    return '"' + terminal_text(text).replace('"', "'") + '"'


def csv_cell(value: Value, separator: str) -> str:
    """Return a cell that no terminal, spreadsheet or reader takes for anything but data."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = spreadsheet_text(terminal_text(value))
    if separator in text or '"' in text or is_comment(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def renumbered(graph: Graph, first: int) -> Graph:
    """Give nodes the integer ids that a format demands, moving other names to the labels."""
    names = [str(name) for name in as_list(graph.names)]
    if all(_SMALL_INTEGER.fullmatch(name) and int(name) >= first for name in names):
        return graph
    attributes = dict(graph.node_attributes)
    if graph.labels is not None:
        attributes["original_id" if "name" in attributes else "name"] = names
    ids = range(1, graph.size + 1)
    return replace(graph, names=ids, labels=graph.labels or names, node_attributes=attributes)


def has_repeats(graph: Graph) -> bool:
    ends = np.stack([graph.sources, graph.targets]).astype(np.int64)
    ends = np.sort(ends, axis=0) if graph.is_undirected else ends
    return len(np.unique(ends[0] << 32 | ends[1])) < len(graph.sources)


def weight_column(graph: Graph) -> str | None:
    """Name the column for formats that hold one number an edge."""
    return find_name("weight", graph.numeric_edge_columns())


def weights_of(graph: Graph) -> list[Column]:
    """Return the weight column, with 1 for missing values, or no column."""
    name = weight_column(graph)
    if name is None:
        return []
    return [[1 if value is None else value for value in as_list(graph.edge_attributes[name])]]


def identifiers(columns: Mapping[str, Column], reserved: Iterable[str]) -> dict[str, Column]:
    """Rename columns to distinct ASCII words, for formats that allow nothing else."""
    taken, renamed = set(reserved), {}
    for name, column in columns.items():
        word = re.sub(r"\W", "_", name, flags=re.ASCII)
        word = word if word[:1].isalpha() else f"x{word}"
        while word.lower() in taken:
            word += "_"
        taken.add(word.lower())
        renamed[word] = column
    return renamed


def records(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """Zip columns as Python values, a batch at a time to bound the memory."""
    for span in spans(len(columns[0]), 1 << 16):
        yield from zip(*(as_list(column[span]) for column in columns), strict=True)


def named_ends(graph: Graph, names: list[Any]) -> tuple[list[Any], list[Any]]:
    return take(names, graph.sources), take(names, graph.targets)
