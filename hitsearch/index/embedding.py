"""Give each passage of a store its vector, under the store's transformer.

This takes minutes, so it holds the store's write lock only to save a few seconds' work. Meanwhile
others search the store and write to it, and a killed run loses only its last batch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from hitsearch.index.lifecycle import directory
from hitsearch.index.lifecycle.manager import SearcherManager
from hitsearch.index.reader import Snapshot
from hitsearch.index.site.doc_values import digest
from hitsearch.pages import Page
from hitsearch.progress import Progress
from hitsearch.store.queries import pages, revisions, vectors
from hitsearch.store.sqlite.connection import Connection
from hitsearch.text.models import Model, encoder_for
from hitsearch.text.passages import passages
from hitsearch.text.transformer import Encoder
from hitsearch.threads import core_count, in_threads, spans

_STAGE = "Embedding passages"
_PAGES_AT_ONCE = 100
# About two seconds' work for MiniLM.
_PASSAGES_PER_CORE = 128
_LOCK = "embedding.lock"


@dataclass(frozen=True)
class _Work:
    """What it takes to embed some pages, as one revision of the store has them."""

    revision: revisions.Revision
    #: The keys of each page's passages.
    keys: dict[int, list[int]]
    #: By key: the passages that have no vector yet.
    texts: dict[int, str]


def embed(manager: SearcherManager, progress: Progress) -> None:
    """Embed the pages that need it, and then drop the vectors that no page needs."""
    import filelock

    lock = filelock.FileLock(manager.read(lambda db: directory.locate(db.path, db.path)) / _LOCK)
    last_round = None
    # Pages may arrive, or the model change, during a round.
    while (due := manager.read(_due)) and due != last_round:
        model, ids, _ = last_round = due
        if not ids:
            _drop_unused(manager)
        elif encoder := encoder_for(model):
            try:
                with lock.acquire(blocking=False):
                    _embed_pages(manager, model, encoder, ids, progress)
            except filelock.Timeout:
                # Whoever is embedding will find these pages in its next round.
                return


def _due(db: Connection) -> tuple[Model, list[int], revisions.Revision] | None:
    stored = vectors.model(db)
    return (Model(**stored), vectors.unembedded_pages(db), revisions.latest(db)) if stored else None


def _embed_pages(
    manager: SearcherManager, model: Model, encoder: Encoder, ids: list[int], progress: Progress
) -> None:
    def works() -> Iterator[_Work]:
        for part in spans(len(ids), _PAGES_AT_ONCE):
            yield manager.search(partial(_read_work, model, ids[part]))

    # A first pass only counts, for the estimate.
    done, total = 0, len(set(chain.from_iterable(work.texts for work in works())))
    for work in works():
        keys = list(work.texts)
        for batch in spans(len(keys), _PASSAGES_PER_CORE * core_count()):
            progress(_STAGE, done, total)
            found = in_threads(encoder.passage, [work.texts[key] for key in keys[batch]])
            with manager.committing() as writer:
                if not _has_model(writer.db, model):
                    return
                vectors.add(writer.db, dict(zip(keys[batch], map(_quantised, found), strict=True)))
            done += len(found)
        with manager.committing() as writer:
            # Otherwise a page may have changed. The next round finds its vectors waiting.
            if _has_model(writer.db, model) and _are_unchanged(writer.db, work):
                vectors.mark_embedded(writer.db, work.keys)
    if total:
        progress(_STAGE, total, total)


def _has_model(db: Connection, model: Model) -> bool:
    return (vectors.model(db) or {}).get("fingerprint") == model.fingerprint


def _are_unchanged(db: Connection, work: _Work) -> bool:
    if not revisions.is_in_history(db, work.revision):
        return False
    needed = set(chain.from_iterable(work.keys.values()))
    changed = revisions.changed_since(db, work.revision)
    return work.keys.keys().isdisjoint(changed) and vectors.stored_keys(db, needed) == needed


def _drop_unused(manager: SearcherManager) -> None:
    if manager.read(vectors.has_unused):
        with manager.committing() as writer:
            vectors.drop_unused(writer.db)


def _read_work(model: Model, ids: Sequence[int], snapshot: Snapshot) -> _Work:
    survey, keys, texts = snapshot.index.survey, dict[int, list[int]](), dict[int, str]()
    # A page that is not indexed yet belongs to a write in progress, which will embed it.
    indexed = np.array(ids)[survey.rows(list(ids)) >= 0].tolist()
    for page_id, page in pages.read_pages(snapshot.db, indexed):
        own = _passage_texts(survey.without_boilerplate(page_id, page), survey.title(page_id, page))
        keyed = {digest(model.fingerprint + text): text for text in own}
        keys[page_id] = list(keyed)
        texts |= keyed
    for key in vectors.stored_keys(snapshot.db, texts):
        del texts[key]
    return _Work(revisions.latest(snapshot.db), keys, texts)


def _passage_texts(page: Page, title: str) -> list[str]:
    """Return what the model reads of a page: each passage after the title. There is always one."""
    bodies = (" ".join(page.text[each.start : each.end].split()) for each in passages(page))
    return [f"{title}\n{body}" for body in [*filter(None, bodies)] or [page.description]]


def _quantised(vector: np.ndarray) -> bytes:
    """Scale a vector so that its largest component is ±127. A cosine does not need its length."""
    return bytes(np.rint(vector * 127 / (np.abs(vector).max() or 1)).astype(np.int8))
