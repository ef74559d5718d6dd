"""Spread pure Python work over the cores.

`multiprocessing` does not suit a library: forking shares the caller's locks with the workers, and
spawning runs the caller's script again. These workers are plain child processes that read batches
from a pipe, so they also end by themselves if their parent is killed.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice, starmap
from queue import SimpleQueue
from typing import Any, TypeVar

from hitsearch.threads import core_count

Result = TypeVar("Result")

# Fewer items are done before a worker could start.
MIN_ITEMS = 300
# One process stores what the workers make, and cannot keep up with more.
_MAX_WORKERS = 4
_BATCH_ITEMS = 16


def in_processes(
    function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], count: int
) -> Iterator[Result]:
    """Like `itertools.starmap`, for `count` calls. Everything must be picklable."""
    workers = min(core_count(), _MAX_WORKERS)
    if count < MIN_ITEMS or workers < 2 or not sys.executable or hasattr(sys, "frozen"):
        yield from starmap(function, arguments)
        return
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()

    def run(batch: list[tuple[Any, ...]]) -> list[Result] | None:
        worker = idle.get()
        try:
            return _exchange(worker, batch)
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(workers))
        for _ in range(workers):
            idle.put(_start(function, stack))
        remaining = iter(arguments)
        pending: deque[tuple[list[tuple[Any, ...]], Future[list[Result] | None]]] = deque()
        while True:
            while len(pending) < 3 * workers and (batch := list(islice(remaining, _BATCH_ITEMS))):
                pending.append((batch, threads.submit(run, batch)))
            if not pending:
                return
            batch, future = pending.popleft()
            # If a worker failed, doing its batch here either succeeds or raises the real error.
            yield from future.result() or starmap(function, batch)


def _start(function: Callable[..., object], stack: ExitStack) -> "subprocess.Popen[bytes]":
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    stack.callback(_stop, worker)
    assert worker.stdin is not None
    pickle.dump(function, worker.stdin)
    return worker


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    with suppress(OSError), worker:
        pass
    worker.wait()


def _exchange(worker: "subprocess.Popen[bytes]", batch: list[tuple[Any, ...]]) -> list[Any] | None:
    assert worker.stdin is not None
    assert worker.stdout is not None
    try:
        worker.stdin.write(pickle.dumps(batch))
        worker.stdin.flush()
        return list(pickle.load(worker.stdout))
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        worker.kill()
        return None


def _serve() -> None:
    function = pickle.load(sys.stdin.buffer)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        results = list(starmap(function, pickle.load(sys.stdin.buffer)))
        sys.stdout.buffer.write(pickle.dumps(results))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
