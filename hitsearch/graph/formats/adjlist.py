"""A node and its targets on each line: networkx's adjacency lists, and `0: 1 2 -1`."""

import re

from hitsearch.graph.formats.builder import Builder
from hitsearch.graph.model import Graph
from hitsearch.graph.text import ReadOptions, Text, unquoted

_WITH_COLON = re.compile(r"(\S+?)\s*:(\s.*|[\d,\s-]*)")
_WRITTEN_BY_NETWORKX = re.compile(rb"#.*\n# GMT ")


def looks_like(text: Text, lines: list[str]) -> bool:
    # `10:30 11:45` is an edge, so some line must have a space or nothing after its colon.
    has_colons = all(map(_WITH_COLON.fullmatch, lines))
    is_clear = any(re.match(r"\S+\s*:(\s|$)", line) for line in lines)
    return (has_colons and is_clear) or bool(_WRITTEN_BY_NETWORKX.match(text.data))


def read(text: Text, options: ReadOptions) -> Graph:
    lines = list(text.content_lines())
    has_colons = bool(lines and _WITH_COLON.fullmatch(lines[0][1]))
    lists = []
    for number, line in lines:
        if has_colons:
            if not (found := _WITH_COLON.fullmatch(line)):
                raise text.error(number, "expected a node, a colon and its targets")
            line = f"{found[1]} {found[2].strip().strip('[]')}"
        if re.search(r"\s\{.*\}$", line):
            raise text.error(
                number, "this is networkx's multiline adjacency list; use write_adjlist"
            )
        words = text.words(number, line if '"' in line else re.sub(r"[,;]", " ", line))
        # These lists may end with -1.
        if has_colons and words[1:][-1:] == ["-1"]:
            words.pop()
        if words:
            lists.append((number, list(map(unquoted, words))))
    builder = Builder(text)
    builder.add_bare_nodes(words[0] for _, words in lists)
    for number, (source, *targets) in lists:
        builder.add_bare_nodes(targets)
        for target in targets:
            builder.add_edge(number, source, target, {}, undirected=False)
    return builder.graph("adjlist")
