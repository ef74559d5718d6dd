"""MinHash signatures (Broder, 1997), which estimate how much text two pages share.

This is the one-permutation variant (Li, Owen and Zhang, 2012): each shingle is hashed once, falls
into one of `SIZE` bins, and the signature keeps the lowest hash in each bin.
"""

import numpy as np
from numpy.typing import NDArray

from hitsearch.index.forward.arrays import ranges
from hitsearch.index.forward.tables import Hashes, Records

SIZE = 32
#: The value of a bin that no shingle fell into.
EMPTY = np.uint32(2**32 - 1)
_SHINGLE_WORDS = 4


def shingles(words: Hashes) -> Hashes:
    """Hash each sequence of four words."""
    count = max(len(words) - _SHINGLE_WORDS + 1, 0)
    hashes = words[:count].copy()
    for step in range(1, _SHINGLE_WORDS):
        hashes *= np.uint32(0x9E3779B1)
        hashes += words[step : step + count]
    return hashes


def signatures(records: Records) -> Hashes:
    """Return the signature of each page's text, without its title and description."""
    pages, hashes = records.pages, shingles(records.words)
    starts = pages["words_start"] + records.passages["words"][pages["passages_start"]]
    ends = np.maximum(pages["words_start"] + pages["words"] - _SHINGLE_WORDS + 1, starts)
    own = hashes.take(ranges(starts, ends - starts))
    bins = np.repeat(SIZE * np.arange(len(pages)), ends - starts) + own % SIZE
    lowest = np.full(SIZE * len(pages), EMPTY)
    np.minimum.at(lowest, bins, own)
    return lowest.reshape(-1, SIZE)


def resemblance(first: Hashes, second: Hashes) -> NDArray[np.float64]:
    """Estimate, row by row, the Jaccard index |A ∩ B| / |A ∪ B| of two pages' shingles."""
    used = (first != EMPTY) | (second != EMPTY)
    return np.asarray(((first == second) & used).sum(axis=1) / used.sum(axis=1).clip(1))


def sorted_shingles(words: Hashes) -> Hashes:
    """Return a text's shingles as `containment` takes them. `EMPTY` ends every binary search."""
    return np.sort(np.append(shingles(words), EMPTY))


def containment(signed: Hashes, container: Hashes) -> NDArray[np.float64]:
    """Estimate |A ∩ B| / |A|, where A is each signed page's shingles and B is `container`."""
    used = signed != EMPTY
    found = (container[np.searchsorted(container, signed)] == signed) & used
    # The least denominator keeps a page of a few words from counting as contained.
    return np.asarray(found.sum(axis=1) / used.sum(axis=1).clip(SIZE // 4))
