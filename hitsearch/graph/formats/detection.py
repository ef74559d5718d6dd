"""Tell a text file's format from its content and its extension."""

import re
from itertools import islice

from hitsearch.errors import InputError
from hitsearch.graph.formats import adjlist, matrix
from hitsearch.graph.names import extension_of, format_of
from hitsearch.graph.text import ReadOptions, Text

# How each format opens, once comments are left out.
_OPENINGS = {
    "gexf": r"(<[?!][^>]*>\s*)*<(\w+:)?gexf\b",
    "graphml": r"<(\?xml|!--|!doctype|(\w+:)?graphml|graph\s|html)",
    "json": r'\{\s*("|$)|\[\s*[\[{]',
    "nwb": r"(.*\n){0,5}\*\s*nodes\b",
    "pajek": r"(.*\n){0,5}\*\s*(vertices|network)\b",
    "gml": r"(.*\n){0,10}(.*\s)?graph\s*\[",
}
# Formats that would pass for a table or fail obscurely: their extensions, and how they open.
_UNSUPPORTED = {
    "Graphviz DOT": (
        ".dot .gv",
        r"(/\*[\s\S]*?\*/\s*)?(strict\s+)?(di)?graph\b[^\n{]*\s*\{(?!'|\})",
    ),
    "UCINET DL": (".dl", r"dl[\s,]+(n[rcm]?\s*[=\s]\s*\d|format\b)"),
    "XGMML": (".xgmml", r"(<[?!][^>]*>\s*)*<graph\s"),
    "GDF": (".gdf", r"nodedef>"),
    "DIMACS": (".dimacs", r"(c\b.*\n)*p +[a-z]+ +\d+ +\d+(\n|$)"),
    "LEDA": (".gw .lgr", r"leda\.graph"),
    "Tulip": (".tlp", r"\(tlp\b"),
    "Netdraw VNA": (".vna", r"\*(node|tie) data"),
    "graph6": (".g6 .s6 .d6", r">>(di)?(graph|sparse)6<<"),
    "RDF": (".nt .ttl", r"@prefix\s|<\S+>\s+<\S+>\s.*\.(\n|$)"),
    "Trivial Graph Format": (".tgf", None),
    "LGL": (".lgl", None),
    "METIS": (".metis", None),
}
# A source after `#`, then a line for each of its targets, with or without a weight.
_LGL = re.compile(rb"(# \S+\n([^\s#,;|]+( [\d.eE+-]+)?\n)*){2}")


def detect(text: Text, options: ReadOptions) -> str:
    if re.match(rb"\s*%%?matrixmarket", text.data[:200], re.IGNORECASE):
        return "mtx"
    lines = [line[:300] for _, line in islice(text.content_lines(), 12)]
    opening, by_extension = "\n".join(lines), format_of(text.name)
    if by_extension == "matrix" and not opening.startswith("*"):
        return "matrix"
    if name := _unsupported(text, opening):
        raise InputError(
            f"{text.name} looks like {name}, which hitsearch does not read; "
            "save it as GraphML, GEXF or CSV, or name its format with --input-format"
        )
    for format, pattern in _OPENINGS.items():
        if re.match(pattern, opening, re.IGNORECASE):
            return format
    if by_extension not in (None, "counted", "edgelist", "csv", "tsv", "adjacency", "xlsx"):
        return by_extension
    if options.source or options.target:
        return "edgelist"
    if adjlist.looks_like(text, lines):
        return "adjlist"
    if re.match(r"\d+[,;]*(\n|$)", opening):
        return "adjacency"
    if by_extension == "adjacency":
        return "adjlist"
    may_be_matrix = by_extension != "edgelist" and options.header is None and not options.is_part
    return "matrix" if may_be_matrix and matrix.looks_like(text) else "edgelist"


def _unsupported(text: Text, opening: str) -> str | None:
    extension = extension_of(text.name)
    for name, (extensions, pattern) in _UNSUPPORTED.items():
        if extension in extensions.split() or (pattern and re.match(pattern, opening, re.I)):
            return name
    if _is_lgl(text):
        return "LGL"
    return "METIS" if _is_metis(text, opening, extension) else None


def _is_lgl(text: Text) -> bool:
    """Two comments above an edge list look the same, so a `#` line must also follow a row."""
    head = text.data[: 1 << 16]
    return bool(_LGL.match(head) and re.search(rb"(?m)^[^#\n].*\n# \S+\n", head))


def _is_metis(text: Text, opening: str, extension: str) -> bool:
    """METIS opens with `N M`, like an edge list, but then has a line for each vertex."""
    header = re.match(r"(\d{1,9})[ \t]+(\d{1,12})([ \t]+[01]{1,3}\b.*)?\n[\d\s]*$", opening)
    widths = {len(line.split()) for line in opening.splitlines()[1:]}
    could_be_edges = widths <= {2, 3}
    if not header or (could_be_edges and extension != ".graph"):
        return False
    size, count, has_weights = int(header[1]), int(header[2]), bool(header[3])
    lengths = [len(line.split()) for _, line in islice(text.content_lines(), 1, size + 2)]
    # Every edge is listed from both of its ends.
    return (
        len(lengths) == size if has_weights else len(lengths) <= size and sum(lengths) == 2 * count
    )
