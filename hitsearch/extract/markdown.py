"""Read Markdown, by rendering it as HTML for the one extractor."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from hitsearch import urls
from hitsearch.extract.html import Extracted, Selectors, extract
from hitsearch.extract.refusals import MAX_SECONDS, Refusal
from hitsearch.pages import MAX_HEADING_CHARACTERS, language_tag
from hitsearch.workers import WorkerLostError, isolated

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.rules_inline import StateInline
    from markdown_it.token import Token

_FRONT_MATTER = re.compile(r"\s*(---|\+\+\+)[ \t]*\n(|.*?\n)(?:\1|\.\.\.)[ \t]*(?:\n|\Z)", re.S)
_MAX_FRONT_MATTER = 20_000
_FIELD = re.compile(r"^(\w+) *[:=][ \t]*(.*?)$", re.MULTILINE)
_WIKI_LINK = re.compile(r"(!?)\[\[([^\[\]\n]{1,300})\]\]")
# `{#id}` or `{: #id .class}`, as Pandoc, kramdown, Hugo and MkDocs write it.
_EXPLICIT_ID = re.compile(r"\{:? ?#([^\s{}]+)[^{}]*\}$")


def front_matter(text: str) -> tuple[dict[str, Any], str]:
    """Split a document into its YAML or TOML fields, with names in lower case, and the rest."""
    match = _FRONT_MATTER.match(text, 0, _MAX_FRONT_MATTER)
    if match is None:
        return {}, text
    import tomllib

    import yaml  # type: ignore[import-untyped,unused-ignore]

    try:
        # The base loader makes only strings, so that `title: No` is not a boolean.
        is_yaml = match[1] == "---"
        fields = yaml.load(match[2], yaml.BaseLoader) if is_yaml else tomllib.loads(match[2])
    except (yaml.YAMLError, ValueError, RecursionError):
        # An unquoted colon in a title is the usual cause.
        fields = dict(_FIELD.findall(match[2])) or match[2]
    if not isinstance(fields, dict | None):
        return {}, text  # It is text between two rules.
    return {key.lower(): value for key, value in (fields or {}).items()}, text[match.end() :]


def listed(fields: Mapping[str, Any], *keys: str) -> list[str]:
    """Return the values of front matter fields, each of which may be a list or one value."""
    values = (fields.get(key, []) for key in keys)
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return [
        " ".join(str(item).split()) for item in items if isinstance(item, str | int) and item != ""
    ]


def wiki_names(text: str) -> set[str]:
    """Return every name that a document's wiki links may stand for.

    >>> sorted(wiki_names("[[Knots#Loops|a loop]] and ![[Chart]]"))
    ['Chart', 'Knots', 'a loop']
    """
    return {_name(part) for _, link in _WIKI_LINK.findall(text) for part in link.split("|", 1)}


def read_markdown(
    text: str, name: str, file_url: str, url: str, wiki: Mapping[str, str], selectors: Selectors
) -> Extracted | Refusal:
    """Read the file called `name` at `file_url`, whose page is served at `url`.

    `wiki` gives the URL of each of its `wiki_names` that stands for a file.
    """
    # References and tables can make a small file render as gigabytes.
    try:
        return isolated(_read, (text, name, file_url, url, wiki, selectors), MAX_SECONDS)
    except (WorkerLostError, MemoryError):
        return Refusal.TOO_COSTLY


def _read(
    text: str, name: str, file_url: str, url: str, wiki: Mapping[str, str], selectors: Selectors
) -> Extracted | Refusal:
    fields, body = front_matter(text)

    def field(*keys: str) -> str:
        return next(iter(listed(fields, *keys)), "")

    if field("draft").lower() == "true" or field("published").lower() == "false":
        return Refusal.DRAFT
    parser, environment = _parser(), {"wiki": wiki}
    tokens = parser.parse(body, environment)
    _name_headings(tokens)
    for link in (child for token in tokens for child in token.children or ()):
        # A link to a folder names no file, so it is relative to where the page is served.
        if link.type == "link_open" and (href := str(link.attrs["href"])).split("#")[0][-1:] == "/":
            link.attrs["href"] = urls.resolve(href, url) or href
    # Without a title or an <h1>, the file's name says more than a lesser heading does.
    has_heading = any(token.tag == "h1" for token in tokens) or "<h1" in body
    title = field("title") or ("" if has_heading else name)
    labels = ", ".join(listed(fields, "aliases", "alias", "tags", "keywords"))
    html = parser.renderer.render(tokens, parser.options, environment)
    extracted = extract(f"<body>{html}<p>{escape(labels)}</p>", file_url, selectors)
    if isinstance(extracted, Refusal):
        return extracted
    page = replace(
        extracted.page,
        url=url,
        title=title[:MAX_HEADING_CHARACTERS] or extracted.page.title or name,
        description=field("description", "summary"),
        language=language_tag(field("lang", "language")),
    )
    return replace(extracted, page=page)


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    # Whatever is nested deeper than this many lists or quotations is dropped.
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).enable(["table", "strikethrough"])
    parser.inline.ruler.before("link", "wiki_link", _wiki_link)
    return parser


def _wiki_link(state: "StateInline", silent: bool) -> bool:
    """Parse `[[Page]]`, `[[Page#Heading|shown]]`, GitHub's `[[shown|Page]]` or `![[embedded]]`."""
    match = _WIKI_LINK.match(state.src, state.pos, state.posMax)
    # `[[1]](url)` is an ordinary link, with brackets in its text.
    if match is None or silent or state.src.startswith("(", match.end()):
        return False
    state.pos = match.end()
    wiki = state.env["wiki"]
    target, _, shown = match[2].partition("|")
    if _name(target) not in wiki and _name(shown) in wiki:
        target, shown = shown, target
    words = escape(shown or target.replace("#", " "))
    if url := wiki.get(_name(target)):
        state.push("html_inline", "", 0).content = f'<a href="{escape(url)}">{words}</a>'
    elif not match[1]:
        state.push("html_inline", "", 0).content = words
    return True


def _name(target: str) -> str:
    # In a table, the bar after a name has a backslash before it.
    return target.partition("#")[0].removesuffix("\\").strip()


def _name_headings(tokens: list["Token"]) -> None:
    """Give each heading the id that it names, or else the one that GitHub would give it."""
    counts: Counter[str] = Counter()
    for heading, inline in pairwise(tokens):
        if heading.type != "heading_open" or not inline.children:
            continue
        last = inline.children[-1]
        if last.type == "text" and (explicit := _EXPLICIT_ID.search(last.content)):
            heading.attrs["id"], last.content = explicit[1], last.content[: explicit.start()]
            continue
        words = "".join(
            re.sub("<[^<>]*>", "", part.content) if part.type == "html_inline" else part.content
            for part in inline.children
            if part.type != "image"
        )
        slug = "".join(filter(_is_in_slug, words.lower())).replace(" ", "-")
        heading.attrs["id"] = f"{slug}-{counts[slug]}" if counts[slug] else slug
        counts[slug] += 1


def _is_in_slug(character: str) -> bool:
    return character in " -_" or unicodedata.category(character)[0] in "LMN"
