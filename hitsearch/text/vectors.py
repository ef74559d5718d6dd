"""Static word vectors, from the model that WordLlama's wheel ships.

The package is MIT-licensed. Its vectors were trained from Llama 2's and Phi-3's token embeddings.

The model's two data files are read directly. WordLlama's loader reaches for the network, and the
`tokenizers` library takes a quarter of a cold query's time to load them. A test compares our pieces
with that library's.
"""

import importlib.util
import mmap
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import orjson
from numpy.typing import NDArray
from scipy import sparse

from hitsearch.errors import HitsearchError

# The model is a Matryoshka one: its first 128 dimensions do nearly as well as all 256.
DIMENSIONS = 128
_NO_PIECE = 1 << 30

Vectors = NDArray[np.float32]


def model_file(name: str) -> Path:
    package = importlib.util.find_spec("wordllama")
    if package is None or package.origin is None:
        raise HitsearchError("the wordllama package is missing; install hitsearch again")
    return Path(package.origin).parent / name


@cache
def _piece_numbers() -> dict[str, int]:
    text = model_file("tokenizers/l2_supercat_tokenizer_config.json").read_bytes()
    # The list of merges that follows is most of the file, and is in the order of these numbers.
    start = text.index(b"{", text.index(b'"vocab"'))
    numbers: dict[str, int] = orjson.loads(
        text[start : text.rindex(b",", 0, text.rindex(b'"merges"'))]
    )
    return numbers


@cache
def _piece_vectors() -> NDArray[np.float16]:
    # A safetensors file is the size of a JSON header, that header, and then the numbers.
    with model_file("weights/l2_supercat_256.safetensors").open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    start = 8 + int.from_bytes(content[:8], "little")
    shape = orjson.loads(content[8:start])["embedding.weight"]["shape"]
    return np.frombuffer(content, "<f2", offset=start).reshape(shape)


@lru_cache(1 << 16)
def pieces(word: str) -> tuple[int, ...]:
    """Split a word by byte-pair encoding: keep joining the two that form the commonest piece."""
    numbers = _piece_numbers()
    if whole := numbers.get("▁" + word):
        return (whole,)
    parts = ["▁", *word]
    ranks = [numbers.get(a + b, _NO_PIECE) for a, b in pairwise(parts)]
    while ranks and (best := min(ranks)) < _NO_PIECE:
        at = ranks.index(best)
        parts[at] += parts.pop(at + 1)
        del ranks[at]
        if at:
            ranks[at - 1] = numbers.get(parts[at - 1] + parts[at], _NO_PIECE)
        if at < len(ranks):
            ranks[at] = numbers.get(parts[at] + parts[at + 1], _NO_PIECE)
    # The model would spell an unknown character in bytes, which mean nothing.
    return tuple(numbers[part] for part in parts if part in numbers)


def embed(words: Sequence[str]) -> Vectors:
    """Return a row for each word: the sum of its pieces' vectors. Common words get short ones."""
    lists = list(map(pieces, words))
    used, columns = np.unique(np.fromiter(chain.from_iterable(lists), int), return_inverse=True)
    counts = (np.ones(len(columns), np.float32), columns, np.cumsum([0, *map(len, lists)]))
    matrix = sparse.csr_array(counts, shape=(len(words), len(used)))
    return np.asarray(matrix @ _piece_vectors()[used, :DIMENSIONS].astype(np.float32))


def unit(vectors: Vectors) -> Vectors:
    """Scale each row to length 1. A zero row stays zero."""
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., np.newaxis]
    return np.asarray(vectors / np.maximum(lengths, 1e-12))
