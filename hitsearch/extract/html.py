"""Extract a page's title, headings, main text and links from HTML."""

import hashlib
import re
from dataclasses import dataclass
from functools import lru_cache

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.extract.navigation import main_content, navigation_blocks
from hitsearch.extract.sections import BLOCK_END, MAX_HEADING_CHARACTERS, line, outline
from hitsearch.pages import Link, Page, language_tag

MAX_ANCHOR_CHARACTERS = 200
# Raise this when extraction changes, so that unchanged input is parsed again.
_EXTRACTION_VERSION = 2

# A form feed is white space to the parser, so one put before each block tag leaves the tree as it
# was and shows where blocks end. That is several times faster than walking the tree in Python.
_BLOCK_TAG = re.compile(
    r"<(?!/?(?:code|span|a|em)[ >])"  # Ruling out the commonest tags first halves the time.
    r"(?=/?(?:p|div|li|t[dhr]|d[dtl]|h[1-6r]|br|pre|[uo]l|table|section|article|aside|nav|header"
    r"|footer|main|blockquote|address|(?:fig)?caption|figure|details|summary|form|fieldset|legend"
    r"|center|text|button|label)[\s/>])",
    re.IGNORECASE | re.ASCII,
)
_NEVER_TEXT = ["script", "style", "template", "iframe", "object", "select", "noembed"]
_LINKS = "a[href], area[href], frame[src]"
_NO_VOTE = frozenset({"nofollow", "sponsored", "ugc"})
_REFRESH = re.compile(r"""\s*(\d+)[\d.]*\s*[;,\s]\s*(?:url\s*=\s*)?["']?([^"']+)""", re.IGNORECASE)
# A longer wait, or a longer text, means that the page is there to be read.
_MAX_REDIRECT_SECONDS = 10
_MAX_STUB_CHARACTERS = 500
_MAX_SHELL_CHARACTERS = 100


@dataclass(frozen=True)
class Selectors:
    """CSS selectors that choose a page's text. Links are kept from the whole page."""

    content: str | None = None
    ignore: str | None = None

    def __post_init__(self) -> None:
        for selector in filter(None, (self.content, self.ignore)):
            try:
                LexborHTMLParser("").css(selector)
            except SelectolaxError as error:
                raise InputError(f"{selector!r} is not a valid CSS selector") from error


@dataclass(frozen=True)
class Extracted:
    """A page, and what its markup asks of a search engine."""

    page: Page
    #: The directives of <meta name="robots">, in lower case.
    robots: frozenset[str]
    canonical: str | None
    #: Where <meta http-equiv="refresh"> sends the reader, if that is all the page is for.
    redirect: str | None
    needs_javascript: bool
    #: The names of the selectors that were given and matched nothing.
    unmatched: tuple[str, ...]


def fingerprint(body: bytes, selectors: Selectors) -> str:
    """Return a value that changes whenever extracting these bytes could give another page."""
    settings = repr((_EXTRACTION_VERSION, selectors.content, selectors.ignore))
    return hashlib.sha256(settings.encode() + body).hexdigest()[:24]


def extract(html: str, url: str, selectors: Selectors | None = None) -> Extracted:
    """Read the page at `url`, which must be absolute. Link URLs come back resolved."""
    selectors = selectors or Selectors()
    tree = LexborHTMLParser(_BLOCK_TAG.sub(BLOCK_END + "<", html))
    declared = _declarations(tree)
    base = urls.resolve(declared.get("base", url), url) or url
    robots = _directives(declared.get("robots", ""))
    alternates = tree.css("link[rel~=alternate i][hreflang][href], a[rel~=alternate i][hreflang]")
    references = (node.attrs.get("href") or "" for node in alternates)
    translations = tuple(filter(None, (_resolve(reference, base) for reference in references)))
    tree.strip_tags(_NEVER_TEXT)
    body = tree.body or tree.root
    assert body is not None  # The parser always makes an <html> element.

    title = _title(tree)
    chosen = _outermost(tree.css(selectors.content)) if selectors.content else []
    regions = chosen or [main_content(body)]
    dropped = [] if chosen else navigation_blocks(regions[0])
    ignored = body.css(selectors.ignore) if selectors.ignore else []
    dropped += ignored
    matches = (("content", selectors.content, chosen), ("ignore", selectors.ignore, ignored))
    links = _links(body, regions, dropped, url, base, "nofollow" in robots or "none" in robots)
    canonical = declared.get("canonical")
    redirect = _refresh_target(declared.get("refresh", ""), base)

    for node in [*dropped, *body.css("noscript, a.headerlink")]:
        node.decompose(recursive=False)
    content = outline(regions)
    text = content.text
    is_redirect = redirect not in (None, url) and len(text) <= _MAX_STUB_CHARACTERS
    is_shell = len(text) < _MAX_SHELL_CHARACTERS and len(links) < 3
    page = Page(
        url,
        title,
        text,
        links,
        headings=content.headings,
        fragments=content.fragments,
        sections=content.sections,
        language=language_tag(declared.get("language", "")),
        description=" ".join(declared.get("description", "").split()),
        canonical=urls.resolve(canonical, base) if canonical else None,
        translations=translations,
        noindex=not robots.isdisjoint({"noindex", "none"}),
    )
    return Extracted(
        page,
        robots,
        canonical=page.canonical,
        redirect=redirect if is_redirect else None,
        needs_javascript="script" in declared and is_shell,
        unmatched=tuple(name for name, selector, nodes in matches if selector and not nodes),
    )


