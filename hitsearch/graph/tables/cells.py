"""Read a regular table of names at array speed, on all cores.

Names repeat, so cells stay as places in the file until equal ones are matched up, and only one
of each becomes a Python string. As in `numbers`, anything unusual makes this give up.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from hitsearch.graph.model import Integers
from hitsearch.graph.tables.numbers import line_chunks
from hitsearch.graph.text import is_comment
from hitsearch.graph.values import Coded, coded
from hitsearch.threads import in_threads, spans

# Smaller batches fit the cache better, but the threads then wait on each other for the GIL.
BATCH = 1 << 16

_QUOTE, _NEWLINE = b'"\n'
_QUOTED = re.compile(r' *"((?:[^"]|"")*+)"')
# What `rows` gives a meaning to, in a table split at white space.
_SPECIAL = re.compile(r'[\s"]|^[#%{]|^$')
_BLOCK = 64
# Row n keeps the first n bytes of a block.
_MASKS = (np.tri(_BLOCK + 1, _BLOCK, -1, np.uint8) * np.uint8(255)).view(np.uint64)


class _UnusualError(Exception):
    pass


@dataclass(frozen=True)
class _Cells:
    data: bytes
    starts: Integers
    lengths: Integers

    def hashes(self, which: Integers, factors: NDArray[np.uint64]) -> NDArray[np.uint64]:
        starts = self.starts.take(which)
        hashes = np.zeros(len(which), np.uint64)
        for own, offset, masks in _blocks(self.lengths.take(which)):
            words = self._words(starts[own] + offset, masks)
            words &= masks
            # A product carries bits only upwards, so the high ones are folded down first.
            words ^= words >> np.uint64(29)
            hashes[own] += words @ factors[offset // 8 :][: words.shape[1]]
        return hashes

    def differ(self, which: Integers, others: Integers) -> NDArray[np.bool_]:
        lengths, ours, theirs = (
            self.lengths.take(which),
            self.starts.take(which),
            self.starts.take(others),
        )
        differ: NDArray[np.bool_] = lengths != self.lengths.take(others)
        for own, offset, masks in _blocks(lengths):
            words = self._words(ours[own] + offset, masks)
            words ^= self._words(theirs[own] + offset, masks)
            words &= masks
            differ[own[np.flatnonzero(words != 0) // words.shape[1]]] = True
        return differ

    def texts(self, which: Integers) -> list[str]:
        starts, texts = self.starts[which], list[str]()
        stops = starts + self.lengths[which]
        for batch in spans(len(which), BATCH):
            places = map(slice, starts[batch].tolist(), stops[batch].tolist())
            # No cell holds a line break.
            texts += b"\n".join(map(self.data.__getitem__, places)).decode().split("\n")
        return texts

    def _words(self, places: Integers, masks: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """Return the bytes from each place on, in the shape of `masks`."""
        width, last = masks[0].nbytes, len(self.data) - _BLOCK
        block = _windows(self.data, width)[np.minimum(places, last)]
        if (late := places > last).any():
            block[late] = _windows(self.data[last:] + bytes(_BLOCK), width)[
                np.minimum(places[late] - last, _BLOCK)
            ]
        return block.view(np.uint64).reshape(masks.shape)


def _blocks(lengths: Integers) -> Iterator[tuple[Integers, int, NDArray[np.uint64]]]:
    """For each block of bytes, yield the cells that reach it, its offset, and their masks."""
    longest = int(lengths.max())
    for offset in range(0, longest, _BLOCK):
        own = np.flatnonzero(lengths > offset)
        masks = _MASKS[:, : (longest - offset + 7) // 8]
        yield own, offset, masks.take(lengths.take(own) - offset, axis=0, mode="clip")


def _windows(data: bytes, width: int) -> NDArray[np.void]:
    """View every run of `width` bytes as one item."""
    return np.ndarray(len(data) - width + 1, f"V{width}", data, 0, (1,))


def coded_columns(
    data: bytes, start: int, separator: str | None, width: int, groups: Sequence[Sequence[int]]
) -> list[Coded] | None:
    """Read a row of `width` cells from each line. Each group of columns is coded row by row."""
    stop = len(data)
    while stop > start and data[stop - 1] == _NEWLINE:
        stop -= 1
    if len(data) < _BLOCK or stop <= start:
        return None
    first_line = data[start : data.find(b"\n", start) + 1 or stop]
    mark = ord(separator or ("\t" if b"\t" in first_line else " "))
    try:
        chunks = line_chunks(data, start, stop)
        pieces = in_threads(lambda chunk: _split(data, *chunk, stop, mark, width), chunks)
        columns = []
        for group in groups:
            cells = _gathered(data, pieces, group)
            if group is groups[-1]:
                pieces.clear()
            columns.append(_coded(cells, separator, may_be_comment=0 in group))
        return columns
    except _UnusualError:
        return None


def _split(
    data: bytes, start: int, stop: int, end: int, mark: int, width: int
) -> tuple[int, Integers]:
    """Return a chunk's start, and the length of each cell in it."""
    chunk = np.frombuffer(data, np.uint8, stop - start, start)
    is_end = chunk == mark
    is_end |= chunk == _NEWLINE
    ends = np.flatnonzero(is_end)
    lines = np.count_nonzero(chunk[ends] == _NEWLINE)
    if data.find(b'"', start, stop) >= 0:
        ends = ends[np.flatnonzero(chunk == _QUOTE).searchsorted(ends) % 2 == 0]
    if len(ends) != lines * width + (width - 1) * (stop == end):
        raise _UnusualError
    if (chunk[ends[width - 1 :: width]] != _NEWLINE).any():
        raise _UnusualError
    ends = np.append(ends, len(chunk)) if stop == end else ends
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.max() > csv.field_size_limit():
        raise _UnusualError
    return start, lengths.astype(np.int32).reshape(-1, width)


