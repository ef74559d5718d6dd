"""Work out what each path given to `index` holds, and load it."""

import logging
import re
import shlex
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Literal

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.extract.html import Selectors
from hitsearch.files import StrPath, absolute, marked_encoding, open_bytes
from hitsearch.ingest import folder
from hitsearch.ingest.address import find_address
from hitsearch.ingest.jsonl import read_jsonl
from hitsearch.ingest.load import Changes, Tally, load
from hitsearch.ingest.moves import inherited
from hitsearch.ingest.options import IndexOptions
from hitsearch.ingest.patterns import UrlFilter
from hitsearch.ingest.records import Alias, Found, Record, Skipped, Unchanged, only_wanted
from hitsearch.ingest.site import Site, file_source, is_html, is_markdown, is_pdf
from hitsearch.progress import Progress
from hitsearch.store.queries.pages import held_by, page_urls, url_id
from hitsearch.store.writer import Writer

log = logging.getLogger(__name__)

Kind = Literal["folder", "page", "jsonl", "archive"]

_SUFFIX = re.compile(r"\.(html|md)$")
_STRAY = "Markdown in a built HTML site; give --markdown-urls to index it"


def kind_of(path: Path) -> Kind:
    """Tell what a path holds, from its name or else its first bytes."""
    if path.is_dir():
        return "folder"
    if folder.is_archive(path) or _starts_like_warc(path):
        return "archive"
    if str(path) == "-" or path.is_fifo():
        return "jsonl"
    with open_bytes(path) as stream:
        head = stream.peek(400)[:400]
    start = head.decode(marked_encoding(head) or "latin-1", "replace").lstrip()
    if is_html(path) or is_markdown(path) or is_pdf(path):
        return "page"
    if start.startswith(("{", "[")) or {".jsonl", ".ndjson"} & {s.lower() for s in path.suffixes}:
        return "jsonl"
    if start.startswith(("<", "%PDF-")) and path.suffix not in (".gz", ".bz2", ".xz"):
        return "page"
    raise InputError(
        f"{path} is not a folder, an HTML file, Markdown, a PDF, JSON Lines pages or a web archive"
    )


def _starts_like_warc(path: Path) -> bool:
    """Check for the WARC signature, without consuming a pipe or failing on a truncated file."""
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
    if address := next((path for path in map(str, paths) if re.match("https?:/", path)), None):
        raise InputError(f"{address} is a URL; use `hitsearch crawl` to fetch a site")
    given = list(map(Path, paths))
    loader = _Loader(writer, options, progress, given)
    loaders = {
        "folder": loader.load_folder,
        "page": loader.load_page,
        "jsonl": loader.load_jsonl,
        "archive": loader.load_archive,
    }
    found = 0
    for path in given:
        kind = kind_of(path)
        count = loaders[kind](path)
        found += count
        # One part of an archive may hold only images, or its crawler's log.
        if not count and (kind != "archive" or (not found and path is given[-1])):
            raise loader.no_pages(path)
    loader.tally.note_unmatched()
    return loader.tally.changes()


