"""The values of node and edge attributes."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Value = int | float | str | None
Column = Sequence[Value] | NDArray[Any]
"""A value for each node or each edge. None is a missing value."""

Kind = Literal["int", "float", "string"]

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# A number that has both marks shows which of them is the decimal one.
_GROUPED = [
    (re.compile(rf"[+-]?([1-9]\d{{0,2}}([{a}]\d{{3}})+|\d+)([{b}]\d+)?"), a, b)
    for a, b in ((",", "."), (".", ","))
]


class Coded(NamedTuple):
    """A column as its distinct values, in order of appearance, and each cell's place among them."""

    values: list[Any]
    codes: NDArray[np.integer[Any]]

    def cells(self) -> list[Any]:
        return as_list(np.fromiter(self.values, object, len(self.values))[self.codes])


def coded(cells: Iterable[Hashable]) -> Coded:
    """Number the distinct values.

    >>> coded("abca")
    Coded(values=['a', 'b', 'c'], codes=array([0, 1, 2, 0], dtype=int32))
    """
    index: dict[Hashable, int] = {}
    codes = np.fromiter((index.setdefault(cell, len(index)) for cell in cells), np.int32)
    return Coded(list(index), codes)


def parse_value(text: str) -> Value:
    """Return a number where the text is one.

    >>> [parse_value(text) for text in ["3", "0.5", "1_0", ""]]
    [3, 0.5, '1_0', None]
    """
    if "_" in text:
        return text
    try:
        return int(text) if len(text) < 19 and text.lstrip("+-").isdigit() else float(text)
    except ValueError:
        return text or None


def is_number(text: str) -> bool:
    """Tell whether text is a number, with a decimal point or a decimal comma."""
    return isinstance(parse_value(text), int | float) or bool(_DECIMAL_COMMA.fullmatch(text))


def parse_column(cells: Sequence[str], *, commas_are_decimal: bool = False) -> list[Value]:
    """Return numbers if all the cells are numbers with one clear meaning, or else text.

    >>> parse_column(["1,5", "", "1,250"]), parse_column(["1,250", "2"])
    ([1.5, None, 1.25], ['1,250', '2'])
    """
    distinct = set(cells) - {""}
    for grouped, thousands, decimal in _GROUPED:
        has_both = any(thousands in cell and decimal in cell for cell in distinct)
        if has_both and all(map(grouped.fullmatch, distinct)):
            return [parse_value(c.replace(thousands, "").replace(decimal, ".")) for c in cells]
    with_comma = [cell for cell in distinct if "," in cell]
    ambiguous = bool(with_comma) and (
        any("." in cell for cell in distinct)
        or (not commas_are_decimal and all(map(_THOUSANDS.fullmatch, with_comma)))
    )
    numbers = {}
    for cell in distinct:
        numbers[cell] = parse_value(cell.replace(",", "."))
        if ambiguous or isinstance(numbers[cell], str):
            return [cell or None for cell in cells]
    return [numbers.get(cell) for cell in cells]


def find_name(wanted: str, names: Sequence[str]) -> str | None:
    """Find a column by its exact name, or else in any letter case."""
    if wanted in names:
        return wanted
    return next((name for name in names if name.casefold() == wanted.strip().casefold()), None)


def as_list(column: Sequence[Any] | NDArray[Any]) -> list[Any]:
    return list(column.tolist() if isinstance(column, np.ndarray) else column)


def take(column: Sequence[Any] | NDArray[Any], positions: NDArray[Any]) -> list[Any]:
    if isinstance(column, np.ndarray):
        return as_list(column[positions])
    return [column[position] for position in positions.tolist()]


def select(column: Sequence[Any] | NDArray[Any], positions: NDArray[Any]) -> Any:
    """Like `take`, but numbers that need no Python object each stay in an array."""
    if isinstance(column, range):
        return positions * column.step + column.start
    return column[positions] if isinstance(column, np.ndarray) else take(column, positions)


def kind_of(column: Column) -> Kind:
    types = {column.dtype.type} if isinstance(column, np.ndarray) else set(map(type, column))
    types.discard(type(None))
    if types and all(issubclass(kind, int | np.integer) for kind in types):
        return "int"
    if types and all(issubclass(kind, int | float | np.integer | np.floating) for kind in types):
        return "float"
    return "string"
