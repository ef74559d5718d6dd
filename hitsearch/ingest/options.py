"""The settings of `index`. The command line imports this module, so it stays light."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

#: Where `a/b.md` is served: at `a/b.html`, `a/b/`, `a/b` or `a/b.md`.
MarkdownUrls = Literal["html", "folder", "bare", "file"]


@dataclass(frozen=True)
class IndexOptions:
    base_url: str | None = None
    content: str | None = None
    ignore: str | None = None
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    markdown_urls: MarkdownUrls = "html"
