"""Read a store that may be written to, overwritten or replaced at any moment.

Reads are optimistic, since no lock can stop `cp`: each calls `stat` before and after, and is
repeated if the file changed. SQLite's own locks are then needed only while a write has commits in
the write-ahead log. So between writes, readers make no side files and need no right to write.
"""

import os
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from hitsearch.errors import StoreError
from hitsearch.store.sqlite import connection, wal
from hitsearch.store.sqlite.connection import WAL, WAL_OWNER, Failure, File

T = TypeVar("T")

# A file that changed this recently may be half copied, or may change again and keep its times,
# since some file systems count whole seconds.
SETTLE_SECONDS = 2.0
_PAUSE_SECONDS = 0.02
_MAX_REPEATS = 100


class Changed(Exception):
    """The file changed during a read, which `Readers.read` will repeat."""


class Signature(NamedTuple):
    inode: int
    size: int
    modified: float
    changed: float


def signature(path: Path | str) -> Signature | None:
    """Return the parts of `stat` that a write changes, or None for a missing or empty file."""
    try:
        found = os.stat(path)  # noqa: PTH116 (every search comes here, and Path is slow)
    except (FileNotFoundError, NotADirectoryError):
        return None
    if not stat.S_ISREG(found.st_mode) or not found.st_size:
        return None
    return Signature(found.st_ino, found.st_size, found.st_mtime, found.st_ctime)


@dataclass(frozen=True)
class State:
    """The signatures of a store's files, which are compared to detect a change."""

    #: With symbolic links followed, as SQLite does to place its side files.
    path: str
    file: Signature | None
    #: The log, its owner file and the journal, without ctime, which SQLite changes by opening them.
    side_files: tuple[object, ...]

    @classmethod
    def of(cls, link: Path) -> "State":
        try:
            path = os.path.realpath(link)
        except OSError:
            # A symbolic link was replaced between `lstat` and `readlink`.
            path = os.path.realpath(link)
        sides = (signature(path + suffix) for suffix in (WAL, WAL_OWNER, "-journal"))
        return cls(path, signature(path), tuple(side and side[:3] for side in sides))

    def is_settled(self) -> bool:
        times = (self.file.modified, self.file.changed) if self.file else (time.time(),)
        return all(abs(time.time() - moment) > SETTLE_SECONDS for moment in times)


class Reader(File):
    """A connection to one state of a store."""

    def __init__(self, state: State, *, lock: bool) -> None:
        self.state, self.path = state, Path(state.path)
        self._has_log = any(state.side_files) and not wal.has_foreign_log(self.path)
        lock = lock and not any(state.side_files) and connection.is_writable(self.path)
        self.is_immutable = not (self._has_log or lock)
        self.is_reusable = self.is_immutable and state.is_settled()
        super().__init__(self.path, immutable=self.is_immutable)

    def confirm(self) -> None:
        """Raise `Changed` unless all that was read so far came from one state of the store."""
        before, now = self.state.file, signature(self.state.path)
        if now == before:
            return
        # A writer's checkpoint does not disturb those who read through its log.
        is_same_file = now and before and now.inode == before.inode
        is_logged = self._has_log and signature(self.state.path + WAL)
        if not (is_same_file and is_logged and connection.is_being_written(self.path)):
            raise Changed


def confirm(db: connection.Connection) -> None:
    """Call this before caching rows. After a `cp`, they may be another store's."""
    # Any other connection is to a file that was renamed away, which nothing writes to.
    if isinstance(db, Reader):
        db.confirm()


class Readers:
    """A pool of connections to whatever file is at a path now. Each thread borrows its own."""

    def __init__(self, name: Path) -> None:
        self._name, self.link = name, name.absolute()
        self._idle: list[Reader] = []

    def forget(self) -> None:
        """Drop the idle connections."""
        self._idle = []

    def read(self, read: Callable[[Reader], T], *, wait: bool = True) -> T:
        """Call `read` on one state of the store, again if need be.

        With `wait`, a file that is missing or unreadable is given time to arrive.
        """
        deadline, seen, repeats = 0.0, None, 0
        with connection.translated_errors(self._name):
            while repeats < _MAX_REPEATS:
                state = self._state()
                if state != seen:
                    deadline, seen = time.monotonic() + SETTLE_SECONDS, state
                db = None
                try:
                    # After two repeats, take locks, or frequent writes could starve a long read.
                    db = self._borrow(state, lock=repeats > 1)
                    return self._read_once(db, read)
                except Changed:
                    repeats += 1
                except Exception as error:
                    if db is not None and not isinstance(error, Failure):
                        raise
                    may_arrive = wait and not state.is_settled() and time.monotonic() < deadline
                    if not may_arrive and State.of(self.link) == state:
                        raise
                time.sleep(_PAUSE_SECONDS)
        raise StoreError(f"{self._name} keeps changing while it is read; try again later")

    def _state(self) -> State:
        state = State.of(self.link)
        if state.file and any(state.side_files):
            wal.recover(Path(state.path))
            return State.of(self.link)
        return state

    def _borrow(self, state: State, *, lock: bool) -> Reader:
        with suppress(IndexError):
            while True:
                if (db := self._idle.pop()).state == state:
                    db.execute("BEGIN")
                    return db
        if state.file is None:
            raise StoreError(_missing(self._name))
        db = Reader(state, lock=lock)
        try:
            db.execute("BEGIN")
            connection.prepare(db, self._name)
            if db.is_immutable and state.file.size < connection.size_bytes(db):
                raise connection.damaged(self._name)
        except BaseException:
            db.close()
            raise
        return db

    def _read_once(self, db: Reader, read: Callable[[Reader], T]) -> T:
        try:
            answer = read(db)
        except Exception:
            db.confirm()
            raise
        else:
            db.confirm()
            return answer
        finally:
            if db.is_reusable:
                db.rollback()
                self._idle.append(db)
            else:
                db.close()


def _missing(name: Path) -> str:
    if name.is_dir():
        return f"{name} is a folder, but a store is a file; name one such as {name / 'site.db'}"
    return f"no store at {name}; make one with `hitsearch index` or `crawl`, given `--db {name}`"
