"""The JSON API. Each route returns what the command of that name prints with `--format json`."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint

from hitsearch.web import parameters
from hitsearch.web.served import served

routes = Blueprint("api", __name__, url_prefix="/api")

_SUGGESTIONS = 8


@routes.get("/search")
def search() -> dict[str, Any]:
    parameters.allow_only("q", "top", "explain", "communities", *parameters.RANKING)
    results = served().store.query(
        parameters.query(),
        top=parameters.top(),
        explain=parameters.flag("explain"),
        communities=parameters.communities(),
        **parameters.ranking(),
    )
    return results.to_dict()


@routes.get("/similar")
def similar() -> dict[str, Any]:
    parameters.allow_only("url", "top")
    return served().store.similar(parameters.url(), top=parameters.top()).to_dict()


@routes.get("/stats")
def stats() -> dict[str, Any]:
    parameters.allow_only()
    return asdict(served().store.stats())


@routes.get("/report")
def report() -> dict[str, Any]:
    parameters.allow_only("start", "classic", "top")
    top, classic = parameters.top(), parameters.flag("classic")
    return served().store.report(start=parameters.start(), classic=classic).to_dict(top)


@routes.get("/suggest")
def suggest() -> list[object]:
    """Answer in OpenSearch's format, so that a browser's address bar can use this too."""
    parameters.allow_only("q")
    text = parameters.query()
    return [text, served().store.suggest(text, top=_SUGGESTIONS)]
