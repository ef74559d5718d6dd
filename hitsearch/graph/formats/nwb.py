"""NWB, the format of Network Workbench and Sci2."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from hitsearch.graph.formats.builder import Builder, Record
from hitsearch.graph.formats.writing import identifiers, named_ends, quoted, records, renumbered
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text, excerpt, unquoted
from hitsearch.graph.values import Column, Value, as_list, kind_of, parse_value

_HEADING = re.compile(r"\*\s*(nodes|directededges|undirectededges)\b\s*(.*)", re.IGNORECASE)
_COLUMN = re.compile(r"([^*]+)\*(int|integer|float|real|double|string)", re.IGNORECASE)


@dataclass
class _Section:
    kind: str
    line: int
    count: int | None
    columns_line: int | None = None
    columns: list[str] = field(default_factory=list)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return ["id"] if self.kind == "nodes" else ["source", "target"]


def read(text: Text, options: ReadOptions) -> Graph:
    builder = Builder(text)
    for section in _sections(text):
        key_count = len(section.keys)
        columns = [column.split("*") for column in section.columns[key_count:]]
        for number, words in section.rows:
            ids = [str(text.whole_number(number, word, "a node id")) for word in words[:key_count]]
            attributes: Record = {
                name: _value(word, kind)
                for (name, kind), word in zip(columns, words[key_count:], strict=True)
            }
            if section.kind == "nodes":
                builder.add_node(number, ids[0], attributes)
            else:
                undirected = section.kind == "undirectededges"
                builder.add_edge(number, ids[0], ids[1], attributes, undirected=undirected)
    graph = builder.graph("nwb")
    return replace(graph, origin=replace(graph.origin, text=text))


def _value(word: str, kind: str) -> Value:
    if word == "*":
        return None
    return unquoted(word) if kind.lower() == "string" else parse_value(unquoted(word))


def _sections(text: Text) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in text.content_lines():
        if heading := _HEADING.fullmatch(line):
            count = text.whole_number(number, heading[2], "a count") if heading[2] else None
            sections.append(_Section(heading[1].lower(), number, count))
        elif not sections or line.startswith("*"):
            expected = "*DirectedEdges or *UndirectedEdges" if sections else "*Nodes"
            raise text.error(number, f"expected {expected}, but found {excerpt(line)}")
        elif not (sections[-1].rows or sections[-1].columns) and "*" in line.split()[0]:
            sections[-1].columns_line, sections[-1].columns = number, line.split()
        else:
            sections[-1].rows.append((number, text.words(number, line)))
    if not sections or sections[0].kind != "nodes":
        raise text.error(sections[0].line if sections else 1, "expected *Nodes first")
    if len(sections) == 1:
        text.note(sections[0].line, "no section of edges follows; the file may be cut short")
    for section in sections:
        section.columns = section.columns or _implied_columns(section)
        _check(text, section)
    return sections


def _implied_columns(section: _Section) -> list[str]:
    """Name the columns of the old dialect, which does not, and pad its rows."""
    usual = ["id*int", "label*string"]
    if section.kind != "nodes":
        usual = ["source*int", "target*int", "weight*float"]
    width = max([len(section.keys), *(len(words) for _, words in section.rows)])
    for _, words in section.rows:
        words += ["*"] * (width - len(words))
    return [*usual, *(f"column{i + 1}*string" for i in range(len(usual), width))][:width]


def _check(text: Text, section: _Section) -> None:
    line = section.columns_line or section.line
    for column in section.columns:
        if not _COLUMN.fullmatch(column):
            problem = f"{excerpt(column)} is not name*int, name*float, name*real or name*string"
            raise text.error(line, problem)
    names = [column.partition("*")[0].lower() for column in section.columns]
    if names[: len(section.keys)] != section.keys:
        raise text.error(line, f"the columns must start with {' and '.join(section.keys)}")
    for number, words in section.rows:
        if len(words) != len(names):
            raise text.error(
                number,
                f"expected {len(names)} values but found {len(words)}; "
                "put strings in double quotes, and * for a missing value",
            )
    if section.count not in (None, len(section.rows)):
        raise text.error(
            section.line,
            f"the count is {section.count}, but {len(section.rows)} rows follow; "
            "correct it, or get the whole file",
        )


def with_node_columns(text: Text, added: Mapping[str, Column]) -> Iterator[str]:
    """Yield the original file with float columns added to its nodes, or replaced there."""
    edits: dict[int, str] = {}
    values = zip(*map(as_list, added.values()), strict=True)
    lines = dict(text.lines())
    for section in _sections(text):
        if section.kind != "nodes":
            continue
        kept = [i for i, c in enumerate(section.columns) if c.split("*")[0].lower() not in added]
        columns = "\t".join([*(section.columns[i] for i in kept), *(f"{n}*float" for n in added)])
        if section.columns_line:
            edits[section.columns_line] = columns
        else:
            edits[section.line] = f"{lines[section.line]}\n{columns}"
        for number, words in section.rows:
            edits[number] = "\t".join([*(words[i] for i in kept), *map(str, next(values))])
    return (line + "\n" for line in (lines | edits).values())


def write(graph: Graph) -> Iterator[str]:
    graph = renumbered(graph, first=1)
    ids = [str(name) for name in as_list(graph.names)]
    columns = identifiers(graph.node_attributes, ["id", "label"])
    yield f"*Nodes {graph.size}\n"
    yield from _table({"id": ids}, {"label": graph.labels or ids, **columns})

    sources, targets = named_ends(graph, ids)
    columns = identifiers(graph.edge_attributes, ["source", "target"])
    header, *rows = _table({"source": sources, "target": targets}, columns)
    flags = graph.undirected_flags().tolist()
    for undirected in sorted(set(flags)) or [False]:
        yield f"*{'Undirected' if undirected else 'Directed'}Edges {flags.count(undirected)}\n"
        yield header
        yield from (row for row, flag in zip(rows, flags, strict=True) if flag == undirected)


def _table(keys: Mapping[str, Column], columns: Mapping[str, Column]) -> Iterator[str]:
    kinds = dict.fromkeys(keys, "int") | {name: kind_of(cells) for name, cells in columns.items()}
    yield "\t".join(f"{name}*{kind}" for name, kind in kinds.items()) + "\n"
    for record in records(*keys.values(), *columns.values()):
        cells = (
            "*" if value is None else quoted(str(value)) if kind == "string" else str(value)
            for value, kind in zip(record, kinds.values(), strict=True)
        )
        yield "\t".join(cells) + "\n"
