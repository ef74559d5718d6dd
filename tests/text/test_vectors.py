"""The model's files are read directly, so compare with the libraries that were made for them."""

import numpy as np
from safetensors.numpy import load_file
from tokenizers import Tokenizer

from hitsearch.demo import corpus_folder
from hitsearch.text import vectors, words


def test_words_get_the_models_own_pieces_and_vectors():
    tokenizer = Tokenizer.from_file(
        str(vectors.model_file("tokenizers/l2_supercat_tokenizer_config.json"))
    )
    table = load_file(vectors.model_file("weights/l2_supercat_256.safetensors"))["embedding.weight"]
    texts = [file.read_text("utf-8") for file in corpus_folder().rglob("*.html")]
    vocabulary = sorted(set(map(words.lower, words.split(" ".join([*texts, "größe пакетов"])))))
    pieces = [tokenizer.encode(word, add_special_tokens=False).ids for word in vocabulary]
    expected = [table[ids, : vectors.DIMENSIONS].astype(float).sum(axis=0) for ids in pieces]
    assert len(vocabulary) > 3000
    np.testing.assert_allclose(vectors.embed(vocabulary), expected, atol=1e-4)
