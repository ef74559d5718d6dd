"""Find a page's publication date and its facets, in the markup that sites already have."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, takewhile

from selectolax.lexbor import LexborHTMLParser, LexborNode

from hitsearch import urls
from hitsearch.dates import parse_date
from hitsearch.extract.furniture import stands_alone
from hitsearch.extract.json_ld import LinkedData
from hitsearch.extract.links import LinkElement
from hitsearch.extract.navigation import ancestors, main_content
from hitsearch.extract.sections import HEADINGS, line
from hitsearch.facets import Facets, gather

# Names of <meta> elements, the most trusted first.
_DATE_METAS = (
    *("article:published_time", "og:article:published_time", "og:published_time"),
    *("dcterms.issued", "dc.date.issued", "citation_publication_date", "citation_date"),
    *("dcterms.created", "dc.date.created", "dcterms.date", "dc.date", "pubdate", "date"),
)
_URL_DATE = re.compile(r"(?<![\w.])((?:19|20)\d\d([-/])\d\d\2\d\d)(?=[-/_]\w|\.html?$)")

_NOT_PUBLISHED = re.compile(
    r"updat|modif|edit(?:ed)?\b|revis|generat|buil[dt]|aktualisiert|geändert|mis à jour|更新", re.I
)
_PUBLISHED = re.compile("publish|pubdate", re.IGNORECASE)
# More text than this beside a <time> makes it part of a sentence.
_MAX_LABEL_CHARACTERS = 40
_OTHER_PAGES = re.compile(
    r"(?<![a-z])(?:comments?|replies|related|sidebar|widget|recent|latest|teaser)(?![a-z])"
)

_CLOUD = re.compile("cloud(?![a-z])", re.IGNORECASE)

_TAXONOMY_URL = re.compile(r"/(?:(tags?)|categor(?:y|ies))/[^/.?]+(?:/|/index\.html|\.html)?$")
_TAXONOMY_PAGE = re.compile(r"/(?:tags?|categor(?:y|ies))(?:/[^/]+)?(?:/|/index\.html|\.html)?$")
# More links to tag pages than this are a list of the site's tags.
_MAX_TAXONOMY_LINKS = 20
_FILTER_ATTRIBUTES = ("data-hitsearch-filter", "data-pagefind-filter")
# One item of such an attribute: `name`, `name[attribute]`, or a last `name:value`.
_FILTER = re.compile(r"([^,:\[]+)(?:\[([^\]]*)\]|:(.*))?", re.DOTALL)

#: Links, each with the facet that it gives and its text.
_Found = list[tuple[LexborNode, str, str]]


@dataclass(frozen=True)
class Metadata:
    date: str | None
    facets: Facets


def read_metadata(
    tree: LexborHTMLParser,
    body: LexborNode,
    linked_data: LinkedData,
    links: list[LinkElement],
    own_urls: list[str],
) -> Metadata:
    """Read a tree that still has its bylines. `own_urls` are the page's URL and canonical URL."""
    metas = [
        (name.lower(), attributes.get("content") or "")
        for attributes in (node.attributes for node in tree.tags("meta"))
        if (name := attributes.get("property") or attributes.get("name"))
    ]
    article = _Article(body, links)
    declared: Iterable[str] = chain(
        linked_data.dates(),
        (content for wanted in _DATE_METAS for name, content in metas if name == wanted),
    )
    if any(name == "generator" and content.startswith("Jekyll") for name, content in metas):
        declared = (stamp for stamp in declared if not _is_build_time(stamp, body))
    dates = chain(declared, _times(tree, article))
    facets: dict[str, tuple[str, ...]] = {}
    # Sources often repeat one another in other spellings, so each facet comes from only one.
    for pairs in (
        _marked_facets(tree),
        _split(("tag", content) for name, content in metas if name == "article:tag"),
        (("tag", line(node)) for node in body.css("nav.md-tags .md-tag")),  # Material for MkDocs
        _linked_facets(article, links, own_urls),
        _split(linked_data.facets()),
        _split(("category", content) for name, content in metas if name == "article:section"),
    ):
        facets = gather(pairs) | facets
    date = next(filter(None, map(parse_date, dates)), None)
    return Metadata(date or date_in_url(own_urls[0]), dict(sorted(facets.items())))


def _is_build_time(stamp: str, body: LexborNode) -> bool:
    """Jekyll dates an undated page by its build. A post is dated at midnight, or shows its year."""
    has_time = re.search(r"T(?!00:00:00)\d", stamp) is not None
    return has_time and not any(stamp[:4] in region.text() for region in main_content(body))


