"""Extract a page's title, sections, text and links from HTML."""

import hashlib
import re
from dataclasses import dataclass

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode, SelectolaxError

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.extract.declarations import Declarations, Headers, with_labels
from hitsearch.extract.furniture import find_furniture
from hitsearch.extract.json_ld import LinkedData
from hitsearch.extract.links import Base, LinkElement, distinct_links, link_elements, link_ids
from hitsearch.extract.metadata import read_metadata
from hitsearch.extract.navigation import ancestors, main_content, navigation_blocks
from hitsearch.extract.refusals import MAX_URL_CHARACTERS, Refusal
from hitsearch.extract.repair import repaired
from hitsearch.extract.sections import HEADINGS, line, mark_blocks, outline
from hitsearch.pages import Link, Page

# Raise this when extraction changes, so that unchanged input is parsed again.
_EXTRACTION_VERSION = 7

_NEVER_TEXT = ["script", "style", "template", "object", "select", "noembed"]
# These are not text either, but may hold links, so they are removed after the links are read.
_NOT_TEXT = ["noscript", "iframe", "rt", "rp"]
# Syntax highlighters' line numbers. A selector is run only if its key occurs in the markup.
_LINE_NUMBERS = {
    b"linen": "[class*=lineno], [class*=linenum]",
    b"line-n": "[class*=line-num]",
    b"gutter": "[class*=gutter]",
    b"chroma": ".ln, .lnt",
}
_PERMALINK = re.compile(r"\s*+[¶§#🔗⚓\u200b][\s\ufe0e\ufe0f]*+")
_FILE_NAME = re.compile(r"\S+\.(?:png|jpe?g|gif|svg|webp)", re.IGNORECASE)
_SIGN_IN = re.compile(r"\b(?:sign|log)[ -]?(?:in|on)\b", re.IGNORECASE)
# A page with more text than this is never taken for a redirect or a sign-in form.
_MAX_STUB_CHARACTERS = 500
# A page with scripts and less text than this is probably drawn by JavaScript.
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
    #: It has <meta name="hitsearch" content="noindex">, so it is never stored.
    excluded: bool = False
    #: The target of its refresh, if the page is only a redirect stub.
    redirect: str | None = None
    needs_javascript: bool = False
    #: It holds little but a form that asks for a password.
    is_sign_in: bool = False
    #: The names of the selectors that were given and matched nothing.
    unmatched: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Choice:
    """Which of a page's elements hold its text."""

    regions: list[LexborNode]
    #: Elements that are left out of the text, and whose links are marked as navigation.
    navigation: list[LexborNode]
    #: The names of the selectors that matched nothing.
    unmatched: tuple[str, ...]
    #: `--content` chose the regions, so nothing in them is dropped by a guess.
    is_explicit: bool = False


def fingerprint(body: bytes, selectors: Selectors) -> str:
    """Return a value that changes whenever extracting these bytes could give another page."""
    settings = repr((_EXTRACTION_VERSION, selectors.content, selectors.ignore))
    return hashlib.sha256(settings.encode() + body).hexdigest()[:24]


def extract(
    html: str,
    url: str,
    selectors: Selectors,
    *,
    encoding: str = "utf-8",
    headers: Headers = (),
    ignore_nofollow: bool = False,
) -> Extracted | Refusal:
    """Read the page at `url`, which must be absolute. URLs come back resolved."""
    markup = repaired(html.encode(errors="replace"))
    if isinstance(markup, Refusal):
        return markup
    # Lexbor's mutation events make a long <select> take quadratic time.
    tree = LexborHTMLParser(mark_blocks(markup), options=LexborDocumentOptions.WO_EVENTS)
    declared = Declarations()
    declared.add_headers(headers)
    declared.add_markup(tree)
    base = Base(
        (declared.base and urls.resolve(declared.base[:MAX_URL_CHARACTERS], url)) or url, encoding
    )
    has_script = bool(tree.tags("script"))
    title_element = tree.css_first("title:not(svg title)")
    title = line(title_element) if title_element else ""
    linked_data = LinkedData(tree)
    tree.strip_tags(_NEVER_TEXT)
    body = tree.body or tree.root
    assert body is not None  # The parser always makes an <html> element.

    choice = _choose_content(body, markup, selectors)
    regions = choice.regions
    elements = link_elements(body, url, base)
    links, furniture = _links_and_furniture(elements, choice)
    own_urls = [url, base.resolve(declared.canonical) or url]
    metadata = read_metadata(tree, body, linked_data, elements, own_urls)
    if not declared.language and b" lang=" in markup:
        wrapper = body.css_first("body[lang], [lang]:has(h1, h2, h3)")
        declared.language = (wrapper and wrapper.attrs["lang"]) or ""
    if b"hreflang" in markup:
        alternates = body.css("a[rel~=alternate i][hreflang][href]")
        declared.translations += [node.attributes["href"] or "" for node in alternates]

    for node in [*choice.navigation, *furniture, *_decorations(body, markup)]:
        node.decompose(recursive=False)
    tree.strip_tags(_NOT_TEXT)
    _spell_out_images(tree)
    regions = [node for node in regions if any(up.is_document_node for up in ancestors(node))]
    title = title or _first_heading(regions)
    content = outline(regions)
    page = Page(
        url,
        title,
        with_labels(content.text, metadata.facets),
        links,
        headings=content.headings,
        fragments=content.fragments,
        sections=content.sections,
        date=metadata.date,
        facets=metadata.facets,
    )
    page = declared.describe(page, base, ignore_nofollow=ignore_nofollow)
    is_stub = len(content.text) <= _MAX_STUB_CHARACTERS
    is_bare = len(content.text) < _MAX_SHELL_CHARACTERS and len(links) < 3
    target = base.resolve(declared.refresh) if is_stub and declared.refresh else None
    return Extracted(
        page,
        declared.excluded,
        redirect=target if target and urls.page_url(target) != urls.page_url(url) else None,
        needs_javascript=has_script and is_bare,
        is_sign_in=is_stub and _asks_for_password(page, regions),
        unmatched=choice.unmatched,
    )


