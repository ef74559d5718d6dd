"""Pages from JSON Lines: `{"url", "title", "text", "links": [URL or {"url", "anchor"}]}`."""

import json
import logging
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from hitsearch import urls
from hitsearch.dates import parse_date
from hitsearch.errors import InputError
from hitsearch.extract.metadata import date_in_url
from hitsearch.facets import FIELDS, gather
from hitsearch.files import read_lines
from hitsearch.ingest.records import Found, Record, Skipped, clean_page
from hitsearch.pages import Link, Page, language_tag

log = logging.getLogger(__name__)

_KEYS = {"url", "title", "text", "links", "headings", "language", "description", "canonical"}
_KEYS |= {"date", "facets", *chain(*FIELDS.values())}


def read_jsonl(path: Path, source: str, base_url: str | None) -> Iterator[Record]:
    bad_links, textless, bad_dates = 0, set[str](), []
    for number, text in _json_texts(read_lines(path)):
        try:
            parsed = json.loads(text.removesuffix(","), strict=False, parse_int=_integer)
            for fields in map(_lowercase_keys, parsed if isinstance(parsed, list) else [parsed]):
                entries = _list(fields, "links")
                links = list(filter(None, map(_link, entries)))
                bad_links += len(entries) - len(links)
                page = clean_page(_page(fields, links, base_url))
                yield Found(page, source)
                if fields.get("date") and not parse_date(str(fields["date"])):
                    bad_dates.append(number)
                if not textless and "text" not in fields and (textless := fields.keys() - _KEYS):
                    message = '%s, line %d has no "text", and its %s is not read'
                    log.warning(
                        message, path, number, " or ".join(map(json.dumps, sorted(textless)))
                    )
        except (json.JSONDecodeError, RecursionError):
            yield Skipped("not valid JSON", f"{path}, line {number}", failed=True)
        except InputError as error:
            yield Skipped(str(error), f"{path}, line {number}", failed=True)
    if bad_dates:
        message = '%s, line %d: "date" is not a day such as 2025-06-01. Dates ignored: %d'
        log.warning(message, path, bad_dates[0], len(bad_dates))
    if bad_links:
        log.warning(
            '%s: links dropped for being neither a URL nor {"url": URL}: %d', path, bad_links
        )


def _json_texts(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield each record's text, also from an array and from objects printed over several lines."""
    for number, line in lines:
        text = line.strip()
        if text == "{":
            closing, parts = line.rstrip().replace("{", "}"), [text]
            for _, part in lines:
                parts.append(part.strip())
                if part.startswith(closing):
                    break
            yield number, "\n".join(parts)
        elif text not in ("", "[", "]") and not text.startswith(("#", "//", "```")):
            yield number, text


def _integer(digits: str) -> int | str:
    # Python refuses to convert thousands of digits.
    return int(digits) if len(digits) < 100 else digits


def _lowercase_keys(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("not a JSON object")
    return {key.strip().lower(): item for key, item in value.items()}


def _page(fields: dict[str, Any], links: list[Link], base_url: str | None) -> Page:
    reference = _text(fields, "url")
    if not reference.strip():
        raise InputError('no "url"')
    url = urls.resolve(reference, base_url)
    if url is None:
        raise InputError('"url" is not a full http, https or file URL (see --base-url)')
    if fields.keys().isdisjoint({"title", "text", "links"}):
        raise InputError('no "title", "text" or "links"')
    headings = [str(heading) for heading in _list(fields, "headings")]
    return Page(
        url,
        _text(fields, "title"),
        _text(fields, "text"),
        links,
        headings=headings,
        # Another tool's export may use these keys differently, so a bad value is ignored.
        language=language_tag(_hint(fields, "language")),
        description=_hint(fields, "description"),
        canonical=_hint(fields, "canonical"),
        date=parse_date(str(fields.get("date"))) or date_in_url(url),
        facets=gather(_facets(fields)),
    )


def _facets(fields: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the pairs of "tags", "categories", "authors" and "facets"."""
    if isinstance(tags := fields.get("tags"), str):
        fields = fields | {"tags": tags.split(",")}
    named = [(facet, fields.get(key)) for facet, keys in FIELDS.items() for key in keys]
    if isinstance(fields.get("facets"), dict):
        named += fields["facets"].items()
    for name, held in named:
        for value in held if isinstance(held, list) else [held]:
            value = value.get("name") if isinstance(value, dict) else value
            if isinstance(value, str | int | float):
                yield name, value if isinstance(value, str) else json.dumps(value)


def _hint(fields: dict[str, Any], key: str) -> str:
    value = fields.get(key)
    return value if isinstance(value, str) else ""


def _text(fields: dict[str, Any], key: str) -> str:
    value = fields.get(key)
    if isinstance(value, dict | list):
        raise InputError(f'"{key}" is not a string')
    return "" if value is None else str(value)


def _list(fields: dict[str, Any], key: str) -> list[Any]:
    value = fields.get(key) or []
    if not isinstance(value, list):
        raise InputError(f'"{key}" is not a list')
    return value


def _link(entry: Any) -> Link | None:
    if isinstance(entry, str):
        return Link(entry)
    fields = _lowercase_keys(entry) if isinstance(entry, dict) else {}
    if not isinstance(fields.get("url"), str):
        return None
    return Link(
        fields["url"],
        str(fields.get("anchor") or ""),
        nofollow=fields.get("nofollow") in (True, "true"),
        navigation=fields.get("navigation") in (True, "true"),
    )
