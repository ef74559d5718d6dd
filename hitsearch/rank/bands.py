"""A sparse matrix laid out for multiplying quickly on all cores.

The matrix is cut into square tiles, small enough that a tile's scores and sums stay in a core's
cache, and each tile's entries are sorted by column. A row of tiles is a band, which one thread
multiplies. That never branches on a row's length, so on skewed graphs it takes half the time of
compressed rows. A row is always summed in column order, so the result does not depend on the number
of cores. The transpose is the same tiles taken by columns, and needs no second sort.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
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
_Entries = tuple[Integers, Integers, Vector | None]


@dataclass(frozen=True, eq=False)
class Bands:
    shape: tuple[int, int]
    _bands: list[sparse.coo_array]
    _weighted: bool
    # The columns where tiles start, and for each band the entries where they start.
    _lefts: range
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
        """Return the transpose, which can be multiplied but not transposed again."""
        tops = np.cumsum([0, *(band.shape[0] for band in self._bands[:-1])]).tolist()

        def turn(number: int) -> _Entries:
            tiles = [
                (band, slice(*cuts[number : number + 2]))
                for band, cuts in zip(self._bands, self._cuts, strict=True)
            ]
            rows = np.concatenate([band.col[own] for band, own in tiles])
            rows -= self._lefts[number]
            columns = np.concatenate(
                [band.row[own] + top for top, (band, own) in zip(tops, tiles, strict=True)]
            )
            weights = (
                np.concatenate([band.data[own] for band, own in tiles]) if self._weighted else None
            )
            return rows, columns, weights

        shape = self.shape[::-1]
        bands = _matrices(shape, self._lefts, in_threads(turn, range(len(self._lefts))))
        return Bands(shape, bands, self._weighted, range(0), [])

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
    tops, lefts = range(0, max(height, 1), 1 << row_bits), range(0, max(width, 1), 1 << column_bits)
    # An entry's place in its tile usually fits 32 bits, which sort twice as fast as 64.
    key_type = np.uint32 if row_bits + column_bits <= 32 else np.uint64
    tile_count = len(tops) * len(lefts)

    def deal(span: slice) -> tuple[list[int], Integers, Vector | None]:
        """Group some entries by tile."""
        tiles = (rows[span] >> row_bits) * len(lefts) + (columns[span] >> column_bits)
        tiles = tiles.astype(np.min_scalar_type(tile_count - 1))
        keys: Integers = (columns[span] & ((1 << column_bits) - 1)).astype(key_type)
        keys <<= row_bits
        keys |= (rows[span] & ((1 << row_bits) - 1)).astype(key_type)
        order = tiles.argsort(kind="stable")
        cuts = [0, *np.bincount(tiles, minlength=tile_count).cumsum().tolist()]
        return cuts, keys.take(order), None if weights is None else weights[span].take(order)

    hands = in_threads(deal, spans(max(len(rows), 1), max(THREADED_FROM, 1000 * tile_count)))

    def tile(number: int) -> tuple[Integers, Vector | None]:
        """Return a tile's distinct keys in order, and their weights."""
        keys = np.concatenate([k[cuts[number] : cuts[number + 1]] for cuts, k, _ in hands])
        values = [w[cuts[number] : cuts[number + 1]] for cuts, _, w in hands if w is not None]
        if values:
            order = keys.argsort(kind="stable")
            keys = keys[order]
        else:
            keys.sort()
        first = np.ones(len(keys), dtype=bool)
        np.not_equal(keys[1:], keys[:-1], out=first[1:])
        merged = _merged(np.concatenate(values)[order], first, repeats) if values else None
        return keys if first.all() else keys[first], merged

    def band(number: int) -> tuple[_Entries, Integers]:
        keys, values = zip(
            *map(tile, range(number * len(lefts), (number + 1) * len(lefts))), strict=True
        )
        cuts = np.cumsum([0, *map(len, keys)])
        row, column = np.empty((2, cuts[-1]), np.int32)
        for left, own, (start, stop) in zip(lefts, keys, pairwise(cuts), strict=True):
            np.bitwise_and(own, (1 << row_bits) - 1, out=row[start:stop], casting="unsafe")
            np.add(own >> row_bits, left, out=column[start:stop], casting="unsafe")
        return (row, column, None if weights is None else np.concatenate(values)), cuts

    entries, cuts = zip(*in_threads(band, range(len(tops))), strict=True)
    return Bands(shape, _matrices(shape, tops, entries), weights is not None, lefts, list(cuts))


def _matrices(
    shape: tuple[int, int], tops: range, bands: Sequence[_Entries]
) -> list[sparse.coo_array]:
    # Bands with no weights share one array of ones.
    ones = np.ones(max(len(rows) if weights is None else 0 for rows, _, weights in bands))

    def matrix(number: int) -> sparse.coo_array:
        rows, columns, weights = bands[number]
        values = ones[: len(rows)] if weights is None else weights
        height = min(tops.step, shape[0] - tops[number])
        return sparse.coo_array((values, (rows, columns)), (height, shape[1]))

    return in_threads(matrix, range(len(bands)))


def _merged(weights: Vector, first: NDArray[np.bool_], repeats: Repeats) -> Vector:
    if first.all():
        return weights
    if repeats == "last":
        return weights[np.roll(first, -1)]
    return np.add.reduceat(weights, np.flatnonzero(first))