def _split(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Split tags and categories that are joined by commas. A person's name may hold a comma."""
    for name, text in pairs:
        yield from ((name, part) for part in ([text] if name == "author" else text.split(",")))


def date_in_url(url: str) -> str | None:
    """Return the day in a post's path. A folder that only names a day is an archive.

    >>> [date_in_url(f"https://a.example/{p}") for p in ("2024/05/01/oars/", "2024/05/01/")]
    ['2024-05-01', None]
    """
    path = urls.path(url).removesuffix("index.html")
    if url.startswith("file:"):
        # The folders above a site, such as backup-2024-05-01/, say nothing about its pages.
        path = re.sub(r"\d{4}-\d\d-\d\d(?=.*/.)", "", path)
    found = _URL_DATE.search(path)
    return parse_date(found[1]) if found else None


class _Article:
    """Tells the page's own article from its comments, its sidebars and the posts that it lists."""

    def __init__(self, body: LexborNode, links: list[LinkElement]) -> None:
        self._body, self._links = body, links
        self._foreign: dict[int, bool] = {}

    @cached_property
    def _links_by_id(self) -> dict[int, LinkElement]:
        return {link.node.mem_id: link for link in self._links}

    @cached_property
    def _trunk(self) -> set[int]:
        """The main content, and the elements within it that hold an <h1>."""
        regions = main_content(self._body)
        roots = {region.mem_id for region in regions}
        return roots | {
            up.mem_id
            for region in regions
            for heading in region.css("h1")
            for up in takewhile(lambda up: up.mem_id not in roots, ancestors(heading))
        }

    def _is_entry(self, node: LexborNode) -> bool:
        """Tell whether this is a list item or a card that is named by a link to another page."""
        if node.tag == "article":
            names = node.css(f":is({HEADINGS}) a, a:has({HEADINGS}), article > a:empty")[:1]
        else:
            names = node.css("a") if node.tag in ("li", "tr") else []
        return any(
            not (
                _TAXONOMY_URL.search(link.target) or _rel_facet(link.rel) or parse_date(link.anchor)
            )
            for link in filter(None, (self._links_by_id.get(name.mem_id) for name in names))
        )

    def _is_foreign(self, node: LexborNode) -> bool:
        """Tell whether an element is about other pages. Many nodes may ask about one ancestor."""
        if node.mem_id not in self._foreign:
            self._foreign[node.mem_id] = bool(
                node.tag in ("nav", "aside", "blockquote")
                or _OTHER_PAGES.search(f"{node.attrs.get('class')} {node.id}".lower())
                or self._is_entry(node)
            )
        return self._foreign[node.mem_id]

    def own(self, nodes: list[LexborNode]) -> list[LexborNode]:
        """Return those that are in the page's own article. A page with several has none."""
        kept = list(filter(self._is_own, nodes))
        articles = (next((up for up in ancestors(n) if up.tag == "article"), None) for n in kept)
        return kept if len({node.mem_id for node in articles if node}) <= 1 else []

    def _is_own(self, node: LexborNode) -> bool:
        in_footer = in_cloud = False
        for up in ancestors(node):
            # Outside any article, a footer or a cloud of tags is the site's.
            if up.tag == "article":
                in_footer = in_cloud = False
            if up.mem_id in self._trunk:
                return not (in_cloud or (in_footer and up.tag == "body"))
            if up.is_document_node or self._is_foreign(up):
                break
            in_footer |= up.tag == "footer"
            in_cloud |= _CLOUD.search(f"{up.attrs.get('class')} {up.id}") is not None
        return False


def _times(tree: LexborHTMLParser, article: _Article) -> Iterator[str]:
    """Yield the article's own <time> and microdata, those marked as its publication first."""
    nodes = tree.css("time, [itemprop~=datePublished]")
    if not nodes:
        return
    marked, others = [], []
    for node in [*tree.css("head [itemprop~=datePublished]"), *article.own(nodes)]:
        attributes = node.attributes
        value = attributes.get("datetime") or attributes.get("content") or line(node)
        if _PUBLISHED.search(str(attributes)):
            marked.append(value)
        elif _is_dateline(node):
            others.append(value)
    # A timetable or a list of changes has many days, and none is the page's.
    for values in (marked, others):
        if len(set(map(parse_date, values)) - {None}) <= 2:
            yield from values


def _is_dateline(time: LexborNode) -> bool:
    before, after = ((side.text() if side else "").strip() for side in (time.prev, time.next))
    in_sentence = any(
        side is not None and side.is_text_node and len(text) > _MAX_LABEL_CHARACTERS
        for side, text in ((time.prev, before), (time.next, after))
    )
    label = before if len(before) <= _MAX_LABEL_CHARACTERS else ""
    wrapper = time.parent.attrs.get("class") if time.parent else ""
    return not (in_sentence or _NOT_PUBLISHED.search(f"{label} {wrapper} {time.html}"))


def _linked_facets(
    article: _Article, links: list[LinkElement], own_urls: list[str]
) -> list[tuple[str, str]]:
    """Return what the article's links mark with `rel`, or else name by leading to /tags/NAME/."""
    if _TAXONOMY_PAGE.search(own_urls[0]):
        return []
    by_rel: _Found = []
    by_url: _Found = []
    for node, target, anchor, rel in links:
        # An image's alt, such as "Photo of Ann", is not a name.
        if rel and (name := _rel_facet(rel)) and node.text(strip=True):
            by_rel.append((node, name, anchor))
        elif taxonomy := _TAXONOMY_URL.search(target):
            is_local = urls.host(target) in map(urls.host, own_urls) or not urls.host(own_urls[0])
            if is_local and stands_alone(node):
                by_url.append((node, "tag" if taxonomy[1] else "category", anchor))

    def own(found: _Found) -> list[tuple[str, str]]:
        kept = {node.mem_id for node in article.own([node for node, _, _ in found])}
        return [(name, text.lstrip("#")) for node, name, text in found if node.mem_id in kept]

    guessed = own(by_url)
    return own(by_rel) + (guessed if len(guessed) <= _MAX_TAXONOMY_LINKS else [])


def _rel_facet(rel: str) -> str | None:
    # WordPress writes rel="category tag" for a category.
    return next((name for name in ("category", "tag", "author") if name in rel.split()), None)


def _marked_facets(tree: LexborHTMLParser) -> Iterator[tuple[str, str]]:
    marked = tree.css(", ".join(f"[{marker}]" for marker in _FILTER_ATTRIBUTES))
    for marker in _FILTER_ATTRIBUTES:
        for node in marked:
            for item in _FILTER.finditer(node.attrs.get(marker) or ""):
                name, attribute, inline = item.groups()
                if attribute is not None:
                    yield name, node.attrs.get(attribute.strip().lower()) or ""
                else:
                    yield name, node.text() if inline is None else inline
