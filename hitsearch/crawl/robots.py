"""robots.txt, as RFC 9309 lays it down."""

import math
import re
import time
from dataclasses import dataclass, field, replace

from protego import Protego

from hitsearch.crawl.fetcher import Fetcher, Kind, Problem, Reply
from hitsearch.extract.responses import web_url
from hitsearch.files import marked_encoding

DISALLOWED = Problem("disallowed by robots.txt", Kind.UNWANTED)

_NAME = "hitsearch"
# The RFC asks for at least 500 KiB and five redirects, and for a copy no older than a day.
_MAX_BYTES = 512 << 10
_MAX_REDIRECTS = 5
_MAX_AGE_SECONDS = 86_400
_AGENT_LINE = re.compile(r"^[ \t]*user[- ]?agent[ \t:]+([^\s#/]+).*", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Robots:
    """One origin's rules."""

    rules: Protego = field(default_factory=Protego)
    #: Why the rules could not be read, in which case nothing may be fetched.
    problem: Problem | None = None
    read_at: float = field(default_factory=time.monotonic)

    def allows(self, address: str) -> bool:
        return self.rules.can_fetch(address, _NAME)

    def crawl_delay(self) -> float:
        return self.rules.crawl_delay(_NAME) or 0

    def sitemaps(self, base: str) -> list[str]:
        return [url for line in self.rules.sitemaps if (url := web_url(line, base))]

    def expired(self) -> "Robots":
        return replace(self, read_at=-math.inf)

    def is_stale(self) -> bool:
        return time.monotonic() - self.read_at > _MAX_AGE_SECONDS


def fetch_robots(fetcher: Fetcher, address: str) -> Reply:
    for _ in range(_MAX_REDIRECTS + 1):
        reply = fetcher.get(address, _MAX_BYTES)
        target = reply.redirect_from(address)
        if target is None:
            break
        if reply.local:
            fetcher.guard.vouch_for(target)
        address = target
    if reply.problem and reply.body:
        # Half a rule could mean something else than the whole.
        return replace(reply, body=reply.body.rpartition(b"\n")[0], problem=None)
    return reply


def parse_robots(reply: Reply) -> Robots:
    if reply.problem and reply.problem.kind is Kind.LIMIT:
        return Robots(problem=reply.problem)
    # A server that says "too many requests" has not said that there are no rules.
    if reply.status is None or reply.status >= 500 or reply.status == 429:
        cause = reply.problem.reason if reply.problem else f"HTTP {reply.status}"
        kind = reply.problem.kind if reply.problem else Kind.LASTING
        return Robots(problem=Problem(f"robots.txt could not be read: {cause}", kind))
    text = reply.body.decode(marked_encoding(reply.body) or "utf-8", "replace")
    return Robots(Protego.parse(_AGENT_LINE.sub(_exact_agent, "\n".join(text.splitlines()))))


def _exact_agent(line: re.Match[str]) -> str:
    # Protego would also obey the rules for a robot whose name is part of ours, such as "hit".
    name = line[1].lower().strip("*") or "*"
    return f"User-agent: {name if name in (_NAME, '*') else 'other'}"
