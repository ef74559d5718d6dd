"""Pages from HTML files on disk."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from hitsearch import urls
from hitsearch.extract import responses
from hitsearch.extract.html import Selectors, fingerprint
from hitsearch.extract.refusals import Refusal
from hitsearch.ingest.records import Alias, Found, Record, Skipped, Unchanged, with_page_urls
from hitsearch.workers import in_processes

MAX_FILE_BYTES = 32 << 20
# The punctuation that a browser leaves as it is in a link's path.
_UNESCAPED = "/!$&'()*+,;=:@[]"
_ESCAPABLE = re.compile(f"[{re.escape(_UNESCAPED[1:])}]")


def html_source(path: Path) -> str:
    return f"html:{path.as_uri()}"


def file_url(path: Path, root: Path, base_url: str | None, *, safe: str = _UNESCAPED) -> str:
    """Return the URL of a file under `root`, which is served at `base_url` if there is one."""
    if base_url is None:
        name = "file:///" + quote(os.fsencode(path.as_posix().lstrip("/")), safe)
    else:
        name = base_url + quote(os.fsencode(path.relative_to(root).as_posix()), safe)
    return urls.normalize(name)


def list_files(root: Path) -> tuple[list[Path], list[Skipped]]:
    """Return the HTML files under a folder in a fixed order, and what was passed over."""
    files: list[Path] = []
    skipped: list[Skipped] = []

    def unreadable(error: OSError) -> None:
        skipped.append(Skipped(f"cannot be read ({error.strerror})", error.filename, failed=True))

    for folder, subfolders, names in os.walk(root, onerror=unreadable):
        for name in sorted(subfolders):
            if name.startswith(".") or Path(folder, name).is_symlink():
                subfolders.remove(name)
                skipped.append(Skipped("hidden or linked folder", str(Path(folder, name))))
        subfolders.sort()
        for name in sorted(names):
            path = Path(folder, name)
            if name.lower().endswith(urls.HTML_SUFFIXES) and name[0] != "." and path.is_file():
                files.append(path)
            else:
                skipped.append(Skipped("not an HTML file", str(path)))
    return files, skipped


def read_files(
    root: Path,
    files: list[Path],
    base_url: str | None,
    selectors: Selectors,
    held: Mapping[str, tuple[str, str]],
) -> Iterator[Record]:
    """Read files under `root`. `held` gives the source and fingerprint of each stored URL."""
    names = [file_url(path, root, base_url) for path in files]
    calls = [
        (str(path), url, selectors, held.get(url)) for path, url in zip(files, names, strict=True)
    ]
    records = in_processes(_read_file, calls, len(calls))
    for path, url, record in zip(files, names, records, strict=True):
        yield record
        if isinstance(record, Alias):
            yield Skipped("a redirect, kept as an alias", str(path))
        if not isinstance(record, Skipped):
            yield from _other_names(path, root, base_url, url)


def _read_file(name: str, url: str, selectors: Selectors, held: tuple[str, str] | None) -> Record:
    path = Path(name)
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            return Skipped(f"larger than {MAX_FILE_BYTES >> 20} MB", str(path))
        body = path.read_bytes()
    except OSError as error:
        return Skipped(f"cannot be read ({error.strerror})", str(path), failed=True)
    source, stamp = html_source(path), fingerprint(body, selectors)
    if held == (source, stamp):
        return Unchanged(url, source)
    extracted = responses.read(body, [("Content-Type", "text/html")], url, selectors)
    if isinstance(extracted, Refusal):
        return Skipped(extracted.value, str(path))
    if extracted.redirect:
        return Alias(url, urls.page_url(extracted.redirect), source)
    page = replace(extracted.page, noindex=True) if path.stem == "404" else extracted.page
    return Found(with_page_urls(page), source, stamp, extracted.unmatched)


def _other_names(path: Path, root: Path, base_url: str | None, url: str) -> Iterator[Alias]:
    """Yield the other URLs at which any web server would serve this file."""
    if _ESCAPABLE.search(url[8:]) and (escaped := file_url(path, root, base_url, safe="/")) != url:
        yield Alias(escaped, url, html_source(path))
    if path.name == "index.html" and url.count("/") > 3:
        yield Alias(url.removesuffix("index.html").rstrip("/"), url, html_source(path))
