"""The page and link values that every source yields and the store keeps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from urllib.parse import quote

MAX_ANCHOR_CHARACTERS = 200
MAX_HEADING_CHARACTERS = 300

_LANGUAGE_TAG = re.compile(r"[a-z]{2,3}(-[a-z0-9]{1,8}){0,4}")
_QUOTED_WORDS = 5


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
    #: What follows `#` in a link to it, unescaped; empty if it has no id.
    fragment: str = ""


@dataclass(frozen=True)
class Page:
    """A page's words and links. In `text`, a line break separates blocks."""

    url: str
    title: str = ""
    text: str = ""
    links: Sequence[Link] = ()
    headings: Sequence[str] = field(default=(), kw_only=True)
    #: The ids of the page's sections and definitions, to which `#fragment` links can jump.
    fragments: Sequence[str] = field(default=(), kw_only=True)
    #: In the order of the text. Any text before the first is in no section.
    sections: Sequence[Section] = field(default=(), kw_only=True)
    #: The language that the page declares, as a lower-case tag such as `de` or `pt-br`.
    language: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True)
    #: The target of its rel=canonical link, if that is another page.
    canonical: str | None = field(default=None, kw_only=True)
    #: The URLs of the same page in other languages.
    translations: Sequence[str] = field(default=(), kw_only=True)
    #: It asks not to be found, or is an error page, so it ranks below every other match.
    noindex: bool = field(default=False, kw_only=True)
    #: The day it was published, as "2025-06-01". `Store.add` also takes a `datetime.date`.
    date: str | None = field(default=None, kw_only=True)
    #: The values by which a search can be filtered, such as {"tag": ["racing"]}.
    facets: Mapping[str, Sequence[str]] = field(default_factory=dict, kw_only=True, hash=False)


def language_tag(declared: str) -> str:
    """Return a declared language as `Page.language` has it; empty if it is not one language.

    >>> language_tag(" pt_BR"), language_tag("de, en"), language_tag("{{ lang }}")
    ('pt-br', '', '')
    """
    tag = declared.strip().lower().replace("_", "-")
    return tag if _LANGUAGE_TAG.fullmatch(tag) and tag != "und" else ""


def section_url(page: Page, section: Section) -> str:
    """Return the link that opens a page at one of its sections.

    A section with no id is reached by a text fragment: the browser looks for its heading, followed
    by the words after it. A browser that finds none goes to the last id before it.

    >>> sections = [Section(0, "Flags", "flags"), Section(6, "-v")]
    >>> page = Page("https://a.example/", text="Flags\\n-v\\nSay more.", sections=sections)
    >>> [section_url(page, section) for section in sections]
    ['https://a.example/#flags', 'https://a.example/#flags:~:text=%2Dv,-Say%20more.']
    """
    earlier = (other for other in reversed(page.sections) if other.start <= section.start)
    fragment = section.fragment or next((other.fragment for other in earlier if other.fragment), "")
    url = f"{page.url}#{quote(fragment, safe='/?:@!$&()*+,;=')}"
    if section.fragment:
        return url
    heading, after, *_ = f"{page.text[section.start : section.start + 1000]}\n".split("\n", 2)
    suffix = " ".join(after.split()[:_QUOTED_WORDS])
    directive = text_directive(heading, suffix=suffix) if heading else text_directive(suffix)
    return f"{url}:~:{directive}"


# While a visitor types, each letter quotes much the same words.
@lru_cache(maxsize=1 << 12)
def text_directive(words: str, *, prefix: str = "", suffix: str = "") -> str:
    """Return the part of a text fragment that finds some words between two others."""
    # Stored text holds no NUL, so one call can escape all three parts.
    escaped = quote(f"{prefix}\0{words}\0{suffix}", safe="").replace("-", "%2D")
    before, words, after = escaped.split("%00", 2)
    return f"text={before and before + '-,'}{words}{after and ',-' + after}"
