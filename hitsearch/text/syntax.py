"""Parse what people type into a search box. Nothing is a syntax error."""

import logging
import re
from dataclasses import dataclass
from itertools import islice

from hitsearch import urls
from hitsearch.text import tokens

log = logging.getLogger(__name__)

MAX_QUERY_WORDS = 150
_MAX_QUERY_CHARACTERS = 10_000
# A minus excludes only before a letter or a quote, so `--force` and `-1` are ordinary words.
_PIECE = re.compile(
    r"""(?P<minus>(?<!\S)-(?=[^\W\d]|"))?
        (?:(?P<field>title|site):(?=\S))?
        (?:"(?P<quoted>[^"]*)"|(?P<bare>[^\s"]+))""",
    re.VERBOSE | re.IGNORECASE,
)
_CURLY_QUOTES = str.maketrans("“”„", '"""')


@dataclass(frozen=True)
class Filter:
    """Words that a page must have in a row, or must not."""

    stems: tuple[str, ...]
    in_title: bool
    excluded: bool


@dataclass(frozen=True)
class Query:
    #: The words to score, without operators or excluded words.
    text: str
    filters: tuple[Filter, ...] = ()
    sites: tuple[str, ...] = ()
    excluded_sites: tuple[str, ...] = ()


def plain(text: str) -> Query:
    """Take every character as ordinary text."""
    return Query(shortened(text))


def parse(text: str) -> Query:
    """Read words, `"a phrase"`, `-word`, `title:word` and `site:host`.

    >>> query = parse('NOT NULL "check constraint" -domain site:Docs.Example')
    >>> query.text, query.sites, [(f.stems, f.excluded) for f in query.filters]
    ('NOT NULL check constraint', ('docs.example',), [(('check', 'constraint'), False), \
(('domain',), True)])
    """
    scored: list[str] = []
    filters: list[Filter] = []
    sites: dict[bool, list[str]] = {False: [], True: []}
    for piece in _PIECE.finditer(shortened(text).translate(_CURLY_QUOTES)):
        excluded, field = bool(piece["minus"]), (piece["field"] or "").lower()
        value = piece["bare"] or piece["quoted"]
        if field == "site":
            sites[excluded].append(_site(value))
            continue
        stems = tuple(tokens.words(value))
        if stems and (excluded or field or piece["quoted"]):
            filters.append(Filter(stems, in_title=bool(field), excluded=excluded))
        if excluded and len(piece[0]) <= len("-Fc"):
            log.info(
                '%s leaves out pages with "%s"; quote "%s" to search for it',
                piece[0],
                value,
                piece[0],
            )
        if not excluded:
            scored.append(value)
    return Query(" ".join(scored), tuple(filters), tuple(sites[False]), tuple(sites[True]))


def _site(value: str) -> str:
    url = urls.resolve(value if "://" in value else "http://" + value.lstrip("*."))
    if url is None:
        return value
    path = urls.page_url(url).partition("?")[0].split("/", 3)[3]
    return f"{urls.host(url)}/{path}".rstrip("/").lower()


def shortened(text: str) -> str:
    # A command line can carry bytes that are not text.
    text = text[:_MAX_QUERY_CHARACTERS].encode("utf-8", "replace").decode()
    words = re.finditer(rf"[{tokens.UNSPACED}]|[^\W_{tokens.UNSPACED}]+", text)
    surplus = next(islice(words, MAX_QUERY_WORDS, None), None)
    if surplus is None:
        return text
    log.warning("Only the first %d words of the query are used", MAX_QUERY_WORDS)
    return text[: surplus.start()]
