"""The text index on disk: a cache beside the database, stamped with what it was built from."""

import errno
import json
import logging
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from hitsearch.errors import StoreError
from hitsearch.index.lifecycle import checksums
from hitsearch.index.lifecycle.checksums import Entry, Manifest
from hitsearch.progress import Progress
from hitsearch.store.queries import pages, revisions
from hitsearch.store.queries.revisions import Revision
from hitsearch.store.queries.stats import engine_name
from hitsearch.store.sqlite.connection import DISK_FULL, Connection, is_full
from hitsearch.store.sqlite.snapshots import Reader

log = logging.getLogger(__name__)

#: Raise this when terms, fields or files change, so that older indexes are rebuilt.
LAYOUT = 12
# Past this share of replaced pages, a rebuild costs little more and clears the deleted ones.
_MAX_REPLACED_SHARE = 0.5
# On a slow machine, Whoosh takes about a minute to index this many characters.
_SUGGEST_TANTIVY_FROM = 80_000_000
_STAMP, _ORIGIN, _BUILD = "stamp.json", "origin", "build-"


@dataclass(frozen=True)
class Stamp:
    """The commit point: which files are the index, and which revision they were built from."""

    layout: int
    engine: str
    revision: Revision
    #: The subfolder that holds the index. A rebuild makes a new one, so readers can carry on.
    build: str
    #: Pages replaced or deleted since that build.
    replaced: int
    #: Identifies the folder that the index was built in; see `_origin`.
    origin: str
    files: Manifest
    #: An update has begun to change those files, so they must not be opened.
    is_updating: bool = False


def locate(path: Path, link: Path) -> Path:
    """Return the index folder of the store at `path`, which the user reaches as `link`."""
    beside = Path(f"{path}.index")
    if os.access(beside if beside.exists() else beside.parent, os.W_OK):
        return beside
    import hashlib

    from hitsearch.cache import cache_folder

    # Named after the link, so that switching it replaces this index instead of adding one.
    return cache_folder() / hashlib.sha256(os.fsencode(link)).hexdigest()[:24]


def _origin(folder: Path) -> str:
    """Identify a folder by its inode and a file's ctime, which no copy or archive preserves."""
    # Some of Windows' network drives have no inode numbers.
    return f"{folder.stat().st_ino or folder}-{(folder / _ORIGIN).stat().st_ctime_ns}"


def read_stamp(folder: Path) -> Stamp | None:
    """Return the folder's stamp, if its index was built here and by this version.

    Whoosh's files hold pickles, so an index that came from elsewhere must never be opened.
    """
    try:
        fields = json.loads((folder / _STAMP).read_bytes())
        files = {name: Entry(*entry) for name, entry in fields["files"].items()}
        stamp = Stamp(**fields | {"revision": Revision(**fields["revision"]), "files": files})
        return stamp if (stamp.layout, stamp.origin) == (LAYOUT, _origin(folder)) else None
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return None
    except (ValueError, TypeError, KeyError, AttributeError):
        return None


def belongs_to(db: Connection, stamp: Stamp) -> bool:
    """Tell whether an index was built from this store, as it is now or as it once was."""
    return stamp.engine == engine_name(db) and revisions.is_in_history(db, stamp.revision)


def pages_to_index(db: Connection, stamp: Stamp | None) -> int:
    """Estimate the work of `refresh`."""
    changed = _pending(db, stamp)[0] if stamp and belongs_to(db, stamp) else None
    return pages.page_count(db) if changed is None else len(changed)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the index's write lock, and turn the system's errors into `StoreError` meanwhile."""
    import filelock

    with _translated_errors(folder):
        folder.mkdir(exist_ok=True)
        with filelock.FileLock(folder / "lock"):
            yield


def refresh(
    db: Reader, folder: Path, progress: Progress, *, rebuild: bool = False, thorough: bool = False
) -> Stamp:
    """Update the index to the store's revision, or rebuild it if need be. Hold `locked`."""
    stamp = read_stamp(folder)
    # First remove what killed builds left, which may be filling the disk.
    _remove_builds(folder, but=stamp)
    if stamp is None or rebuild or not belongs_to(db, stamp):
        return _rebuild(db, folder, progress)
    build = folder / stamp.build
    if stamp.is_updating:
        with suppress(OSError):
            checksums.undo_additions(build, stamp.files)
    if not checksums.is_intact(build, stamp.files, thorough=thorough or stamp.is_updating):
        log.warning("The text index in %s is damaged or half written, so it is rebuilt", folder)
        return _rebuild(db, folder, progress)
    if stamp.revision == revisions.latest(db):
        is_exact = checksums.looks_intact(build, stamp.files) and not stamp.is_updating
        return stamp if is_exact else _commit(db, folder, stamp)
    changed, replaced = _pending(db, stamp)
    if changed is not None:
        # Windows cannot replace a file that a reader has open.
        with suppress(PermissionError):
            return _update(db, folder, replace(stamp, replaced=replaced), changed, progress)
    return _rebuild(db, folder, progress)


