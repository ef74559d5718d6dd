"""Open, create and lock the database file."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hitsearch.errors import StoreError
from hitsearch.store.schema import APPLICATION_ID, FORMAT_VERSION

log = logging.getLogger(__name__)

Connection = sqlite3.Connection
Failure = sqlite3.DatabaseError

WRITER_WAIT_SECONDS = 15.0


def connect(path: Path, *, create: bool = False) -> Connection:
    """Open a store. A file that is not one, or is of a newer format, is left untouched."""
    if create and _is_blank(path):
        with writer_lock(path):
            if _is_blank(path):
                _create(path)
    if not path.is_file():
        raise StoreError(f"no store at {path}; make one with `hitsearch index` or `crawl`")
    # SQLite needs side files even to read, so on a read-only disk say that nothing will change.
    frozen = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    address = f"{path.absolute().as_uri()}?{'immutable=1' if frozen else 'mode=rw'}"
    with translated_errors(path):
        db = sqlite3.connect(
            address,
            timeout=WRITER_WAIT_SECONDS,
            isolation_level=None,
            check_same_thread=False,
            uri=True,
        )
        try:
            _check_format(db, path)
            # In WAL mode this survives a killed process; a power cut may lose the last commits.
            db.execute("PRAGMA synchronous = NORMAL")
            db.execute("PRAGMA cache_size = -32000")
        except BaseException:
            db.close()
            raise
    return db


def discard(path: Path) -> None:
    """Delete a closed store, unless another process is writing to it."""
    if not is_being_written(path):
        for file in (path, Path(f"{path}.lock")):
            file.unlink(missing_ok=True)


def _is_blank(path: Path) -> bool:
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def _create(path: Path) -> None:
    # Built aside and renamed, so that a killed process leaves a whole store or none.
    draft = Path(f"{path}.new")
    for leftover in (draft, f"{draft}-journal", f"{path}-wal", f"{path}-shm"):
        Path(leftover).unlink(missing_ok=True)
    with translated_errors(path), closing(sqlite3.connect(draft, isolation_level=None)) as db:
        upgrade(db)
        db.execute("PRAGMA journal_mode = WAL")
    draft.replace(path)


def format_version(db: Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def upgrade(db: Connection) -> None:
    """Bring a store to the current format, if it is not there yet. Hold the writer lock."""
    if format_version(db) < FORMAT_VERSION:
        from hitsearch.store.migrations import migrate

        migrate(db)


def _check_format(db: Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise StoreError(_foreign(path))
    version = format_version(db)
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} was written by a newer hitsearch (format {version}; this one reads up to "
            f"{FORMAT_VERSION}); upgrade hitsearch to open it"
        )


def _foreign(path: Path) -> str:
    return f"{path} is not a hitsearch store and was left untouched; choose another path"


def _busy(path: Path) -> str:
    return (
        f"{path} is locked: another process is still writing to it after "
        f"{WRITER_WAIT_SECONDS:g} s; try again when it has finished"
    )


@contextmanager
def translated_errors(path: Path) -> Iterator[None]:
    """Restate SQLite's failures with the file's name and what to do."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith("SQLITE_BUSY"):
            raise StoreError(_busy(path)) from error
        if code == "SQLITE_NOTADB":
            raise StoreError(_foreign(path)) from error
        if code.startswith("SQLITE_CORRUPT"):
            raise StoreError(f"{path} is damaged; restore a copy or index again") from error
        raise StoreError(f"cannot use {path}: {error}") from error


@contextmanager
def writer_lock(path: Path) -> Iterator[None]:
    """Be the only writer for a whole run, which spans many transactions."""
    import filelock

    lock = filelock.FileLock(f"{path}.lock")
    try:
        try:
            lock.acquire(timeout=min(1, WRITER_WAIT_SECONDS))
        except filelock.Timeout:
            log.info("Waiting for another process to finish writing to %s", path)
            lock.acquire(timeout=WRITER_WAIT_SECONDS)
    except filelock.Timeout as error:
        raise StoreError(_busy(path)) from error
    except OSError as error:
        raise StoreError(f"cannot write to {path}: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()


def is_being_written(path: Path) -> bool:
    import filelock

    try:
        with filelock.FileLock(f"{path}.lock", timeout=0):
            return False
    except OSError as error:
        return isinstance(error, filelock.Timeout)


@contextmanager
def snapshot(db: Connection) -> Iterator[None]:
    """See one state of the store throughout, whatever other processes commit meanwhile."""
    db.execute("BEGIN")
    try:
        yield
    finally:
        db.rollback()
