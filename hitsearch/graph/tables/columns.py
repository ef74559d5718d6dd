"""Choose the two columns that hold a table's edges, or decline to. See docs/graph-tables.md."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from itertools import product

from hitsearch.errors import InputError
from hitsearch.graph.text import excerpt
from hitsearch.graph.values import find_name, is_number

Ends = tuple[int, int]
Columns = Sequence[Sequence[str]]
"""The first cells of each column."""

_TARGET = "target|destination|dest|dst|tgt"
_DETAIL = "(page|node|vertex|site|domain)?(id|url|name)?"
# Names for a source, with the names for a target that go with them.
_PAIRS = [
    (re.compile(f"({sources}){_DETAIL}"), re.compile(f"({targets}){_DETAIL}"))
    for sources, targets in [
        ("source|src|origin", _TARGET),
        ("(url|page|link)?from", "(url|page|link)?to"),
        ("start(?=.)", "end(?=.)"),
        ("(node|vertex|id)1", "(node|vertex|id)2"),
        ("referring|referr?er|linking", f"linked|{_TARGET}"),
        ("citing", "cited"),
        ("sender", "recipient|receiver"),
        ("quelle|von", "ziel|nach"),
        ("source|origine", "cible|destination"),
        ("fuente|origen|desde|fonte|origem|origine|sorgente", "destino|hasta|destinazione"),
    ]
]
_ROW_NUMBERS = ("", "id", "index", "row", "unnamed0")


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
    """Return the source and target columns, or None unless just one reading is plausible.

    `header` is empty if the table has none. `source` and `target` are the user's own choices.
    """
    if source is not None and target is not None:
        return source, target
    contents = list(map(content_of, columns))
    sources = [i for i in _named(header, 0) if i != target] if source is None else [source]
    targets = [i for i in _named(header, 1) if i != source] if target is None else [target]
    if sources and targets:
        return _by_names(header, contents, sources, targets, chosen=(source, target) != (None,) * 2)
    if len(sources + targets) == 1:
        [known] = sources + targets
        other = _partner(known, contents, chosen=known in (source, target))
        return None if other is None else (known, other) if sources else (other, known)
    if sources or targets:
        return None
    return _by_content(header, columns, contents)


def ends_by_name(
    place: str,
    sample: Mapping[str, Sequence[object]],
    source: str | None,
    target: str | None,
    flags: str,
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
    if ends is None or ends[0] == ends[1] or max(ends) >= len(header):
        raise InputError(
            f"{place}: cannot tell which of the columns {listed(header)} hold the edges; "
            f"choose two with {flags}"
        )
    return header[ends[0]], header[ends[1]]


def position_of(wanted: str, header: Sequence[str], width: int) -> int | None:
    """Find a column by its name, or else by its position from 1."""
    if found := find_name(wanted, header):
        return header.index(found)
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted[:19]) <= width else None


def _by_names(
    header: Sequence[str],
    contents: list[Content],
    sources: list[int],
    targets: list[int],
    *,
    chosen: bool,
) -> Ends | None:
    names = list(map(bare, header))
    urls = [i for i, content in enumerate(contents) if content is Content.URLS]
    pairs = list(product(sources, targets))
    if len(urls) > 1:
        # In a table of links, a Target column may hold `_blank`.
        pairs = [(s, t) for s, t in pairs if (s in urls) == (t in urls)]
    pairs = [
        pair for pair in pairs if all(contents[i] is not Content.NOTHING for i in pair)
    ] or pairs

    def go_together(s: int, t: int) -> bool:
        return any(a.fullmatch(names[s]) and b.fullmatch(names[t]) for a, b in _PAIRS)

    def stand_out(s: int, t: int) -> bool:
        others = {content for i, content in enumerate(contents) if i not in (s, t)}
        return chosen or sorted((s, t)) == urls or (s, t) == (0, 1) or others <= {Content.NUMBERS}

    pairs = [p for p in pairs if go_together(*p)] or [p for p in pairs if stand_out(*p)]
    # `source` is the end, and `source_url` describes it.
    plain = [p for p in pairs if not any(re.search("(id|url|name|domain)$", names[i]) for i in p)]
    pairs = plain or pairs
    return pairs[0] if len(pairs) == 1 else None


def _partner(known: int, contents: list[Content], *, chosen: bool) -> int | None:
    """Find the other end, when only one has a name."""
    others = [
        i for i, content in enumerate(contents) if i != known and content is not Content.NOTHING
    ]
    alike = [i for i in others if contents[i] is contents[known]]
    if chosen and len(others) == 1:
        return others[0]
    is_clear = (
        contents[known] is Content.URLS
        or len(others) == 1
        or (chosen and {known, *alike} == {0, 1})
    )
    return alike[0] if len(alike) == 1 and is_clear else None


def _by_content(header: Sequence[str], columns: Columns, contents: list[Content]) -> Ends | None:
    # A table pasted into a sheet may start after some empty columns.
    filled = [i for i, content in enumerate(contents) if content is not Content.NOTHING]
    urls = [i for i in filled if contents[i] is Content.URLS]
    if len(filled) < 3:
        start = filled[0] if filled else 0
        return start, filled[1] if len(filled) == 2 else start + 1
    if len(urls) == 2:
        return urls[0], urls[1]
    a, b, c = filled[:3]
    first, second, third = contents[a], contents[b], contents[c]
    # As in `7,ann,bo`, where the second and third columns go together better.
    is_first_odd = first is not second is third
    if header:
        is_weighted = len(filled) == 3 and third is Content.NUMBERS and not is_first_odd
        return (a, b) if is_weighted and bare(header[a]) not in _ROW_NUMBERS else None
    firsts, seconds, thirds = (set(columns[i]) - {""} for i in (a, b, c))
    is_tag = first is Content.WORDS and len(firsts) == 1 < len(seconds) and second is third
    if is_tag:
        return b, c
    if second is Content.WORDS and first is third and seconds.isdisjoint(firsts | thirds):
        has_one_relation = len(seconds) == 1 < len(firsts)
        ends_recur = first is not Content.NUMBERS and not firsts.isdisjoint(thirds)
        return (a, c) if has_one_relation or ends_recur else None
    if first is second is third is not Content.NUMBERS:
        # Three columns of names: only nodes that recur show which two are the ends.
        return (a, b) if firsts & seconds and not (firsts | seconds) & thirds else None
    return (a, b) if first is second or (third is Content.NUMBERS and not is_first_odd) else None
