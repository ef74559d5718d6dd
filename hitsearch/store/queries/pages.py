"""Read pages, aliases and settings."""

import json
from collections.abc import Iterable, Iterator
from itertools import starmap
from typing import Any, NamedTuple

import orjson

from hitsearch.facets import Facets
from hitsearch.pages import Link, Page, Section
from hitsearch.store.sqlite.connection import Connection, format_version

# Sorts after any character of a normalised URL, so `prefix + _LAST` bounds a range.
_LAST = "\U0010ffff"
#: The `outlines` table holds what a page's markup says about it, beyond its text and links.
OUTLINE_COLUMNS = "language, description, canonical, translations, noindex, sections"


class StoredUrl(NamedTuple):
    url: str
    #: The input that it came from, such as `html:file:///site/a.html`.
    source: str
    #: False for an alias.
    is_page: bool


def id_list(ids: Iterable[int]) -> str:
    """Pack ids as one parameter for `json_each`, which has no limit on their number."""
    return json.dumps(list(ids))


def setting(db: Connection, name: str) -> str | None:
    row = db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def url_id(db: Connection, url: str) -> int | None:
    row = db.execute("SELECT id FROM urls WHERE url = ?", (url,)).fetchone()
    return row[0] if row else None


def follow_aliases(db: Connection, start: int) -> int:
    # The writer never closes a loop of aliases.
    while row := db.execute("SELECT target FROM aliases WHERE id = ?", (start,)).fetchone():
        start = row[0]
    return start


def find_page(db: Connection, url: str) -> int | None:
    """Return the id of the page at a URL, after following any aliases."""
    found = url_id(db, url)
    return None if found is None else next(iter(page_urls(db, [follow_aliases(db, found)])), None)


def alias_target(db: Connection, url: str) -> str | None:
    """Return the URL that an alias points at directly."""
    row = db.execute(
        "SELECT url FROM urls WHERE id ="
        " (SELECT target FROM aliases JOIN urls USING (id) WHERE url = ?)",
        (url,),
    ).fetchone()
    return row[0] if row else None


def provenance(db: Connection, url: str) -> tuple[str, str] | None:
    """Return the source and fingerprint of the page stored under exactly this URL."""
    query = "SELECT source, fingerprint FROM pages JOIN urls USING (id) WHERE url = ?"
    row = db.execute(query, (url,)).fetchone()
    return (row[0], row[1]) if row else None


def page_count(db: Connection) -> int:
    return int(db.execute("SELECT count(*) FROM pages").fetchone()[0])


def text_size(db: Connection, ids: Iterable[int]) -> int:
    query = "SELECT total(length(text)) FROM pages WHERE id IN (SELECT value FROM json_each(?))"
    return int(db.execute(query, (id_list(ids),)).fetchone()[0])


def page_ids(db: Connection) -> list[int]:
    return sorted(page_id for (page_id,) in db.execute("SELECT id FROM pages"))


def page_urls(db: Connection, ids: Iterable[int]) -> dict[int, str]:
    """Return the URLs of those ids that are stored pages."""
    query = (
        "SELECT id, url FROM urls JOIN pages USING (id)"
        " WHERE id IN (SELECT value FROM json_each(?))"
    )
    return dict(db.execute(query, (id_list(ids),)))


def addresses(db: Connection, ids: Iterable[int]) -> Iterator[tuple[int, str, str]]:
    """Yield the id, URL and declared language of those ids that are stored pages."""
    outlined = "coalesce(language, '') FROM pages LEFT JOIN outlines USING (id)"
    return db.execute(
        "SELECT id, url, "
        + (outlined if format_version(db) > 1 else "'' FROM pages")
        + " JOIN urls USING (id) WHERE id IN (SELECT value FROM json_each(?))",
        (id_list(ids),),
    )


def titles(db: Connection, ids: Iterable[int]) -> dict[int, str]:
    query = "SELECT id, title FROM pages WHERE id IN (SELECT value FROM json_each(?))"
    return dict(db.execute(query, (id_list(ids),)))


def text_of(db: Connection, page_id: int) -> str:
    return str(db.execute("SELECT text FROM pages WHERE id = ?", (page_id,)).fetchone()[0])


def read_pages(db: Connection, ids: Iterable[int]) -> Iterator[tuple[int, Page]]:
    """Yield those ids that are stored pages, in order of id, without their links."""
    # A store is upgraded only when it is written to, so its later tables may be missing.
    later = {
        1: "NULL, NULL FROM pages",
        2: f"NULL, NULL, {OUTLINE_COLUMNS} FROM pages LEFT JOIN outlines USING (id)",
        3: f"date, facets, {OUTLINE_COLUMNS} FROM pages LEFT JOIN outlines USING (id)"
        " LEFT JOIN metadata USING (id)",
    }[format_version(db)]
    rows = db.execute(
        f"SELECT id, url, title, text, headings, fragments, {later}"
        " JOIN urls USING (id) WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id",
        (id_list(ids),),
    )
    for page_id, url, title, text, headings, fragments, date, packed, *outline in rows:
        fields = _outline_fields(outline)
        fields.update(headings=headings.splitlines(), fragments=fragments.split())
        yield page_id, Page(url, title, text, date=date, facets=_facets(packed), **fields)


