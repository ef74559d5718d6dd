"""Choose the two columns that hold a table's edges. See docs/graph-tables.md."""

import logging
import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from hitsearch.errors import InputError
from hitsearch.graph.text import excerpt
from hitsearch.graph.values import find_name, is_number

log = logging.getLogger(__name__)

Columns = Sequence[Sequence[str]]
"""The first cells of each column."""

_TARGET = "target|destination|dest|dst|tgt"
_DETAIL = "((?:page|node|vertex|site|domain)?(?:id|url|name)?)"
# Names for a source, with the names for a target that go with them.
_PAIRS = [
    (re.compile(f"(?:{sources}){_DETAIL}"), re.compile(f"(?:{targets}){_DETAIL}"))
    for sources, targets in [
        ("source|src|origin", _TARGET),
        ("(?:url|page|link)?from|start(?=.)", "(?:url|page|link)?to|end(?=.)"),
        ("node1|vertex1|id1", "node2|vertex2|id2"),
        ("referring|referr?er|linking", f"linked|{_TARGET}"),
        ("citing|sender", "cited|recipient|receiver"),
        ("quelle|von", "ziel|nach"),
        ("source|origine", "cible|destination"),
        ("fuente|origen|desde|fonte|origem|origine|sorgente", "destino|hasta|destinazione"),
    ]
]
# These win over other names, since a bare `from` and `to` may be dates.
_USUAL = re.compile(f"(source|src|{_TARGET}|(from|to|start|end)(?=.))(node|id|nodeid|url)?")
_ROW_NUMBERS = ("", "id", "index", "row", "unnamed0")
# What a crawler's Target column holds: HTML's `target` attribute.
_FRAMES = {"", "_blank", "_self", "_top", "_parent"}
# Words that stand for the edge itself, as in `e 0 1`, `a -> b` and `ann knows bo`.
_RELATION = re.compile(
    r"e|edge|arc|link|p[pd]|[-=<>]+|\w+[_ -](to|on|with|of|by)"
    r"|(like|know|follow|cite|call|link|import|use|require|interact|activate|inhibit)s",
    re.IGNORECASE,
)


class Ends(NamedTuple):
    source: int
    target: int
    is_doubtful: bool = False


class Content(Enum):
    NOTHING = auto()
    NUMBERS = auto()
    URLS = auto()
    WORDS = auto()


def content_of(cells: Sequence[str]) -> Content:
    filled = list(filter(None, cells))
    if not filled:
        return Content.NOTHING
    if all(map(is_number, filled)):
        return Content.NUMBERS
    # A crawl has a few `mailto:` links and the like.
    return Content.URLS if 2 * sum(map(is_url, filled)) > len(filled) else Content.WORDS


def is_url(cell: str) -> bool:
    return cell[:8].lower().startswith(("http://", "https://", "www.", "/"))


