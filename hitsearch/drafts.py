"""Name temporary files and folders, and remove those that a killed process left.

The draft of `out.db` is `.out.db.ID.tmp`. While it is in use, its writer holds a lock on
`.hitsearch-ID.lock` in the same folder. The system releases a killed process's locks, so the next
write to that folder can tell an abandoned draft from one in use. The lock is on a file of its own
because SQLite locks a backup's draft itself.
"""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_LOCK_NAME = re.compile(r"\.hitsearch-([0-9a-f]{8})\.lock")
# The draft itself, and the files that SQLite may put beside it.
_SUFFIXES = ("", "-journal", "-wal", "-shm")
_DAY_SECONDS = 24 * 60 * 60


@contextmanager
def draft_for(target: Path) -> Iterator[Path]:
    """Give an unused path beside `target`. Whatever is still there at the end is removed."""
    with suppress(OSError):
        _remove_abandoned(target.parent)
        _remove_unlocked(target)
    draft_id, lock = _new_lock(target.parent)
    draft = target.with_name(f".{target.name}.{draft_id}.tmp")
    try:
        yield draft
    finally:
        for suffix in _SUFFIXES:
            _remove(Path(f"{draft}{suffix}"))
        lock.close()
        _remove(Path(lock.name))


def _new_lock(folder: Path) -> tuple[str, BinaryIO]:
    while True:
        draft_id = os.urandom(4).hex()
        lock = (folder / f".hitsearch-{draft_id}.lock").open("xb")
        # A file system that has no locks can still be written to. Its drafts are never cleared.
        with suppress(OSError):
            _acquire(lock, wait=True)
        # Before it was locked, another process may have removed it as abandoned.
        if Path(lock.name).exists():
            return draft_id, lock
        lock.close()


def _acquire(lock: BinaryIO, *, wait: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def _remove_abandoned(folder: Path) -> None:
    names = [path.name for path in folder.iterdir() if path.name.startswith(".")]
    for found in filter(None, map(_LOCK_NAME.fullmatch, names)):
        endings = tuple(f".{found[1]}.tmp{suffix}" for suffix in _SUFFIXES)
        path = folder / found[0]
        with suppress(OSError), path.open("r+b") as lock:
            _acquire(lock, wait=False)
            if sys.platform == "win32":
                # Windows has no flock, but refuses to delete a file that its writer has open.
                lock.close()
            path.unlink()
            for name in names:
                if name.endswith(endings):
                    _remove(folder / name)


def _remove_unlocked(target: Path) -> None:
    """Remove a target's drafts that have no lock, as 0.2 and earlier left them, once a day old."""
    pattern = re.escape(f".{target.name}.") + rf"([0-9a-f]{{8}})\.tmp(?:{'|'.join(_SUFFIXES)})"
    for path in target.parent.iterdir():
        found = re.fullmatch(pattern, path.name)
        is_old = found and time.time() - path.stat().st_mtime > _DAY_SECONDS
        if found and is_old and not path.with_name(f".hitsearch-{found[1]}.lock").exists():
            _remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
