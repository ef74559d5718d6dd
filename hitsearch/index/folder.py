"""The text index on disk: a cache beside the database, stamped with what it was built from."""

import json
import logging
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from hitsearch.files import write_atomically
from hitsearch.index.reader import LAYOUT
from hitsearch.progress import Progress
from hitsearch.store import pages
from hitsearch.store.database import Connection
from hitsearch.store.pages import Revision
from hitsearch.store.stats import engine_name

log = logging.getLogger(__name__)

# Past this share of replaced pages, a rebuild costs little more and clears the deleted ones.
_MAX_REPLACED_SHARE = 0.5
# Characters of text, which on a slow machine take Whoosh about a minute.
_SUGGEST_TANTIVY_FROM = 80_000_000
_STAMP, _ORIGIN, _BUILD = "stamp.json", "origin", "build-"


@dataclass(frozen=True)
class Stamp:
    layout: int
    engine: str
    revision: Revision
    #: The subfolder that holds the index. A rebuild makes a new one, so readers can carry on.
    build: str
    #: Pages replaced or deleted since that build.
    replaced: int
    origin: str


def _origin(folder: Path) -> str:
    """Identify this very folder. No copy or archive keeps an inode number and a change time."""
    return f"{folder.stat().st_ino}-{(folder / _ORIGIN).stat().st_ctime_ns}"


def usable_stamp(db: Connection, folder: Path) -> Stamp | None:
    """Return the folder's stamp, if its index was built here from some state of this store.

    Whoosh's files hold pickles, so an index that came from elsewhere must never be opened.
    """
    try:
        fields = json.loads((folder / _STAMP).read_bytes())
        stamp = Stamp(**fields | {"revision": Revision(**fields["revision"])})
        expected = (LAYOUT, engine_name(db), _origin(folder))
    except (OSError, ValueError, TypeError, KeyError):
        return None
    is_ours = (stamp.layout, stamp.engine, stamp.origin) == expected
    return stamp if is_ours and pages.has_revision(db, stamp.revision) else None


def update(db: Connection, folder: Path, stamp: Stamp, progress: Progress) -> Stamp:
    """Index again only the pages that have changed since the stamp."""
    revision = pages.latest_revision(db)
    if revision == stamp.revision:
        return stamp
    changed = pages.changed_since(db, stamp.revision)
    present = sorted(pages.page_urls(db, changed))
    replaced = stamp.replaced + max(len(present), 1)
    if replaced > _MAX_REPLACED_SHARE * pages.page_count(db):
        return rebuild(db, folder, progress)
    stamp = Stamp(LAYOUT, stamp.engine, revision, stamp.build, replaced, stamp.origin)
    return _write(db, folder, stamp, changed, progress)


def rebuild(db: Connection, folder: Path, progress: Progress) -> Stamp:
    # Opening to append makes the file without touching one that exists.
    (folder / _ORIGIN).open("ab").close()
    build = _BUILD + os.urandom(6).hex()
    stamp = Stamp(LAYOUT, engine_name(db), pages.latest_revision(db), build, 0, _origin(folder))
    if stamp.engine == "whoosh" and (size := pages.text_size(db)) >= _SUGGEST_TANTIVY_FROM:
        log.info(
            "Whoosh will take a while on %d MB of text. For a faster engine, install "
            "hitsearch[fast] and run `hitsearch index --engine tantivy`; nothing is fetched again",
            size // 10**6,
        )
    (folder / build).mkdir()
    _write(db, folder, stamp, None, progress)
    for old in folder.glob(_BUILD + "*"):
        if old.name != build:
            shutil.rmtree(old, ignore_errors=True)
    return stamp


def _write(
    db: Connection, folder: Path, stamp: Stamp, changed: list[int] | None, progress: Progress
) -> Stamp:
    from hitsearch.index.build import write

    write(db, folder / stamp.build, stamp.engine, changed, progress)
    # The stamp goes last. If the process dies before this, the same work is safely done again.
    with write_atomically(folder / _STAMP) as output:
        output.write(json.dumps(asdict(stamp)).encode())
    return stamp
