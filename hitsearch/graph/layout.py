"""Work out how a table of edges is laid out: its separator, its header and where it starts."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from hitsearch.errors import InputError
from hitsearch.graph.text import ReadOptions, Text, excerpt, is_comment, unquoted
from hitsearch.graph.values import is_number

_SAMPLE_LINES = 200
_MAX_TITLE_LINES = 10
_SEPARATORS = ("\t", ";", ",", "|")
# In order of preference, since a table may have both "Source" and "From".
_END_NAMES = (
    re.compile(r"(source|src)(node|id|nodeid|url)?|(from|start)(node|id|nodeid|url)"),
    re.compile(r"from|origin|node1|id1"),
    re.compile(
        r"(target|destination|dest|dst|tgt)(node|id|nodeid|url)?|(to|end)(node|id|nodeid|url)"
    ),
    re.compile(r"to|node2|id2"),
)

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None is white space.
    first_line: int
    header: list[str] | None = None
    source: int = 0
    target: int = 1
    # A guessed or commented header may be only a title, with an `N M` line under it.
    header_is_certain: bool = False


def rows(text: Text, layout: Layout) -> Iterator[Row]:
    """Yield each row's line and its cells, stripped and with no empty ones at the end."""
    if layout.separator is None:
        for number, line in text.content_lines(layout.first_line):
            yield number, _words(text, number, line)
        return
    number = 0
    between_rows = True

    def lines() -> Iterator[str]:
        nonlocal number, between_rows
        for current, line in text.lines(layout.first_line):
            if between_rows and _is_remark(line, layout):
                continue
            if between_rows:
                number, between_rows = current, False
            yield line + "\n"

    try:
        for cells in _reader(lines(), layout.separator):
            between_rows = True
            if cells := _trimmed(cells):
                yield number, cells
    except csv.Error as error:
        raise text.error(number, f"the quotes in this row do not pair up ({error})") from None


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _is_remark(line: str, layout: Layout) -> bool:
    if not is_comment(line.lstrip()):
        return False
    # Under a header, "#tag,#other" is a row.
    return not (layout.header and str(layout.separator) in line and line[1:2].strip())


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(text: Text, number: int, line: str) -> list[str]:
    if line.endswith("}") and " {" in line:
        # networkx ends each line with a dictionary of attributes.
        line, _, attributes = line.partition(" {")
        weight = re.search(r"'weight': (?:np\.\w+\()?([^,})]+)", attributes)
        line += f" {weight[1]}" if weight else ""
    words = text.words(number, line)
    if len(words) > 2:
        words = words[: next((i for i in range(2, len(words)) if words[i][0] in "#%"), None)]
    return list(map(unquoted, words)) if '"' in line else words


def _cells(line: str, separator: str | None) -> list[str]:
    """Split one line on its own, as a trial."""
    with suppress(InputError, csv.Error):
        if separator is None:
            return _words(Text("", b""), 0, line.strip())
        return _trimmed(next(_reader(iter([line]), separator), []))
    return []


def find_layout(text: Text, options: ReadOptions) -> Layout:
    lines = ((number, line) for number, line in text.lines() if line.strip(' \t,;|"\xa0'))
    sample = list(islice((row for row in lines if not is_comment(row[1].lstrip())), _SAMPLE_LINES))
    if not sample:
        return Layout(None, text.data.count(b"\n") + 2)
    layout = _named_header(text, sample, options)
    if layout is None:
        separator = _separator([line for _, line in sample])
        split = [(number, _cells(line, separator)) for number, line in sample]
        layout = _guessed_header(text, _without_title(text, split), separator, options)
    if layout.source == layout.target:
        raise InputError(f"{text.name}: the source and the target must be different columns")
    return layout


def _named_header(text: Text, sample: list[tuple[int, str]], options: ReadOptions) -> Layout | None:
    """Find a row that names the source and target columns, under any title."""
    candidates = sample[: _MAX_TITLE_LINES + 1]
    if sample[0][0] > 1:
        # NumPy and others put the header in a comment.
        number, line = next(text.lines(sample[0][0] - 1))
        candidates = [*candidates, (number, line.lstrip("#% "))]
    for number, line in candidates:
        for separator in (*_SEPARATORS, None):
            header = _cells(line, separator)
            ends = end_columns(header, options)
            if ends is None:
                continue
            above = [_cells(other, separator) for n, other in sample if n < number]
            below = [_cells(other, separator) for n, other in sample if n > number]
            if number < sample[0][0] and len(below[0]) != len(header):
                continue
            if _recur(above, below):
                continue
            if above:
                text.note(number, "this is the header; the lines above it are taken as a title")
            return Layout(separator, number + 1, header, *ends, number >= sample[0][0])
    return None


def end_columns(header: list[str], options: ReadOptions) -> tuple[int, int] | None:
    """Find the source and target columns by the names asked for, or else by the usual ones."""
    source = _column(header, options.source, _END_NAMES[:2])
    target = _column(header, options.target, _END_NAMES[2:])
    return None if source is None or target is None else (source, target)


