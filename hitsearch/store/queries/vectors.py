"""Read and write the vectors that a transformer gave the pages' passages."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence

from hitsearch.store.queries.pages import id_list, setting
from hitsearch.store.sqlite.connection import Connection

SETTING = "model"
_UNEMBEDDED = "SELECT id FROM pages EXCEPT SELECT id FROM embedded_pages"
# No vector counts as unused while a page waits: one that has changed keeps most of its passages.
_UNUSED = (
    f"FROM vectors WHERE NOT EXISTS ({_UNEMBEDDED}) AND key NOT IN"
    " (SELECT value FROM embedded_pages, json_each(embedded_pages.keys))"
)


def model(db: Connection) -> dict[str, str] | None:
    """Return the fields of the store's `text.models.Model`, if it has one."""
    stored = setting(db, SETTING)
    return json.loads(stored) if stored else None


def set_model(db: Connection, fields: dict[str, str] | None) -> None:
    """Remember a model. With another model, or none, no page's vectors count any more."""
    if not fields or fields["fingerprint"] != (model(db) or {}).get("fingerprint"):
        db.execute("DELETE FROM embedded_pages")
    if fields:
        db.execute("REPLACE INTO settings VALUES (?, ?)", (SETTING, json.dumps(fields)))
    else:
        db.execute("DELETE FROM settings WHERE name = ?", (SETTING,))
        db.execute("DELETE FROM vectors")


def unembedded_pages(db: Connection) -> list[int]:
    return sorted(page_id for (page_id,) in db.execute(_UNEMBEDDED))


def stored_keys(db: Connection, keys: Iterable[int]) -> set[int]:
    query = "SELECT key FROM vectors WHERE key IN (SELECT value FROM json_each(?))"
    return {key for (key,) in db.execute(query, (id_list(keys),))}


def of_pages(db: Connection, ids: Collection[int]) -> dict[int, list[bytes]]:
    """Return the vectors of those pages that are embedded."""
    rows = db.execute(
        "SELECT page.id, vector FROM embedded_pages AS page, json_each(page.keys) AS passage"
        " CROSS JOIN vectors ON vectors.key = passage.value"
        " WHERE page.id IN (SELECT value FROM json_each(?))",
        (id_list(ids),),
    )
    found: dict[int, list[bytes]] = {}
    for page_id, vector in rows:
        found.setdefault(page_id, []).append(vector)
    return found


def add(db: Connection, vectors: Mapping[int, bytes]) -> None:
    db.executemany("REPLACE INTO vectors VALUES (?, ?)", vectors.items())


def mark_embedded(db: Connection, keys: Mapping[int, Sequence[int]]) -> None:
    """Record each page's keys, all of which have their vectors."""
    rows = ((page_id, id_list(own)) for page_id, own in keys.items())
    db.executemany("REPLACE INTO embedded_pages VALUES (?, ?)", rows)


def has_unused(db: Connection) -> bool:
    return db.execute(f"SELECT 1 {_UNUSED} LIMIT 1").fetchone() is not None


def drop_unused(db: Connection) -> None:
    if model(db):
        db.execute(f"DELETE {_UNUSED}")
