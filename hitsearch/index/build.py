"""Derive an index from the store's pages."""

from collections.abc import Iterator
from pathlib import Path

from hitsearch.index.documents import Analyser
from hitsearch.index.engine import Fields, load_engine
from hitsearch.progress import Progress
from hitsearch.store import links, pages
from hitsearch.store.database import Connection
from hitsearch.workers import in_processes


def write(
    db: Connection, folder: Path, engine: str, changed: list[int] | None, progress: Progress
) -> None:
    """Index the `changed` ids again, or with None, every page into an empty folder."""
    ids = pages.page_ids(db) if changed is None else sorted(pages.page_urls(db, changed))
    words: set[str] = set()

    def documents() -> Iterator[tuple[int, Fields]]:
        inputs = (
            (page, links.anchors_of(db, page_id), links.anchors_on(db, page_id))
            for page_id, page in pages.read_pages(db, ids)
        )
        analysed = in_processes(Analyser().analyse, inputs, len(ids))
        for done, (page_id, (fields, new_words)) in enumerate(zip(ids, analysed, strict=True), 1):
            words.update(filter(str.isalpha, new_words))
            yield page_id, fields
            progress("Indexing text", done, len(ids))

    (folder / engine).mkdir(parents=True, exist_ok=True)
    load_engine(engine).write_index(folder / engine, changed or [], documents())
    with (folder / "words.txt").open("a", encoding="utf-8") as vocabulary:
        vocabulary.writelines(f"{word}\n" for word in sorted(words))
