"""Static word vectors, from the WordLlama model (MIT) that its wheel ships.

Its two data files are read directly, because its own loader reaches for the network.
"""

import importlib.util
from collections.abc import Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hitsearch.errors import HitsearchError

if TYPE_CHECKING:
    from tokenizers import Tokenizer

# The model was trained so that its first half does nearly as well as the whole.
DIMENSIONS = 128

Vectors = NDArray[np.float32]


@cache
def _model() -> tuple["Tokenizer", NDArray[np.float16]]:
    from safetensors.numpy import load_file
    from tokenizers import Tokenizer

    package = importlib.util.find_spec("wordllama")
    if package is None or package.origin is None:
        raise HitsearchError("the wordllama package is missing; install hitsearch again")
    folder = Path(package.origin).parent
    tokenizer = Tokenizer.from_file(str(folder / "tokenizers/l2_supercat_tokenizer_config.json"))
    return tokenizer, load_file(folder / "weights/l2_supercat_256.safetensors")["embedding.weight"]


def embed(words: Sequence[str]) -> Vectors:
    """Return a row for each word: the sum of its pieces' vectors. Dull words get short ones."""
    tokenizer, table = _model()
    pieces = [[token.id for token in tokenizer.model.tokenize("▁" + word)] for word in words]
    used, columns = np.unique(np.fromiter(chain.from_iterable(pieces), int), return_inverse=True)
    starts = np.cumsum([0, *map(len, pieces)])
    counts = (np.ones(len(columns), np.float32), columns, starts)
    matrix = sparse.csr_array(counts, shape=(len(words), len(used)))
    return np.asarray(matrix @ table[used, :DIMENSIONS].astype(np.float32))


def unit(vectors: Vectors) -> Vectors:
    """Scale each row to length 1. A zero row stays zero."""
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., np.newaxis]
    return np.asarray(vectors / np.maximum(lengths, 1e-12))
