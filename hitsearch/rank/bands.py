"""A sparse matrix laid out for multiplying quickly on all cores.

The matrix is cut into square tiles, small enough that a tile's scores and sums stay in a core's
cache, and each tile's entries are sorted by column. A row of tiles is a band, which one thread
multiplies. That never branches on a row's length, so on skewed graphs it takes half the time of
compressed rows. A row is always summed in column order, so the result does not depend on the number
of cores. The transpose is the same tiles taken by columns, each sorted the other way.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hitsearch.rank.vectors import Vector
from hitsearch.threads import core_count, in_threads, spans

# Below this many entries, handing work to threads costs more than it saves.
THREADED_FROM = 500_000
# 2**16 sums of 8 bytes fit in a level 2 cache.
_MAX_ROW_BITS = 16
# Each tile costs some Python, so a huge matrix gets wider ones.
_MAX_TILES_ACROSS = 64

Repeats = Literal["sum", "last"]
"""How the weights of a repeated entry combine."""

Integers = NDArray[np.integer[Any]]
_Tile = tuple[Integers, Vector | None]
_Entries = tuple[Integers, Integers, Vector | None]


@dataclass(frozen=True, eq=False)
class Bands:
    shape: tuple[int, int]
    _bands: list[sparse.coo_array]
    _weighted: bool
    # A tile's height and width as powers of 2, and where each band's tiles start in its entries.
    _bits: tuple[int, int]
    _cuts: list[Integers]

    @property
    def entries(self) -> int:
        return sum(band.nnz for band in self._bands)

    def __sizeof__(self) -> int:
        # Dask weighs this when it decides what to move or spill.
        return self.entries * (16 if self._weighted else 8)

    def multiply(self, vector: Vector) -> Vector:
        if len(self._bands) == 1:
            # SciPy returns a bare number for a band of one row.
            return np.ravel(self._bands[0] @ vector)
        sums, step = np.empty(self.shape[0]), self._bands[0].shape[0]

        def fill(number: int) -> None:
            sums[number * step : (number + 1) * step] = self._bands[number] @ vector

        in_threads(fill, range(len(self._bands)))
        return sums

    def transposed(self) -> "Bands":
        row_bits, column_bits = self._bits

        def turn(number: int) -> tuple[_Entries, Integers]:
            tiles = []
            for band, cuts in zip(self._bands, self._cuts, strict=True):
                own = slice(cuts[number], cuts[number + 1])
                keys = _keys(band.col[own], band.row[own], column_bits, row_bits)
                tiles.append(_sorted(keys, band.data[own] if self._weighted else None))
            return _joined(tiles, column_bits, row_bits)

        return _bands(
            self.shape[::-1],
            (column_bits, row_bits),
            in_threads(turn, range(_count(self.shape[1], column_bits))),
        )

    def column_sums(self) -> Vector:
        if not self._weighted:
            return self.column_counts.astype(np.float64)
        sums = np.zeros(self.shape[1])
        for band in self._bands:
            np.add.at(sums, band.col, band.data)
        return sums

    def row_counts(self) -> Integers:
        counts = in_threads(lambda band: np.bincount(band.row, None, band.shape[0]), self._bands)
        return np.concatenate(counts)

    @cached_property
    def column_counts(self) -> Integers:
        counts = np.zeros(self.shape[1], dtype=np.int64)
        for band in self._bands:
            np.add.at(counts, band.col, 1)
        return counts


def banded(
    shape: tuple[int, int],
    rows: Integers,
    columns: Integers,
    weights: Vector | None = None,
    repeats: Repeats = "sum",
) -> Bands:
    """Lay out entries that come in any order. With no weights, each distinct entry is 1."""
    height, width = shape
    row_bits, column_bits = height.bit_length(), width.bit_length()
    if len(rows) >= THREADED_FROM:
        # Several bands a core even out the load when some rows are far fuller than others.
        row_bits = min((height // (4 * core_count())).bit_length(), _MAX_ROW_BITS)
        column_bits = max(row_bits, (width // _MAX_TILES_ACROSS).bit_length())
    down, across = _count(height, row_bits), _count(width, column_bits)

    def deal(span: slice) -> tuple[list[int], _Tile]:
        """Group some entries by tile."""
        tiles = (rows[span] >> row_bits) * across + (columns[span] >> column_bits)
        tiles = tiles.astype(np.min_scalar_type(down * across - 1))
        order = tiles.argsort(kind="stable")
        cuts = [0, *np.bincount(tiles, minlength=down * across).cumsum().tolist()]
        keys = _keys(rows[span], columns[span], row_bits, column_bits).take(order)
        return cuts, (keys, None if weights is None else weights[span].take(order))

    hands = in_threads(deal, spans(max(len(rows), 1), max(THREADED_FROM, 1000 * down * across)))

    def tile(number: int) -> _Tile:
        shares = [(slice(cuts[number], cuts[number + 1]), *hand) for cuts, hand in hands]
        keys, values = _sorted(
            np.concatenate([keys[own] for own, keys, _ in shares]),
            _all_weights([None if dealt is None else dealt[own] for own, _, dealt in shares]),
        )
        first = np.ones(len(keys), dtype=bool)
        np.not_equal(keys[1:], keys[:-1], out=first[1:])
        if first.all():
            return keys, values
        return keys[first], None if values is None else _merged(values, first, repeats)

    def band(number: int) -> tuple[_Entries, Integers]:
        return _joined([tile(number * across + i) for i in range(across)], row_bits, column_bits)

    return _bands(shape, (row_bits, column_bits), in_threads(band, range(down)))


def _count(size: int, bits: int) -> int:
    return (max(size - 1, 0) >> bits) + 1


def _keys(rows: Integers, columns: Integers, row_bits: int, column_bits: int) -> Integers:
    """Pack each entry's place in its tile. That usually fits 32 bits, which sort twice as fast."""
    keys: Integers = (columns & ((1 << column_bits) - 1)).astype(
        np.uint32 if row_bits + column_bits <= 32 else np.uint64
    )
    keys <<= row_bits
    keys |= (rows & ((1 << row_bits) - 1)).astype(keys.dtype)
    return keys


