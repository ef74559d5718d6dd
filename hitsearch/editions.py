"""Read a page's version and language from its URL."""

import re
from dataclasses import dataclass

from hitsearch import urls

_CODES = (
    "af|ar|az|be|bg|bn|bs|ca|cs|cy|da|de|el|en|eo|es|et|eu|fa|fi|fr|ga|gl|he|hi|hr|hu|hy|id|is|it|ja|"
    "ka|kk|km|ko|lt|lv|mk|ms|nb|nl|nn|no|pl|pt|ro|ru|sk|sl|sq|sr|sv|sw|ta|te|th|tr|uk|ur|uz|vi|zh"
)
_LANGUAGE = rf"(?:{_CODES})(?:[-_](?:[a-z]{{2}}|hans|hant|latn|cyrl|419))?"
_REGIONAL = re.compile(rf"[/.](?:{_CODES})[-_]", re.IGNORECASE)
_LANGUAGE_FOLDER = re.compile(_LANGUAGE, re.IGNORECASE)
_LANGUAGE_HOST = re.compile(rf"({_LANGUAGE})\.(?=.+\.)")
_PAGE_SUFFIX = "|".join(map(re.escape, (*urls.HTML_SUFFIXES, ".pdf", ".md")))
_LANGUAGE_SUFFIX = re.compile(
    rf"\.({_LANGUAGE})(?=(?:{_PAGE_SUFFIX})$)|(?<=\.html)\.({_LANGUAGE})$", re.IGNORECASE
)
_LANGUAGE_PARAMETER = re.compile(r"(?:lang|language|locale|hl)=")
_NUMBERED = re.compile(r"(v|version-)?(\d{1,4}(?:\.(?:\d{1,4}|x)){0,3})(-?(?:a|b|rc|dev)\w*)?")
_NEWEST = 1e17
#: A release comes before what is not released yet.
_NAMED = dict.fromkeys(("dev", "devel", "main", "master", "next", "nightly"), 0.0) | {
    "latest": _NEWEST / 4,
    "current": _NEWEST / 2,
    "stable": _NEWEST / 2,
}


@dataclass(frozen=True)
class Edition:
    #: The URL without whatever may be a version or a language. Parallel pages share it.
    stem: str
    #: Higher for the version that a visitor is likelier to want.
    version: float
    language: str
    #: No part that was taken out could as well be a date, a page number or the page's own name.
    is_plain: bool


def language_of(url: str, declared: str) -> str:
    """Take a page's word for it, or else its URL's. A bare `it` or `hr` may be a department."""
    if declared or not _REGIONAL.search(url):
        return declared
    filed = edition(url).language
    return filed if "-" in filed else ""


def edition(url: str) -> Edition:
    """
    >>> found = edition("https://a.example/pt_BR/v2.1/guide/")
    >>> found.stem, found.language, found.version < edition("https://a.example/2.10/").version
    ('a.example/guide/', 'pt-br', True)
    """
    host, version, language, is_plain = urls.host(url), _NEWEST, "", True
    if marked := _LANGUAGE_HOST.match(host):
        host, language = host[marked.end() :], marked[1]
    *folders, name = urls.segments(url)
    kept = [host]
    for place, folder in enumerate(folders, 1):
        is_last = place == len(folders) and name in ("", "index.html")
        if folder in _NAMED:
            version = _NAMED[folder]
        elif numbered := _NUMBERED.fullmatch(folder):
            numbers = numbered[2].replace("x", "9999").split(".")
            version = sum(int(n) * 1e4 ** (3 - i) for i, n in enumerate(numbers))
            version /= 1e16 if numbered[3] else 1
            is_plain &= bool(numbered[1] or numbers[1:]) and not is_last
        elif _LANGUAGE_FOLDER.fullmatch(folder) and not language:
            language = folder
        else:
            kept.append(folder)
    if marked := _LANGUAGE_SUFFIX.search(name):
        name, language = name.replace(marked[0], "", 1), marked[1] or marked[2]
    query = urls.query(urls.without_parameters(url, _LANGUAGE_PARAMETER.match))
    stem = "/".join([*kept, name]) + (query and f"?{query}")
    return Edition(stem, version, language.lower().replace("_", "-"), is_plain)
