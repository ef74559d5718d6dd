"""Say what a crawl stored, what it passed over and why."""

import logging
from dataclasses import dataclass, replace

from hitsearch.ingest.load import Changes, Skip, Tally
from hitsearch.store import frontier
from hitsearch.store.database import Connection

log = logging.getLogger(__name__)

_EXAMPLE_CHARACTERS = 200


@dataclass(frozen=True)
class Summary:
    changes: Changes
    #: Why the crawl gave no page at all, if it gave none.
    failure: str | None


def summarise(db: Connection, tally: Tally) -> Summary:
    tally.note_unmatched()
    skips = []
    for outcome, reason, count, example in frontier.reasons(db):
        example = example[:_EXAMPLE_CHARACTERS]
        if outcome == "page":
            others = f" (and {count - 1:,} more)" if count > 1 else ""
            log.warning("%s%s %s.", example, others, reason)
        else:
            skips.append(Skip(reason, count, example, failed=outcome == "failed"))
    if kept := tally.pages["kept"]:
        log.warning("Stored pages that could not be fetched this time were kept (%s).", f"{kept:,}")
    changes = replace(tally.changes(), skipped=tuple(skips))
    if changes.added or changes.updated or changes.unchanged:
        return Summary(changes, None)
    commonest = (skips[0].example, skips[0].reason) if skips else None
    trouble = frontier.seed_trouble(db) or commonest
    cause = ": ".join(trouble) if trouble else "the sitemap lists no URL in its own folder"
    removed = f"; stored pages removed: {changes.removed:,}" if changes.removed else ""
    return Summary(changes, f"the crawl found no page. {cause}{removed}")
