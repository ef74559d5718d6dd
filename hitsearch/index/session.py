"""An open store together with its text index, which is kept in step with it."""

import hashlib
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from hitsearch.cache import cache_folder
from hitsearch.errors import HitsearchError
from hitsearch.index import folder as index_folder
from hitsearch.index.folder import Stamp
from hitsearch.index.reader import Index, View
from hitsearch.progress import Progress, no_progress
from hitsearch.store import database, pages
from hitsearch.store.database import Connection
from hitsearch.store.writer import Writer

log = logging.getLogger(__name__)

T = TypeVar("T")

# Smaller stores are indexed before anyone would wonder about the wait.
_ANNOUNCE_FROM_PAGES = 500
_NOT_THE_INDEX = (HitsearchError, database.Failure, MemoryError)


class Session:
    """Safe to share between threads, which take turns."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        self._db = database.connect(path, create=create)
        self._path = path.resolve()
        self._inode = self._path.stat().st_ino
        self._turn = threading.RLock()
        self._opened: tuple[Stamp, View] | None = None

    def close(self) -> None:
        with self._turn:
            self._opened = None
            self._db.close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._connection() as db, database.snapshot(db):
            yield db

    @contextmanager
    def writing(
        self, progress: Progress = no_progress, *, rebuild: bool = False
    ) -> Iterator[Writer]:
        """Write to the store, then bring the text index up to date.

        After a failure, what was committed stays, and the next search indexes it.
        """
        with self._connection() as db, database.writer_lock(self._path):
            database.upgrade(db)
            writer = Writer(db)
            try:
                yield writer
                writer.commit()
            finally:
                db.rollback()
            self._refresh(
                progress, index_folder.usable_stamp(db, self._folder()) if rebuild else None
            )

    def search(self, read: Callable[[View], T]) -> T:
        """Call `read` on a current view."""
        with self._connection() as db:
            try:
                return self._read(db, read)
            except _NOT_THE_INDEX:
                raise
            except Exception as error:
                # A damaged index can fail in any way. If it was not the cause, this fails again.
                log.debug("Search failed, so the text index is rebuilt", exc_info=error)
                self._refresh(no_progress, distrust=self._opened[0] if self._opened else None)
                return self._read(db, read)

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        with self._turn, database.translated_errors(self.path):
            if self._path.is_file() and self._path.stat().st_ino != self._inode:
                # The store was deleted and made again while this process kept it open.
                self._db.close()
                self._db = database.connect(self._path)
                self._inode, self._opened = self._path.stat().st_ino, None
            yield self._db

    def _read(self, db: Connection, read: Callable[[View], T]) -> T:
        stamp = index_folder.usable_stamp(db, self._folder())
        if stamp is None:
            if pages.page_count(db) >= _ANNOUNCE_FROM_PAGES:
                log.info("Building the text index of %s", self.path)
            stamp = self._refresh(no_progress)
        elif stamp.revision != pages.latest_revision(db):
            if database.is_being_written(self._path):
                log.info("%s is being written; its newest pages are not searchable yet", self.path)
            else:
                stamp = self._refresh(no_progress)
        view = self._open(stamp)
        with database.snapshot(db):
            return read(view)

    def _open(self, stamp: Stamp) -> View:
        if self._opened is None or self._opened[0] != stamp:
            self._opened = None
            index = Index(self._folder() / stamp.build, stamp.engine)
            self._opened = stamp, View(self._db, index)
        return self._opened[1]

    def _folder(self) -> Path:
        beside = Path(f"{self._path}.index")
        if os.access(beside if beside.exists() else beside.parent, os.W_OK):
            return beside
        return cache_folder() / hashlib.sha256(os.fsencode(self._path)).hexdigest()[:24]

    def _refresh(self, progress: Progress, distrust: Stamp | None = None) -> Stamp:
        import filelock

        folder = self._folder()
        folder.mkdir(exist_ok=True)
        with filelock.FileLock(folder / "lock"), database.snapshot(self._db):
            # Another process may have done the work while this one waited for the lock.
            stamp = index_folder.usable_stamp(self._db, folder)
            if stamp is not None and stamp != distrust:
                try:
                    stamp = index_folder.update(self._db, folder, stamp, progress)
                    self._open(stamp)
                    return stamp
                except _NOT_THE_INDEX:
                    raise
                except Exception as error:
                    log.debug("The text index is unreadable, so it is rebuilt", exc_info=error)
            return index_folder.rebuild(self._db, folder, progress)