def _choose_content(body: LexborNode, markup: bytes, selectors: Selectors) -> _Choice:
    chosen = _outermost(body.parser.css(selectors.content)) if selectors.content else []
    ignored = body.css(selectors.ignore) if selectors.ignore else []
    matches = (("content", selectors.content, chosen), ("ignore", selectors.ignore, ignored))
    unmatched = tuple(name for name, selector, nodes in matches if selector and not nodes)
    marked = []
    if b"data-pagefind-" in markup or b"data-hitsearch-" in markup:
        marked = _outermost(body.parser.css("[data-pagefind-body]"))
        ignored += body.css("[data-hitsearch-ignore], [data-pagefind-ignore]")
    if chosen:
        return _Choice(chosen, ignored, unmatched, is_explicit=True)
    regions = marked or main_content(body)
    navigation = [block for region in regions for block in navigation_blocks(region)]
    return _Choice(regions, navigation + ignored, unmatched)


def _links_and_furniture(
    elements: list[LinkElement], choice: _Choice
) -> tuple[list[Link], list[LexborNode]]:
    """Return the page's links, and the further elements that are not part of its text."""
    navigation, content, furniture = link_ids(choice.navigation), set[int](), []
    for region in choice.regions:
        inside = link_ids([region]) - navigation
        if not choice.is_explicit:
            found = find_furniture(region, [e for e in elements if e.node.mem_id in inside])
            inside -= link_ids(found.navigation)
            furniture += found.navigation + found.other
        content |= inside
    return distinct_links(elements, content), furniture


def _outermost(nodes: list[LexborNode]) -> list[LexborNode]:
    by_id = {node.mem_id: node for node in nodes}
    return [n for n in by_id.values() if not any(up.mem_id in by_id for up in ancestors(n))]


def _decorations(body: LexborNode, markup: bytes) -> list[LexborNode]:
    """Return the permalink signs (¶, #) beside headings, and the line numbers of code blocks."""
    found = [
        node
        for node in body.css("a[href^='#']:not([id], [name]), a.headerlink")
        if node.attrs.get("class") == "headerlink" or _PERMALINK.fullmatch(node.text())
    ]
    for sign, selector in _LINE_NUMBERS.items():
        numbers = body.css(selector) if sign in markup else []
        found += [node for node in numbers if "".join(node.text().split()).isdecimal()]
    return found


def _spell_out_images(tree: LexborHTMLParser) -> None:
    """Put each image's alt text into the text, unless it is a file name or labels an icon."""
    for image in tree.tags("img"):
        words = " ".join((image.attrs.get("alt") or "").split())
        target = image.parent.attrs.get("href") if image.parent else None
        # A linked image with a short alt, such as "Home", is an icon. The alt is its anchor text.
        is_button = target and words.count(" ") < 2 and not _FILE_NAME.fullmatch(target)
        if words and not is_button and not _FILE_NAME.fullmatch(words):
            image.insert_before(f" {words} ")


def _first_heading(regions: list[LexborNode]) -> str:
    nodes = (node for tags in ("h1", HEADINGS) for region in regions for node in region.css(tags))
    return next(filter(None, map(line, nodes)), "")


def _asks_for_password(page: Page, regions: list[LexborNode]) -> bool:
    if any(region.css_first("input[type=password i]") for region in regions):
        return True
    # The field is missing if a script draws the form, or if it asks for the user name first.
    return _SIGN_IN.match(page.title) is not None and "password" in page.text.lower()
