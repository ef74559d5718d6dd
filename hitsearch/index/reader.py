"""An index, open for searching."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hitsearch.index.engine import load_engine
from hitsearch.store.database import Connection

#: Raise this when terms, fields or files change, so that older indexes are rebuilt.
LAYOUT = 2


class Index:
    """The index as it was when opened."""

    def __init__(self, folder: Path, engine: str) -> None:
        self._folder = folder
        self.postings = load_engine(engine).open_index(folder / engine)

    @cached_property
    def vocabulary(self) -> list[str]:
        words = (self._folder / "words.txt").read_text("utf-8", "replace").split()
        return sorted(dict.fromkeys(words))


@dataclass(frozen=True)
class View:
    """One consistent state of the store and its index."""

    db: Connection
    index: Index