def _gathered(data: bytes, pieces: list[tuple[int, Integers]], group: Sequence[int]) -> _Cells:
    tops = np.cumsum([0, *(len(lengths) for _, lengths in pieces)])
    starts: Integers = np.empty((tops[-1], len(group)), np.int32 if len(data) < 2e9 else np.int64)
    sizes = np.empty(starts.shape, np.int32)

    def fill(number: int) -> None:
        start, lengths = pieces[number]
        own = slice(tops[number], tops[number + 1])
        places = np.cumsum(lengths + 1).reshape(lengths.shape) + (start - 1) - lengths
        starts[own], sizes[own] = places[:, group], lengths[:, group]

    in_threads(fill, range(len(pieces)))
    return _Cells(data, starts.ravel(), sizes.ravel())


def _first_equals(cells: _Cells, which: Integers, seed: int = 0) -> Integers:
    """For each of some cells, find the first of them with the same bytes.

    Each is compared with the first cell in its slot of a hash table. Those that differ from it go
    round again with another hash, so a collision costs time and never merges two names.
    """
    factors = np.random.default_rng(seed).integers(
        2**64, size=cells.lengths.max() // 8 + 1, dtype=np.uint64
    )
    bits, batches = max(len(which).bit_length() - 1, 4), spans(len(which), BATCH)
    found = np.empty(len(which), np.int32)

    def place(batch: slice) -> None:
        found[batch] = cells.hashes(which[batch], factors) >> np.uint64(64 - bits)

    def check(batch: slice) -> Integers:
        found[batch] = table.take(found[batch])
        return np.flatnonzero(cells.differ(which[batch], found[batch])) + int(batch.start)

    in_threads(place, batches)
    table = np.empty(1 << bits, np.int32)
    # Backwards, since the last value written to a slot stays.
    for batch in reversed(batches):
        table[found[batch][::-1]] = which[batch][::-1]
    unmatched = np.concatenate(in_threads(check, batches))
    if len(unmatched):
        found[unmatched] = _first_equals(cells, which[unmatched], seed + 1)
    return found


def _coded(cells: _Cells, separator: str | None, *, may_be_comment: bool) -> Coded:
    every = np.arange(len(cells.starts), dtype=np.int32)
    codes = _first_equals(cells, every)
    firsts = np.flatnonzero(codes == every)
    every[firsts] = np.arange(len(firsts))
    in_threads(lambda span: every.take(codes[span], out=codes[span]), spans(len(codes), 1 << 18))
    raw = cells.texts(firsts)
    values = list(map(str.strip, raw))
    initials = set(map(itemgetter(slice(1)), values)) if may_be_comment else set()
    if not initials.isdisjoint("#%/") and any(map(is_comment, values)):
        raise _UnusualError
    if separator is None and any(map(_SPECIAL.search, raw)):
        raise _UnusualError
    if '"' in "".join(raw):
        values = list(map(_unquoted, raw))
    if values == raw:
        return Coded(values, codes)
    merged = coded(values)
    return Coded(merged.values, merged.codes[codes])


def _unquoted(cell: str) -> str:
    if '"' not in cell:
        return cell.strip()
    if quoted := _QUOTED.fullmatch(cell):
        return quoted[1].replace('""', '"').strip()
    raise _UnusualError
