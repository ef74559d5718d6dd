"""Pages from HTML, Markdown and PDF files on disk."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from hitsearch import urls
from hitsearch.extract import markdown, responses
from hitsearch.extract.encoding import decode_text
from hitsearch.extract.front_matter import split_front_matter
from hitsearch.extract.html import Extracted, Selectors, fingerprint
from hitsearch.extract.markdown_syntax import wiki_names
from hitsearch.extract.refusals import Refusal
from hitsearch.files import is_binary
from hitsearch.ingest.address import with_local_links
from hitsearch.ingest.patterns import UrlFilter
from hitsearch.ingest.records import Alias, Found, Record, Skipped, Unchanged, with_page_urls
from hitsearch.ingest.site import Site, built_pages, file_source, is_html, is_markdown, is_pdf
from hitsearch.ingest.wiki import Wiki
from hitsearch.workers import in_processes

MAX_FILE_BYTES = 32 << 20
MAX_MARKDOWN_BYTES = 2 << 20
MAX_PDF_BYTES = 256 << 20

_ARCHIVE_NAME = re.compile(r".+\.(wacz|warc(\.gz|\.bz2|\.xz)?(\.open)?)", re.IGNORECASE)
_PAGEFIND_BODY = re.compile(rb"<\w[^<>]*?\sdata-pagefind-body\b")
_PACKAGE_NOTES = re.compile("readme|licen[cs]e|change|history|contributing|notice", re.IGNORECASE)
# Front matter, or a tag of Liquid, Jinja or Go's templates.
_TEMPLATE = re.compile(rb"\A(?:---|\+\+\+)|\{%|\{\{")


@dataclass
class Listing:
    """What a folder holds, in a fixed order."""

    pages: list[Path] = field(default_factory=list)
    archives: list[Path] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)


@dataclass(frozen=True)
class _File:
    """A file to read, with what the rest of the folder decides about its page."""

    path: str
    url: str
    noindex: bool
    #: For Markdown: the URL of the file itself, and those of its wiki links.
    file_url: str = ""
    wiki: Mapping[str, str] = field(default_factory=dict)
    #: The site's public address and the folder's URL, if links to the one mean the other.
    moved: tuple[str, str] | None = None


def is_archive(path: Path) -> bool:
    return _ARCHIVE_NAME.fullmatch(path.name) is not None


def list_files(root: Path) -> Listing:
    listing = Listing()

    def unreadable(error: OSError) -> None:
        listing.skipped.append(Skipped.unreadable(error, error.filename))

    for folder, subfolders, names in os.walk(root, onerror=unreadable):
        here = Path(folder)
        for name in sorted(subfolders):
            if name.startswith(".") or (here / name).is_symlink():
                subfolders.remove(name)
                listing.skipped.append(Skipped("hidden or linked folder", str(here / name)))
        subfolders.sort()
        for name in sorted(names):
            path = here / name
            is_page = is_html(path) or is_markdown(path) or is_pdf(path)
            if (is_page or is_archive(path)) and name[0] != "." and os.path.isfile(path):  # noqa: PTH113
                (listing.pages if is_page else listing.archives).append(path)
            else:
                listing.skipped.append(Skipped("not an HTML, Markdown or PDF file", str(path)))
    # A site may offer an archive of some other site for download.
    if any(map(is_html, listing.pages)):
        reason = "an archive among HTML files; name it to index it"
        listing.skipped += [Skipped(reason, str(path)) for path in listing.archives]
        listing.archives.clear()
    return listing


def stray_markdown(root: Path, paths: list[Path]) -> set[Path]:
    """Return the Markdown files that have no page, if the folder is a built HTML site.

    A built site may hold a library's README, and a site's source may hold some HTML. The folder
    counts as built if it has at least as many finished HTML pages as Markdown documents.
    """
    present = set(paths)
    unbuilt = {p for p in filter(is_markdown, paths) if present.isdisjoint(built_pages(p))}
    documents = sum(p.parent == root or not _PACKAGE_NOTES.match(p.name) for p in unbuilt)
    finished = (path for path in paths if is_html(path) and _is_finished_page(root, path))
    needed = max(documents, 1)
    return unbuilt if unbuilt and len(list(islice(finished, needed))) == needed else set()


def _is_finished_page(root: Path, path: Path) -> bool:
    """Rule out an error page, a template, and whatever is in a folder such as `_includes`."""
    is_internal = any(name.startswith("_") for name in path.relative_to(root).parts)
    return not (is_internal or path.stem == "404" or _TEMPLATE.search(_preview(path)[:1000]))


def read_files(
    site: Site,
    paths: list[Path],
    everything: list[Path],
    selectors: Selectors,
    wanted: UrlFilter,
    held: Mapping[str, tuple[str, str]],
) -> Iterator[Record]:
    """Read the files in `paths`. `everything` lists all the site's files, which links may name.

    `held` gives the source and fingerprint of each stored URL.
    """
    present, wiki_urls = set(everything), _wiki_urls(site, everything)
    # Pagefind leaves out the pages without its marker, once any page has it.
    marked = {path for path in everything if is_html(path) and _has_pagefind_body(path)}
    moved = (site.address, site.url) if site.address else None
    files: dict[Path, _File] = {}
    for path in paths:
        url = site.page_url(path)
        file_url = site.file_url(path) if is_markdown(path) else ""
        built = next(filter(present.__contains__, built_pages(path)), None) if file_url else None
        if objection := wanted.objection(url, file_url or url):
            yield Skipped(objection, str(path))
        elif built:
            yield Alias(file_url, site.file_url(built), file_source(path))
            yield Skipped("Markdown beside its built page", str(path))
        else:
            is_error = "404" in (path.stem, path.stem == "index" and path.parent.name)
            noindex = is_error or (bool(marked) and is_html(path) and path not in marked)
            files[path] = _File(str(path), url, noindex, file_url, wiki_urls.get(path, {}), moved)

    calls = [(file, selectors, held.get(file.url)) for file in files.values()]
    other_names: list[Alias] = []
    for path, record in zip(files, in_processes(_read_file, calls, len(calls)), strict=True):
        yield record
        if isinstance(record, Alias):
            yield Skipped("a redirect, kept as an alias", str(path))
        if not isinstance(record, Skipped):
            url = files[path].url
            other_names += (Alias(to, url, file_source(path)) for to in site.other_urls(path, url))
    # The first record for a URL wins, so aliases come last and never displace a page.
    yield from other_names


def _read_file(file: _File, selectors: Selectors, held: tuple[str, str] | None) -> Record:
    path = Path(file.path)
    try:
        body = _content(path)
    except OSError as error:
        return Skipped.unreadable(error, file.path)
    if body is None:
        return Skipped(responses.too_large(_size_limit(path)), file.path)
    context = repr((file.noindex, file.wiki, file.moved)).encode()
    source, stamp = file_source(path), fingerprint(context + body, selectors)
    if held == (source, stamp):
        return Unchanged(file.url, source)
    extracted = _extract(path, file, body, selectors)
    if isinstance(extracted, Refusal):
        # A damaged file fails the run only if it used to be a page, which is then kept.
        return Skipped(extracted.value, file.path, failed=extracted.is_damage and held is not None)
    if extracted.redirect:
        return Alias(file.url, urls.page_url(extracted.redirect), source)
    if extracted.excluded:
        return Skipped(Refusal.EXCLUDED.value, file.path)
    page = replace(extracted.page, noindex=True) if file.noindex else extracted.page
    page = with_local_links(page, *file.moved) if file.moved else page
    return Found(with_page_urls(page), source, stamp, extracted.unmatched)


def _extract(path: Path, file: _File, body: bytes, selectors: Selectors) -> Extracted | Refusal:
    if not is_markdown(path):
        content_type = "application/pdf" if is_pdf(path) else "text/html"
        return responses.read(body, [("Content-Type", content_type)], file.url, selectors)
    text = decode_text(body)
    if not text.strip() or is_binary(text):
        return Refusal.BINARY if text.strip() else Refusal.EMPTY
    stem = path.parent.name if path.stem.lower() in ("index", "_index", "readme") else path.stem
    name = os.fsencode(stem).decode(errors="replace")
    return markdown.read_markdown(text, name, file.file_url, file.url, file.wiki, selectors)


def _size_limit(path: Path) -> int:
    if is_markdown(path):
        return MAX_MARKDOWN_BYTES
    return MAX_PDF_BYTES if is_pdf(path) else MAX_FILE_BYTES


def _content(path: Path) -> bytes | None:
    """Return a file's bytes, or None if it is too large."""
    with path.open("rb", buffering=0) as stream:
        return stream.read() if os.fstat(stream.fileno()).st_size <= _size_limit(path) else None


def _preview(path: Path) -> bytes:
    """Return a file's bytes, or none on an error, which `_read_file` will report."""
    with suppress(OSError):
        return _content(path) or b""
    return b""


def _has_pagefind_body(path: Path) -> bool:
    body = _preview(path)
    return b"data-pagefind-body" in body and _PAGEFIND_BODY.search(body) is not None


def _wiki_urls(site: Site, paths: list[Path]) -> dict[Path, dict[str, str]]:
    """Resolve each Markdown file's wiki links. Adding or renaming any file may change them."""
    names: dict[Path, set[str]] = {}
    aliases: dict[Path, list[str]] = {path: [] for path in paths}
    for path in filter(is_markdown, paths):
        text = decode_text(_preview(path))
        names[path] = wiki_names(text)
        if "alias" in text.lower():
            aliases[path] = split_front_matter(text)[0].all("aliases", "alias")
    if not any(names.values()):
        return {}
    wiki = Wiki(site, aliases)
    return {path: wiki.urls(used, path) for path, used in names.items()}
