"""Keep the answers that take a pass over the whole store, for as long as it stays the same."""

from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from hitsearch.store.queries.pages import setting
from hitsearch.store.sqlite.connection import Connection
from hitsearch.store.sqlite.snapshots import Reader
from hitsearch.store.sqlite.wal import LAST_WRITE

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


def store_version(db: Connection) -> object:
    """Return a value that changes whenever the store does."""
    # The token tells apart two writes that were too close in time for the file's times to differ.
    return isinstance(db, Reader) and db.state, setting(db, LAST_WRITE)


class Memo:
    """Holds each function's last answer. Threads may share one."""

    def __init__(self) -> None:
        self._answers: dict[object, tuple[object, Any]] = {}

    def call(self, read: Callable[[Connection, *Arguments], T], db: Reader, *args: *Arguments) -> T:
        question = (store_version(db), args)
        known = self._answers.get(read)
        if known is None or known[0] != question:
            known = question, read(db, *args)
            db.confirm()
            self._answers[read] = known
        answer: T = known[1]
        return answer