class _Loader:
    """One run of `index`. Each `load_` method returns the number of URLs that a path gave."""

    def __init__(
        self, writer: Writer, options: IndexOptions, progress: Progress, given: list[Path]
    ) -> None:
        self._writer, self._progress, self._given = writer, progress, list(map(absolute, given))
        self._selectors = Selectors(options.content, options.ignore)
        self._wanted = UrlFilter(options.include, options.exclude)
        self._base_url = None if options.base_url is None else folder_url(options.base_url)
        self._markdown_urls = options.markdown_urls
        self._has_route = re.search("#[/!]", options.base_url or "") is not None
        self.tally = Tally()

    def load_folder(self, path: Path) -> int:
        root = absolute(path)
        site, listing, held = self._site(root), folder.list_files(root), self._held(root)
        pages = listing.pages
        if self._base_url and self._markdown_urls is None and not self._has_route:
            stray = folder.stray_markdown(root, pages)
            listing.skipped += [Skipped(_STRAY, str(page)) for page in sorted(stray)]
            pages = [page for page in pages if page not in stray]
        self._check_route(pages)
        site = _with_one_file_for_each_url(_with_address(site, pages), pages)
        found = folder.read_files(site, pages, pages, self._selectors, self._wanted, held)
        records = chain(listing.skipped, _with_short_names(self._writer, found))
        earlier = [*held, *inherited(self._writer.db, site, pages, self._given)]
        count = self._load(records, earlier, total=len(pages))
        return count + (self.load_archive(root, listing.archives) if listing.archives else 0)

    def load_page(self, path: Path) -> int:
        file, base_url = absolute(path), self._base_url
        if base_url and is_html(Path(base_url)):
            raise InputError(
                "the base URL is that of the file's folder, so leave out the file's name"
            )
        self._check_route([file])
        # A file that was indexed with a folder keeps its URL, and its links, when given alone.
        held = self._held(file)
        sites = map(self._site, file.parents)
        site = next((s for s in sites if s.file_url(file) in held), self._site(file.parent))
        everything = folder.list_files(Path(site.root)).pages if held else [file]
        if held:
            site = _with_one_file_for_each_url(_with_address(site, everything), everything)
        everything = everything if is_markdown(file) else [file]
        records = folder.read_files(site, [file], everything, self._selectors, self._wanted, held)
        return self._load(records, held)

    def load_jsonl(self, path: Path) -> int:
        # A pipe has no identity from run to run, so it never removes pages.
        is_file = path.is_file()
        source = f"jsonl:{absolute(path).as_uri()}" if is_file else "pipe"
        records = only_wanted(read_jsonl(path, source, self._base_url), self._wanted)
        return self._load(records, held_by(self._writer.db, source) if is_file else {})

    def load_archive(self, path: Path, parts: list[Path] | None = None) -> int:
        from hitsearch.ingest.warc import read_archive

        with read_archive(
            self._writer.db, path, parts or [path], self._selectors, self.tally, self._progress
        ) as (records, held):
            return self._load(only_wanted(records, self._wanted), held)

    def no_pages(self, path: Path) -> InputError:
        skips = self.tally.changes().skipped
        why = f" ({skips[-1].example}: {skips[-1].reason})" if skips else ""
        place = absolute(path)
        held = self._held(place) or held_by(self._writer.db, f"jsonl:{place.as_uri()}")
        advice = "; to drop the pages it used to hold, use `hitsearch remove`" if held else ""
        return InputError(f"no pages in {path}{why}{advice}")

    def _check_route(self, pages: list[Path]) -> None:
        if self._has_route and self._markdown_urls != "file" and any(map(is_markdown, pages)):
            raise InputError(
                "a page's URL cannot hold a # route, so the base URL would give dead links; "
                "add --markdown-urls file to link to the Markdown files themselves"
            )

    def _load(
        self, records: Iterable[Record], held: Iterable[str], total: int | None = None
    ) -> int:
        return load(self._writer, records, self.tally, self._progress, total=total, held=held)

    def _site(self, root: Path) -> Site:
        return Site(root, self._base_url, self._markdown_urls or "html")

    def _held(self, path: Path) -> dict[str, tuple[str, str]]:
        source = file_source(path)
        return held_by(self._writer.db, f"{source.removesuffix('/')}/" if path.is_dir() else source)


def _with_address(site: Site, paths: list[Path]) -> Site:
    """Compare the folder's URL with the one that its pages give, and say what is assumed."""
    found = find_address(Path(site.root), list(filter(is_html, paths)))
    if found is None or found.url == site.url:
        return site
    if found.url.startswith("file:"):
        # Under a base URL, such links already lead to that host.
        if site.base_url:
            return site
        log.warning(
            "Links that begin with %s are taken to lead into this folder.", urls.path(found.url)
        )
        return replace(site, address=found.url)
    is_elsewhere = urls.origin(found.url) != urls.origin(site.url)
    log.warning(
        "By its %s, this site is served at %s%s. For results that lead there, give --base-url %s",
        found.evidence,
        found.url,
        ", so links to there are taken for links to these pages" if is_elsewhere else "",
        shlex.quote(found.url),
    )
    # On one host, another folder may be another version of the site, with pages of its own.
    return replace(site, address=found.url) if is_elsewhere else site


def _with_one_file_for_each_url(site: Site, paths: list[Path]) -> Site:
    """Of Markdown files that give one permalink, as translations may, only the first gets it."""
    owners: dict[str, Path] = {}
    later = [p for p in filter(is_markdown, paths) if owners.setdefault(site.page_url(p), p) != p]
    unplaced = replace(site, ignored_permalinks=frozenset(later))
    if moved := [path for path in later if unplaced.page_url(path) != site.page_url(path)]:
        log.warning(
            "%s has the same permalink as %s, so its URL comes from its file's name (%d such in "
            "all). If they belong to different sites, index each folder with its own --base-url",
            *(moved[0], owners[site.page_url(moved[0])], len(moved)),
        )
    return unplaced


def _with_short_names(writer: Writer, records: Iterator[Record]) -> Iterator[Record]:
    """Pass on a folder's records, then add an alias from `a` to `a.html` if a link uses `a`.

    Many static hosts and wikis serve pages without their suffix.
    """
    pages = []
    for record in records:
        yield record
        if isinstance(record, Found):
            pages.append((record.page.url, record.source))
        elif isinstance(record, Unchanged):
            pages.append((record.url, record.source))
    for url, source in pages:
        short = _SUFFIX.sub("", url)
        linked = url_id(writer.db, short)
        if linked and not page_urls(writer.db, [linked]):
            yield Alias(short, url, source)
