"""Read a table of nothing but numbers at array speed, on all cores.

Anything unusual makes this give up, and the line-by-line reader then reads the table or names the
line at fault. So nothing here reports an error, and nothing is accepted that it would read
differently.
"""

import io
import re
from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hitsearch.threads import in_threads

CHUNK_BYTES = 1 << 21

Columns = list[NDArray[Any]]

_ZERO, _NINE, _NEWLINE = b"09\n"
# Indexed by a number's length plus one: which of the 8 bytes before its end hold its digits,
# and the least value that it has without a leading zero.
_DIGIT_MASKS = np.array([0] + [0x0F0F0F0F0F0F0F0F >> n << n for n in range(64, -1, -8)], np.uint64)
_LEAST = np.array([0, 0, 0] + [10**n for n in range(1, 8)], np.int32)
_NUMERIC_BYTES = b"0123456789.eE+- \t\n"


def line_chunks(data: bytes, start: int, end: int) -> list[tuple[int, int]]:
    """Cut a stretch of text, at line ends, into pieces for threads to share."""
    chunks = []
    while start < end:
        stop = data.find(b"\n", start + CHUNK_BYTES, end) + 1 or end
        chunks.append((start, stop))
        start = stop
    return chunks


def numeric_columns(
    data: bytes, start: int, separator: str | None, width: int, ids: Collection[int]
) -> Columns | None:
    """Read `width` columns from `start` on: whole numbers in `ids`, usable weights elsewhere."""
    chunks = line_chunks(data, start, len(data))

    def read(chunk: tuple[int, int]) -> Columns:
        return _plain_integers(data, *chunk, separator, width) or _any_numbers(
            data[slice(*chunk)], separator, width, ids
        )

    if len(chunks) > 1:
        # Once glibc has freed one large block it keeps freed memory for reuse. Until then it
        # returns each chunk's scratch arrays to the system, which doubles the reading time.
        np.empty(24 << 20, np.uint8)
    try:
        # Most tables that are not numbers show it at once.
        pieces = [*map(read, chunks[:1]), *in_threads(read, chunks[1:])]
    except ValueError:
        return None
    columns = list(zip(*pieces, strict=True))
    joined = in_threads(np.concatenate, columns) if len(pieces) > 1 else [*chain(*pieces)]
    return joined or None


def _plain_integers(
    data: bytes, start: int, stop: int, separator: str | None, width: int
) -> Columns | None:
    """Read numbers of up to 8 digits with one separator between them, or give up."""
    if start < 8:
        data, start, stop = bytes(8) + data[start:stop], 8, 8 + stop - start
    chunk = np.frombuffer(data, np.uint8, stop - start, start)
    if chunk[-1] != _NEWLINE or chunk.max() > _NINE:
        return None
    ends = np.flatnonzero(chunk < _ZERO)
    gaps = chunk.take(ends).tobytes()
    between = separator.encode() if separator else b"\t" if gaps[:1] == b"\t" else b" "
    if gaps != (between * (width - 1) + b"\n") * (len(ends) // width):
        return None
    lengths = np.diff(ends, prepend=-1)
    if lengths.min() < 2 or lengths.max() > 9:
        return None
    # Load the 8 bytes before each end as one word, then join its digits in pairs, fours, eights.
    words: Any = np.ndarray(len(chunk), "<u8", data, start - 8, (1,))[ends]
    words &= _DIGIT_MASKS.take(lengths)
    pairs = words.view("<u2")
    pairs *= 10 << 8 | 1
    pairs >>= 8
    fours = words.view("<u4")
    fours *= 100 << 16 | 1
    fours >>= 16
    words *= 10000 << 32 | 1
    numbers = words.view("<i4")[1::2]
    if (numbers < _LEAST.take(lengths)).any():
        return None
    return [numbers[column::width].copy() for column in range(width)]


def _any_numbers(chunk: bytes, separator: str | None, width: int, ids: Collection[int]) -> Columns:
    """Read padded columns, long ids and decimals with NumPy, or raise ValueError."""
    if separator is None and (b"#" in chunk or b"%" in chunk):
        chunk = re.sub(rb"(?m)^[#%].*", b"", chunk)
    if not chunk.strip():
        return [np.zeros(0, np.int32)] * width
    spaced = b" " + chunk.replace((separator or " ").encode(), b" ")
    if spaced.translate(None, _NUMERIC_BYTES):
        raise ValueError("not only numbers")
    # As names, 007 and +7 are not 7.
    if re.search(rb" (?:0\d|[+-])", spaced.translate(bytes.maketrans(b"\t\n", b"  "))):
        raise ValueError("signed or padded with zeros")
    types = [(str(column), np.int64 if column in ids else np.float64) for column in range(width)]
    table = np.loadtxt(io.BytesIO(chunk), types, comments=None, delimiter=separator, ndmin=1)
    columns = [table[name] for name, _ in types]
    if not all(np.isfinite(column).all() for column in columns):
        raise ValueError("out of range")
    return columns
