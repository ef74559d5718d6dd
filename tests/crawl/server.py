"""A web server on loopback whose routes can misbehave in any way."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass(frozen=True)
class Request:
    path: str
    headers: Message
    time: float
    client_port: int


def html(title, *links, head="", text=None):
    anchors = " ".join(f'<a href="{link}">a link</a>' for link in links)
    text = f"All about {title}." if text is None else text
    return f"<html><head><title>{title}</title>{head}</head><body><p>{text}</p><p>{anchors}</p>"


def reply(body="", status=200, **headers):
    """Make a route. Underscores in header names stand for hyphens; None leaves a header out."""
    data = body.encode() if isinstance(body, str) else body
    defaults = {"Content_Type": "text/html; charset=utf-8", "Content_Length": len(data)}

    def route(handler):
        handler.send_response(status)
        for name, values in (defaults | headers).items():
            for value in values if isinstance(values, list) else [values]:
                if value is not None:
                    handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(data)

    return route


def redirect(target, status=301):
    return reply(status=status, Location=target)


def in_turn(*routes):
    """Answer with each route once, and with the last from then on."""
    left = list(routes)
    return lambda handler: _route(left.pop(0) if len(left) > 1 else left[0])(handler)


def hang_up(handler):
    handler.close_connection = True


def sitemap(*urls, root="urlset"):
    entry = "url" if root == "urlset" else "sitemap"
    entries = "".join(f"<{entry}><loc>{url}</loc></{entry}>" for url in urls)
    return f'<?xml version="1.0"?><{root}>{entries}</{root}>'


def _route(value):
    return value if callable(value) else reply(value)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        site = self.server
        site.log.append(Request(self.path, self.headers, time.monotonic(), self.client_address[1]))
        route = site.routes.get(self.path) or site.otherwise(self.path) or reply("no", 404)
        _route(route)(self)

    def handle(self):
        # The crawler hangs up on purpose, and so do killed ones.
        with suppress(OSError):
            super().handle()

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    """`routes` maps paths to HTML or to functions of the handler; `otherwise` makes the rest."""

    request_queue_size = 64

    def __init__(self, routes, ip, tls=None):
        super().__init__((ip, 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.routes, self.log = dict(routes), []
        self.otherwise = lambda path: None
        self.url = f"http{'s' if tls else ''}://{ip}:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def server_bind(self):
        # The standard one looks up the address's name.
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def close(self):
        self.shutdown()
        self.server_close()

    def requests_for(self, path):
        return [request for request in self.log if request.path == path]

    def fetched(self):
        """Return the paths asked for, sorted, apart from robots.txt and sitemaps."""
        paths = (request.path for request in self.log)
        return sorted(path for path in paths if not path.endswith(("/robots.txt", "sitemap.xml")))
