"""The search box's script, which other sites load."""

import gzip
from functools import cache
from pathlib import Path

from flask import Response, request


def script() -> Response:
    is_gzipped = request.accept_encodings["gzip"] > 0
    response = Response(_body(is_gzipped), mimetype="text/javascript")
    if is_gzipped:
        response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
    # Pages that isolate themselves, or check a script's integrity, need these.
    response.access_control_allow_origin = "*"
    response.headers["Cross-Origin-Resource-Policy"] = "cross-origin"
    response.add_etag()
    response.make_conditional(request)
    return response


@cache
def _body(is_gzipped: bool) -> bytes:
    text = (Path(__file__).parent / "static" / "widget.js").read_bytes()
    return gzip.compress(text, mtime=0) if is_gzipped else text
