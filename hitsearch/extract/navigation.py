"""Tell a page's menus, headers and footers from its content. When in doubt, keep the text."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache

from selectolax.lexbor import LexborNode

from hitsearch.extract.sections import HEADINGS

_MAIN = "main, [role=main]"
_CONTAINERS = "nav, header, footer, aside, div, ul, table, section, p[class], td[class], td[id]"
_ROLES = frozenset({"navigation", "search", "menu", "menubar"})
_NAVIGATION_NAME = re.compile(
    r"(?<![a-z])(?:(?:top|main|sub|side|site|global|doc|page|post)?(?:nav|menu)(?:bar|box|igation|header|footer)?"
    r"|[a-z]*sidebar|breadcrumbs?|masthead|pagination|pager"
    r"|prev(?:ious)?[-_]?next|next[-_]?prev(?:ious)?)(?![a-z])"
    r"|(?:^|\s)(?:(?:site|page|top|main|global)[-_]?)?header(?:$|\s)"
)
_FOOTER_NAME = re.compile(r"(?:^|\s)(?:site-?|page-?|elementor-location-)?footer(?:$|\s)")
# A <header> or <footer> inside one of these is content, such as an article's heading.
_PARTS = frozenset(
    {"article", "section", "main", "blockquote", "figure", "details", "fieldset", "li", "dd"}
)
# A class name alone proves little (a restaurant has a "menu"), so most text must be links too.
_MIN_LINK_SHARE = 0.5
_MAX_FOOTER_CHARACTERS = 1000


class _Hint(Enum):
    """What an element's tag, ARIA role, class or id suggests that it is."""

    NAVIGATION = auto()
    HEADER = auto()
    FOOTER = auto()
    #: DocBook's Prev/Next bars. They hold unlinked titles, so being short is enough.
    SIGNPOSTS = auto()
    #: Navigation if it is mostly links.
    MENU = auto()


def main_content(body: LexborNode) -> list[LexborNode]:
    """Return the page's one <main>, preceded by any heading above it; or else the body."""
    marked = {node.mem_id: node for node in body.css(_MAIN) if "hidden" not in node.attributes}
    if len(marked) != 1:
        return [body]
    (main,) = marked.values()
    return [*_introduction(main), main] if main.text(strip=True) else [body]


def navigation_blocks(content: LexborNode) -> list[LexborNode]:
    """Return the elements under `content` that hold navigation."""
    blocks, headers, footers = [], [], []
    for node in content.css(_CONTAINERS):
        attributes = node.attributes
        hint = _hint(
            node.tag, attributes.get("role"), attributes.get("class"), attributes.get("id")
        )
        # `mem_id` is compared because `==` on nodes serialises both to HTML.
        if hint is None or node.mem_id == content.mem_id or _holds_content(node):
            continue
        if hint is _Hint.HEADER:
            headers += [] if _is_in_part(node) else [node]
        elif hint is _Hint.FOOTER:
            footers += [] if _is_in_part(node) else [node]
        elif hint is _Hint.NAVIGATION or _is_menu(node, hint):
            blocks.append(node)
    # Only the first header and the last footer are the page's. Others belong to posts or cards.
    blocks += [node for node in headers[:1] if not _introduces(node)]
    blocks += [node for node in footers if _is_menu(node, _Hint.MENU)]
    return blocks + [node for node in footers[-1:] if _is_menu(node, _Hint.FOOTER)]


def ancestors(node: LexborNode) -> Iterator[LexborNode]:
    parent = node.parent
    while parent is not None:
        yield parent
        parent = parent.parent


def is_mostly_links(node: LexborNode) -> bool:
    return _link_length(node) >= _length(node) * _MIN_LINK_SHARE


def _introduction(main: LexborNode) -> list[LexborNode]:
    """Return the blocks before `main` that hold the page's heading and introduction."""
    before = []
    for step in (main, *ancestors(main)):
        node = step.prev
        while node is not None:
            if node.is_element_node:
                before.append(node)
            node = node.prev
    has_heading = main.css_first("h1") is not None
    found: list[LexborNode] = []
    for node in reversed(before):
        attributes = node.attributes
        hint = _hint(
            node.tag, attributes.get("role"), attributes.get("class"), attributes.get("id")
        )
        if node.tag == "p" and found:
            found.append(node)
        elif hint in (None, _Hint.HEADER) and not has_heading and node.css_first("h1"):
            found += [node] if _introduces(node) else []
        elif hint in (None, _Hint.HEADER) and (header := node.css_first("header")):
            found += [header] if _introduces(header) else []
    return found


def _introduces(header: LexborNode) -> bool:
    """Tell whether a header has words of its own, rather than only a linked logo and menus."""
    if header.css_first(HEADINGS) is None:
        return False
    worded = header.css(f":is({HEADINGS}, p):not(nav *, a *)")
    return any(_link_length(node) < _length(node) for node in worded)


@lru_cache(maxsize=4096)
def _hint(tag: str, role: str | None, classes: str | None, identifier: str | None) -> _Hint | None:
    names = f"{classes or ''} {identifier or ''}".lower()
    if tag == "nav" or role in _ROLES:
        return _Hint.NAVIGATION
    # Elementor, a page builder for WordPress, marks a site's header and footer only by a class.
    if tag == "header" or role == "banner" or "elementor-location-header" in names:
        return _Hint.HEADER
    if tag == "footer" or role == "contentinfo" or _FOOTER_NAME.search(names):
        return _Hint.FOOTER
    if "navheader" in names or "navfooter" in names:
        return _Hint.SIGNPOSTS
    is_aside = tag == "aside" and role not in ("note", "doc-footnote")
    return _Hint.MENU if is_aside or _NAVIGATION_NAME.search(names) else None


def _is_menu(node: LexborNode, hint: _Hint) -> bool:
    if node.css_first("h1"):
        return False
    is_short_bar = hint is not _Hint.MENU and _length(node) <= _MAX_FOOTER_CHARACTERS
    return is_short_bar or is_mostly_links(node)


def _length(node: LexborNode) -> int:
    return len(node.text(strip=True))


def _link_length(node: LexborNode) -> int:
    return sum(map(_length, node.css("a[href]:not(a a)")))


def _holds_content(node: LexborNode) -> bool:
    # An unclosed <header> or <nav> swallows the rest of the page.
    return node.css_first(f"{_MAIN}, article") is not None


def _is_in_part(node: LexborNode) -> bool:
    return any(
        parent.tag in _PARTS or parent.attributes.get("role") == "main"
        for parent in ancestors(node)
    )
