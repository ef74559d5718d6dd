"""Keep the answers that take a pass over the whole store, for as long as it stays the same."""

from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from hitsearch.store.database import Connection

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """Holds each function's last answer. Use it within a snapshot, one thread at a time."""

    def __init__(self) -> None:
        self._answers: dict[object, tuple[object, Any]] = {}

    def call(
        self, read: Callable[[Connection, *Arguments], T], db: Connection, *args: *Arguments
    ) -> T:
        # SQLite counts other connections' commits and this one's changes separately.
        question = (db, db.execute("PRAGMA data_version").fetchone(), db.total_changes, args)
        if read not in self._answers or self._answers[read][0] != question:
            self._answers[read] = question, read(db, *args)
        answer: T = self._answers[read][1]
        return answer
