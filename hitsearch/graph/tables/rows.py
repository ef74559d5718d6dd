"""Split delimited text into rows: find its separator, and skip its title."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from hitsearch.errors import InputError
from hitsearch.graph.tables.columns import is_end_name
from hitsearch.graph.text import Text, is_comment, unquoted
from hitsearch.graph.values import is_number

SAMPLE_LINES = 200
MAX_TITLE_LINES = 10
SEPARATORS = ("\t", ";", ",", "|")
# A comma inside a quoted word, as in `ann "Lee, Bo"`, is no separator.
_QUOTED_WORD = re.compile(r'(?<!\S)"[^",]*,[^"]*"(?!\S)')

Line = tuple[int, str]
Row = tuple[int, list[str]]


def rows(text: Text, separator: str | None, first: int, headed: bool = False) -> Iterator[Row]:
    """Yield each row's line and its cells, stripped and with no empty ones at the end.

    With no separator, cells are split at white space.
    """
    if separator is None:
        for number, line in text.content_lines(first):
            yield number, _words(text, number, line)
        return
    number = 0
    between_rows = True

    def lines() -> Iterator[str]:
        nonlocal number, between_rows
        for current, line in text.lines(first):
            # Under a header, "#tag,#other" is a row.
            is_row = headed and separator in line and line[1:2].strip()
            if between_rows and is_comment(line.lstrip()) and not is_row:
                continue
            if between_rows:
                number, between_rows = current, False
            yield line + "\n"

    try:
        for cells in _reader(lines(), separator):
            between_rows = True
            if cells := _trimmed(cells):
                yield number, cells
    except csv.Error as error:
        raise text.error(number, f"the quotes in this row do not pair up ({error})") from None


def split_line(line: str, separator: str | None) -> list[str]:
    """Split one line on its own, as a trial."""
    with suppress(InputError, csv.Error):
        if separator is None:
            return _words(Text("", b""), 0, line.strip())
        return _trimmed(next(_reader(iter([line]), separator), []))
    return []


def sample_lines(text: Text) -> list[Line]:
    """Return the first lines that are neither empty rows nor comments."""
    filled = (line for line in text.lines() if line[1].strip(' \t,;|"\xa0'))
    return list(islice((line for line in filled if not is_comment(line[1].lstrip())), SAMPLE_LINES))


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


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


def find_separator(sample: list[Line]) -> str | None:
    lines = [_QUOTED_WORD.sub('"name"', line) for line in _below_any_title(sample)]
    spaced = [split_line(line, None) for line in lines]
    if all(len(words) > 1 and all(map(_is_lone_number, words)) for words in spaced):
        # Tabs alone may mark empty cells, which white space would close up.
        has_gap = any("" in split_line(line, "\t") for line in lines)
        only_tabs = all(" " not in line.strip() for line in lines)
        return "\t" if has_gap and only_tabs and "\t\t" not in lines[0] else None
    for separator in SEPARATORS:
        widths = [sum(map(bool, split_line(line, separator))) for line in lines]
        splitting = sum(width > 1 for width in widths)
        if splitting > len(lines) * (0.9 if separator == "\t" else 0.5):
            if separator == ";" and _has_lists_in_cells(sample):
                return ","
            return None if _is_incidental(separator, widths, spaced) else separator
    return None


def _below_any_title(sample: list[Line]) -> list[str]:
    return [line for _, line in sample[min(len(sample) // 2, MAX_TITLE_LINES) :]]


def _has_lists_in_cells(sample: list[Line]) -> bool:
    """Tell a table of commas whose later cells hold lists, as in `Oaks,Elms,Ann;Bo;Cy`."""
    lines = [line for _, line in sample if "," in line]
    table = [split_line(line, ",") for line in lines]
    if 2 * len(lines) <= len(sample) or any(len(c) < 3 or ";" in c[0] + c[1] for c in table):
        return False
    ends_recur = {cells[0] for cells in table} & {cells[1] for cells in table}
    return bool(ends_recur) or len({line.count(";") for line in lines}) > 1


def _is_incidental(separator: str, widths: list[int], spaced: list[list[str]]) -> bool:
    """Tell whether a mark only occurs inside values, as in `a b 0,5` or in some URLs."""
    if separator == "\t" or not all(len(w) > 1 and all(map(is_number, w[2:])) for w in spaced):
        return False
    names = [name for words in spaced for name in words[:2] if separator in name]
    is_inside = all(name == name.strip(separator) for name in names)
    return not names or (is_inside and len(set(widths)) > 1)


def _is_lone_number(word: str) -> bool:
    return is_number(word) and not word.startswith(",")


def title_length(sample: list[Line], separator: str | None) -> int:
    """Count the leading lines of words that cannot be rows like those after them."""
    # The added cell keeps a row's empty last cells in the count: `a,b,` has room for a note.
    padded = (f"{line}{separator}x" if separator else line for line in _below_any_title(sample))
    width = max(len(split_line(line, separator)) for line in padded) - bool(separator)
    split = [split_line(line, separator) for _, line in sample]

    def is_title(cells: list[str]) -> bool:
        if not cells or all(map(is_number, [*filter(None, cells)][:2])):
            return False
        if sum(map(bool, cells)) == 1:
            return True
        is_wider = len(cells) > width and not all(map(is_number, cells[width:]))
        return is_wider and not (separator and any(map(is_end_name, cells[:width])))

    count = next((i for i, cells in enumerate(split) if not is_title(cells)), 0)
    return 0 if count > MAX_TITLE_LINES or recur(split[:count], split[count:]) else count


def recur(above: list[list[str]], below: list[list[str]]) -> bool:
    """Tell whether rows are edges, because they name a node that later rows name too."""
    later = {cell for cells in below for cell in cells[:2] if cell}
    return any(len(cells) > 1 and not later.isdisjoint(cells[:2]) for cells in above)