def _outermost(nodes: list[LexborNode]) -> list[LexborNode]:
    by_id = {node.mem_id: node for node in nodes}

    def is_nested(node: LexborNode) -> bool:
        parent = node.parent
        while parent is not None and parent.mem_id not in by_id:
            parent = parent.parent
        return parent is not None

    return [node for node in by_id.values() if not is_nested(node)]


def _title(tree: LexborHTMLParser) -> str:
    for selector in ("title:not(svg title)", "h1"):
        node = tree.css_first(selector)
        if node and (title := line(node)):
            return title[:MAX_HEADING_CHARACTERS]
    return ""


def _declarations(tree: LexborHTMLParser) -> dict[str, str]:
    """Gather the first base, canonical and refresh, and all robots directives, in one walk."""
    found: dict[str, str] = {}
    root = tree.root.attributes if tree.root else {}
    if language := root.get("lang") or root.get("xml:lang"):
        found["language"] = language
    for node in tree.css("base[href], link[rel~=canonical i][href], meta[content], script"):
        attributes = {name: value or "" for name, value in node.attributes.items()}
        if node.tag == "script":
            found["script"] = ""
        elif node.tag != "meta":
            found.setdefault(
                "base" if node.tag == "base" else "canonical", attributes.get("href", "")
            )
        elif attributes.get("name", "").lower() in ("robots", "hitsearch"):
            found["robots"] = f"{found.get('robots', '')} {attributes.get('content')}"
        elif attributes.get("http-equiv", "").lower() == "refresh":
            found.setdefault("refresh", attributes.get("content", ""))
        elif attributes.get("http-equiv", "").lower() == "content-language":
            found.setdefault("language", attributes.get("content", ""))
        elif attributes.get("name", "").lower() == "description":
            found.setdefault("description", attributes.get("content", ""))
    return found


def _directives(robots: str) -> frozenset[str]:
    # The "none" of "max-image-preview: none" is a value, not a directive.
    return frozenset(re.sub(r":\s+", ":", robots).lower().replace(",", " ").split())


def _refresh_target(refresh: str, base: str) -> str | None:
    match = _REFRESH.match(refresh)
    if match is None or float(match[1]) > _MAX_REDIRECT_SECONDS:
        return None
    return urls.resolve(match[2], base)


def _links(
    body: LexborNode,
    regions: list[LexborNode],
    dropped: list[LexborNode],
    url: str,
    base: str,
    page_nofollow: bool,
) -> tuple[Link, ...]:
    def link_ids(nodes: list[LexborNode]) -> set[int]:
        return {link.mem_id for node in nodes for link in node.css(_LINKS)}

    in_regions = None if regions[0].mem_id == body.mem_id else link_ids(regions)
    in_dropped = link_ids(dropped)
    found: dict[tuple[str, str, bool, bool], None] = {}
    for node in body.css(_LINKS):
        attributes = node.attributes
        reference = (attributes.get("href") or attributes.get("src") or "").partition("#")[0]
        target = _resolve(reference, base)
        if target is None or target == url:
            continue
        rel = (attributes.get("rel") or "").lower().replace(",", " ").split()
        nofollow = page_nofollow or not _NO_VOTE.isdisjoint(rel)
        identity = node.mem_id
        navigation = identity in in_dropped or not (in_regions is None or identity in in_regions)
        found[target, _anchor(node), nofollow, navigation] = None
    return tuple(
        Link(target, anchor, nofollow=nofollow, navigation=navigation)
        for target, anchor, nofollow, navigation in found
    )


def _resolve(reference: str, base: str) -> str | None:
    if not reference:
        return base
    # Pages of one folder resolve a plain path alike, so they can share the cached answer.
    if reference[0].isalnum() and ":" not in reference[:6]:
        base = base.partition("?")[0].rpartition("/")[0] + "/"
    return _cached_resolve(reference, base)


_cached_resolve = lru_cache(maxsize=1 << 12)(urls.resolve)


def _anchor(link: LexborNode) -> str:
    anchor = line(link)
    if not anchor:
        described = link.css_first("[alt]")
        words = described.attributes["alt"] if described else link.attributes.get("aria-label")
        anchor = " ".join((words or "").split())
    return anchor[:MAX_ANCHOR_CHARACTERS]
