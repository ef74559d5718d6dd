"""Derive an index from the store's pages."""

from collections.abc import Iterator
from pathlib import Path

from hitsearch.index import forward, vocabulary
from hitsearch.index.batch import Batch
from hitsearch.index.engine import Documents
from hitsearch.index.engines import load_engine
from hitsearch.progress import Progress
from hitsearch.store import links, pages
from hitsearch.store.database import Connection

# A batch is analysed in memory, at about twenty bytes for each character.
_BATCH_CHARACTERS = 16_000_000


def write(
    db: Connection, folder: Path, engine: str, changed: list[int] | None, progress: Progress
) -> None:
    """Index the `changed` ids again, or with None, every page into an empty folder."""
    ids = pages.page_ids(db) if changed is None else sorted(pages.page_urls(db, changed))
    (folder / engine).mkdir(parents=True, exist_ok=True)
    forward.create(folder)
    words: set[str] = set()

    def documents() -> Iterator[Documents]:
        for batch in _batches(db, ids, progress):
            yield batch.documents()
            # Tantivy indexes on a thread of its own meanwhile.
            if ids:
                forward.append(folder, batch.forward())
                words.update(batch.vocabulary())

    load_engine(engine).write_index(folder / engine, changed or [], documents())
    vocabulary.append(folder, words)


def _batches(db: Connection, ids: list[int], progress: Progress) -> Iterator[Batch]:
    batch = Batch()
    for done, (page_id, page) in enumerate(pages.read_pages(db, ids), 1):
        if batch.characters > _BATCH_CHARACTERS:
            yield batch
            batch = Batch()
        batch.add(page_id, page, links.anchors_of(db, page_id), links.anchors_on(db, page_id))
        progress("Indexing text", done, len(ids))
    yield batch
