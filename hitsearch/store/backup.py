"""Copy a store to one self-contained file."""

import sqlite3
from contextlib import closing
from pathlib import Path

from hitsearch.errors import InputError
from hitsearch.store.database import Connection


def back_up(db: Connection, source: Path, target: Path) -> None:
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the store itself; name another file to write")
    with closing(sqlite3.connect(target)) as copy:
        db.backup(copy)
