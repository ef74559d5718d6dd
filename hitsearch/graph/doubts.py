"""Notes on an edge table that was read, but perhaps not as its author meant."""

import logging
import re
import unicodedata
from itertools import chain, islice

from hitsearch.graph.table import Table
from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import kind_of

log = logging.getLogger(__name__)


def note_cut_short(table: Table, promised: int) -> None:
    if len(table) < promised:
        log.warning(
            "%s may be cut short: its comments give %d edges, but it has %d",
            *(table.text.name, promised, len(table)),
        )


def note_odd_rows(table: Table) -> None:
    """With no header, point out a first row that may be one, and columns that may be swapped."""
    layout = table.layout
    if layout.header:
        return
    following = table.attributes.get("weight")
    if following is not None and kind_of(following) == "string":
        log.warning(
            "%s: edges go from column %d to column %d, and the next column is not all numbers; "
            "--source and --target choose other columns",
            *(table.text.name, layout.source + 1, layout.target + 1),
        )
    if not isinstance(table.sources, list) or len(table) < (2 if layout.separator else 3):
        return
    later = set(chain(islice(table.sources, 1, None), islice(table.targets, 1, None)))
    if later.isdisjoint([table.sources[0], table.targets[0]]) or all(map(str.isdecimal, later)):
        table.text.note(
            table.line_of(0),
            "read as an edge; if it is a header or title, put # before it, "
            "or name its columns with --source and --target",
        )


def note_other_dialects(table: Table) -> None:
    """Point out signs that the file follows a convention that is not the one it was read by."""
    text, layout = table.text, table.layout
    first_weight = list(table.attributes.get("weight", ())[:2])
    if not layout.header and first_weight == [len(table) - 1, None]:
        text.note(table.line_of(0), "read as an edge, though it may give a matrix's size")
    if not layout.header and len(table) and all(str(s).endswith(":") for s in table.sources):
        text.note(table.line_of(0), "read as an edge; `node: targets` lists are not supported")
    if not layout.header and layout.separator in (",", ";") and b"#" in text.data:
        hashtag = rb"(?m)^#\w+" + str(layout.separator).encode()
        _note_first(text, hashtag, "skipped as a comment; a name that starts with # needs quotes")
    if layout.separator == ";" and not re.search(rb";\d+\.(\d\d?|\d{4,})\b|;0\.", text.data):
        thousands = rb"(?m);[1-9]\d{0,2}\.\d{3}(;|$)"
        _note_first(text, thousands, "the point is read as a decimal point, not as thousands")


def _note_first(text: Text, pattern: bytes, remark: str) -> None:
    if found := re.search(pattern, text.data):
        text.note(text.data.count(b"\n", 0, found.start()) + 1, remark)


def note_near_twins(table: Table) -> None:
    """Point out names that may be one node typed in two ways."""
    if not isinstance(table.sources, list):
        return
    seen: dict[str, str] = {}
    for name in dict.fromkeys(chain(table.sources, table.targets)):
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            log.warning(
                "%s: names must match exactly, so %s and %s are different nodes",
                *(table.text.name, excerpt(twin), excerpt(name)),
            )
            return
