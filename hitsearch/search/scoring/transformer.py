"""The "transformer" signal: the cosine between a question and a page's closest passage.

Models differ in the cosine that they give to unrelated texts, so the lowest page's counts as 0.
"""

import numpy as np

from hitsearch.index.reader import Snapshot
from hitsearch.rank.vectors import Vector
from hitsearch.search.query.model import AnalysedQuery
from hitsearch.search.scoring.weights import OTHER_LANGUAGES_SHARE
from hitsearch.store.queries import vectors
from hitsearch.text.languages import ENGLISH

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
    if not (pages := snapshot.index.vector_cache.read(snapshot.db, model.fingerprint, ids)):
        return None
    question = np.rint(encoder.query(query.verbatim) * _QUERY_SCALE)
    products = np.concatenate([page.rows.astype(np.float32) @ question for page in pages])
    cosines = products / np.concatenate([page.lengths for page in pages]) / _QUERY_SCALE
    firsts = np.cumsum([0, *(len(page.rows) for page in pages[:-1])])
    best = np.maximum.reduceat(cosines, firsts).astype(np.float64)
    knows_language = query.language == ENGLISH or encoder.is_multilingual
    return np.asarray((best - best.min()) * (1 if knows_language else OTHER_LANGUAGES_SHARE))
