"""Derive an index from the store's pages."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from hitsearch.index import forward, survey, vocabulary
from hitsearch.index.batch import Batch
from hitsearch.index.editions import language_of
from hitsearch.index.engine import Documents
from hitsearch.index.engines import load_engine
from hitsearch.index.survey import Survey
from hitsearch.progress import Progress
from hitsearch.store import links, pages
from hitsearch.store.database import Connection

# A batch is analysed in memory, at about twenty bytes for each character.
_BATCH_CHARACTERS = 16_000_000


def write(
    db: Connection, folder: Path, engine: str, changed: list[int] | None, progress: Progress
) -> None:
    """Index the `changed` ids again, or with None, every page into an empty folder."""
    (folder / engine).mkdir(parents=True, exist_ok=True)
    due = survey.update(db, folder, pages.page_ids(db) if changed is None else changed, progress)
    stale, ids = ([], due) if changed is None else (due, sorted(pages.page_urls(db, due)))
    forward.create(folder)
    words: set[vocabulary.Word] = set()

    def documents() -> Iterator[Documents]:
        for batch, votes in _batches(db, Survey(folder), ids, progress):
            yield batch.documents()
            # Tantivy indexes on a thread of its own meanwhile.
            if ids:
                records = batch.forward()
                survey.append_batch(folder, records, votes)
                forward.append(folder, records)
                words.update(batch.vocabulary())

    load_engine(engine).write_index(folder / engine, stale, documents())
    vocabulary.append(folder, words)


def _batches(
    db: Connection, surveyed: Survey, ids: list[int], progress: Progress
) -> Iterator[tuple[Batch, list[int]]]:
    """Yield batches, each with the number of votes for each of its pages."""
    batch, votes = Batch(), list[int]()
    for done, (page_id, page) in enumerate(pages.read_pages(db, ids), 1):
        if batch.characters > _BATCH_CHARACTERS:
            yield batch, votes
            batch, votes = Batch(), []
        bare = replace(
            surveyed.without_template(page_id, page),
            title=surveyed.title(page_id, page),
            language=language_of(page.url, page.language),
        )
        anchors = _anchors(db, surveyed, page_id)
        votes.append(sum(count for _, count in anchors))
        batch.add(page_id, bare, anchors, links.anchors_on(db, page_id))
        progress("Indexing text", done, len(ids))
    yield batch, votes


def _anchors(db: Connection, surveyed: Survey, page_id: int) -> list[tuple[str, int]]:
    """Return the texts of the links that vote for a page, and how many pages use each."""
    votes = links.votes_for(db, page_id)
    if votes and surveyed.template_targets[page_id]:
        sources, targets = surveyed.template_links([source for _, source in votes])
        muted = set(sources[targets == page_id].tolist())
        votes = [(anchor, source) for anchor, source in votes if source not in muted]
    return sorted(Counter(anchor for anchor, _ in votes).items())
