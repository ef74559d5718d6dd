"""Cut a page's text into sections, and long sections into passages."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hitsearch.pages import Page, Section

# About 120 words of English.
PASSAGE_CHARACTERS = 750
# A heading that is not found this soon after the last one is not in the text.
_HEADING_REACH = 100_000
_MAX_MISSING_HEADINGS = 50
_BREAKS = ("\n", ". ", "。", " ")


class Passage(NamedTuple):
    start: int
    end: int
    #: Where the heading that it opens with ends. It is `start` for a section's later passages.
    heading_end: int
    opens_section: bool


def passages(page: Page) -> Iterator[Passage]:
    """Yield passages that cover the text. A heading with nothing under it joins the next one."""
    text = page.text
    sections = [Section(0, ""), *(page.sections or _located(page.headings, text))]
    start = 0
    for section, following in pairwise([*sections, Section(len(text), "")]):
        end = following.start
        # A PDF page's heading is its bookmark, which need not be in the text.
        opening = text[section.start : section.start + len(section.heading)].replace("\n", " ")
        heading_end = min(section.start + len(opening) * (opening == section.heading), end)
        is_bare = end - heading_end < 2 and end - start < PASSAGE_CHARACTERS // 2
        if end == start or (is_bare and end < len(text)):
            continue
        for number, cut in enumerate(_cuts(text, start, end)):
            yield Passage(start, cut, min(max(heading_end, start), cut), number == 0)
            start = cut


def _located(headings: Sequence[str], text: str) -> Iterator[Section]:
    """Find the headings of a page that lists them without saying where they are."""
    after = missing = 0
    for heading in headings:
        start = text.find(heading, after, after + _HEADING_REACH)
        while start > 0 and not text[start - 1].isspace():
            start = text.find(heading, start + 1, after + _HEADING_REACH)
        if start >= 0:
            yield Section(start, heading)
            after = start + len(heading)
        elif (missing := missing + 1) > _MAX_MISSING_HEADINGS:
            return


def _cuts(text: str, start: int, end: int) -> Iterator[int]:
    """Yield the ends of passages of about equal length, at the best break near each."""
    while (pieces := round((end - start) / PASSAGE_CHARACTERS)) > 1:
        aim = start + (end - start) // pieces
        near = PASSAGE_CHARACTERS // 4
        found = ((text.rfind(mark, aim - near, aim + near // 2), mark) for mark in _BREAKS)
        start = next((place + len(mark) for place, mark in found if place >= 0), aim)
        yield start
    yield end
