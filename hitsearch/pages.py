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
class Section:
    """A part of a page, from a heading or a definition term to the next one."""

    #: Where it begins in the page's text, which is at the start of a line.
    start: int
    heading: str
    #: What follows `#` in a link to it, unescaped; empty if no link can reach it.
    fragment: str = ""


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
    #: In order. The text before the first one belongs to none.
    sections: Sequence[Section] = field(default=(), kw_only=True)
    #: The language that the page declares, as a lower-case tag such as `de` or `pt-br`.
    language: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True)
    #: The other URL that the page names as its original.
    canonical: str | None = field(default=None, kw_only=True)
    #: The URLs of the same page in other languages.
    translations: Sequence[str] = field(default=(), kw_only=True)
    #: It asks not to be found, or is an error page, so it follows every other match.
    noindex: bool = field(default=False, kw_only=True)
