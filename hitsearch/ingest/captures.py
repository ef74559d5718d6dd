"""Read the records of a WARC file as captures of pages, as far as the file can be read."""

import gzip
import io
import logging
import lzma
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import urllib3
from warcio.archiveiterator import WARCIterator
from warcio.bufferedreaders import ChunkedDataReader
from warcio.exceptions import ArchiveLoadFailed
from warcio.statusandheaders import StatusAndHeadersParser

from hitsearch import urls
from hitsearch.extract import responses
from hitsearch.extract.responses import MAX_PAGE_BYTES, NOT_HTML
from hitsearch.files import open_bytes
from hitsearch.ingest.records import Skipped

# Without a handler, warcio's remarks would put an archive's raw text on the terminal.
logging.getLogger("warcio").addHandler(logging.NullHandler())

_HTTP = StatusAndHeadersParser([], verify=False)
_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True, slots=True)
class Capture:
    kind: Literal["page", "redirect", "revisit"]
    address: str
    #: In a form that sorts; empty if the record has none.
    date: str
    #: The page that a redirect leads to, or that a revisit repeats.
    target: str | None = None
    #: The ways in which a revisit names the capture that it repeats.
    identities: tuple[str, ...] = ()
    content_type: str = ""
    directives: frozenset[str] = frozenset()
    whole: bool = True

    @property
    def url(self) -> str:
        return urls.page_url(self.address)


class _Records(WARCIterator):  # type: ignore[misc]
    # warcio would print this warning; the damage is reported from `err_count` instead.
    INC_RECORD = ""


class Captures:
    """Iterate once for each capture with its body; `damaged` then tells how the file ended."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.damaged = False
        #: How many records were read to their ends.
        self.whole = 0

    def __iter__(self) -> Iterator[tuple[Capture, bytes] | Skipped]:
        with open_bytes(self._path) as stream:
            source = _UntilDamage(stream)
            records = _Records(source, no_record_parse=True)
            try:
                for record in records:
                    item = _read_record(record)
                    if not _read_to_end(record):
                        self.damaged = True
                        if isinstance(item, tuple) and item[1]:
                            yield replace(item[0], whole=False), item[1]
                        break
                    self.whole += 1
                    if item is not None:
                        yield item
            except ArchiveLoadFailed:
                self.damaged = True
            self.damaged |= source.damaged or records.err_count > 0


class _UntilDamage:
    """Ends a compressed stream where it breaks, giving every byte before that."""

    def __init__(self, stream: io.BufferedReader) -> None:
        # A buffer above the decompressor would drop the good bytes of its last, failed fill.
        self._read = getattr(stream.raw, "read1", stream.read)
        self.damaged = False

    def read(self, size: int = _CHUNK_BYTES) -> bytes:
        try:
            return b"" if self.damaged else self._read(size)
        except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile):
            self.damaged = True
            return b""


def _read_to_end(record: Any) -> bool:
    """Pass over the rest of a record, and tell whether it was all there."""
    if not (record.rec_headers.get_header("Content-Length") or "").isdecimal():
        return False
    while record.raw_stream.read(_CHUNK_BYTES):
        pass
    return bool(record.raw_stream.limit == 0)


def _read_record(record: Any) -> tuple[Capture, bytes] | Skipped | None:
    header = record.rec_headers.get_header
    address = responses.web_url(header("WARC-Target-URI") or "")
    if address is None or record.rec_type not in ("response", "revisit", "resource"):
        return None
    capture = Capture(
        "page", address, _date(header("WARC-Date")), whole=not header("WARC-Truncated")
    )
    status, headers = _http_head(record)
    if status in responses.REDIRECTS:
        target = responses.web_url(headers.get("Location", ""), address)
        if target is None:
            return Skipped(responses.BAD_REDIRECT, address)
        return replace(capture, kind="redirect", target=urls.page_url(target)), b""
    if status not in (200, 203, 304):
        return Skipped(f"HTTP {status}" if status else "not an HTTP response", address)
    content_type = headers.get("Content-Type", "")
    if not responses.is_html(content_type):
        return Skipped(NOT_HTML, address)
    if record.rec_type == "revisit" or status == 304:
        original = responses.web_url((header("WARC-Refers-To-Target-URI") or "").strip("<>"))
        names = _present(header("WARC-Refers-To"), header("WARC-Payload-Digest"))
        target = original and urls.page_url(original)
        return replace(capture, kind="revisit", target=target, identities=names), b""
    body = _payload(record.raw_stream, headers)
    if isinstance(body, str) or not body.strip() or not responses.is_html(content_type, body):
        return Skipped(body if isinstance(body, str) else responses.NO_HTML, address)
    return replace(
        capture,
        identities=_present(header("WARC-Record-ID"), header("WARC-Payload-Digest")),
        content_type=content_type,
        directives=responses.header_directives(headers.getlist("X-Robots-Tag")),
    ), body


def _present(*values: str | None) -> tuple[str, ...]:
    return tuple(filter(None, values))


def _date(text: str | None) -> str:
    try:
        date = datetime.fromisoformat(text or "")
        return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC).strftime("%Y%m%d%H%M%S%f")
    except (ValueError, OverflowError):
        return ""


def _http_head(record: Any) -> tuple[int | None, urllib3.HTTPHeaderDict]:
    if record.rec_type == "resource":
        return 200, urllib3.HTTPHeaderDict({"Content-Type": record.content_type or ""})
    try:
        head = _HTTP.parse(record.raw_stream)
    except EOFError:
        # A revisit may leave the headers out.
        return 304 if record.rec_type == "revisit" else None, urllib3.HTTPHeaderDict()
    code = head.get_statuscode()
    status = int(code) if code.isdecimal() and len(code) == 3 else None
    return status, urllib3.HTTPHeaderDict(head.headers)


def _payload(stream: Any, headers: urllib3.HTTPHeaderDict) -> bytes | str:
    """Return a body as the server meant it, or the reason why that cannot be done."""
    too_large = responses.too_large(MAX_PAGE_BYTES)
    body: bytes = stream.read(MAX_PAGE_BYTES + 1)
    if len(body) > MAX_PAGE_BYTES:
        return too_large
    if "chunked" in headers.get("Transfer-Encoding", "").lower():
        body = ChunkedDataReader(io.BytesIO(body)).read()
    coding = headers.get("Content-Encoding", "").lower()
    # Some archivers store the body decoded and leave the header as it was.
    if not coding or body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return body
    if coding in ("br", "zstd") and coding not in urllib3.HTTPResponse.CONTENT_DECODERS:
        return f"compressed with {coding}; see `pip install 'urllib3[brotli,zstd]'`"
    # warcio's own decoding has no bound, so a small record could fill the memory.
    decoder = urllib3.HTTPResponse(
        io.BytesIO(body), {"Content-Encoding": coding}, preload_content=False
    )
    try:
        body = decoder.read(MAX_PAGE_BYTES + 1)
    except urllib3.exceptions.DecodeError:
        return responses.BAD_COMPRESSION
    return too_large if len(body) > MAX_PAGE_BYTES else body
