"""The commands that fill a store and look after it: index, remove and stats."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hitsearch.cli.options import format_option, option_group
from hitsearch.cli.output import counted, note, print_csv, print_json, print_table
from hitsearch.cli.stores import db_option, open_store, open_store_or_demo, shown_progress
from hitsearch.errors import InputError
from hitsearch.index.postings.engines import ENGINES
from hitsearch.ingest.options import MARKDOWN_URLS, MarkdownUrls

if TYPE_CHECKING:
    from hitsearch.ingest.load import Changes
    from hitsearch.store.queries.stats import Stats


# The options that every source of pages takes.
page_options = option_group(
    click.option("--content", metavar="CSS", help="Take a page's text from these elements."),
    click.option("--ignore", metavar="CSS", help="Leave these elements out of the text."),
    click.option(
        "--engine",
        type=click.Choice(ENGINES, case_sensitive=False),
        help="The text engine, which the store remembers.  [default: whoosh]",
    ),
    click.option(
        "--pins",
        type=click.Path(dir_okay=False),
        metavar="FILE",
        help="Pages to put first for certain queries, which the store remembers.",
    ),
    click.option(
        "--model",
        metavar="NAME_OR_FOLDER",
        help="A transformer for questions, which the store remembers: minilm, a folder, or none.",
    ),
    db_option,
)


def summarise(changes: Changes, stats: Stats) -> None:
    found = changes.added + changes.updated + changes.unchanged
    note(
        f"Found {counted(found, 'page')}: {changes.added:,} added, {changes.updated:,} updated, "
        f"{changes.unchanged:,} unchanged, {changes.removed:,} removed."
    )
    for skip in changes.skipped:
        which = "such as " if skip.count > 1 else ""
        note(f"Skipped {skip.count:,}: {skip.reason} ({which}{skip.example})")
    note(f"The store holds {counted(stats.pages, 'page')} and {counted(stats.links, 'link')}.")


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(), metavar="PATH...")
@click.option(
    "--base-url", metavar="URL", help="Where the folder is served.  [default: file: URLs]"
)
@click.option(
    "--include",
    multiple=True,
    metavar="PATTERN",
    help="Index only URLs that contain this; * is any text, $ the end. Repeatable.",
)
@click.option("--exclude", multiple=True, metavar="PATTERN", help="Skip such URLs. Repeatable.")
@click.option(
    "--markdown-urls",
    type=click.Choice(MARKDOWN_URLS, case_sensitive=False),
    help="Where a/b.md is served under --base-url: at a/b.html, a/b/, a/b or a/b.md.  "
    "[default: html, but a built site's Markdown is skipped]",
)
@click.option(
    "--synonyms",
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="Words that mean the same, which the store remembers.",
)
@click.option("--rebuild", is_flag=True, help="Build the text index afresh from the stored pages.")
@page_options
def index(
    paths: tuple[str, ...],
    base_url: str | None,
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    markdown_urls: MarkdownUrls | None,
    synonyms: str | None,
    pins: str | None,
    model: str | None,
    rebuild: bool,
    content: str | None,
    ignore: str | None,
    engine: str | None,
    db: Path | None,
) -> None:
    """Index folders, HTML, Markdown and PDF files, JSON Lines pages or web archives.

    Running it again adds, updates and removes only what has changed in those sources.
    """
    if not (paths or engine or synonyms or pins or model or rebuild):
        raise click.UsageError("name a folder or file to index")
    with shown_progress() as progress, open_store(db, create=bool(paths)) as store:
        changes = store.index(
            *paths,
            base_url=base_url,
            content=content,
            ignore=ignore,
            include=include,
            exclude=exclude,
            markdown_urls=markdown_urls,
            engine=engine,
            synonyms=synonyms,
            pins=pins,
            model=model,
            rebuild=rebuild,
            progress=progress,
        )
        stats = store.stats()
    if not paths:
        indexed = f"The store's {counted(stats.pages, 'page')} are now indexed by {stats.engine}."
        if engine or synonyms or rebuild:
            note(indexed)
        if pins:
            note("The pins are stored.")
        if model:
            note(f"The store's model is now {model}.")
        return
    summarise(changes, stats)
    if broken := next((skip for skip in changes.skipped if skip.failed), None):
        raise InputError(
            f"{broken.example}: {broken.reason}. The rest was indexed and nothing was removed "
            "from that source; mend it and run this again"
        )


@click.command()
@click.argument("url")
@click.option("--prefix", is_flag=True, help="Remove every page whose URL begins with URL.")
@db_option
def remove(url: str, prefix: bool, db: Path | None) -> None:
    """Remove a page, or all pages under a prefix.

    A URL that ends with * is a prefix too. Links to removed pages are kept, and count again if the
    pages come back.
    """
    prefix, url = prefix or url.endswith("*"), url.removesuffix("*")
    with open_store(db) as store:
        removed = store.remove(url, prefix=prefix)
    if not removed:
        advice = "" if prefix else "; to remove all the pages under it, add --prefix"
        raise InputError(f"no stored page {'begins with' if prefix else 'is at'} {url}{advice}")
    note(f"Removed {counted(removed, 'page')}.")


@click.command()
@format_option()
@db_option
def stats(output_format: str, db: Path | None) -> None:
    """Say what the store holds."""
    with open_store_or_demo(db) as store:
        figures = asdict(store.stats())
    if output_format == "json":
        print_json(figures)
    elif output_format == "csv":
        print_csv(list(figures), [figures.values()])
    else:
        rows = [
            (name.replace("_", " "), f"{value:,}" if isinstance(value, int) else value)
            for name, value in figures.items()
        ]
        print_table(["store", "value"], rows, numeric=["value"])
