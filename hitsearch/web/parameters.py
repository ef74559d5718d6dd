"""Read a request's parameters, with caps so that no request can ask for unbounded work."""

from typing import Any

from flask import request

from hitsearch.errors import InputError
from hitsearch.search import options

MAX_QUERY_CHARACTERS = 500
MAX_URL_CHARACTERS = 8000
MAX_TOP = 100
MAX_ROOT_SIZE = 1000
MAX_IN_LINKS = 500
MAX_COMMUNITIES = 10

#: The parameters that `ranking` reads.
RANKING = ("rank", "classic", "root_size", "in_links", "same_host")

_FLAGS = {"1": True, "true": True, "0": False, "false": False}


def allow_only(*names: str) -> None:
    """Refuse a misspelled parameter rather than answer as if it were not there."""
    for name in request.args:
        # JavaScript libraries add `_` to defeat caches.
        if name not in (*names, "_"):
            known = f"the known ones are {', '.join(names)}" if names else "none is taken here"
            raise InputError(f"unknown parameter {name[:40]!r}; {known}")


def _value(name: str) -> str | None:
    values = request.args.getlist(name)
    if len(values) > 1:
        raise InputError(f"{name} is given {len(values)} times; give it once")
    return values[0] if values else None


def _text(name: str, limit: int) -> str:
    value = _value(name)
    if value is None:
        raise InputError(f"the parameter {name} is missing")
    if len(value) > limit:
        raise InputError(f"{name} has {len(value):,} characters; the most is {limit:,}")
    return value


def query() -> str:
    return _text("q", MAX_QUERY_CHARACTERS).strip()


def url() -> str:
    return _text("url", MAX_URL_CHARACTERS)


def start() -> str | None:
    return _text("start", MAX_URL_CHARACTERS) if "start" in request.args else None


def _whole(name: str, value: str, least: int, most: int) -> int:
    is_number = value.isascii() and value.isdecimal() and len(value) < 20
    if not is_number or not least <= int(value) <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {value[:40]!r}"
        )
    return int(value)


def number(name: str, default: int, most: int, *, least: int = 1) -> int:
    value = _value(name)
    return default if value is None else _whole(name, value, least, most)


def numbers(name: str, most: int) -> set[int]:
    return {_whole(name, value, 1, most) for value in request.args.getlist(name)}


def flag(name: str) -> bool:
    value = _value(name)
    if value is not None and value.lower() not in _FLAGS:
        raise InputError(f"{name} must be 1, true, 0 or false, not {value[:40]!r}")
    return value is not None and _FLAGS[value.lower()]


def top() -> int:
    return number("top", options.TOP, MAX_TOP)


def communities() -> int:
    return number("communities", 0, MAX_COMMUNITIES, least=0)


def ranking() -> dict[str, Any]:
    """Return the arguments of `Store.query` that change the order. The library checks the words."""
    return {
        "rank": (_value("rank") or "").lower() or None,
        "classic": flag("classic"),
        "root_size": number("root_size", options.ROOT_SIZE, MAX_ROOT_SIZE),
        "in_links": number("in_links", options.IN_LINKS, MAX_IN_LINKS, least=0),
        "same_host": (_value("same_host") or "auto").lower(),
    }
