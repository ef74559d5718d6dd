"""The patterns of `--include` and `--exclude`, which `index` and `crawl` share."""

import fnmatch
import re
from collections.abc import Sequence
from urllib.parse import unquote

from hitsearch.errors import InputError


class UrlFilter:
    """A pattern matches anywhere in a URL; `*` is any text, and a final `$` is the URL's end."""

    def __init__(self, include: Sequence[str], exclude: Sequence[str]) -> None:
        if not all(include) or not all(exclude):
            raise InputError("an empty pattern would match every URL; give part of a URL")
        self._include, self._exclude = _compiled(include), _compiled(exclude)

    def objection(self, *names: str) -> str:
        """Return why a page with these URLs is left out, or nothing if it is not.

        >>> wanted = UrlFilter(["/docs/"], ["/tag/*.html$"])
        >>> [wanted.objection(f"https://a.example/{p}") for p in ("docs/a", "docs/tag/a.html", "b")]
        ['', 'matches --exclude', 'matches no --include']
        """
        if self._exclude and _matches(self._exclude, names):
            return "matches --exclude"
        if self._include and not _matches(self._include, names):
            return "matches no --include"
        return ""


def _compiled(patterns: Sequence[str]) -> re.Pattern[str] | None:
    globs = [f"*{text[:-1]}" if text.endswith("$") else f"*{text}*" for text in patterns]
    literal = (re.sub(r"[?\[]", r"[\g<0>]", glob) for glob in globs)
    return re.compile("|".join(map(fnmatch.translate, literal))) if patterns else None


def _matches(patterns: re.Pattern[str], names: Sequence[str]) -> bool:
    return any(patterns.match(name) or patterns.match(unquote(name)) for name in names)
