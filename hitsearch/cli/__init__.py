"""The command line. Each command parses, calls the library and prints.

Command modules import the library inside their functions, so that `--help` stays quick.
"""

import io
import logging
import os
import sys
from typing import Any

import click

from hitsearch import __version__
from hitsearch.cli import (
    backup,
    crawling,
    exporting,
    graphs,
    indexing,
    raw,
    reporting,
    searching,
    serving,
)
from hitsearch.cli.output import NoteHandler, note
from hitsearch.errors import HitsearchError
from hitsearch.safe import terminal_text
from hitsearch.startup import tune_process


class _Commands(click.Group):
    """Turns the library's notes and errors into lines on stderr."""

    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("hitsearch"), NoteHandler()
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            # Python flushes stdout again on exit, so point it somewhere harmless.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (HitsearchError, OSError) as error:
            raise click.ClickException(terminal_text(str(error))) from error
        except MemoryError as error:
            raise click.ClickException("out of memory; try a smaller input") from error
        finally:
            logger.removeHandler(handler)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hitsearch")
def cli() -> None:
    """Search by links as well as by words, and rank graph files."""


for command in (
    crawling.crawl,
    backup.backup,
    *(indexing.index, indexing.remove, indexing.stats, reporting.report, exporting.export),
    *(searching.query, searching.similar, searching.evaluate, serving.serve),
    *(graphs.rank, graphs.convert, raw.hits, raw.pagerank, raw.pgrk),
):
    cli.add_command(command)


def main() -> None:
    """Run the command line."""
    tune_process()
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        # With PYTHONUNBUFFERED, the rest of a write that Ctrl-Z interrupts would be dropped.
        sys.stdout = open(sys.stdout.fileno(), "w", 1, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        # Files and pipes get UTF-8, whatever the locale. A legacy terminal shows what it can.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        # On Windows, click would turn `--cors *` and a query's `auth*` into names of files.
        cli(prog_name="hitsearch", windows_expand_args=False)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        note(f"Error: {error!r}. This is a fault in hitsearch; PYTHONDEVMODE=1 shows where.")
        sys.exit(1)
