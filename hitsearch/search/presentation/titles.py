"""Tell apart the pages of a site that gives many of them one <title>."""

import re
from urllib.parse import unquote

from hitsearch import urls
from hitsearch.pages import Page
from hitsearch.store.queries import pages
from hitsearch.store.sqlite.connection import Connection

_ENDING = re.compile(r"(?:^index)?\.\w{2,5}$")


def distinct_title(db: Connection, page: Page, copies: int, *, is_listing: bool) -> str:
    """If pages other than its `copies` have its title, put its heading or its name before that.

    A listing's first heading may be the title of a post that it lists, so that is not used.
    """
    if not page.title or not pages.is_title_shared(db, page.title, copies + 1):
        return page.title
    title = page.title.casefold()
    names = (_ENDING.sub("", unquote(name)) for name in reversed(urls.segments(page.url)))
    headings = () if is_listing else page.headings[:1]
    for name in (*headings, *(re.sub("[-_]", " ", name) for name in names)):
        if not re.search(rf"(?<!\w){re.escape(name.casefold())}(?!\w)", title) and name.strip():
            return name if title in name.casefold() else f"{name} – {page.title}"
    return page.title