def bare(name: str) -> str:
    """Return a column's name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def _named(header: Sequence[str], end: int) -> list[int]:
    """Find the columns with a usual name for a source (0) or a target (1)."""
    return [i for i, name in enumerate(header) if any(p[end].fullmatch(bare(name)) for p in _PAIRS)]


def is_end_name(name: str) -> bool:
    return bool(_named([name], 0) or _named([name], 1))


def names_both_ends(header: Sequence[str]) -> bool:
    return bool(_named(header, 0) and _named(header, 1))


def listed(names: Sequence[object]) -> str:
    return ", ".join(map(excerpt, names[:12])) + (", …" if len(names) > 12 else "")


def choose_ends(
    header: Sequence[str], columns: Columns, source: int | None = None, target: int | None = None
) -> Ends | None:
    """Return the source and target columns, or None if a header leaves them open.

    `header` is empty if the table has none. `source` and `target` are the user's own choices.
    """
    if source is not None and target is not None:
        return Ends(source, target)
    # A table pasted into a sheet may start after some empty columns.
    filled = [i for i, cells in enumerate(columns) if not _FRAMES.issuperset(cells)]
    filled = filled if len(filled) > 1 else list(range(max(len(columns), 2)))
    sources, targets = (
        [i for i in _named(header, end) if i != other and i in filled] if own is None else [own]
        for end, (own, other) in enumerate([(source, target), (target, source)])
    )
    if sources and targets:
        return _by_names(header, list(product(sources, targets)))
    a, b, *others = filled
    contents = list(map(content_of, columns))
    urls = [i for i, content in enumerate(contents) if content is Content.URLS]
    is_chosen = source is not None or target is not None
    if not (header or is_chosen):
        return _by_content(columns, contents, filled, urls) if others else Ends(a, b)
    if header and len(urls) == 2 and {*sources, *targets} <= {*urls}:
        a, b = urls
    elif is_chosen and (others or not header):
        return Ends(a if source is None else source, b if target is None else target)
    elif others and _may_be_elsewhere(header, columns, a, others):
        return None
    if a in targets or b in sources:
        # In `article,source` the second column describes the first, unlike in `page,referrer`.
        is_reversed = is_chosen or b in urls or bare(header[b]) not in ("source", "origin")
        return Ends(b, a, not is_chosen) if is_reversed else Ends(a, b, True)
    return Ends(a, b, bool(others) and ([a, b] != filled[:2] or contents[a] is not contents[b]))


def _may_be_elsewhere(header: Sequence[str], columns: Columns, a: int, others: list[int]) -> bool:
    """Tell whether later columns may hold the ends. One with gaps cannot, nor can a lone weight."""
    whole = [content_of(columns[i]) for i in others if all(columns[i])]
    if bare(header[a]) in _ROW_NUMBERS:
        return bool(whole) or len(set(columns[a])) == len(columns[a])
    return whole not in ([], [Content.NUMBERS])


def doubt(source: str, target: str) -> str:
    return f"edges are taken to go from {source} to {target}; if not, use --source and --target"


def ends_by_name(
    place: str, sample: Mapping[str, Sequence[object]], source: str | None, target: str | None
) -> tuple[str, str]:
    """Do the same for a table that surely has a header, given each column's first values."""
    header = list(sample)
    chosen: list[int | None] = []
    for wanted in (source, target):
        found = None if wanted is None else position_of(wanted, header, len(header))
        if wanted is not None and found is None:
            raise InputError(f"{place} has no column {wanted!r}, only {listed(header)}")
        chosen.append(found)
    columns = [["" if cell is None else str(cell) for cell in cells] for cells in sample.values()]
    ends = choose_ends(header, columns, *chosen)
    if ends is None or ends.source == ends.target or max(ends[:2]) >= len(header):
        raise InputError(
            f"{place}: cannot tell which of the columns {listed(header)} hold the edges; "
            "choose two with --source and --target"
        )
    names = header[ends.source], header[ends.target]
    if ends.is_doubtful:
        log.warning("%s: %s", place, doubt(*map(excerpt, names)))
    return names


def position_of(wanted: str, header: Sequence[str], width: int) -> int | None:
    """Find a column by its name, or else by its position from 1."""
    if found := find_name(wanted, header):
        return header.index(found)
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted[:19]) <= width else None


def _by_names(header: Sequence[str], pairs: list[tuple[int, int]]) -> Ends:
    """Prefer names that go together, then usual ones, then like with like, then the leftmost."""

    def merits(pair: tuple[int, int]) -> tuple[bool, bool, bool]:
        s, t = (bare(header[i]) for i in pair)
        matches = [(a.fullmatch(s), b.fullmatch(t)) for a, b in _PAIRS]
        same_details = [a[1] == b[1] for a, b in matches if a and b]
        # The first two columns go together, even as From and Target.
        same_details += [True] * (pair == (0, 1))
        is_usual = bool(_USUAL.fullmatch(s) and _USUAL.fullmatch(t))
        return bool(same_details), is_usual, any(same_details)

    best = max(pairs, key=merits)
    has_rival = sum(merits(pair)[0] for pair in pairs) != 1 and len(header) > 2
    return Ends(*best, has_rival and (best != (0, 1) or not merits(best)[1]))


def _by_content(
    columns: Columns, contents: list[Content], filled: list[int], urls: list[int]
) -> Ends:
    """With no header, take the first two columns, unless they share no node and others fit."""
    a, b, c = filled[:3]
    cells = [set(column) - {""} for column in columns]
    if cells[a].isdisjoint(cells[b]):
        if len(urls) == 2 and cells[urls[0]] & cells[urls[1]]:
            return Ends(urls[0], urls[1], True)
        is_tag = len(cells[a]) == 1 < len(cells[b]) and _RELATION.fullmatch(columns[a][0])
        if is_tag and contents[b] is contents[c]:
            return Ends(b, c, True)
        is_between = contents[b] is Content.WORDS and cells[b].isdisjoint(cells[c])
        if is_between and contents[a] is contents[c]:
            # Numbers recur by chance, as weights, and names do not.
            names_recur = contents[a] is not Content.NUMBERS and cells[a] & cells[c]
            if names_recur or all(map(_RELATION.fullmatch, cells[b])):
                return Ends(a, c, True)
    return Ends(a, b, contents[c] is not Content.NUMBERS or contents[a] is not contents[b])
