"""Read the rows of an edge table into columns."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hitsearch.graph.layout import Layout, rows
from hitsearch.graph.model import Integers
from hitsearch.graph.numbers import numeric_columns
from hitsearch.graph.text import Text, excerpt
from hitsearch.graph.values import Column, is_number, parse_column

# Spreadsheets and pandas turn the id 7 into 7.0.
_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0+)?")
_GUARDED_FORMULA = ("'=", "'+", "'-", "'@")

Ends = Integers | list[str]


@dataclass(frozen=True)
class Table:
    """Ends are arrays when every id is an integer, and otherwise lists of names."""

    text: Text
    layout: Layout
    sources: Ends
    targets: Ends
    attributes: dict[str, Column]
    # The fast reader keeps no lines; it accepts only weights that can raise no error later.
    lines: Sequence[int] | None

    def __len__(self) -> int:
        return len(self.sources)

    def line_of(self, row: int) -> int:
        if self.lines is not None:
            return self.lines[row]
        return next(islice(self.text.content_lines(self.layout.first_line), row, None))[0]


def read_table(text: Text, layout: Layout) -> Table:
    ends = (layout.source, layout.target)
    width = len(layout.header or next(rows(text, layout), (0, []))[1])
    if width > max(ends):
        start = text.offset(layout.first_line)
        if columns := numeric_columns(text.data, start, layout.separator, width, ends):
            attributes: dict[str, Column] = {
                name: columns[i] for i, name in _attribute_names(layout, width).items()
            }
            return Table(text, layout, columns[ends[0]], columns[ends[1]], attributes, None)
    return _read_slowly(text, layout)


def _read_slowly(text: Text, layout: Layout) -> Table:
    source, target, header = layout.source, layout.target, layout.header
    least = max(source, target) + 1
    columns: list[list[str]] = [[] for _ in range(len(header) if header else least)]
    lines = array("q")
    # Names repeat, and one copy of each takes far less memory.
    shared: dict[str, str] = {}
    first_width = 0
    for number, cells in rows(text, layout):
        if cells == header:
            continue
        if len(cells) < least or not (cells[source] and cells[target]):
            found = excerpt((layout.separator or " ").join(cells))
            raise text.error(number, f"expected a source and a target, but found {found}")
        first_width = first_width or len(cells)
        if len(cells) != (len(header) if header else first_width):
            _check_ragged(text, layout, number, cells, first_width)
        columns += [[""] * len(lines) for _ in range(len(cells) - len(columns))]
        cells += [""] * (len(columns) - len(cells))
        for column, cell in zip(columns, cells, strict=True):
            column.append(shared.setdefault(cell, cell))
        lines.append(number)
    attributes: dict[str, Column] = {
        name: parse_column(columns[i], commas_are_decimal=layout.separator == ";")
        for i, name in _attribute_names(layout, len(columns)).items()
        if any(columns[i])
    }
    return Table(text, layout, *_ids(columns[source], columns[target]), attributes, lines)


def _check_ragged(text: Text, layout: Layout, number: int, cells: list[str], usual: int) -> None:
    """Refuse a row whose length suggests that a name or number was split in two."""
    if layout.header:
        usual = len(layout.header)
        fits = len(cells) < usual
    elif layout.separator:
        fits = len(cells) < usual or (len(cells) == 3 and is_number(cells[2]))
    else:
        fits = {usual, len(cells)} == {2, 3} and all(map(is_number, cells[2:]))
    if not fits:
        raise text.error(
            number,
            f"expected {usual} values but found {len(cells)}; a weight must be a number, and a "
            f"value that holds {repr(layout.separator) if layout.separator else 'a space'} "
            "needs double quotes",
        )


def _attribute_names(layout: Layout, width: int) -> dict[int, str]:
    others = [i for i in range(width) if i not in (layout.source, layout.target)]
    names: dict[int, str] = {}
    for i in others:
        if layout.header:
            name = layout.header[i]
        else:
            name = "weight" if i == max(layout.source, layout.target) + 1 else ""
        names[i] = name if name and name not in names.values() else f"column{i + 1}"
    return names


def _ids(sources: list[str], targets: list[str]) -> tuple[Ends, Ends]:
    distinct = {*sources, *targets}
    if all(map(_INTEGER.fullmatch, distinct)):
        numbers = {name: int(name.partition(".")[0]) for name in distinct}
        return (
            np.fromiter(map(numbers.__getitem__, sources), np.int64, len(sources)),
            np.fromiter(map(numbers.__getitem__, targets), np.int64, len(targets)),
        )
    plain = {name: _plain(name) for name in distinct}
    return [plain[name] for name in sources], [plain[name] for name in targets]


def _plain(name: str) -> str:
    """Compose accents, and undo the apostrophe that keeps a spreadsheet from running a formula."""
    return unicodedata.normalize("NFC", name[1:] if name.startswith(_GUARDED_FORMULA) else name)
