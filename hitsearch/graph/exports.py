"""Columns with a meaning of their own in Gephi's and Screaming Frog's edge tables."""

import logging
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.graph.model import find_name
from hitsearch.graph.table import Table
from hitsearch.graph.text import excerpt
from hitsearch.graph.values import as_list, take

log = logging.getLogger(__name__)

_HYPERLINKS = {"hyperlink", "href", "ahref"}
_UNDIRECTED = {"directed": False, "undirected": True, "mutual": True, "": False}
# A spreadsheet saves true and false in its own language.
_FOLLOWED = {
    **dict.fromkeys(["true", "yes", "1", "follow", "wahr", "vrai", "verdadero", "vero", ""], True),
    **dict.fromkeys(["false", "no", "0", "nofollow", "falsch", "faux", "falso"], False),
}


def followed_links(table: Table) -> Table:
    """Keep only the followed hyperlinks of a crawler's export. Other tables pass through."""
    kinds, follows = _words(table, "type"), _words(table, "follow")
    has_destination = find_name("destination", table.layout.header or [])
    if _HYPERLINKS.isdisjoint(kinds) and not (follows and has_destination):
        return table
    if kinds and _HYPERLINKS.isdisjoint(kinds):
        problem = f"no row has the Type Hyperlink or HREF; this one has {excerpt(kinds[0])}"
        raise table.text.error(table.line_of(0), problem)
    keep = np.ones(len(table), dtype=bool)
    if kinds:
        keep &= [kind in _HYPERLINKS for kind in kinds]
    if follows:
        keep &= _flags(table, follows, _FOLLOWED, "Follow must be true or false")
    kept = np.flatnonzero(keep)
    log.info(
        "%s: only followed hyperlinks count, which is %d of %d rows",
        *(table.text.name, len(kept), len(table)),
    )

    def cut(column: Any) -> Any:
        return column[kept] if isinstance(column, np.ndarray) else take(column, kept)

    return replace(
        table,
        sources=cut(table.sources),
        targets=cut(table.targets),
        attributes={name: cut(column) for name, column in table.attributes.items()},
        lines=table.lines and cut(table.lines),
    )


def edge_directions(table: Table) -> tuple[Table, NDArray[np.bool_] | None]:
    """Take out Gephi's Type column, if there is one, as a flag for each undirected edge."""
    kinds = _words(table, "type")
    if _UNDIRECTED.keys().isdisjoint(filter(None, kinds)):
        return table, None
    undirected = _flags(table, kinds, _UNDIRECTED, "Type must be Directed or Undirected")
    others = {name: cells for name, cells in table.attributes.items() if name.casefold() != "type"}
    return replace(table, attributes=others), undirected


def _words(table: Table, column: str) -> list[str]:
    name = find_name(column, list(table.attributes))
    cells = as_list(table.attributes[name]) if name else []
    words = {c: unicodedata.normalize("NFKC", str(c)).casefold().rstrip(".") for c in set(cells)}
    return ["" if cell is None else words[cell] for cell in cells]


def _flags(
    table: Table, words: list[str], meanings: Mapping[str, bool], rule: str
) -> NDArray[np.bool_]:
    for row, word in enumerate(words):
        if word not in meanings:
            raise table.text.error(table.line_of(row), f"{rule}, not {excerpt(word)}")
    return np.array([meanings[word] for word in words], dtype=bool)
