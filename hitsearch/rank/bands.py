"""A sparse matrix laid out for multiplying quickly on all cores.

Rows are cut into bands whose sums fit in a core's cache, and each band's entries are sorted by
column. Multiplying then reads the vector in order and never branches on a row's length, which on
skewed graphs takes half the time of compressed rows. A row is always summed by one thread in
column order, so the result does not depend on the number of cores.
"""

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

Repeats = Literal["sum", "last"]
"""How the weights of a repeated entry combine."""

Integers = NDArray[np.integer[Any]]


class Bands:
    """Entries given in any order. With no weights, each distinct entry is 1."""

    def __init__(
        self,
        shape: tuple[int, int],
        rows: Integers,
        columns: Integers,
        weights: Vector | None = None,
        repeats: Repeats = "sum",
    ) -> None:
        self.shape = height, width = shape
        self._weighted = weights is not None
        bits = height.bit_length()
        if len(rows) >= THREADED_FROM:
            # Several bands a core even out the load when some rows are far fuller than others.
            bits = min((height // (4 * core_count())).bit_length(), _MAX_ROW_BITS)
        keys = _keys(rows, columns, bits)
        if weights is None:
            _sort(keys)
        else:
            order = np.argsort(keys, kind="stable")
            keys, weights = keys[order], weights[order]
        tops = range(0, max(height, 1), 1 << bits)
        cuts = [*np.searchsorted(keys, [top << 32 for top in tops]), len(keys)]
        ones = np.ones(np.diff(cuts).max() if weights is None else 0)

        def band(job: tuple[int, tuple[int, int]]) -> sparse.coo_array:
            top, (start, stop) = job
            own = keys[start:stop]
            first = np.ones(len(own), dtype=bool)
            np.not_equal(own[1:], own[:-1], out=first[1:])
            if not first.all():
                own = own[first]
            values = (
                ones[: len(own)]
                if weights is None
                else _merged(weights[start:stop], first, repeats)
            )
            row, column = own.astype(np.int32), np.empty(len(own), np.int32)
            row &= (1 << bits) - 1
            np.right_shift(own, bits, out=column, casting="unsafe")
            return sparse.coo_array((values, (row, column)), (min(1 << bits, height - top), width))

        self._bands = in_threads(band, list(zip(tops, pairwise(cuts), strict=True)))
        self.entries: int = sum(band.nnz for band in self._bands)

    def __sizeof__(self) -> int:
        # Dask weighs this when it decides what to move or spill.
        return self.entries * (16 if self._weighted else 8)

    def multiply(self, vector: Vector) -> Vector:
        # SciPy returns a bare number for a band of one row.
        return np.concatenate(in_threads(lambda band: np.ravel(band @ vector), self._bands))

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


def _keys(rows: Integers, columns: Integers, bits: int) -> NDArray[np.int64]:
    """Pack each entry as (band, column, row within the band), so that one sort orders them."""
    keys = np.empty(len(rows), dtype=np.int64)

    def pack(span: slice) -> None:
        key = keys[span]
        key[:] = rows[span] >> bits
        key <<= 32
        key |= columns[span]
        key <<= bits
        key |= rows[span] & ((1 << bits) - 1)

    if len(keys) < THREADED_FROM:
        pack(slice(None))
    else:
        in_threads(pack, spans(len(keys), 1 << 17))
    return keys


def _sort(keys: NDArray[np.int64]) -> None:
    """Sort in place, splitting at medians until every core has a share."""

    def halves(part: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        middle = len(part) // 2
        part.partition(middle)
        return part[:middle], part[middle:]

    parts = [keys]
    while len(parts) < core_count() and len(parts[0]) >= THREADED_FROM:
        parts = [half for pair in in_threads(halves, parts) for half in pair]
    in_threads(lambda part: part.sort(), parts)


def _merged(weights: Vector, first: NDArray[np.bool_], repeats: Repeats) -> Vector:
    if first.all():
        return weights
    if repeats == "last":
        return weights[np.roll(first, -1)]
    return np.add.reduceat(weights, np.flatnonzero(first))
