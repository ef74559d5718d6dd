"""Printing that all commands share: results on stdout, notes on stderr."""

from __future__ import annotations

import csv
import json
import logging
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import click

from hitsearch.safe import spreadsheet_text, terminal_text

if TYPE_CHECKING:
    from rich.console import Console


def note(message: str) -> None:
    click.echo(terminal_text(message), file=sys.stderr)


class NoteHandler(logging.Handler):
    """Shows the library's log records as notes."""

    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def console(*, stderr: bool = False) -> Console:
    """Return a console that takes strings literally, never as markup."""
    from rich.console import Console

    class PipeConsole(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    return PipeConsole(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: object) -> None:
    # ASCII output leaves no control character for a terminal to act on.
    click.echo(json.dumps(value, indent=2, allow_nan=False))


def print_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> object:
    return spreadsheet_text(terminal_text(value)) if isinstance(value, str) else value


def print_table(
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    title: str | None = None,
    numeric: Collection[str] = (),
) -> None:
    """Print a table that folds long text to fit; `numeric` columns are right-aligned."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        if name in numeric:
            table.add_column(terminal_text(name), justify="right", no_wrap=True)
        else:
            table.add_column(terminal_text(name), overflow="fold")
    for row in rows:
        table.add_row(*(terminal_text(str(cell)) for cell in row))
    if title:
        console().print(terminal_text(title), style="bold")
    console().print(table)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun.

    >>> counted(1, "page"), counted(1168, "page")
    ('1 page', '1,168 pages')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
