"""The command that copies a store."""

from pathlib import Path

import click

from hitsearch.cli.output import note
from hitsearch.cli.stores import db_option, open_store


@click.command()
@click.argument("out", type=click.Path(path_type=Path))
@db_option
def backup(out: Path, db: Path | None) -> None:
    """Copy the store to the one file OUT, even while it is being searched or written."""
    if out == Path("-"):
        raise click.UsageError("a backup cannot go to standard output; name a file")
    with open_store(db) as store:
        store.backup(out)
    note(f"Wrote {out} ({out.stat().st_size:,} bytes).")
