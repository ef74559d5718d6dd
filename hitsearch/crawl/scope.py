"""Which URLs a crawl may fetch, judged without asking any server."""

import fnmatch
import re
from collections import Counter
from collections.abc import Sequence
from urllib.parse import unquote

from hitsearch import urls
from hitsearch.crawl.addresses import origin
from hitsearch.crawl.options import CrawlOptions
from hitsearch.extract.responses import NOT_HTML
from hitsearch.store.visits import Visit

MAX_URL_CHARACTERS = 2000
MAX_REDIRECTS = 10
MAX_SITEMAP_DEPTH = 5
MAX_SEGMENT_REPEATS = 3
#: Pages named only by a date go on for ever, and real ones are seldom this far from a seed.
MAX_CALENDAR_DEPTH = 30

_DATED = re.compile(
    r"(?<!\d)(19|20)\d\d([-/]\d\d?){1,2}(/|\.\w+)?($|[?&])"
    r"|[?&;](date|day|week|month|year)=|calendar[^?]*[/?=-]\d",
    re.IGNORECASE,
)
_NEVER_HTML = re.compile(
    r"\.(7z|apk|avi|avif|bmp|bz2|css|deb|dmg|docx?|eot|epub|exe|flac|gif|gz|ico|iso|jar|jpe?g|mkv"
    r"|mov|mp[34]|msi|od[pst]|og[gv]|otf|pdf|png|pptx?|rar|rpm|svg|tar|tgz|tiff?|ttf|wav|web[mp]"
    r"|whl|woff2?|xlsx?|xz|zip|zst)$",
    re.IGNORECASE,
)


class Scope:
    """The seeds' folders, and the user's limits."""

    def __init__(self, options: CrawlOptions) -> None:
        self._options = options
        self._include = _patterns(options.include)
        self._exclude = _patterns(options.exclude)
        self._folders: dict[str, tuple[str, ...]] = {}

    def add_folder_of(self, seed: str) -> str | None:
        """Widen the scope. Return the folder, as a host and a path, unless it was in already."""
        if self.covers(seed):
            return None
        host, folder = _host(seed), path_of(seed).rpartition("/")[0] + "/"
        self._folders[host] = (*self._folders.get(host, ()), folder)
        return host + folder

    def covers(self, address: str) -> bool:
        # With a slash added, /docs counts as part of /docs/.
        return f"{path_of(address)}/".startswith(self._folders.get(_host(address), ()))

    def objection(self, visit: Visit) -> str:
        """Return why a URL may not be fetched, or nothing if it may."""
        if len(visit.address) > MAX_URL_CHARACTERS:
            return f"URL longer than {MAX_URL_CHARACTERS:,} characters"
        if visit.sitemap:
            return "sitemap nested too deep" if visit.detours > MAX_SITEMAP_DEPTH else ""
        if visit.detours > MAX_REDIRECTS:
            return f"more than {MAX_REDIRECTS} redirects in a row"
        return "" if visit.seed else self._unwanted(visit) or self._trap(visit)

    def _unwanted(self, visit: Visit) -> str:
        options = self._options
        if visit.hops > options.hops:
            known = _host(visit.address) in self._folders
            return "outside the seed's folder" if known else "on another host; see --hops"
        if self._exclude and _matches(self._exclude, visit.address):
            return "matches --exclude"
        if self._include and not _matches(self._include, visit.address):
            return "matches no --include"
        if options.depth is not None and visit.depth > options.depth:
            return "deeper than --depth"
        return NOT_HTML if _NEVER_HTML.search(path_of(visit.address)) else ""

    def _trap(self, visit: Visit) -> str:
        segments = path_of(visit.address).split("/")[1:]
        if max(Counter(segments).values()) > MAX_SEGMENT_REPEATS:
            return "repeating path segments"
        unbounded = self._options.depth is None and visit.depth > MAX_CALENDAR_DEPTH
        if unbounded and _DATED.search(visit.address):
            return "seems to be an endless calendar; see --depth"
        return ""


def _host(address: str) -> str:
    # Given whole URLs, the cache behind this would grow with the crawl.
    return urls.host(origin(address))


def path_of(address: str) -> str:
    return "/" + address.partition("?")[0].split("/", 3)[3]


def _patterns(patterns: Sequence[str]) -> re.Pattern[str] | None:
    """Compile patterns that match anywhere in a URL; `*` is any text and a final `$` its end."""
    globs = [f"*{text[:-1]}" if text.endswith("$") else f"*{text}*" for text in patterns]
    literal = (re.sub(r"[?\[]", r"[\g<0>]", glob) for glob in globs)
    return re.compile("|".join(map(fnmatch.translate, literal))) if patterns else None


def _matches(patterns: re.Pattern[str], address: str) -> bool:
    return bool(patterns.match(address) or patterns.match(unquote(address)))
