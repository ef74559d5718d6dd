"""Derive an index from the store's pages."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from hitsearch.editions import language_of
from hitsearch.index import vocabulary
from hitsearch.index.forward import tables
from hitsearch.index.postings.engines import load_engine
from hitsearch.index.postings.protocol import Documents
from hitsearch.index.site import survey
from hitsearch.index.site.survey import Survey
from hitsearch.index.writer.inverter import Analysed, Input, analyse
from hitsearch.progress import Progress
from hitsearch.store.queries import links, pages
from hitsearch.store.sqlite.connection import Connection
from hitsearch.workers import sharing, worker_count

# A batch is analysed in memory, at about twenty-five bytes for each character. A small
# store's batches may be twice this size, since each batch analyses the common words again.
_BATCH_CHARACTERS = 1_800_000
# Less text than this is analysed sooner than worker processes would start.
_WORKERS_FROM_CHARACTERS = 2_000_000
# The fixed cost of a page, as a number of characters.
_PAGE_CHARACTERS = 300


def write(
    db: Connection, folder: Path, engine: str, changed: list[int] | None, progress: Progress
) -> None:
    """Index the `changed` ids again, or with None, every page into an empty folder."""
    (folder / engine).mkdir(parents=True, exist_ok=True)
    tables.create(folder)
    ids = pages.page_ids(db) if changed is None else changed
    workers = worker_count() if _is_much_text(db, ids) else 1
    # The workers import what they need while this process makes the survey.
    with sharing(analyse, workers) as apply:
        due = survey.update(db, folder, ids, progress)
        stale, ids = ([], due) if changed is None else (due, sorted(pages.page_urls(db, due)))

        def analysed(inputs: Iterator[Input], characters: int) -> Iterator[Analysed]:
            return apply(_batches(inputs, characters, workers))

        documents = _documents(db, folder, ids, analysed, progress)
        load_engine(engine).write_index(folder / engine, stale, documents)


def _is_much_text(db: Connection, ids: list[int]) -> bool:
    missing = _WORKERS_FROM_CHARACTERS - _PAGE_CHARACTERS * len(ids)
    return missing <= 0 or pages.text_size(db, ids) >= missing


def _documents(
    db: Connection,
    folder: Path,
    ids: list[int],
    analysed: Callable[[Iterator[Input], int], Iterator[Analysed]],
    progress: Progress,
) -> Iterator[Documents]:
    """Yield the pages for the engine, a batch at a time, and write the index's other parts."""
    surveyed, words, votes = Survey(folder), set[str](), dict[int, int]()

    def inputs() -> Iterator[Input]:
        for done, (page_id, page) in enumerate(pages.read_pages(db, ids), 1):
            bare = replace(
                surveyed.without_boilerplate(page_id, page),
                title=surveyed.title(page_id, page),
                language=language_of(page.url, page.language),
            )
            anchors = _anchors(db, surveyed, page_id)
            votes[page_id] = sum(count for _, count in anchors)
            yield Input(page_id, bare, anchors, links.anchors_from(db, page_id))
            progress("Indexing text", done, len(ids))

    size = int(surveyed.doc_values["characters"][surveyed.rows(ids)].sum())
    for batch in analysed(inputs(), size + _PAGE_CHARACTERS * len(ids)):
        yield batch.documents
        survey.append_batch(folder, batch.minhashes, list(map(votes.pop, batch.documents.ids)))
        tables.append(folder, batch.records)
        words.update(batch.vocabulary)
    vocabulary.append(folder, words)


def _batches(inputs: Iterator[Input], total: int, workers: int) -> Iterator[list[Input]]:
    """Yield at least one batch, even an empty one, of inputs that have `total` characters."""
    # Equal batches, and as many for each worker, let them all finish together.
    size = total / (workers * max(total // (workers * _BATCH_CHARACTERS), 1))
    batch, characters = list[Input](), 0
    for each in inputs:
        if characters >= size:
            yield batch
            batch, characters = [], 0
        batch.append(each)
        characters += len(each.page.text) + _PAGE_CHARACTERS
    yield batch


def _anchors(db: Connection, surveyed: Survey, page_id: int) -> list[tuple[str, int]]:
    """Return the texts of the links that vote for a page, and how many pages use each."""
    votes = links.votes_to(db, page_id)
    if votes and surveyed.boilerplate_targets[page_id]:
        sources, targets = surveyed.boilerplate_links([source for _, source in votes])
        in_boilerplate = set(sources[targets == page_id].tolist())
        votes = [(anchor, source) for anchor, source in votes if source not in in_boilerplate]
    return sorted(Counter(anchor for anchor, _ in votes).items())
