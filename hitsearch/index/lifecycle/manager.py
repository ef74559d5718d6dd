"""Open a store, and swap in a new `Searcher` when it changes, as Lucene's SearcherManager does."""

from __future__ import annotations

import logging
import os
import shutil
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from hitsearch.errors import StoreError
from hitsearch.index.lifecycle import directory
from hitsearch.index.lifecycle.searcher import Damaged, Searcher
from hitsearch.progress import Progress, no_progress
from hitsearch.store.sqlite import connection, wal
from hitsearch.store.sqlite.snapshots import Changed, Reader, Readers, State
from hitsearch.store.writer import Writer

if TYPE_CHECKING:
    from hitsearch.index.reader import Snapshot

log = logging.getLogger(__name__)

T = TypeVar("T")

# A search waits silently for fewer pages to be indexed. More are indexed in the background.
LONG_BUILD_PAGES = 500
_RETRY_SECONDS = 60
_ATTEMPTS = 10


class _Behind(Exception):
    """No index can answer until it has caught up with the store."""


class SearcherManager:
    """Thread-safe. Searches run concurrently, and writes one at a time."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        if create:
            connection.create_if_missing(path)
        self._readers = Readers(path)
        self._readers.read(lambda _: None, wait=False)
        self._is_closed = False
        self._start()
        _managers.add(self)

    def _start(self) -> None:
        self._readers.forget()
        self._searcher: Searcher | None = None
        self._builder: threading.Thread | None = None
        self._opening, self._writing = threading.RLock(), threading.RLock()
        self._closing = threading.Event()

    def close(self) -> None:
        self._is_closed = True
        self._closing.set()
        if builder := self._builder:
            # It stops at its next page. If it is waiting for a lock, it has nothing to undo.
            builder.join(2)
        self._searcher = None
        self._readers.forget()

    def read(self, read: Callable[[Reader], T]) -> T:
        """Call `read` on one state of the store, again if the file changes under it."""
        self._check_open()
        return self._readers.read(read)

    @contextmanager
    def writing(
        self, progress: Progress = no_progress, *, rebuild: bool = False
    ) -> Iterator[Writer]:
        """Write to the store, then bring the text index up to date.

        After a failure, what was committed stays, and the next search indexes it.
        """
        with self._locked() as path:
            try:
                with self._transaction(path) as writer:
                    yield writer
                self.read(partial(self._refresh, progress=progress, rebuild=rebuild, keep=False))
            finally:
                # Without an old searcher to fall back on, the next search waits for these pages.
                self._searcher = None

    @contextmanager
    def committing(self) -> Iterator[Writer]:
        """Write what the text index does not depend on, in one transaction."""
        with self._locked() as path, self._transaction(path) as writer:
            writer.begin()
            yield writer

    @contextmanager
    def _locked(self) -> Iterator[Path]:
        path = self.read(lambda db: db.path)
        with self._writing, connection.writer_lock(path):
            yield path

    @contextmanager
    def _transaction(self, path: Path) -> Iterator[Writer]:
        with connection.translated_errors(self.path), wal.writing(path) as db:
            writer = Writer(db)
            yield writer
            writer.commit()

    def search(self, read: Callable[[Snapshot], T]) -> T:
        """Call `read` on a current snapshot, again if the file changes under it."""
        thorough = False
        for attempt in range(_ATTEMPTS):
            try:
                if attempt:
                    self.read(partial(self._refresh, thorough=thorough))
                return self.read(partial(self._search, read, has_waited=attempt > 0))
            except _Behind:
                continue
            except Damaged:
                self._searcher, thorough = None, True
        raise StoreError(f"the text index of {self.path} keeps changing; try again")

    def _check_open(self) -> None:
        if self._is_closed:
            raise StoreError(f"cannot use {self.path}: the store has been closed")

    def _search(self, read: Callable[[Snapshot], T], db: Reader, *, has_waited: bool) -> T:
        searcher = self._searcher
        if searcher and searcher.is_current(db):
            return searcher.search(read, db)
        with self._opening:
            searcher = self._choose(db, has_waited=has_waited)
        if searcher.is_current(db) or not searcher.has_old_store(db):
            return searcher.search(read, db)
        return searcher.search_old_store(read)

    def _choose(self, db: Reader, *, has_waited: bool) -> Searcher:
        """Return the best index to answer from now, or raise `_Behind` to wait for a better one."""
        folder, before = directory.locate(db.path, self._readers.link), self._searcher
        if before and before.is_damaged():
            self._searcher = before = None
        stamp = directory.read_stamp(folder)
        if stamp and directory.belongs_to(db, stamp) and not (before and before.stamp == stamp):
            self._searcher = Searcher.unless_changing(db, folder, stamp) or before
        searcher = self._searcher
        if searcher and searcher.describes(db):
            if has_waited or searcher.is_current(db):
                return searcher
            if connection.is_being_written(db.path):
                searcher.note(f"{self.path} is being written; its new pages are not searchable yet")
                return searcher
        elif searcher and not searcher.has_old_store(db):
            searcher = None
        is_building = self._builder is not None and self._builder.is_alive()
        if is_building or directory.pages_to_index(db, stamp) >= LONG_BUILD_PAGES:
            if before and searcher:
                searcher.note(f"{self.path} has changed; answering from its old index meanwhile")
                if not is_building:
                    self._builder = threading.Thread(target=self._build_in_background, daemon=True)
                    self._builder.start()
                return searcher
            log.info("Building the text index of %s", self.path)
        raise _Behind

    def _build_in_background(self) -> None:
        try:
            self.read(partial(self._refresh, progress=lambda *_: self._check_open()))
        except Exception as error:
            if not self._is_closed:
                log.warning("Still answering from the old index: %s", error)
            # While this thread lives, no search starts another.
            self._closing.wait(_RETRY_SECONDS)

    def _refresh(
        self,
        db: Reader,
        *,
        progress: Progress = no_progress,
        rebuild: bool = False,
        thorough: bool = False,
        keep: bool = True,
    ) -> None:
        """Update the index. With `keep`, open it before anyone else can change it."""
        folder = directory.locate(db.path, self._readers.link)
        with directory.locked(folder):
            # Whoever held the lock may have indexed a later state than this one.
            if State.of(self._readers.link) != db.state:
                raise Changed
            stamp = directory.refresh(db, folder, progress, rebuild=rebuild, thorough=thorough)
            if keep and not (self._searcher and self._searcher.stamp == stamp):
                self._searcher = Searcher(db, folder, stamp)


def discard(path: Path) -> None:
    """Delete a closed store and its index, unless another process is writing to it."""
    path = path.resolve()
    if not connection.is_being_written(path):
        connection.remove_beside(path, "", ".lock")
        shutil.rmtree(f"{path}.index", ignore_errors=True)


_managers: weakref.WeakSet[SearcherManager] = weakref.WeakSet()
# A forked child must not use its parent's searchers, whose file offsets it shares. Nor may it
# close them, which can wait for threads that only the parent has. So they are kept here.
_inherited: list[object] = []


def _restart_in_child() -> None:
    for manager in _managers:
        _inherited.append(manager._searcher)
        manager._start()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restart_in_child)
