"""How fast one host may be asked, and when a failed request is worth repeating."""

import logging
import math
import time
from email.utils import mktime_tz, parsedate_tz

from hitsearch import urls
from hitsearch.crawl.fetcher import Kind, Reply
from hitsearch.crawl.options import DELAY_SECONDS

log = logging.getLogger(__name__)

ATTEMPTS = 3
BACKOFF_SECONDS = 1.0
MAX_PAUSE_SECONDS = 60.0
#: For a host with no delay. One with a delay gets a single connection.
CONNECTIONS = 6

# The tries that each "slow down" gets. Those of 429 outlast a limit that is counted by the minute;
# 503 may also mean that one URL is broken.
_BUSY = {429: 7, 503: 4}
_PASSING = (*_BUSY, 408, 500, 502, 504)
# After this many requests in a row that it could not serve, a host may be down.
_SUSPECT_FAILURES = 10
_NOTED_SECONDS = 5
# After "slow down", each good answer takes this share off the delay, and then adds it to the
# number of connections.
_RECOVERY = 0.05


class Pace:
    """One host's delay, pause and requests in flight."""

    def __init__(self, address: str, delay: float | None) -> None:
        self._site = urls.origin(address)
        usual = 0 if urls.is_loopback(urls.hostname(address)) else DELAY_SECONDS
        self._delay = usual if delay is None else delay
        #: The longer delay of a host that has said it is busy.
        self._slowed = 0.0
        self._connections: float = CONNECTIONS
        self._ready_at = 0.0
        self._failures = 0
        self.in_flight = 0

    def ready_at(self) -> float:
        """Return when the next request may start; infinity if one must end first."""
        full = self.in_flight >= (1 if self._delay else int(self._connections))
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
        if is_busy(reply):
            self._slow_down(reply, attempt)
        elif self._slowed > BACKOFF_SECONDS / 100:
            self._slowed *= 1 - _RECOVERY
        else:
            self._slowed, self._connections = 0, min(self._connections + _RECOVERY, CONNECTIONS)
        # Counted from the answer, so that a slow server gets its full rest too.
        self._wait(max(self._delay, self._slowed))
        unserved = is_busy(reply) or reply.status is None
        self._failures = self._failures + 1 if unserved else 0

    def _slow_down(self, reply: Reply, attempt: int) -> None:
        self._connections = 1
        pause = _retry_after(reply)
        if not deserves_retry(reply, attempt):
            # Waiting did not help, so the pace was not the cause.
            self._slowed /= 2
        else:
            pause = pause or backoff(attempt)
            # Requests that were in flight together count once.
            if attempt == 1 and time.monotonic() >= self._ready_at:
                longer = max(2 * self._slowed, 2 * self._delay, BACKOFF_SECONDS / 4)
                self._slowed = min(longer, MAX_PAUSE_SECONDS)
        pause = min(pause or 0, MAX_PAUSE_SECONDS)
        self._wait(pause)
        if pause >= _NOTED_SECONDS:
            log.info("%s answered %d; pausing it for %.0f s", self._site, reply.status, pause)

    def _wait(self, seconds: float) -> None:
        self._ready_at = max(self._ready_at, time.monotonic() + seconds)


def is_busy(reply: Reply) -> bool:
    return reply.status in _BUSY


def deserves_retry(reply: Reply, attempt: int) -> bool:
    passing = reply.problem.kind is Kind.PASSING if reply.problem else reply.status in _PASSING
    return passing and attempt < _BUSY.get(reply.status or 0, ATTEMPTS)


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
