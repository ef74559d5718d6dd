"""Which URLs that end like a file are worth a request.

A wiki's /wiki/File:Rose.jpg is a page and its /images/a/ab/Rose.jpg is not. Only the server can
tell, so a few of each sort are tried, and their answers stand for the rest.
"""

import re
from collections import Counter

from hitsearch import urls
from hitsearch.crawl.fetcher import Kind, Problem, Reply

LIKE_OTHER_FILES = Problem("not requested, as the URLs like it were not pages", Kind.LIMIT)

_TRIES = 3
_FILE_ENDING = re.compile(
    r"\.(7z|apk|avi|avif|bmp|bz2|css|deb|dmg|docx?|eot|epub|exe|flac|gif|gz|ico|iso|jar|jpe?g|mkv"
    r"|mov|mp[34]|msi|od[pst]|og[gv]|otf|png|pptx?|rar|rpm|svg|tar|tgz|tiff?|ttf|wav|web[mp]"
    r"|whl|woff2?|xlsx?|xz|zip|zst)$",
    re.IGNORECASE,
)
# Dates, versions and hashes spread one sort of file over many folders.
_NAMED_FOLDER = re.compile(r"\D{3,}")
_FOLDERS = 3


class Endings:
    def __init__(self) -> None:
        self._files: Counter[tuple[str, ...]] = Counter()
        self._with_pages: set[tuple[str, ...]] = set()

    def rules_out(self, address: str) -> bool:
        sort = _sort(address)
        return self._files[sort] >= _TRIES and sort not in self._with_pages

    def learn(self, address: str, reply: Reply) -> None:
        """Note the answer for a URL. An error or a redirect says nothing about its neighbours."""
        sort = _sort(address)
        if sort and reply.status in (200, 304):
            if reply.problem:
                self._files[sort] += 1
            else:
                self._with_pages.add(sort)


def _sort(address: str) -> tuple[str, ...]:
    *folders, name = urls.segments(address)
    ending = _FILE_ENDING.search(name)
    if ending is None:
        return ()
    named = list(filter(_NAMED_FOLDER.fullmatch, folders))
    return urls.origin(address), *named[:_FOLDERS], ending[0].lower()