def _pending(db: Connection, stamp: Stamp) -> tuple[list[int] | None, int]:
    """Return the ids to index again, or None to rebuild, and the new count of replaced pages."""
    changed = revisions.changed_since(db, stamp.revision)
    replaced = stamp.replaced + max(len(pages.page_urls(db, changed)), 1)
    return None if replaced > _MAX_REPLACED_SHARE * pages.page_count(db) else changed, replaced


def _update(
    db: Reader, folder: Path, stamp: Stamp, changed: list[int], progress: Progress
) -> Stamp:
    _write_stamp(folder, replace(stamp, is_updating=True))
    try:
        return _write(db, folder, stamp, changed, progress)
    except BaseException:
        with suppress(OSError):
            checksums.undo_additions(folder / stamp.build, stamp.files)
        raise


def _rebuild(db: Reader, folder: Path, progress: Progress) -> Stamp:
    # Opening to append makes the file without touching one that exists.
    (folder / _ORIGIN).open("ab").close()
    build = _BUILD + os.urandom(6).hex()
    stamp = Stamp(LAYOUT, engine_name(db), revisions.latest(db), build, 0, _origin(folder), {})
    if (
        stamp.engine == "whoosh"
        and (size := pages.text_size(db, pages.page_ids(db))) >= _SUGGEST_TANTIVY_FROM
    ):
        log.info(
            "Whoosh will take a while on %d MB of text. For a smaller and quicker build, install "
            "hitsearch[fast] and run `hitsearch index --engine tantivy`; nothing is fetched again",
            size // 10**6,
        )
    try:
        (folder / build).mkdir()
        return _write(db, folder, stamp, None, progress)
    finally:
        _remove_builds(folder, but=read_stamp(folder))


def _remove_builds(folder: Path, but: Stamp | None) -> None:
    for build in folder.glob(_BUILD + "*"):
        if but is None or build.name != but.build:
            # Windows keeps the files that a reader has open; a later call removes them.
            shutil.rmtree(build, ignore_errors=True)


def _write(
    db: Reader, folder: Path, stamp: Stamp, changed: list[int] | None, progress: Progress
) -> Stamp:
    from hitsearch.index.writer.build import write

    def advance(stage: str, done: int, total: int | None) -> None:
        db.confirm()
        progress(stage, done, total)

    # `locked` does this too, but by then the failed build is removed and the disk is not full.
    with _translated_errors(folder):
        write(db, folder / stamp.build, stamp.engine, changed, advance)
        return _commit(db, folder, stamp)


def _commit(db: Reader, folder: Path, stamp: Stamp) -> Stamp:
    files = checksums.record(folder / stamp.build, stamp.files)
    stamp = replace(stamp, revision=revisions.latest(db), files=files, is_updating=False)
    db.confirm()
    _write_stamp(folder, stamp)
    return stamp


def _write_stamp(folder: Path, stamp: Stamp) -> None:
    draft = folder / f"{_STAMP}.new"
    with draft.open("w", encoding="ascii") as file:
        json.dump(asdict(stamp), file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / _STAMP)


@contextmanager
def _translated_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        if isinstance(error, PermissionError) and os.name == "nt":
            raise
        # Tantivy gives the system's error as text, or not at all if one of its threads met it.
        quoted = re.search(r"os error (\d+)|Os \{ code: (\d+)", str(error))
        code = int(quoted[1] or quoted[2]) if quoted else getattr(error, "errno", None)
        if code == errno.ENOSPC or is_full(folder):
            cause = DISK_FULL
        elif code:
            cause = os.strerror(code)
        else:
            raise
        raise StoreError(f"cannot build the text index in {folder}: {cause}") from error
