"""Parse replies in another process, while the crawler stores the last ones and fetches the next."""

from collections import deque
from functools import partial

from hitsearch.crawl.fetcher import Reply
from hitsearch.crawl.options import CrawlOptions
from hitsearch.crawl.reading import Reading, read_reply
from hitsearch.crawl.scheduler import Job
from hitsearch.extract.html import Selectors
from hitsearch.workers import Pool, Task, worker_count

# A small crawl needs no worker. It is started after 30 replies, and so is ready after 100.
_STARTED_FROM, _USED_FROM = 30, 100
#: So many replies may wait for the worker, so that one long page does not stop the fetching.
MAX_WAITING = 24

_Replies = list[tuple[Job, Reply]]


class Parser:
    def __init__(self, selectors: Selectors, options: CrawlOptions) -> None:
        self._read = partial(read_reply, selectors=selectors, options=options)
        self._pool: Pool[Reading] | None = None
        self._count = 0
        self._waiting: deque[tuple[_Replies, Task[Reading]]] = deque()

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    @property
    def jobs(self) -> list[Job]:
        """The jobs whose replies have not been handed back."""
        return [job for replies, _ in self._waiting for job, _ in replies]

    def read(self, job: Job, reply: Reply) -> Reading:
        return self._read(reply, job.address, job.visit)

    def exchange(self, replies: _Replies) -> list[tuple[Job, Reply, Reading]]:
        """Take new replies, if any came, and return parsed ones in the order of their arrival."""
        self._count += len(replies)
        if not self._pool and self._count >= _STARTED_FROM and worker_count() > 1:
            self._pool = Pool(self._read, 1)
        if not self._pool or self._count < _USED_FROM:
            return [(job, reply, self.read(job, reply)) for job, reply in replies]
        if replies:
            calls = [(reply, job.address, job.visit) for job, reply in replies]
            self._waiting.append((replies, self._pool.submit(calls)))
        if not self._waiting or (replies and len(self.jobs) <= MAX_WAITING):
            return []
        oldest, task = self._waiting.popleft()
        readings = self._pool.results(task)
        return [(*pair, reading) for pair, reading in zip(oldest, readings, strict=True)]
