"""Tell a page's menus, headers and footers from its content."""

import re
from functools import lru_cache

from selectolax.lexbor import LexborNode

_MAIN = "main, [role=main]"
_CONTAINERS = "nav, header, footer, aside, div, ul, table, section, p[class], td[class], td[id]"
_ROLES = frozenset({"navigation", "banner", "contentinfo", "search", "menu", "menubar"})
_NAVIGATION_NAME = re.compile(
    r"(?<![a-z])(?:(?:top|main|sub|side|site|global)?(?:nav|menu)(?:bar|box|igation|header|footer)?"
    r"|[a-z]*sidebar|breadcrumbs?|header|masthead|pagination|pager)(?![a-z])"
)
_FOOTER_NAME = re.compile(r"(?:^|\s)(?:site-?|page-?|nav)?footer(?:$|\s)|navheader")
# A class name alone proves little (a restaurant has a "menu"), so most text must be links too.
_MIN_LINK_SHARE = 0.5
_MAX_FOOTER_CHARACTERS = 1000
_MAX_DEPTH = 100


def main_content(body: LexborNode) -> LexborNode:
    """Return the element that the author marked as the main content, or else the body."""
    marked = [node for node in body.css(_MAIN) if "hidden" not in node.attributes]
    is_single = len({node.mem_id for node in marked}) == 1
    return marked[0] if is_single and marked[0].text(strip=True) else body


def navigation_blocks(content: LexborNode) -> list[LexborNode]:
    """Return the elements under `content` that hold navigation, in document order."""
    # Comparing the nodes themselves would serialise both.
    found = filter(_is_navigation, content.css(_CONTAINERS))
    return [node for node in found if node.mem_id != content.mem_id]


def is_buried(node: LexborNode) -> bool:
    """Tell whether a node lies under so many unclosed tags that it is not worth examining.

    Each of them holds all the rest, so examining them all would take quadratic time.
    """
    ancestor: LexborNode | None = node
    for _ in range(_MAX_DEPTH):
        if ancestor is None:
            return False
        ancestor = ancestor.parent
    return True


def _is_navigation(node: LexborNode) -> bool:
    tag, attributes = node.tag, node.attributes
    is_marked = tag == "nav" or attributes.get("role") in _ROLES
    is_edge = tag in ("header", "footer")
    hint = "links" if tag == "aside" else _name_hint(attributes.get("class"), attributes.get("id"))
    if not (is_marked or is_edge or hint) or is_buried(node) or _holds_content(node):
        return False
    if is_marked or is_edge:
        return is_marked or not _is_in_article(node)
    if node.css_first("h1"):
        return False
    length = len(node.text(strip=True))
    if hint == "footer" and length <= _MAX_FOOTER_CHARACTERS:
        return True
    return sum(len(link.text(strip=True)) for link in node.css("a")) >= length * _MIN_LINK_SHARE


@lru_cache(maxsize=4096)
def _name_hint(classes: str | None, identifier: str | None) -> str | None:
    names = f"{classes or ''} {identifier or ''}".lower()
    if _FOOTER_NAME.search(names):
        return "footer"
    return "links" if _NAVIGATION_NAME.search(names) else None


def _holds_content(node: LexborNode) -> bool:
    # An unclosed <header> or <nav> swallows the rest of the page.
    return node.css_first(f"{_MAIN}, article") is not None


def _is_in_article(node: LexborNode) -> bool:
    parent = node.parent
    while parent is not None and parent.tag not in ("article", "section", "main"):
        parent = parent.parent
    return parent is not None
