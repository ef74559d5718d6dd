"""Work out what each path given to `index` holds, and load it."""

import os
import re
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Literal

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.extract.html import Selectors
from hitsearch.files import StrPath, marked_encoding, open_bytes
from hitsearch.ingest import folder
from hitsearch.ingest.jsonl import read_jsonl
from hitsearch.ingest.load import Changes, Tally, load
from hitsearch.ingest.options import IndexOptions
from hitsearch.ingest.records import Alias, Found, Record, Unchanged
from hitsearch.progress import Progress
from hitsearch.store.pages import held_by, page_urls, url_id
from hitsearch.store.writer import Writer

Kind = Literal["folder", "html", "jsonl", "warc"]


def kind_of(path: Path) -> Kind:
    """Tell what a path holds, from its name or else its first bytes."""
    if path.is_dir():
        return "folder"
    if _is_warc(path):
        return "warc"
    if str(path) == "-" or path.is_fifo():
        return "jsonl"
    with open_bytes(path) as stream:
        head = stream.peek(400)[:400]
    start = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip()
    if path.name.lower().endswith(urls.HTML_SUFFIXES):
        return "html"
    if start.startswith(("{", "[")) or {".jsonl", ".ndjson"} & {s.lower() for s in path.suffixes}:
        return "jsonl"
    if start.startswith("<") and path.suffix not in (".gz", ".bz2", ".xz"):
        return "html"
    raise InputError(f"{path} is not a folder, an HTML file, JSON Lines pages or a WARC archive")


def _is_warc(path: Path) -> bool:
    """Look without consuming a pipe, and without failing on an archive that is cut short."""
    if ".warc" in (suffix.lower() for suffix in path.suffixes[-2:]):
        return path.suffix.lower() in (".warc", ".gz", ".bz2", ".xz", ".open")
    try:
        if str(path) == "-":
            head = getattr(sys.stdin.buffer, "peek", lambda _: b"")(1024)
        elif path.is_file():
            with path.open("rb") as stream:
                head = stream.read(1024)
        else:
            return False
        if head.startswith(b"\x1f\x8b"):
            head = zlib.decompressobj(wbits=31).decompress(head, 5)
    except (OSError, zlib.error):
        return False
    return bool(head.startswith(b"WARC/"))


def folder_url(base_url: str) -> str:
    """Check the address at which a folder is served, and end it with a slash."""
    resolved = urls.resolve(base_url)
    if resolved is None or "?" in resolved:
        raise InputError(f"the base URL must look like https://example.org/docs/, not {base_url!r}")
    return resolved.removesuffix("/index.html").removesuffix("/") + "/"


def load_paths(
    writer: Writer, paths: Sequence[StrPath], options: IndexOptions, progress: Progress
) -> Changes:
    selectors, tally = Selectors(options.content, options.ignore), Tally()
    if address := next((path for path in map(str, paths) if re.match("https?:/", path)), None):
        raise InputError(f"{address} is a URL; use `hitsearch crawl` to fetch a site")
    base_url = None if options.base_url is None else folder_url(options.base_url)
    for path in paths:
        _load_path(writer, Path(path), base_url, selectors, tally, progress)
    tally.note_unmatched()
    return tally.changes()


def _load_path(
    writer: Writer,
    path: Path,
    base_url: str | None,
    selectors: Selectors,
    tally: Tally,
    progress: Progress,
) -> None:
    kind = kind_of(path)
    # Symbolic links stay as given, so that a `current` link keeps naming one source.
    absolute = Path(os.path.abspath(path))  # noqa: PTH100
    if kind == "warc":
        from hitsearch.ingest.warc import load_warc

        uri = absolute.as_uri() if path.is_file() else None
        if not load_warc(writer, path, uri, selectors, tally, progress):
            raise _no_pages(path, tally, held=False)
        return
    total = None
    if kind == "jsonl":
        # Two pipes are not the same source, so neither may remove the other's pages.
        is_file = path.is_file()
        source = f"jsonl:{absolute.as_uri()}" if is_file else "pipe"
        held = held_by(writer.db, source) if is_file else {}
        records = read_jsonl(path, source, base_url)
    elif kind == "folder":
        held = held_by(writer.db, folder.html_source(absolute).removesuffix("/") + "/")
        files, skipped = folder.list_files(absolute)
        found = folder.read_files(absolute, files, base_url, selectors, held)
        records = chain(skipped, _with_short_names(writer, found))
        total = len(files)
    else:
        held = held_by(writer.db, folder.html_source(absolute))
        if base_url and base_url.lower().endswith(tuple(f"{s}/" for s in urls.HTML_SUFFIXES)):
            raise InputError(
                "the base URL is that of the file's folder, so leave out the file's name"
            )
        root = _known_root(absolute, base_url, held)
        records = folder.read_files(root, [absolute], base_url, selectors, held)

    if not load(writer, records, tally, progress, total=total, held=held):
        raise _no_pages(path, tally, held=bool(held))


def _no_pages(path: Path, tally: Tally, *, held: bool) -> InputError:
    skips = tally.changes().skipped
    why = f" ({skips[-1].example}: {skips[-1].reason})" if skips else ""
    advice = "; to drop the pages it used to hold, use `hitsearch remove`" if held else ""
    return InputError(f"no pages in {path}{why}{advice}")


def _known_root(file: Path, base_url: str | None, held: Mapping[str, object]) -> Path:
    """Return the folder that a file was indexed with, so that it keeps its URL when given alone."""
    known = (root for root in file.parents if folder.file_url(file, root, base_url) in held)
    return next(known, file.parent)


def _with_short_names(writer: Writer, records: Iterator[Record]) -> Iterator[Record]:
    """Follow a folder's records with an alias for each page that is linked to without `.html`.

    Many static hosts serve pages that way.
    """
    pages = []
    for record in records:
        yield record
        if isinstance(record, Found):
            pages.append((record.page.url, record.source))
        elif isinstance(record, Unchanged):
            pages.append((record.url, record.source))
    for url, source in pages:
        short = url.removesuffix(".html")
        linked = url_id(writer.db, short)
        if linked and not page_urls(writer.db, [linked]):
            yield Alias(short, url, source)
