"""Point out what in an edge table may not have been read as its author meant."""

import logging
import re
import unicodedata
from itertools import filterfalse, islice

from hitsearch.graph.filters import TOTALS
from hitsearch.graph.tables.columns import is_url
from hitsearch.graph.tables.table import Table
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import is_number, kind_of

log = logging.getLogger(__name__)

_MISSING = ("null", "none", "na", "n/a", "#n/a", "\\n")


def note_first_row(table: Table, options: ReadOptions) -> None:
    """Point out a first row whose words are in no other row, since it could be a header."""
    if table.layout.header or options.header is False or table.names is None or len(table) < 2:
        return
    first = {int(table.sources[0]), int(table.targets[0])}
    words = [node for node in first if not is_number(table.names[node])]
    has_weight = any(isinstance(cells[0], int | float) for cells in table.attributes.values())
    if has_weight or not words or any(is_url(table.names[node]) for node in words):
        return
    if not any(node in table.sources[1:] or node in table.targets[1:] for node in words):
        table.text.note(table.line_of(0), "read as an edge; if it is a header, use --header")


def note_other_dialects(table: Table) -> None:
    """Point out signs that the file follows a convention that is not the one it was read by."""
    text, layout = table.text, table.layout
    weights = () if layout.header else table.attributes.get("weight", ())
    if list(weights[:2]) == [len(table) - 1, None]:
        text.note(table.line_of(0), "read as an edge, though it may give a matrix's size")
    elif isinstance(weights, list) and None in weights and kind_of(weights) != "float":
        text.note(
            table.line_of(weights.index(None)),
            "only some rows have a third value, which is read as a weight; "
            "if it is another target, use --input-format adjlist",
        )
    if len(table) > 2 and table.attributes and _could_be_matrix(table):
        text.note(table.line_of(0), "read as edges; if this is a matrix, use --input-format matrix")
    names = "".join((table.names or [])[:2])
    if layout.separator == ";" and table.names and table.names[0].count(",") > 1:
        text.note(table.line_of(0), "split at ';'; if it is split at commas, use --delimiter ,")
    elif layout.separator == "," and "|" in names and b", " in text.data:
        text.note(table.line_of(0), "split at ','; if it is split at bars, use --delimiter '|'")
    if not layout.header and layout.separator in (",", ";") and b"#" in text.data:
        hashtag = rb"(?m)^#\w+" + str(layout.separator).encode()
        _note_first(text, hashtag, "skipped as a comment; a name that starts with # needs quotes")
    may_have_points = layout.separator == ";" and table.attributes
    if may_have_points and not re.search(rb";\d+\.(\d\d?|\d{4,})\b|;0\.", text.data):
        thousands = rb"(?m);[1-9]\d{0,2}\.\d{3}(;|$)"
        _note_first(text, thousands, "the point is read as a decimal point, not as thousands")


def _could_be_matrix(table: Table) -> bool:
    """Tell whether every target is 0, 1 or a fraction, or a square's diagonal starts 0, 0."""
    ends = [table.sources[0], *table.targets[:1000]]
    corner, *targets = (table.names[end] if table.names else str(end) for end in ends)
    if len(table) == len(table.attributes) + 2 and corner == targets[1] == "0":
        return not table.layout.header
    return all(re.fullmatch(r"[01]|0\.\d+", target) for target in targets)


def _note_first(text: Text, pattern: bytes, remark: str) -> None:
    if found := re.search(pattern, text.data):
        text.note(text.data.count(b"\n", 0, found.start()) + 1, remark)


def note_false_nodes(table: Table) -> None:
    """Point out a last row of totals, and a word for "missing" among numbered nodes."""
    if not table.names:
        return
    last = int(table.sources[-1])
    if table.names[last].casefold() in TOTALS and last not in table.sources[:-1]:
        table.text.note(
            table.line_of(len(table) - 1), "read as an edge; if it is a total, delete it"
        )
    words = list(islice(filterfalse(is_number, table.names), 2))
    if len(words) == 1 and words[0].casefold() in _MISSING:
        node = table.names.index(words[0])
        row = int(((table.sources == node) | (table.targets == node)).argmax())
        remark = f"{excerpt(words[0])} is read as a node; if it means none, delete its rows"
        table.text.note(table.line_of(row), remark)


def note_near_twins(table: Table) -> None:
    """Point out names that may be one node typed in two ways."""
    names = table.names or []
    # Only a name that folding changes can have a twin, and most files have none.
    joined = "\n".join([*names, ""])
    if joined.isascii() and joined.lower() == joined and ".\n" not in joined:
        return
    changed = [name for name in names if _folded(name) != name]
    seen = {name: name for name in names} if changed else {}
    for name in changed:
        twin = seen.setdefault(_folded(name), name)
        if twin != name:
            log.warning(
                "%s: names must match exactly, so %s and %s are different nodes",
                *(table.text.name, excerpt(name), excerpt(twin)),
            )
            return


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")
