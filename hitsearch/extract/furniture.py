"""Find what a theme puts inside the main content, but is not the page's own text.

That is Previous and Next links, bylines, boxes of related pages, the page's table of contents and
buttons. Each rule needs two signs, such as a name and a shape, so that real text is not lost.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, takewhile

from selectolax.lexbor import LexborNode

from hitsearch.extract.links import LinkElement
from hitsearch.extract.navigation import ancestors, is_mostly_links
from hitsearch.extract.sections import HEADINGS, line

_DIRECTION = (
    "(?:Prev(?:ious)?|Next|Up [Nn]ext|Older|Newer|Zurück|Weiter|Vorherige[rs]?|Nächste[rs]?"
    "|Précédente?|Suivante?|Anterior|Siguiente|Próxim[oa]|Vorige|Volgende|Назад|Далее"
    "|前へ|次へ|前の記事|次の記事|上一[页篇]|下一[页篇])"
)
# "Next", "« Previous post" or "Next: Ropes", but not "Next steps". Also "← Ropes".
_PAGER_LABEL = re.compile(
    rf"\W*{_DIRECTION}(?i: (?:page|post|article|entry|chapter|topic|lesson)s?)?\s*(?:[:：].*|\W*)"
    r"|[←«‹⟵][^»›]*",
    re.DOTALL,
)
_PAGER_START = re.compile(rf"\W{{0,3}}{_DIRECTION}|[←«‹⟵]")
_PAGER_RELS = frozenset({"next", "prev", "previous"})
# Previous, Up, Home and Next.
_MAX_PAGER_LINKS = 4
# Each takes a search of its parent, so thousands in one parent would take quadratic time.
_MAX_PAGERS = 50

_BYLINE_CLASS = re.compile(
    r"byline|dateline|posted-on|reading-time|(?:post|entry|article)[-_]+(?:meta|footer)"
)
_BYLINE_WORDS = re.compile(
    r"\d+[ -]min(?:ute)?s?\.? read\b|^(?:Posted|Published|Written|(?:Last u|U)pdated)\b.*\d{4}"
)
_MAX_BYLINE_CHARACTERS = 200

_RELATED_CLASS = re.compile(r"(?<![a-z])related(?:posts|articles|products)?(?![a-z])")
_RELATED_HEADING = re.compile(
    r"(?:(?:related|similar|recommended|more) (?:posts|articles|pages|products|recipes|stories)"
    r"|related(?: content)?|you (?:may|might) also (?:like|enjoy)|read next)\W*",
    re.IGNORECASE,
)

_CONTENTS_CLASS = re.compile(r"(?<![a-z])toc(?![a-z])|table-of-contents")
_CONTENTS_LABEL = re.compile(r"(?:table of )?contents|on this page|in this article", re.IGNORECASE)
# An entry may differ a little from its heading, and a box named "toc" may have a label.
_MIN_SHARE_IN_HEADINGS, _MAX_LABEL_WORDS = 0.9, 4

_MAX_BUTTON_CHARACTERS = 25
# A button that opens a panel is that panel's heading, as in a list of questions.
_OPENS_PANEL = re.compile("aria-expanded|aria-controls|accordion|collaps|faq|\\btabs?\\b")

_BOXES = ":is(div, p, ul, aside, section, details, footer)[class]"
_INLINE = frozenset({"span", "b", "strong", "i", "em", "code", "kbd", "small"})
_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True)
class Furniture:
    #: Pagers and bylines, whose links say nothing about their targets.
    navigation: list[LexborNode]
    #: The rest. A link to a related page still counts for that page.
    other: list[LexborNode]


def find_furniture(region: LexborNode, links: list[LinkElement]) -> Furniture:
    """Search one region of content, whose links to other pages are `links`."""
    named: dict[re.Pattern[str], list[LexborNode]] = defaultdict(list)
    for node in region.css(_BOXES):
        pattern = _class_pattern(node.attrs["class"] or "")
        if pattern and node.mem_id != region.mem_id and not node.css_first("h1, main"):
            named[pattern].append(node)
    return Furniture(
        [*islice(_pagers(region, links), _MAX_PAGERS), *_bylines(region, named[_BYLINE_CLASS])],
        [
            *_related_boxes(region, named[_RELATED_CLASS]),
            *_tables_of_contents(region, named[_CONTENTS_CLASS], links),
            *filter(_is_action_button, region.css("button")),
        ],
    )


@lru_cache(maxsize=4096)
def _class_pattern(classes: str) -> re.Pattern[str] | None:
    patterns = (_BYLINE_CLASS, _RELATED_CLASS, _CONTENTS_CLASS)
    return next((pattern for pattern in patterns if pattern.search(classes.lower())), None)


def _pagers(region: LexborNode, links: list[LinkElement]) -> Iterator[LexborNode]:
    """Yield each Previous or Next link, with the few other links that share its wrapper."""
    for node, _, anchor, rel in links:
        if _PAGER_RELS.isdisjoint(rel.split()):
            if not _PAGER_START.match(anchor):
                continue
            # The label may be an element of its own, as in <a><b>Next</b> Ropes</a>.
            pieces = node.text(separator="\0").split("\0")
            label = next(filter(_WORD.search, pieces), "").strip()
            if not (_PAGER_LABEL.fullmatch(label) or _PAGER_LABEL.fullmatch(anchor)):
                continue
        if stands_alone(node):
            yield _widest_wrapper(node, region)


def _widest_wrapper(link: LexborNode, region: LexborNode) -> LexborNode:
    widest = link
    for parent in ancestors(link):
        inner = parent.css("a[href]")
        if parent.mem_id == region.mem_id or len(inner) > _MAX_PAGER_LINKS:
            break
        if len(_letters(parent)) > sum(len(_letters(node)) for node in inner):
            break
        widest = parent
    return widest


def _bylines(region: LexborNode, named: list[LexborNode]) -> Iterator[LexborNode]:
    """Yield short blocks that are named as bylines, or that adjoin the <h1> and read like one."""
    yield from (node for node in named if len(line(node)) <= _MAX_BYLINE_CHARACTERS)
    heading = region.css_first("h1")
    if heading is None:
        return
    for node in [*islice(_siblings(heading, "prev"), 1), *islice(_siblings(heading, "next"), 2)]:
        text = line(node)
        if len(text) > _MAX_BYLINE_CHARACTERS or text.endswith(".") or node.css_first(HEADINGS):
            continue
        is_signed = text.startswith(("By ", "by ")) and node.css_first("time, [rel~=author]")
        if is_signed or _BYLINE_WORDS.search(text):
            yield node


def _related_boxes(region: LexborNode, named: list[LexborNode]) -> Iterator[LexborNode]:
    """Yield lists of other pages that are named "related", or that have such a heading."""
    yield from filter(_lists_pages, named)
    for heading in region.css("h2, h3, h4, h5"):
        if _RELATED_HEADING.fullmatch(line(heading)):
            lists = list(takewhile(_lists_pages, _siblings(heading, "next")))
            yield from [heading, *lists] if lists else []


def _lists_pages(node: LexborNode) -> bool:
    """Tell whether an element is mostly links, or is cards whose headings are links."""
    if node.css_first("a[href]:not([href^='#'])") is None:
        return False
    linked = node.css(f":is({HEADINGS}) a[href]:not([href^='#']), a[href] :is({HEADINGS})")
    # One heading may be the box's label.
    return is_mostly_links(node) or len(linked) >= max(1, len(node.css(HEADINGS)) - 1)


def _tables_of_contents(
    region: LexborNode, named: list[LexborNode], links: list[LinkElement]
) -> Iterator[LexborNode]:
    """Yield lists that link only within the page and repeat its headings, so no word is lost."""
    lists = {}
    for link in region.css("li > a[href^='#'], li > p > a[href^='#']"):
        enclosing = [up for up in ancestors(link) if up.tag in ("ul", "ol")]
        lists.update({node.mem_id: node for node in enclosing[-1:]})
    if not (lists or named):
        return
    outward = {link.node.mem_id for link in links}
    in_headings: set[str] = set()
    candidates = [(node, _MAX_LABEL_WORDS) for node in named] + [(n, 0) for n in lists.values()]
    for node, label_words in candidates:
        entries = [link.mem_id for link in node.css("a[href]")]
        if len(entries) < 2 or not outward.isdisjoint(entries) or not is_mostly_links(node):
            continue
        if len(node.css(HEADINGS)) > bool(label_words):  # It holds sections, not only a label.
            continue
        in_headings = in_headings or {
            word for heading in region.css(HEADINGS) for word in _WORD.findall(heading.text())
        }
        words = _WORD.findall(node.text())
        repeated = sum(word in in_headings for word in words)
        if repeated and repeated >= _MIN_SHARE_IN_HEADINGS * (len(words) - label_words):
            before = islice(_siblings(node, "prev"), 1)
            yield from (label for label in before if _CONTENTS_LABEL.fullmatch(line(label)))
            yield node


def _is_action_button(button: LexborNode) -> bool:
    """Tell "Copy" and "Add to cart" from a button that heads a panel or is named in a sentence."""
    text = line(button)
    if not text or len(text) > _MAX_BUTTON_CHARACTERS or text.endswith("?"):
        return False
    if any(up.tag in HEADINGS.split(", ") for up in islice(ancestors(button), 2)):
        return False
    return stands_alone(button) and not _OPENS_PANEL.search(str(button.attributes))


def stands_alone(node: LexborNode) -> bool:
    """Tell whether an element has no words right beside it, as it would in a sentence."""
    for step in (node, *takewhile(lambda up: up.tag in _INLINE, ancestors(node))):
        beside = (other.text_content or "" for other in (step.prev, step.next) if other)
        if any(map(_WORD.search, beside)):
            return False
    return True


def _siblings(node: LexborNode, direction: str) -> Iterator[LexborNode]:
    """Yield the elements after ("next") or before ("prev") this one, nearest first."""
    while (node := getattr(node, direction)) is not None:
        if node.is_element_node:
            yield node


def _letters(node: LexborNode) -> str:
    return "".join(_WORD.findall(node.text()))
