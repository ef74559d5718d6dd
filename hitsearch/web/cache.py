"""Keep recent JSON answers, since most of what visitors type are the same short prefixes."""

import gzip
import threading
from collections.abc import Callable
from hashlib import sha256

import orjson
from cachetools import LRUCache
from flask import Response, current_app, request

from hitsearch.web.compressed import gzipped_response
from hitsearch.web.served import is_public, served

#: For each process. An answer for the search box has about 3 kB, compressed.
MAX_BYTES = 32 << 20
#: How long a browser or CDN may reuse a public server's answer without asking again.
PUBLIC_MAX_AGE_SECONDS = 60
# Stands for an entry's key and Python objects, so that many tiny answers are bounded too.
_ENTRY_BYTES = 512


class AnswerCache:
    """The least recently used answers make way for new ones. Threads may share one."""

    def __init__(self) -> None:
        self._bodies: LRUCache[bytes, bytes] = LRUCache(MAX_BYTES, _size)
        self._version: object = None
        self._lock = threading.Lock()

    def get(self, key: bytes, compute: Callable[[], bytes]) -> bytes:
        version = served().store._version()
        with self._lock:
            if version != self._version:
                self._bodies.clear()
                self._version = version
            body = self._bodies.get(key)
        if body is None:
            body = compute()
            with self._lock:
                # If the store changed meanwhile, the next request drops this with all the rest.
                if version == self._version and _size(body) <= MAX_BYTES:
                    self._bodies[key] = body
        return body


def _size(body: bytes) -> int:
    return len(body) + _ENTRY_BYTES


def cached_json(answer: Callable[[], object], language: str | None = None) -> Response:
    """Answer this request from the cache, or else by calling `answer`. Add an ETag."""
    cache: AnswerCache = current_app.config["ANSWERS"]
    # The whole URL, since the host matters to `scope` under --site. A digest bounds its size.
    key = sha256(ascii((request.host, request.path, request.query_string, language)).encode())
    body = cache.get(key.digest(), lambda: gzip.compress(orjson.dumps(answer()), 1, mtime=0))
    response = gzipped_response(body, "application/json")
    if is_public():
        response.headers["Cache-Control"] = f"public, max-age={PUBLIC_MAX_AGE_SECONDS}"
    return response
