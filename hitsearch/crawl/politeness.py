"""How fast one host may be asked, and when a failed request is worth repeating."""

import logging
import math
import time
from email.utils import mktime_tz, parsedate_tz

from hitsearch.crawl.addresses import is_loopback, origin
from hitsearch.crawl.fetcher import Reply
from hitsearch.crawl.options import DELAY_SECONDS

log = logging.getLogger(__name__)

ATTEMPTS = 3
BACKOFF_SECONDS = 1.0
MAX_PAUSE_SECONDS = 60.0
#: For a host with no delay. One with a delay gets a single connection.
CONNECTIONS = 6

_BUSY = (429, 503)
_PASSING = (*_BUSY, 408, 500, 502, 504)
# After this many requests in a row that it could not serve, a host may be down.
_SUSPECT_FAILURES = 10
_NOTED_SECONDS = 5


class Pace:
    """One host's delay, pause and requests in flight."""

    def __init__(self, address: str, delay: float | None) -> None:
        self._site = origin(address)
        self._delay = (0 if is_loopback(address) else DELAY_SECONDS) if delay is None else delay
        self._ready_at = 0.0
        self._failures = 0
        self.in_flight = 0

    def ready_at(self) -> float:
        """Return when the next request may start; infinity if one must end first."""
        full = self.in_flight >= (1 if self._delay else CONNECTIONS)
        return math.inf if full else self._ready_at

    def seems_down(self) -> bool:
        """Say so once for each long run of failures."""
        return self._failures > 0 and self._failures % _SUSPECT_FAILURES == 0

    def obey_crawl_delay(self, seconds: float) -> None:
        if seconds > self._delay:
            self._delay = max(self._delay, min(seconds, MAX_PAUSE_SECONDS))
            self._wait(self._delay)
            if seconds >= _NOTED_SECONDS:
                log.info(
                    "%s asks for %g s between requests; waiting %g s",
                    self._site,
                    seconds,
                    self._delay,
                )

    def answered(self, reply: Reply, attempt: int) -> None:
        self.in_flight -= 1
        # Counted from the answer, so that a slow server gets its full rest too.
        self._wait(self._delay)
        if reply.status in _BUSY:
            pause = min(_retry_after(reply) or backoff(attempt), MAX_PAUSE_SECONDS)
            self._wait(pause)
            if pause >= _NOTED_SECONDS:
                log.info("%s answered %d; pausing it for %.0f s", self._site, reply.status, pause)
        unserved = reply.status in _BUSY or reply.status is None
        self._failures = self._failures + 1 if unserved else 0

    def _wait(self, seconds: float) -> None:
        self._ready_at = max(self._ready_at, time.monotonic() + seconds)


def is_passing(reply: Reply) -> bool:
    return reply.problem.kind == "passing" if reply.problem else reply.status in _PASSING


def backoff(attempt: int) -> float:
    return BACKOFF_SECONDS * 2.0 ** (attempt - 1)


def _retry_after(reply: Reply) -> float | None:
    value = reply.headers.get("Retry-After", "").strip()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    until = _timestamp(value)
    # A date is by the server's clock, which may differ from this one.
    now = _timestamp(reply.headers.get("Date", "")) or time.time()
    return until - now if until and until > now else None


def _timestamp(date: str) -> float | None:
    try:
        parts = parsedate_tz(date)
        return mktime_tz(parts) if parts else None
    except (ValueError, OverflowError):
        return None
