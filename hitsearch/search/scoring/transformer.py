"""The "transformer" signal: the cosine between a question and a page's closest passage.

Models differ in the cosine that they give to unrelated texts, so the lowest page's counts as 0.
"""

from functools import partial

import numpy as np

from hitsearch.index.forward.tables import Table
from hitsearch.index.reader import Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.scoring.weights import OTHER_LANGUAGES_SHARE
from hitsearch.store.queries import vectors
from hitsearch.store.sqlite.connection import Connection
from hitsearch.text.languages import ENGLISH
from hitsearch.text.vectors import Vectors

# The question is rounded to integers, as the passages are, so that equal passages tie exactly.
_QUERY_SCALE = 1024


def transformer_signal(snapshot: Snapshot, query: AnalysedQuery, ids: list[int]) -> Vector | None:
    """Return a value for each page, or None if the search must do without the model.

    It does if one of the pages is not embedded yet, since the others would have an advantage.
    """
    if not query.is_question or not (stored := vectors.model(snapshot.db)):
        return None
    from hitsearch.text.models import Model, encoder_for

    model = Model(**stored)
    if not (encoder := encoder_for(model)):
        return None
    read = partial(_read_vectors, snapshot.db)
    pages = snapshot.index.passage_vectors.read(snapshot.db, ids, read, model.fingerprint)
    if len(pages) < len(ids):
        return None
    question = np.rint(encoder.query(query.verbatim) * _QUERY_SCALE)
    best = np.array([_cosines(pages[page], question).max() for page in ids], np.float64)
    knows_language = query.language == ENGLISH or encoder.is_multilingual
    return np.asarray((best - best.min()) * (1 if knows_language else OTHER_LANGUAGES_SHARE))


def _read_vectors(db: Connection, ids: list[int]) -> dict[int, Table]:
    tables = {}
    for page, stored in vectors.of_pages(db, ids).items():
        rows = np.frombuffer(b"".join(stored), np.int8).reshape(len(stored), -1)
        table = np.empty(len(rows), [("vector", "i1", rows.shape[1:]), ("length", "f4")])
        table["vector"] = rows
        table["length"] = np.sqrt(np.einsum("ij,ij->i", rows, rows, dtype=np.float32)).clip(1)
        tables[page] = table
    return tables


def _cosines(passages: Table, question: Vectors) -> Vectors:
    products = passages["vector"].astype(np.float32) @ question
    return np.asarray(products / (passages["length"] * _QUERY_SCALE))
