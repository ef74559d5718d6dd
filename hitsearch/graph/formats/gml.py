"""GML, the Graph Modelling Language.

networkx's reader is not used because it refuses repeated edges, which real files have.
"""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from hitsearch.graph.formats.builder import Builder
from hitsearch.graph.formats.writing import (
    has_repeats,
    identifiers,
    named_ends,
    records,
    renumbered,
)
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import Value, as_list, parse_value

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*|_\w*")
# Only with its semicolon, or "?a=1&copy=2" in a URL would change.
_ENTITY = re.compile(r"&#?\w{1,32};")
_NEEDS_ENTITY = re.compile(r'[^ -~]|["&]')
_KEYWORDS = ("graph", "node", "edge", "id", "label", "source", "target", "directed")


@dataclass
class _Block:
    key: str
    line: int
    values: dict[str, Value] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)


def read(text: Text, options: ReadOptions) -> Graph:
    graphs = [block for block in _parse(text).blocks if block.key == "graph"]
    if len(graphs) != 1:
        line = graphs[1].line if graphs else 1
        raise text.error(line, f"expected one `graph [ ... ]`, but found {len(graphs)}")
    builder = Builder(text)
    for block in graphs[0].blocks:
        if block.key == "node":
            builder.add_node(block.line, _take_id(text, block, "id"), block.values)
        elif block.key == "edge":
            source, target = _take_id(text, block, "source"), _take_id(text, block, "target")
            directed = block.values.pop("directed", graphs[0].values.get("directed", 0))
            undirected = str(directed).lower() in ("0", "0.0", "false")
            builder.add_edge(block.line, source, target, block.values, undirected=undirected)
    return builder.graph("gml")


def _take_id(text: Text, block: _Block, key: str) -> str:
    value = block.values.pop(key, None)
    if value is None:
        raise text.error(block.line, f"this {block.key} has no {key}")
    return str(value)


def _parse(text: Text) -> _Block:
    open_blocks = [_Block("file", 1)]
    line, key = 1, None
    for match in _TOKEN.finditer(text.data.decode()):
        token, block = match[0], open_blocks[-1]
        if token == "\n" or token[0] == "#":
            pass
        elif token == '"':
            raise text.error(line, "a quote is never closed")
        elif key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise text.error(line, f"expected a key, but found {excerpt(token)}")
            key = token.lower() if token.lower() in _KEYWORDS else token
        elif token == "]":
            raise text.error(line, f"{excerpt(key)} has no value")
        elif token == "[":
            open_blocks.append(_Block(key, line))
            # Deeper blocks hold only drawing instructions.
            if len(open_blocks) <= 3:
                block.blocks.append(open_blocks[-1])
            key = None
        else:
            if key in block.values and key in ("id", "source", "target") and len(open_blocks) == 3:
                raise text.error(line, f"this {block.key} has a second {key}")
            block.values[key], key = _value(token), None
        line += token.count("\n")
    if len(open_blocks) > 1:
        raise text.error(open_blocks[-1].line, "this `[` is never closed; is the file cut short?")
    return open_blocks[0]


def _value(token: str) -> Value:
    if token[0] != '"':
        return parse_value(token)
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def write(graph: Graph) -> Iterator[str]:
    # Few readers take a mix of directed and undirected edges.
    graph = renumbered(graph if graph.is_undirected else graph.as_directed(), first=0)
    ids = [int(name) for name in as_list(graph.names)]
    yield f"graph [\n  directed {int(not graph.is_undirected)}\n"
    if has_repeats(graph):
        yield "  multigraph 1\n"
    columns = identifiers(graph.node_attributes, ["id", "label"])
    for record in records(ids, graph.labels or list(map(str, ids)), *columns.values()):
        yield _block("node", ["id", "label", *columns], record)
    columns = identifiers(graph.edge_attributes, ["source", "target", "directed"])
    for record in records(*named_ends(graph, ids), *columns.values()):
        yield _block("edge", ["source", "target", *columns], record)
    yield "]\n"


def _block(kind: str, keys: list[str], values: Iterable[Value]) -> str:
    pairs = zip(keys, values, strict=True)
    lines = (f"    {key} {_literal(value)}\n" for key, value in pairs if value is not None)
    return f"  {kind} [\n{''.join(lines)}  ]\n"


def _literal(value: int | float | str) -> str:
    if isinstance(value, str):
        return '"' + _NEEDS_ENTITY.sub(lambda found: _entity(found[0]), value) + '"'
    # A real number needs its point, even before an exponent.
    return re.sub(r"^(-?\d+)E", r"\1.0E", str(value).upper())


def _entity(character: str) -> str:
    return html.escape(character) if character in '"&' else f"&#{ord(character)};"