def page_at(db: Connection, url: str) -> Page | None:
    """Return the page that a URL leads to, without its links."""
    page_id = find_page(db, url)
    return None if page_id is None else dict(read_pages(db, [page_id]))[page_id]


def facets(db: Connection, ids: Iterable[int]) -> Iterator[tuple[int, Facets]]:
    query = "SELECT id, facets FROM metadata WHERE id IN (SELECT value FROM json_each(?))"
    rows = db.execute(query, (id_list(ids),)) if format_version(db) > 2 else ()
    return ((page_id, orjson.loads(packed)) for page_id, packed in rows)


def is_title_shared(db: Connection, title: str, copies: int) -> bool:
    """Tell whether more than `copies` pages took this title from their markup."""
    query = (
        "SELECT 1 FROM (SELECT source FROM pages WHERE title = ?1 LIMIT ?2 + 1)"
        " WHERE source NOT IN ('api', 'pipe') AND source NOT LIKE 'jsonl:%' LIMIT 1 OFFSET ?2"
    )
    # Before format 3, titles had no index.
    return format_version(db) > 2 and db.execute(query, (title, copies)).fetchone() is not None


def metadata_row(page: Page) -> tuple[str | None, str]:
    return page.date, orjson.dumps(dict(page.facets)).decode()


def _facets(packed: str | None) -> Facets:
    return {name: tuple(values) for name, values in orjson.loads(packed or "{}").items()}


def outline_row(page: Page) -> tuple[object, ...]:
    """Return a page's values for `OUTLINE_COLUMNS`."""
    sections = [(section.start, section.heading, section.fragment) for section in page.sections]
    packed = json.dumps(sections, ensure_ascii=False, separators=(",", ":"))
    translations = "\n".join(page.translations)
    return page.language, page.description, page.canonical, translations, page.noindex, packed


def _outline_fields(row: list[Any]) -> dict[str, Any]:
    if not row or row[0] is None:
        return {}
    language, description, canonical, translations, noindex, sections = row
    return {
        "language": language,
        "description": description,
        "canonical": canonical,
        "translations": tuple(translations.split()),
        "noindex": bool(noindex),
        "sections": tuple(starmap(Section, orjson.loads(sections))),
    }


def lacks_metadata(db: Connection, url: str) -> bool:
    """Tell whether a page was stored in an older format, so reading it again adds to it."""
    query = (
        "SELECT 1 FROM pages JOIN urls USING (id)"
        " WHERE url = ? AND id NOT IN (SELECT id FROM metadata)"
    )
    return db.execute(query, (url,)).fetchone() is not None


def links_of(db: Connection, page_id: int) -> list[Link]:
    rows = db.execute(
        "SELECT url, anchor, nofollow, navigation FROM links JOIN urls ON urls.id = target"
        " WHERE source = ? ORDER BY position",
        (page_id,),
    )
    return [
        Link(url, anchor, nofollow=bool(nofollow), navigation=bool(navigation))
        for url, anchor, nofollow, navigation in rows
    ]


def urls_under(db: Connection, prefix: str) -> list[str]:
    """Return the pages and aliases whose URLs begin with `prefix`."""
    return [stored.url for stored in sources_under(db, prefix)]


def held_by(db: Connection, source: str) -> dict[str, tuple[str, str]]:
    """Map the URL of each page and alias from `source` to its source and fingerprint.

    A source that ends with a slash stands for all the sources under it.
    """
    last = source + _LAST if source.endswith("/") else source
    rows = db.execute(
        "SELECT url, source, fingerprint FROM pages JOIN urls USING (id)"
        " WHERE source BETWEEN ?1 AND ?2 UNION ALL"
        " SELECT url, source, '' FROM aliases JOIN urls USING (id) WHERE source BETWEEN ?1 AND ?2",
        (source, last),
    )
    return {url: (held_source, fingerprint) for url, held_source, fingerprint in rows}


def sources_under(db: Connection, prefix: str) -> list[StoredUrl]:
    """Return each page and alias whose URL begins with `prefix`, with its source."""
    rows = db.execute(
        "SELECT url, source, 1 FROM urls JOIN pages USING (id) WHERE url >= ?1 AND url < ?2"
        " UNION ALL"
        " SELECT url, source, 0 FROM urls JOIN aliases USING (id) WHERE url >= ?1 AND url < ?2",
        (prefix, prefix + _LAST),
    )
    return [StoredUrl(url, source, bool(is_page)) for url, source, is_page in rows]
