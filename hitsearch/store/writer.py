"""Change pages, links and aliases, recording which pages the text index must revisit."""

import struct
import zlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

from hitsearch.pages import Page
from hitsearch.store.queries.pages import (
    OUTLINE_COLUMNS,
    follow_aliases,
    id_list,
    metadata_row,
    outline_row,
    url_id,
)
from hitsearch.store.sqlite.connection import Connection

Outcome = Literal["added", "updated", "unchanged"]

_CACHED_URLS = 100_000
_BULK_CACHE_KB = 64_000


class _LinkRow(NamedTuple):
    """A row of `links`, without its source and position. `schema` explains the columns."""

    target: int
    # These are ints because sqlite3 binds a bool several times more slowly.
    nofollow: int
    navigation: int
    draw: int
    written: int
    anchor: str

    @property
    def is_vote(self) -> bool:
        return not (self.nofollow or self.navigation)


class Writer:
    """Writes within a transaction that `commit` ends. Hold the writer lock while using one.

    URLs must be normalised already.
    """

    def __init__(self, db: Connection) -> None:
        self.db = db
        self._changed: set[int] = set()
        #: By URL: its id, and its id after following aliases.
        self._targets: dict[str, tuple[int, int]] = {}

    def expect_many(self) -> None:
        """Enlarge SQLite's cache for a bulk load, which inserts all over `links_by_target`."""
        self.db.execute(f"PRAGMA cache_size = -{_BULK_CACHE_KB}")

    def begin(self) -> None:
        if not self.db.in_transaction:
            self.db.execute("BEGIN IMMEDIATE")

    def commit(self) -> None:
        if self._changed:
            revision = self.db.execute(
                "INSERT INTO revisions (token) VALUES (lower(hex(randomblob(8))))"
            ).lastrowid
            self.db.execute(
                "UPDATE urls SET revision = ? WHERE id IN (SELECT value FROM json_each(?))",
                (revision, id_list(self._changed)),
            )
            self._changed.clear()
        self.db.commit()

    def set_setting(self, name: str, value: str) -> None:
        self.begin()
        self.db.execute("REPLACE INTO settings VALUES (?, ?)", (name, value))

    def put_page(self, page: Page, source: str, fingerprint: str = "") -> Outcome:
        self.begin()
        page_id = self._id(page.url)
        self._set_alias(page_id, None)
        content = (page.title, "\n".join(page.headings), "\n".join(page.fragments), page.text)
        outline, metadata = outline_row(page), metadata_row(page)
        stored = self.db.execute(
            f"SELECT title, headings, fragments, text, {OUTLINE_COLUMNS}, date, facets FROM pages"
            " LEFT JOIN outlines USING (id) LEFT JOIN metadata USING (id) WHERE id = ?",
            (page_id,),
        ).fetchone()
        is_same = stored == content + outline + metadata
        if is_same:
            self.db.execute(
                "UPDATE pages SET source = ?2, fingerprint = ?3"
                " WHERE id = ?1 AND (source, fingerprint) != (?2, ?3)",
                (page_id, source, fingerprint),
            )
        else:
            self.db.execute(
                "REPLACE INTO pages VALUES (?, ?, ?, ?, ?, ?, ?)",
                (page_id, source, fingerprint, *content),
            )
            self.db.execute(
                "REPLACE INTO outlines VALUES (?, ?, ?, ?, ?, ?, ?)", (page_id, *outline)
            )
            self.db.execute("REPLACE INTO metadata VALUES (?, ?, ?)", (page_id, *metadata))
            if stored is not None:
                self.db.execute("DELETE FROM embedded_pages WHERE id = ?", (page_id,))
            self._changed.add(page_id)
        rows = self._link_rows(page)
        relinked = self._replace_links(page_id, rows)
        if relinked or stored is None:
            self._pack(page_id, rows)
        if stored is None:
            return "added"
        return "updated" if relinked or not is_same else "unchanged"

    def put_alias(self, url: str, target: str, source: str) -> bool:
        """Make `url` an alias of `target`, which gets its in-links. Tell whether it was a page."""
        if url == target:
            return False
        self.begin()
        alias_id, target_id = self._id(url), self._id(target)
        if target_id in self._with_aliases(alias_id):
            # This alias would close a loop, so the older one is removed.
            self._set_alias(target_id, None)
        self._set_alias(alias_id, target_id, source)
        return self._delete_page(alias_id)

    def delete(self, url: str) -> bool:
        """Remove a page or an alias, and tell whether it was a page. Links to it are kept."""
        self.begin()
        found = url_id(self.db, url)
        if found is None:
            return False
        self._set_alias(found, None)
        return self._delete_page(found)

    def _id(self, url: str) -> int:
        found = url_id(self.db, url)
        if found is None:
            found = self.db.execute("INSERT INTO urls (url) VALUES (?)", (url,)).lastrowid
        assert found is not None
        return found

    def _link_rows(self, page: Page) -> list[_LinkRow]:
        if len(self._targets) > _CACHED_URLS:
            self._targets.clear()
        seed = zlib.crc32(page.url.encode())
        rows = []
        for link in page.links:
            if link.url not in self._targets:
                written = self._id(link.url)
                self._targets[link.url] = written, follow_aliases(self.db, written)
            written, target = self._targets[link.url]
            draw = zlib.crc32(link.url.encode(), seed) >> 1
            flags = int(link.nofollow), int(link.navigation)
            rows.append(_LinkRow(target, *flags, draw, written, link.anchor))
        return rows

    def _stored_links(self, page_id: int) -> list[_LinkRow]:
        rows = self.db.execute(
            "SELECT target, nofollow, navigation, draw, written, anchor FROM links"
            " WHERE source = ? ORDER BY position",
            (page_id,),
        )
        return list(map(_LinkRow._make, rows))

    def _replace_links(self, page_id: int, rows: list[_LinkRow]) -> bool:
        stored = self._stored_links(page_id)
        if stored == rows:
            return False
        if stored:
            self.db.execute("DELETE FROM links WHERE source = ?", (page_id,))
        self.db.executemany(
            "INSERT INTO links VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [(page_id, position, *row) for position, row in enumerate(rows)],
        )
        self._changed.add(page_id)
        self._changed.update(target for target, _ in _anchors(stored) ^ _anchors(rows))
        return True

    def _pack(self, page_id: int, rows: list[_LinkRow]) -> None:
        targets = dict.fromkeys(row.target if row.is_vote else -row.target for row in rows)
        packed = struct.pack(f"<{len(targets)}i", *targets)
        self.db.execute("REPLACE INTO packed_links VALUES (?, ?)", (page_id, packed))

    def _delete_page(self, page_id: int) -> bool:
        if not self.db.execute("DELETE FROM pages WHERE id = ?", (page_id,)).rowcount:
            return False
        self._replace_links(page_id, [])
        for table in ("packed_links", "outlines", "metadata", "embedded_pages"):
            self.db.execute(f"DELETE FROM {table} WHERE id = ?", (page_id,))
        self._changed.add(page_id)
        return True

    def _with_aliases(self, root: int) -> list[int]:
        """Return a URL and all that lead to it through aliases."""
        rows = self.db.execute(
            "WITH RECURSIVE reached (id) AS (SELECT ? UNION"
            " SELECT aliases.id FROM aliases JOIN reached ON aliases.target = reached.id)"
            " SELECT id FROM reached",
            (root,),
        )
        return [member for (member,) in rows]

    def _set_alias(self, alias_id: int, target_id: int | None, source: str = "") -> None:
        """Set or clear an alias, and move the links that pass through it."""
        before = follow_aliases(self.db, alias_id)
        if target_id is not None:
            self.db.execute("REPLACE INTO aliases VALUES (?, ?, ?)", (alias_id, target_id, source))
        elif before != alias_id:
            self.db.execute("DELETE FROM aliases WHERE id = ?", (alias_id,))
        else:
            return
        after = follow_aliases(self.db, alias_id)
        if after == before:
            return
        self._targets.clear()
        passing = "WHERE target = ? AND written IN (SELECT value FROM json_each(?))"
        which = (before, id_list(self._with_aliases(alias_id)))
        sources = self.db.execute(f"SELECT DISTINCT source FROM links {passing}", which).fetchall()
        self.db.execute(f"UPDATE links SET target = ? {passing}", (after, *which))
        for (source,) in sources:
            self._pack(source, self._stored_links(source))
        if sources:
            self._changed.update((before, after))


def _anchors(rows: Iterable[_LinkRow]) -> set[tuple[int, str]]:
    return {(row.target, row.anchor) for row in rows if row.anchor and row.is_vote}
