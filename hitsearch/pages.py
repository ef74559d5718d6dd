"""The page and link values that every source yields and the store keeps."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Link:
    """A link out of a page."""

    url: str
    anchor: str = ""
    #: Marked `nofollow`, `sponsored` or `ugc`, so it carries no vote.
    nofollow: bool = field(default=False, kw_only=True)
    #: Found in a menu, header or footer.
    navigation: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Page:
    """A page's words and links. In `text`, a line break separates blocks."""

    url: str
    title: str = ""
    text: str = ""
    links: Sequence[Link] = ()
    headings: Sequence[str] = field(default=(), kw_only=True)
    #: The names that `#fragment` links can jump to: the ids of the page's sections and definitions.
    fragments: Sequence[str] = field(default=(), kw_only=True)
