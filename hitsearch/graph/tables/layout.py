"""Find where a table of edges starts, whether it has a header, and which columns are its ends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from hitsearch.errors import InputError
from hitsearch.graph.tables.columns import (
    Columns,
    Content,
    choose_ends,
    content_of,
    doubt,
    is_end_name,
    is_url,
    listed,
    names_both_ends,
    position_of,
)
from hitsearch.graph.tables.rows import (
    MAX_TITLE_LINES,
    SAMPLE_LINES,
    SEPARATORS,
    Line,
    Row,
    find_separator,
    recur,
    rows,
    sample_lines,
    split_line,
    title_length,
)
from hitsearch.graph.text import ReadOptions, Text, excerpt
from hitsearch.graph.values import find_name, is_number

_TITLE_NOTE = "the table starts here; the lines above it are taken as a title"


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None is white space.
    first_line: int
    header: list[str] | None = None
    source: int = 0
    target: int = 1
    # A guessed or commented header may be only a title, with an `N M` line under it.
    header_is_certain: bool = False
    # The user named the ends, so a row may have any number of other cells.
    is_chosen: bool = False

    def rows(self, text: Text) -> Iterator[Row]:
        return rows(text, self.separator, self.first_line, bool(self.header))

    def end_names(self) -> tuple[str, str]:
        source, target = (
            excerpt(self.header[i]) if self.header else f"column {i + 1}"
            for i in (self.source, self.target)
        )
        return source, target


def find_layout(text: Text, options: ReadOptions) -> Layout:
    sample = sample_lines(text)
    if not sample:
        return Layout(None, text.data.count(b"\n") + 2)
    if options.header is not False and (layout := _under_known_names(text, sample, options)):
        return layout
    separator = options.separator if options.delimiter else find_separator(sample)
    split = [(number, split_line(line, separator)) for number, line in sample]
    if options.header is not False and (title := title_length(sample, separator)):
        split = split[title:]
        text.note(split[0][0], _TITLE_NOTE)
    (number, first), below = split[0], [cells for _, cells in split[1:]]
    has_header = _is_header(first, below) if options.header is None else options.header
    if not has_header:
        return _with_ends(text, Layout(separator, number), split[0], options)
    if _has_row_names(dict(sample)[number], separator, first, below):
        first = ["", *first]
    elif options.header is None and min(map(len, below), default=0) > len(first):
        text.note(split[1][0], _TITLE_NOTE)
        return _with_ends(text, Layout(separator, split[1][0]), split[1], options)
    if options.header is None:
        text.note(number, "read as a header; if it is an edge, use --no-header")
    return _with_ends(text, Layout(separator, number + 1, first), (number, first), options)


def _under_known_names(text: Text, sample: list[Line], options: ReadOptions) -> Layout | None:
    """Find a row, under any title, that has the names asked for or else a usual pair."""
    separators = [options.separator] if options.delimiter else [*SEPARATORS, None]
    for number, line in _header_candidates(text, sample):
        for separator in separators:
            header = split_line(line, separator)
            if not _names_ends(header, options):
                continue
            above = [split_line(other, separator) for n, other in sample if n < number]
            below = [split_line(other, separator) for n, other in sample if n > number]
            is_commented = number < sample[0][0]
            if line.startswith('"') and _has_row_names(line, separator, header, below):
                header = ["", *header]
            # A title such as "Links from A to B" splits at its spaces too.
            may_be_prose = is_commented or (separator is None and not names_both_ends(header[:2]))
            if recur(above, below) or (
                may_be_prose and below and len(header) not in map(len, below)
            ):
                continue
            if above:
                text.note(number, "this is the header; the lines above it are taken as a title")
            layout = Layout(separator, number + 1, header, header_is_certain=not is_commented)
            return _with_ends(text, layout, (number, header), options)
    return None


def _header_candidates(text: Text, sample: list[Line]) -> Iterator[Line]:
    yield from sample[: MAX_TITLE_LINES + 1]
    if sample[0][0] > 1:
        # NumPy and others put the header in a comment.
        number, line = next(text.lines(sample[0][0] - 1))
        yield number, line.lstrip("#% ")


def _names_ends(cells: list[str], options: ReadOptions) -> bool:
    chosen = filter(None, (options.source, options.target))
    names = [name for name in chosen if position_of(name, (), len(cells)) is None]
    has_names = names and all(find_name(name, cells) for name in names)
    is_header = has_names and len(cells) > 1 and not all(map(is_number, cells))
    return bool(is_header) or names_both_ends(cells)


def _has_row_names(
    line: str, separator: str | None, header: list[str], below: list[list[str]]
) -> bool:
    """R's write.table leaves the column of row names out of its header, and usually quotes it."""
    names = [cells[0] for cells in below if len(cells) == len(header) + 1]
    is_numbered = names == [str(row + 1) for row in range(len(names))]
    is_no_title = line.startswith('"') or (separator and len(header) > 2) or is_numbered
    return bool(is_no_title) and len(set(names)) == len(below) > 0


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    """Tell a row of new words that stands above numbers or URLs, or that names one end."""
    columns = _columns(below, len(first))
    start = [cell for cell in first if cell][:2]
    later = {cell for cells in below for cell in cells}
    if len(start) < 2 or any(is_number(cell) or is_url(cell) or cell in later for cell in start):
        return False
    names_an_end = any(map(is_end_name, first)) and not any(map(is_number, first))
    return names_an_end or any(
        content_of(column) in (Content.NUMBERS, Content.URLS)
        and content_of([cell]) is Content.WORDS
        for cell, column in zip(first, columns, strict=False)
    )


def _columns(cells: list[list[str]], width: int) -> Columns:
    columns = list(zip_longest(*cells, fillvalue=""))
    return columns + [()] * (width - len(columns))


def _with_ends(text: Text, layout: Layout, first: Row, options: ReadOptions) -> Layout:
    number, header = first[0], layout.header or []
    sample = [cells for _, cells in islice(layout.rows(text), SAMPLE_LINES) if cells != header]
    # A row that is too long or too short is reported later, with its own line.
    width = max(len(first[1]), 2)
    source, target = (_position(text, first, header, n) for n in (options.source, options.target))
    ends = choose_ends(header, _columns(sample, width)[:width], source, target)
    if ends is None:
        raise text.error(
            number,
            f"cannot tell which of the columns {listed(first[1])} hold the edges; choose them "
            "with --source and --target, or use --input-format matrix or adjlist",
        )
    if ends.source == ends.target:
        raise InputError(f"{text.name}: the source and the target must be different columns")
    if header and max(ends[:2]) >= len(header):
        raise text.error(number, f"the header {listed(header)} has too few columns")
    is_chosen = bool(options.source and options.target)
    layout = replace(layout, source=ends.source, target=ends.target, is_chosen=is_chosen)
    if ends.is_doubtful:
        text.note(number, doubt(*layout.end_names()))
    return layout


def _position(text: Text, first: Row, header: list[str], wanted: str | None) -> int | None:
    if wanted is None:
        return None
    number, cells = first
    found = position_of(wanted, header, len(cells))
    if found is None:
        problem = f"no column {wanted!r} among {listed(cells)}; give a name, or a position from 1"
        raise text.error(number, problem)
    return found
