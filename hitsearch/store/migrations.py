"""Create a store, or bring an older one up to the current format. sqlite-utils does the work."""

import logging
import sqlite3

from sqlite_utils import Database, Migrations

from hitsearch.store import schema

log = logging.getLogger(__name__)

_migrations = Migrations("hitsearch")


@_migrations()
def format_1(db: Database) -> None:
    # Stores of format 1 have these tables, but no record of this step.
    if not db.table("pages").exists():
        _run(db, schema.FORMAT_1)


@_migrations()
def format_2(db: Database) -> None:
    _run(db, schema.FORMAT_2)
    for name, query in schema.VIEWS.items():
        db.create_view(name, query)


@_migrations()
def format_3(db: Database) -> None:
    _run(db, schema.FORMAT_3)


def _run(db: Database, script: str) -> None:
    """Run statements that each end a line.

    sqlite3's `executescript` would commit, and sqlite-utils' takes quadratic time to split them.
    """
    statement = ""
    for line in script.splitlines(keepends=True):
        if sqlite3.complete_statement(statement := statement + line):
            db.execute(statement)
            statement = ""


def migrate(connection: sqlite3.Connection) -> None:
    """Apply every missing step in one transaction. Hold the writer lock."""
    db = Database(connection, recursive_triggers=False, execute_plugins=False)
    with db.atomic():
        _migrations.apply(db)
        db.execute(f"PRAGMA user_version = {schema.FORMAT_VERSION}")
    if db.table("pages").count > db.table("metadata").count:
        log.warning(
            "The store was upgraded to format %d. Its pages gain dates and facets when "
            "`hitsearch index` or `hitsearch crawl --refresh` next reads them",
            schema.FORMAT_VERSION,
        )
