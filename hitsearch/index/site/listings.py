"""Recognise a listing, a page that exists to lead to others, from its text and its links.

An entry is a line with a link near its start, as in "2024-05-03 Ropes" or "Ropes: how to coil
them". A listing is a page that consists mostly of entries, and of a little text after each.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from enum import IntEnum
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from hitsearch.pages import Page

# On a listing, the entries and their captions are 70% of the text.
_MIN_LISTED_SHARE = 0.7
# How many characters after a link count as its caption, or after a post's heading as its excerpt.
_CAPTION_CHARACTERS, _EXCERPT_CHARACTERS = 200, 3000
# A list of links has 3 entries, and link texts are 10% of its text.
_MIN_ENTRIES, _MIN_LINKED_SHARE = 3, 0.1
# An entry's link begins within so many characters, after a date, a number or a package's name.
_LABEL_CHARACTERS = 60
_MAX_STUB_CHARACTERS, _MAX_STUB_TARGETS = 500, 2

_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\.?"
_DATE = re.compile(rf"(?<![\d.])(?:19|20)\d\d(?!\d)|\d\.\d\d?\.20\d\d|{_MONTH} \d|\d {_MONTH}")
_MOVED = re.compile(
    r"\b(?:(?:has|have|been|was|page|content) (?:now )?moved|moved (?:to|here)|redirect(?:ed|ing)"
    r"|relocated|superseded|withdrawn|no longer (?:\w+ed|available|here)|(?:is|are) now (?:at|in)"
    r"|now (?:lives?|be found)|new (?:address|edition|home|location)|old link"
    r"|umgezogen|verschoben nach|déplacée?|déménagé|movid[oa]|trasladad[oa]|spostat[oa]|verplaatst"
    r"|перемещена|переехала)\b|移動しました|移転しました|已移至|已迁移",
    re.IGNORECASE,
)
_WORD = re.compile(r"\w+")


class Listing(IntEnum):
    """Among results, a listing follows the pages that it links to if they are of a lower kind."""

    NO = 0
    #: Posts, each with its date or an excerpt, as on a blog's tag pages and archives.
    POSTS = 1
    #: A table of contents, an index or a site map.
    LINKS = 2
    #: A few lines that say where a page has moved to.
    MOVED = 3


class Target(NamedTuple):
    """A stored page that the page links to."""

    title: str
    link_texts: Collection[str]
    #: Reads its text, which is seldom needed.
    read_text: Callable[[], str]


class _Entry(NamedTuple):
    line: str
    link_text: str


def classify(
    page: Page, anchors: Collection[str], read_targets: Callable[[], Collection[Target]]
) -> Listing:
    """Classify a page that has no boilerplate left.

    `anchors` holds the texts of its links. Their targets are read only if they matter.
    """
    read_targets = cache(read_targets)
    lines = list(filter(None, page.text.split("\n")))
    total = sum(len(line) for line in lines if line != page.title)
    if total <= _MAX_STUB_CHARACTERS and _points_onward(lines, read_targets()):
        return Listing.MOVED
    least, title = _MIN_LISTED_SHARE * total, page.title.casefold()

    def others() -> dict[str, Target]:
        return {t.title.casefold(): t for t in read_targets() if t.title.casefold() != title}

    has_subheadings = any(heading.casefold() != title for heading in page.headings)
    if has_subheadings and _in_cards(lines, set(page.headings), others()) > least:
        return Listing.POSTS
    # This first check only saves time, as most pages stop here.
    if sum(map(len, anchors)) <= _MIN_LINKED_SHARE * total:
        return Listing.NO
    # An icon's label, such as "Share on Reddit", is a link's text but is not the page's.
    anchors = list(filter(" ".join(lines).__contains__, anchors))
    if (linked := sum(map(len, anchors))) <= _MIN_LINKED_SHARE * total:
        return Listing.NO
    entries = _entries(lines, anchors)
    if _in_entries(lines, entries) > least:
        link_texts = (entry.link_text.casefold() for entry in entries)
        if _are_dated(lines, entries) and not others().keys().isdisjoint(link_texts):
            return Listing.POSTS
        if len(entries) >= _MIN_ENTRIES:
            return Listing.LINKS
    # Links may also be run together on a few lines, as in a cloud of tags.
    return Listing.LINKS if len(anchors) >= _MIN_ENTRIES and linked >= least > 0 else Listing.NO


def _points_onward(lines: list[str], targets: Collection[Target]) -> bool:
    """Tell whether a line says "has moved" or the like, with a link in it or in the next line."""
    link_texts = [text for target in targets for text in target.link_texts]
    return len(targets) <= _MAX_STUB_TARGETS and any(
        text in line or text in following
        for line, following in pairwise([*lines, ""])
        if _MOVED.search(line)
        for text in link_texts
    )


def _in_cards(lines: list[str], headings: set[str], targets: dict[str, Target]) -> int:
    """Count the characters in cards: a linked page's title as a heading, and the text below it.

    That text is an excerpt, up to the next heading, or else lines of the linked page itself, as
    when an archive shows whole posts. The heading may be no link, as when "Read more" is.
    """
    cards = {
        heading: targets[heading.casefold()]
        for heading in headings
        if heading.casefold() in targets
    }
    sizes, repeated, left = list[int](), set[str](), 0
    for line in lines if cards else ():
        if line in cards:
            sizes.append(0)
            repeated, left = set(cards[line].read_text().split("\n")), _EXCERPT_CHARACTERS
        elif line in headings:
            left = 0
        elif sizes:
            excerpted = min(len(line), left)
            sizes[-1] += len(line) if line in repeated else excerpted
            left -= excerpted
    # A table of contents may consist of headings too, but most have no text below them.
    if 2 * sizes.count(0) >= len(sizes):
        return 0
    return sum(sizes) + sum(map(len, cards))


def _entries(lines: list[str], anchors: Iterable[str]) -> list[_Entry]:
    """Return the entries. A link text that recurs, such as "Read more", makes only one."""
    by_first_word = defaultdict(list)
    for anchor in anchors:
        if word := _WORD.search(anchor):
            by_first_word[word[0]].append(anchor)
    found: dict[str, _Entry] = {}
    for line in lines:
        # A sentence is an entry only if it starts with the link.
        latest = 0 if line.endswith(".") else _LABEL_CHARACTERS
        words = _WORD.findall(line, 0, 2 * _LABEL_CHARACTERS)
        likely = (anchor for word in words for anchor in by_first_word.get(word, ()))
        if unused := [a for a in likely if a not in found and 0 <= line.find(a) <= latest]:
            anchor = max(unused, key=lambda anchor: (len(anchor), anchor))
            found[anchor] = _Entry(line, anchor)
    return list(found.values())


def _in_entries(lines: list[str], entries: list[_Entry]) -> int:
    """Count the characters of the entries' links, and of the caption after each."""
    link_lengths = {entry.line: len(entry.link_text) for entry in entries}
    covered = left = 0
    for line in lines if entries else ():
        left = link_lengths[line] + _CAPTION_CHARACTERS if line in link_lengths else left
        covered += (taken := min(len(line), left))
        left -= taken
    return covered


def _are_dated(lines: list[str], entries: list[_Entry]) -> bool:
    """Tell whether there is a date, on a short line or beside a link, for most entries."""
    rests = {entry.line: entry.line.replace(entry.link_text, "") for entry in entries}
    labels = (rests.get(line, line) for line in lines)
    dates = sum(len(label) <= _LABEL_CHARACTERS and bool(_DATE.search(label)) for label in labels)
    return 2 * dates > len(entries)
