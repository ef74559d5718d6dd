"""The serve command."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hitsearch.cli.output import note
from hitsearch.cli.stores import DEFAULT_PATH, db_option, open_store, open_store_or_demo, uses_demo

if TYPE_CHECKING:
    from hitsearch.web.served import Source

_QUIET_SECONDS = 60


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    metavar="ADDRESS",
    help="Where to listen. 0.0.0.0 lets other machines in.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    metavar="N",
    help="The port. 0 takes any free one.",
)
@click.option(
    "--cors",
    multiple=True,
    metavar="ORIGIN",
    help="Let pages of this site, or * for any, call the JSON API. May be repeated.",
)
@db_option
def serve(host: str, port: int, cors: tuple[str, ...], db: Path | None) -> None:
    """Serve a search page and a JSON API.

    It only reads the store, or the demo web if there is none, and sees changes without a restart.
    """
    from hitsearch.web import server

    with suppress(KeyboardInterrupt), _source(db) as source, _repeated_notes_hidden():
        server.serve(source, host, port, cors)


@contextmanager
def _source(db: Path | None) -> Iterator[Source]:
    """Serve the store, or the demo web until the default store is made."""
    from hitsearch.web.served import Served

    with ExitStack() as stores:
        is_demo = uses_demo(db)
        current = Served(stores.enter_context(open_store_or_demo(db)), is_demo)
        switching = threading.Lock()

        def source() -> Served:
            nonlocal current
            with switching:
                if current.is_demo and not uses_demo(db):
                    current = Served(stores.enter_context(open_store(db)))
                    note(f"./{DEFAULT_PATH} has been made, so it replaces the demo web.")
                return current

        yield source


@contextmanager
def _repeated_notes_hidden() -> Iterator[None]:
    """During a crawl, every search has the same thing to say."""
    last_note, last_time = "", 0.0

    def is_news(record: logging.LogRecord) -> bool:
        nonlocal last_note, last_time
        if record.getMessage() == last_note and time.monotonic() - last_time < _QUIET_SECONDS:
            return False
        last_note, last_time = record.getMessage(), time.monotonic()
        return True

    with ExitStack() as filters:
        for handler in logging.getLogger("hitsearch").handlers:
            handler.addFilter(is_news)
            filters.callback(handler.removeFilter, is_news)
        yield
