"""Seeds as people type them and as they save them in files."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from hitsearch import urls
from hitsearch.errors import InputError
from hitsearch.extract.responses import web_url
from hitsearch.files import StrPath, read_lines

# A colon that is not followed by a port, or by a password and a host, ends a scheme.
_SCHEME = re.compile(r"https?:|[a-z][a-z0-9+.-]*:(?!\d+([/?#]|$)|[^/]*@)|mailto:", re.IGNORECASE)
_HOST = re.compile(r"[\w-]+(\.[\w-]+)*\.?|[\da-f]*:[\da-f:]+")
_PADDING = " \t\xa0\u200b\x00\x1a\"'“”‘’<>,;"
_COLUMN_NAMES = ("url", "urls", "seed", "seeds", "address", "link", "links", "site", "website")


@dataclass(frozen=True)
class Seed:
    address: str
    #: The http form of a seed that was given without a scheme, for a site that has no https.
    fallback: str | None = None
    #: The Authorization header that a password in the URL stands for.
    login: str | None = field(default=None, repr=False)


def parse_seed(text: str) -> Seed:
    """Read a URL, with or without its scheme.

    >>> parse_seed("example.org/docs/").address, parse_seed("localhost:8000").address
    ('https://example.org/docs/', 'http://localhost:8000/')
    """
    text = text.strip()
    bare = not _SCHEME.match(text)
    full = f"http://{text.removeprefix('//')}" if bare else text
    address = None if full.startswith("http:///") else web_url(full)
    if address is None or not _HOST.fullmatch(urls.hostname(address)):
        shown = re.sub(r"[^/]*@", "", text)[:200]
        raise InputError(
            f"{shown!r} is not an http or https URL, such as https://example.org/; "
            "for files and folders, use `hitsearch index`"
        )
    secret = urls.credentials(full)
    login = f"Basic {base64.b64encode(secret).decode()}" if secret else None
    if not bare or urls.is_loopback(urls.hostname(address)) or urls.port(address) not in (80, 443):
        return Seed(address, login=login)
    secure = web_url(address.replace("http", "https", 1)) or address
    return Seed(secure, None if login or urls.port(address) == 443 else address, login)


def headers_by_origin(seeds: list[Seed], headers: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """Say which origins get the user's headers: the seeds', and their https forms."""
    chosen: dict[str, dict[str, str]] = {}
    for seed in seeds:
        login = {"Authorization": seed.login} if seed.login else {}
        for address in (seed.address, seed.address.replace("http:", "https:", 1)):
            chosen.setdefault(urls.origin(address), {}).update(login)
            chosen[urls.origin(address)].update(
                {name: text.strip() for name, text in headers.items()}
            )
    return chosen


def read_seeds(path: StrPath) -> list[str]:
    """Read one URL per line, passing over blank lines, `#` comments and a column's name."""
    found: list[str] = []
    for number, line in read_lines(path):
        text = re.split(r"\s#", line)[0].strip(_PADDING)
        if not text or text.startswith("#") or (not found and text.lower() in _COLUMN_NAMES):
            continue
        try:
            if re.search(r"\t|[\s,;]\"?https?://|\"[,;]", text):
                raise InputError("more than one column or URL; put one URL on each line")
            parse_seed(text)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from error
        found.append(text)
    if not found:
        raise InputError(f"{path} has no URLs; put one on each line")
    return found
