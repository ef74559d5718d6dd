"""The command that writes a store's links as a graph file."""

from pathlib import Path
from typing import Any

import click

from hitsearch.cli.searching import base_set_options
from hitsearch.cli.stores import db_option, open_store_or_demo
from hitsearch.graph.names import FORMATS


@click.command()
@click.argument("out", default="-")
@click.option("--query", metavar="TEXT", help="Write this query's base set, with its scores.")
@click.option("--classic", is_flag=True, help="Score the base set by the textbook method.")
@base_set_options
@click.option(
    "--output-format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The format to write.  [default: by OUT's extension; csv on standard output]",
)
@db_option
def export(out: str, output_format: str | None, db: Path | None, **search: Any) -> None:
    """Write the link graph, or one query's base set, to the file OUT or standard output."""
    with open_store_or_demo(db) as store:
        store.export(out, format=output_format or ("csv" if out == "-" else None), **search)
