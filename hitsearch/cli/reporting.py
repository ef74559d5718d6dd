"""The report command."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hitsearch.cli.options import format_option
from hitsearch.cli.output import console, counted, print_csv, print_json
from hitsearch.cli.stores import db_option, open_store_or_demo
from hitsearch.safe import terminal_text
from hitsearch.search.options import TOP

if TYPE_CHECKING:
    from hitsearch.report.site import PageFigures, Report

_TITLES = {"pagerank": "Top by PageRank", "authority": "Top authorities", "hub": "Top hubs"}
_DEPTHS_SHOWN = 20
_HOLDERS_SHOWN = 3


@click.command()
@click.option(
    "--start",
    metavar="URL",
    help="Count clicks from this page.  [default: the crawl's seeds, or the home page]",
)
@click.option("--classic", is_flag=True, help="Let navigation and nofollow links score too.")
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=TOP,
    show_default=True,
    metavar="N",
    help="How many top pages, and how many rows in each table.",
)
@format_option()
@db_option
def report(start: str | None, classic: bool, top: int, output_format: str, db: Path | None) -> None:
    """Report on the whole site's links.

    It gives the top pages, orphans, dead ends, broken links and click depth. JSON and CSV list
    every page.
    """
    with open_store_or_demo(db) as store:
        found = store.report(start=start, classic=classic)
    if output_format == "json":
        print_json(found.to_dict(top))
    elif output_format == "csv":
        _print_rows(found)
    else:
        _print_tables(found, top)


def _print_rows(found: Report) -> None:
    from hitsearch.report.site import PageFigures

    broken = defaultdict(list)
    for link in found.broken_links:
        for holder in link.found_on:
            broken[holder.url].append(link.url)
    print_csv(
        [*(field.name for field in fields(PageFigures)), "orphan", "dead_end", "broken_links"],
        (
            (*astuple(page), page.is_orphan, page.is_dead_end, " ".join(broken[page.url]))
            for page in found.best("pagerank", len(found.pages))
        ),
    )


def _print_tables(found: Report, top: int) -> None:
    """Print plain lines, which never fold a URL, so that each can be clicked or copied."""
    from hitsearch.report.site import SCORES

    click.echo(f"{counted(len(found.pages), 'page')} and {counted(found.links, 'link')}.")
    if not found.pages:
        return
    for score in SCORES:
        _top_section(score, found.best(score, top))
    _page_section("Orphans, which no page links to", found.orphans, top)
    _page_section("Dead ends, which link to no stored page", found.dead_ends, top)
    _broken_section(found, top)
    _depth_section(found, max(top, _DEPTHS_SHOWN))
    _page_section("Unreachable from there", found.unreachable, top)


def _depth_section(found: Report, top: int) -> None:
    first, *others = found.start_pages
    start = f"the nearest of {len(others) + 1:,} start pages" if others else first.url
    _heading(f"Click depth from {start}")
    click.echo(f"{'clicks':>8}{'pages':>10}")
    for depth, count in enumerate(found.depths[:top]):
        click.echo(f"{depth:>8}{count:>10,}")
    _say_the_rest(len(found.depths) - top)


def _heading(title: str) -> None:
    click.echo()
    console().print(terminal_text(title), style="bold", soft_wrap=True)


def _top_section(score: str, pages: Sequence[PageFigures]) -> None:
    _heading(_TITLES[score])
    click.echo(f"{'score':>8}{'in':>7}{'out':>7}  page" if pages else "  No link carries a vote.")
    for page in pages:
        figures = f"{getattr(page, score):>8.4f} {page.in_links:>6} {page.out_links:>6}"
        click.echo(f"{figures}  {terminal_text(page.url)}")


def _page_section(title: str, pages: Sequence[PageFigures], top: int) -> None:
    _heading(f"{title}: {len(pages):,}")
    for page in pages[:top]:
        click.echo(f"  {terminal_text(page.url)}")
    _say_the_rest(len(pages) - top)


def _broken_section(found: Report, top: int) -> None:
    _heading(f"Broken links: {len(found.broken_links):,}")
    for link in found.broken_links[:top]:
        click.echo(terminal_text(f"  {link.url} ({link.reason})"))
        for holder in link.found_on[:_HOLDERS_SHOWN]:
            anchor = f' as "{holder.anchor}"' if holder.anchor else ""
            click.echo(terminal_text(f"    on {holder.url}{anchor}"))
        if (rest := len(link.found_on) - _HOLDERS_SHOWN) > 0:
            click.echo(f"    and on {counted(rest, 'more page')}")
    _say_the_rest(len(found.broken_links) - top)


def _say_the_rest(rest: int) -> None:
    if rest > 0:
        click.echo(f"  and {rest:,} more; see them with --top N or --format json")
