"""An index, open for searching."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from hitsearch.index import names
from hitsearch.index.engine import Term
from hitsearch.index.engines import load_engine
from hitsearch.index.forward import ForwardIndex
from hitsearch.index.vocabulary import Vocabulary
from hitsearch.store.database import Connection
from hitsearch.text import languages

#: Raise this when terms, fields or files change, so that older indexes are rebuilt.
LAYOUT = 3


class Index:
    """The index as it was when opened. Threads may share it."""

    def __init__(self, folder: Path, engine: str) -> None:
        self.postings = load_engine(engine).open_index(folder / engine)
        self.forward = ForwardIndex(folder)
        self.vocabulary = Vocabulary(folder)

    @cached_property
    def languages(self) -> list[str]:
        """The pages' languages, the commonest first. An empty name stands for unknown ones."""
        tags = np.unique(self.forward.pages["language"]).tolist()
        counts = {
            code: self.postings.page_frequency(Term("names", names.language_name(code)))
            for code in sorted({languages.primary(tag.decode()) for tag in tags})
        }
        return sorted(filter(counts.__getitem__, counts), key=lambda code: -counts[code])

    @cached_property
    def stemmers(self) -> list[str]:
        return list(dict.fromkeys(map(languages.stemmer_for, self.languages)))


@dataclass(frozen=True)
class View:
    """One consistent state of the store and its index."""

    db: Connection
    index: Index