def _sorted(keys: Integers, weights: Vector | None) -> _Tile:
    if weights is None:
        keys.sort()
        return keys, None
    order = keys.argsort(kind="stable")
    return keys[order], weights[order]


def _joined(tiles: list[_Tile], row_bits: int, column_bits: int) -> tuple[_Entries, Integers]:
    """Unpack a row of tiles into a band's entries, and say where each tile starts."""
    cuts = np.cumsum([0, *(len(keys) for keys, _ in tiles)])
    rows, columns = np.empty((2, cuts[-1]), np.int32)
    for number, (keys, _) in enumerate(tiles):
        own = slice(cuts[number], cuts[number + 1])
        np.bitwise_and(keys, (1 << row_bits) - 1, out=rows[own], casting="unsafe")
        np.add(keys >> row_bits, number << column_bits, out=columns[own], casting="unsafe")
    return (rows, columns, _all_weights([weights for _, weights in tiles])), cuts


def _all_weights(pieces: list[Any]) -> Vector | None:
    return None if pieces[0] is None else np.concatenate(pieces)


def _bands(
    shape: tuple[int, int], bits: tuple[int, int], joined: list[tuple[_Entries, Integers]]
) -> Bands:
    entries, cuts = zip(*joined, strict=True)
    weighted = entries[0][2] is not None
    # Bands with no weights share one array of ones.
    ones = np.ones(0 if weighted else max(len(rows) for rows, _, _ in entries))

    def matrix(number: int) -> sparse.coo_array:
        rows, columns, weights = entries[number]
        height = min(1 << bits[0], shape[0] - (number << bits[0]))
        values = weights if weighted else ones[: len(rows)]
        return sparse.coo_array((values, (rows, columns)), (height, shape[1]))

    return Bands(shape, in_threads(matrix, range(len(entries))), weighted, bits, list(cuts))


def _merged(weights: Vector, first: NDArray[np.bool_], repeats: Repeats) -> Vector:
    if repeats == "last":
        return weights[np.roll(first, -1)]
    return np.add.reduceat(weights, np.flatnonzero(first))
