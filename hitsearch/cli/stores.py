"""Find and open the store that a command works on, and show the progress of long jobs."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hitsearch.cli.output import console, note
from hitsearch.errors import HitsearchError
from hitsearch.progress import Progress

if TYPE_CHECKING:
    from hitsearch.api import Store

DEFAULT_PATH = Path("hitsearch.db")
# Without a terminal, a long job writes a line this often, so that a log shows it is alive.
_LOG_SECONDS = 10

db_option = click.option(
    "--db",
    type=click.Path(path_type=Path),
    envvar="HITSEARCH_DB",
    metavar="PATH",
    help=f"The store.  [default: $HITSEARCH_DB, then ./{DEFAULT_PATH}]",
)


def expand_wildcards(_ctx: click.Context, _: click.Parameter, paths: tuple[str, ...]) -> list[str]:
    """Do for an argument of paths what Windows' shells leave to the program."""
    if sys.platform != "win32":
        return list(paths)
    from glob import glob

    named = (os.path.expanduser(path) for path in paths)  # noqa: PTH111
    return [
        found
        for path in named
        for found in (not Path(path).exists() and sorted(glob(path, recursive=True))) or [path]  # noqa: PTH207
    ]


@contextmanager
def open_store(db: Path | None, *, create: bool = False) -> Iterator[Store]:
    """Open a store. If it was made for this command, which then fails, none is left behind."""
    from hitsearch.api import Store
    from hitsearch.index.lifecycle.manager import discard

    path = db or DEFAULT_PATH
    is_new = not path.exists()
    with _without_pandas():
        store = Store(path, create=create)
    with store:
        try:
            yield store
        except HitsearchError:
            if is_new and not store.stats().pages:
                store.close()
                discard(path)
            raise


@contextmanager
def _without_pandas() -> Iterator[None]:
    """Stop sqlite-utils from importing pandas, which adds half to a small site's first `index`.

    Importing a name that is None in `sys.modules` fails, and sqlite-utils does without.
    """
    is_hidden = sys.modules.setdefault("pandas", None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules["pandas"]


def uses_demo(db: Path | None) -> bool:
    return db is None and not DEFAULT_PATH.exists()


def open_store_or_demo(db: Path | None) -> AbstractContextManager[Store]:
    """Open the store, or the demo web if no store was named and the default one is missing."""
    if not uses_demo(db):
        return open_store(db)
    from hitsearch import demo

    note(f"No ./{DEFAULT_PATH} here, so this is the bundled demo web.")
    note(f"Topics to try: {', '.join(demo.TOPICS)}.")
    note("For your own pages: hitsearch index FOLDER, or hitsearch crawl URL.")
    return demo.open_demo()


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _logged_progress()
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console(stderr=True), transient=True) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def advance(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done, total=total)

        yield advance


def _logged_progress() -> Progress:
    last = time.monotonic()
    starts: dict[str, tuple[float, int]] = {}

    def advance(stage: str, done: int, total: int | None) -> None:
        nonlocal last
        now = time.monotonic()
        began, done_then = starts.setdefault(stage, (now, done))
        if now - last < _LOG_SECONDS:
            return
        last, line = now, f"{stage}: {done:,}" + (f" of {total:,}" if total else "")
        if total and done_then < done < total:
            left = (now - began) * (total - done) / (done - done_then)
            line += f", about {timedelta(seconds=round(left))} left"
        note(line)

    return advance