def _column(
    header: list[str], wanted: str | None, usual: tuple[re.Pattern[str], ...]
) -> int | None:
    if wanted is not None:
        names = [name.casefold() for name in header]
        wanted = wanted.strip().casefold()
        if wanted in names and not all(map(is_number, header)):
            return names.index(wanted)
        return None
    names = [re.sub(r"[\W_]", "", name.casefold()) for name in header]
    found = (i for pattern in usual for i, name in enumerate(names) if pattern.fullmatch(name))
    return next(found, None)


def _recur(above: list[list[str]], below: list[list[str]]) -> bool:
    """Tell whether rows are edges, because they name a node that later rows name too."""
    later = {cell for cells in below for cell in cells[:2] if cell}
    return any(len(cells) > 1 and not later.isdisjoint(cells[:2]) for cells in above)


def _separator(lines: list[str]) -> str | None:
    # The first lines may be a title.
    lines = lines[min(len(lines) // 2, _MAX_TITLE_LINES) :]
    spaced = [_cells(line, None) for line in lines]
    if all(len(words) > 1 and all(map(_is_lone_number, words)) for words in spaced):
        # Tabs alone may mark empty cells, which white space would close up.
        has_gap = any("" in _cells(line, "\t") for line in lines)
        only_tabs = all(" " not in line.strip() for line in lines)
        return "\t" if has_gap and only_tabs and "\t\t" not in lines[0] else None
    for separator in _SEPARATORS:
        widths = [sum(map(bool, _cells(line, separator))) for line in lines]
        splitting = sum(width > 1 for width in widths)
        if splitting > len(lines) * (0.9 if separator == "\t" else 0.5):
            return None if _is_incidental(separator, widths, spaced) else separator
    return None


def _is_incidental(separator: str, widths: list[int], spaced: list[list[str]]) -> bool:
    """Tell whether a mark only occurs inside values, as in `a b 0,5` or in some URLs."""
    if separator == "\t" or not all(len(w) > 1 and all(map(is_number, w[2:])) for w in spaced):
        return False
    names = [name for words in spaced for name in words[:2] if separator in name]
    is_inside = all(name == name.strip(separator) for name in names)
    return not names or (is_inside and len(set(widths)) > 1)


def _is_lone_number(word: str) -> bool:
    return is_number(word) and not word.startswith(",")


def _without_title(text: Text, split: list[Row]) -> list[Row]:
    """Drop leading lines of words that cannot be edges like those after them."""
    width = len(split[-1][1])

    def is_title(cells: list[str]) -> bool:
        if not cells or all(map(is_number, filter(None, cells))):
            return False
        lone = sum(map(bool, cells)) == 1
        return lone or (len(cells) > width and not all(map(is_number, cells[width:])))

    count = next((i for i, (_, cells) in enumerate(split) if not is_title(cells)), 0)
    titles, rest = [cells for _, cells in split[:count]], [cells for _, cells in split[count:]]
    if not 0 < count <= _MAX_TITLE_LINES or _recur(titles, rest):
        return split
    text.note(split[count][0], "the table starts here; the lines above it are taken as a title")
    return split[count:]


def _guessed_header(
    text: Text, split: list[Row], separator: str | None, options: ReadOptions
) -> Layout:
    """Lay out a table whose first row, if it is a header at all, has unfamiliar names."""
    (number, first), below = split[0], [cells for _, cells in split[1:]]
    # A table pasted into a sheet may start after some empty columns.
    indent = min(next((i for i, cell in enumerate(cells) if cell), 99) for _, cells in split) % 99
    chosen = options.source is not None or options.target is not None
    source = _position(text, split[0], options.source, indent)
    target = _position(text, split[0], options.target, indent + 1)
    numeric = [
        bool(below)
        and all(is_number(cells[i]) for cells in below if cells[i : i + 1] > [""])
        and any(cells[i : i + 1] > [""] for cells in below)
        for i in range(len(first))
    ]
    words_over_numbers = any(n and not is_number(c) for n, c in zip(numeric, first, strict=True))
    ends = [first[i] for i in (source, target) if i < len(first)]
    is_edge = any(map(is_number, ends)) or _recur([ends], [row[indent:] for row in below])
    if is_edge or not words_over_numbers or len(ends) < 2:
        return Layout(separator, number, None, source, target)
    extra = numeric[indent + 2 :]
    has_row_numbers = first[source].casefold() in ("", "id", "index", "row")
    is_half_familiar = _column(first, None, _END_NAMES) is not None and len(first) > indent + 2
    is_unclear = len(extra) > 1 or not all(extra) or (extra and has_row_numbers) or is_half_familiar
    if is_unclear and not chosen:
        raise text.error(
            number,
            f"cannot tell which of the columns {_listed(first)} hold the edges; "
            "name them with --source and --target",
        )
    text.note(number, f"read as a header, with edges from {excerpt(ends[0])} to {excerpt(ends[1])}")
    return Layout(separator, number + 1, first, source, target)


def _position(text: Text, first: Row, wanted: str | None, default: int) -> int:
    number, cells = first
    if wanted is None:
        return default
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(cells):
        return int(wanted) - 1
    raise text.error(
        number,
        f"no column {wanted!r} among {_listed(cells)}; "
        "give --source and --target, both as names or both as positions from 1",
    )


def _listed(cells: list[str]) -> str:
    return ", ".join(map(excerpt, cells[:12])) + (", …" if len(cells) > 12 else "")
