"""Say what a crawl stored, what it passed over and why."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from hitsearch import urls
from hitsearch.crawl.reading import NEEDS_JAVASCRIPT
from hitsearch.ingest.load import Changes, Skip, Tally
from hitsearch.store.crawl_state import frontier
from hitsearch.store.queries import pages
from hitsearch.store.sqlite.connection import Connection

log = logging.getLogger(__name__)

_EXAMPLE_CHARACTERS = 200
# A shell may say "Loading, please wait".
_SHELL_WORDS = 3
_REFUSED = (
    "They were kept. If the site is down, try again later; if a login has expired, pass a new one "
    "with --header; if the change is meant, add --force"
)


@dataclass(frozen=True)
class CrawlResult:
    changes: Changes
    #: Why the crawl failed, if it did: it gave no page, lost its login, or did not believe a site.
    failure: str | None


def only_shells(db: Connection, page_count: int) -> str | None:
    """Return why a crawl failed, if all of its pages are empty until a script fills them."""
    for outcome, reason, count, example in frontier.reasons(db):
        if (outcome, reason, count) != ("page", NEEDS_JAVASCRIPT, page_count):
            continue
        page = pages.page_at(db, urls.page_url(example))
        if page and (len(page.text.split()) <= _SHELL_WORDS or "javascript" in page.text.lower()):
            return (
                "the crawl found only an empty page that JavaScript fills. Use `hitsearch "
                "index` on the site's static build or its Markdown, or crawl a sitemap of "
                "pages that the server renders; --force accepts the page as it is"
            )
    return None


def summarise(
    db: Connection, tally: Tally, unlisted: Sequence[Skip], refusals: Collection[str]
) -> CrawlResult:
    tally.note_unmatched()
    skips = []
    for outcome, reason, count, example in frontier.reasons(db):
        example = example[:_EXAMPLE_CHARACTERS]
        if outcome == "page":
            others = f" (and {count - 1:,} more)" if count > 1 else ""
            log.warning("%s%s %s.", example, others, reason)
        else:
            skips.append(Skip(reason, count, example, failed=outcome == "failed"))
    skips += unlisted
    changes = replace(tally.changes(), skipped=tuple(skips))
    if refusals:
        return CrawlResult(changes, f"{'; '.join(refusals)}. {_REFUSED}")
    if kept := tally.pages["kept"]:
        log.warning("Stored pages that could not be fetched this time were kept (%s).", f"{kept:,}")
    if changes.added or changes.updated or changes.unchanged:
        return CrawlResult(changes, None)
    commonest = (skips[0].example, skips[0].reason) if skips else None
    trouble = frontier.seed_trouble(db) or commonest
    cause = ": ".join(trouble) if trouble else "the sitemap or feed lists no URL"
    removed = f"; stored pages removed: {changes.removed:,}" if changes.removed else ""
    return CrawlResult(changes, f"the crawl found no page. {cause}{removed}")
