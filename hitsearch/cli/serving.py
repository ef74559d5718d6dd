"""The serve command."""

from __future__ import annotations

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hitsearch.cli.output import note
from hitsearch.cli.stores import (
    DEFAULT_PATH,
    db_option,
    open_store,
    open_store_or_demo,
    shown_progress,
    uses_demo,
)

if TYPE_CHECKING:
    from flask import Flask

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
@click.option(
    "--public",
    is_flag=True,
    help="For the open web: only search, suggestions and the box, which any site may call.",
)
@click.option(
    "--site",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Serve this built site with the search box added. With no store, it is indexed first.",
)
@click.option(
    "--workers",
    type=click.IntRange(1, 60),
    metavar="N",
    help="Processes that answer.  [default: one for each core, up to 4]",
)
@click.option(
    "--rate",
    type=click.IntRange(min=0),
    metavar="N",
    help="Requests a second for each visitor; 0 for no limit.  [default: 20 if public, else 0]",
)
@click.option(
    "--proxy",
    "proxies",
    multiple=True,
    metavar="NETWORK",
    help="A reverse proxy that has a public address, for --rate. May be repeated.",
)
@db_option
def serve(
    host: str, port: int, workers: int | None, site: Path | None, db: Path | None, **options: Any
) -> None:
    """Serve a search page, a search box for your own site, and a JSON API.

    It only reads the store, or the demo web if there is none, and sees changes without a restart.
    """
    from hitsearch.web import server

    # While the server starts, SIGTERM does as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if site:
            from hitsearch.web.site import find_site, index_site

            if uses_demo(db):
                note(f"No ./{DEFAULT_PATH} here, so {site} is indexed into the cache.")
                with shown_progress() as progress:
                    db = index_site(site, progress)
            options["site"] = find_site(site, db or DEFAULT_PATH)
        # Report a bad store, or build the demo web, once and not in every worker.
        with open_store_or_demo(db):
            pass
        open_app = partial(_opened_app, db, options)
        workers = workers or server.default_workers()
        with _repeated_notes_hidden():
            server.serve(open_app, host, port, workers, public=options["public"])
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def _opened_app(db: Path | None, options: dict[str, Any], loopback: bool) -> Iterator[Flask]:
    from hitsearch.web.app import create_app

    with _source(db) as source:
        app = create_app(source, loopback=loopback, **options)
        source().store._warm_up()
        yield app


@contextmanager
def _source(db: Path | None) -> Iterator[Source]:
    """Serve the store, or the demo web until the default store is made."""
    from hitsearch.demo import open_demo
    from hitsearch.web.served import Served

    with ExitStack() as stores:
        is_demo = uses_demo(db)
        current = Served(stores.enter_context(open_demo() if is_demo else open_store(db)), is_demo)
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
    """Every worker has the same few things to say, as has every request during a crawl."""
    said: set[str] = set()
    since = time.monotonic()

    def is_news(record: logging.LogRecord) -> bool:
        nonlocal since
        if time.monotonic() - since > _QUIET_SECONDS:
            said.clear()
            since = time.monotonic()
        is_new = record.getMessage() not in said
        said.add(record.getMessage())
        return is_new

    with ExitStack() as filters:
        for handler in logging.getLogger("hitsearch").handlers:
            handler.addFilter(is_news)
            filters.callback(handler.removeFilter, is_news)
        yield
