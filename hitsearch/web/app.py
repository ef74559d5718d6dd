"""Put the routes, guards and error pages together."""

import logging
from collections.abc import Iterable
from functools import partial

from flask import Flask, Response, jsonify, render_template, request
from flask.json.provider import DefaultJSONProvider
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from hitsearch.errors import HitsearchError, InputError
from hitsearch.web import display, guards, json_routes, page_routes, parameters
from hitsearch.web.served import Source, served

log = logging.getLogger(__name__)

_CAUSES = {404: "there is nothing at this address", 405: "this server only reads; use GET"}


class _Json(DefaultJSONProvider):
    # Keep the order in which the command line prints.
    sort_keys = False


def create_app(source: Source, *, loopback: bool, cors: Iterable[str] = ()) -> Flask:
    app = Flask(__name__)
    app.config["SOURCE"] = source
    app.json = _Json(app)
    app.register_blueprint(page_routes.routes)
    app.register_blueprint(json_routes.routes)
    app.register_error_handler(Exception, _failure)
    if loopback:
        app.before_request(guards.refuse_foreign_host)
    app.after_request(guards.add_safety_headers)
    app.after_request(partial(guards.add_cors_headers, set(map(guards.cors_origin, cors))))

    templates = app.jinja_env
    templates.undefined = StrictUndefined
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.globals.update(
        address=display.address, served=served, max_query=parameters.MAX_QUERY_CHARACTERS
    )
    templates.tests["live"] = display.is_live
    templates.filters.update(
        destination=display.destination,
        figure=display.figure,
        readable=display.readable,
        snippet_pieces=display.snippet_pieces,
        thousands="{:,}".format,
    )
    return app


def _failure(error: Exception) -> Response:
    status, cause = _status_and_cause(error)
    if request.path.startswith("/api/"):
        response = jsonify(error=cause)
    else:
        response = Response(render_template("error.html", status=status, cause=cause))
    response.status_code = status
    if isinstance(error, MethodNotAllowed):
        response.allow.update(sorted(error.valid_methods or ()))
    return response


def _status_and_cause(error: Exception) -> tuple[int, str]:
    if isinstance(error, InputError):
        return 400, str(error)
    if isinstance(error, HTTPException):
        status = error.code or 500
        is_ours = error.description != type(error).description
        return status, str(error.description) if is_ours else _CAUSES.get(status, error.name)
    # The details may name files, so they go to the server's owner and not to the visitor.
    if isinstance(error, HitsearchError):
        log.error("%s", error)
        return 503, "the store cannot be read just now; the server's log says why"
    log.error("Failed to answer %s: %r", request.full_path, error, exc_info=error)
    return 500, "the server failed to answer; its log says why"
