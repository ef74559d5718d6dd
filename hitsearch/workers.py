"""Run functions in other processes: to use all the cores, or to survive a crash.

`multiprocessing` does not suit a library: forking shares the caller's locks with the workers, and
spawning runs the caller's script again. These workers are plain child processes that read batches
from a pipe, so they also end by themselves if their parent is killed.
"""

import atexit
import logging
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice, starmap
from queue import SimpleQueue
from typing import IO, Any, Generic, TypeVar

from hitsearch.errors import HitsearchError
from hitsearch.startup import tune_process
from hitsearch.threads import core_count

log = logging.getLogger(__name__)

Result = TypeVar("Result")
_Batch = list[tuple[Any, ...]]

# Fewer items are done before a worker could start.
MIN_ITEMS = 300
# One process stores what the workers make, and cannot keep up with more.
_MAX_WORKERS = 4
_BATCH_ITEMS = 16
_ISOLATED_BYTES = 2 << 30


class WorkerLostError(HitsearchError):
    """A worker process ended without giving an answer."""


class _Worker:
    """A child process that applies one function to batches of arguments."""

    def __init__(self, function: Callable[..., object], max_bytes: int = 0) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(max_bytes)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            # Unbuffered, a worker would drop the rest of an answer that Ctrl-Z interrupts.
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "PYTHONUNBUFFERED": ""},
        )
        _widen(self._process.stdout)
        # Sent now, so that the worker imports what it needs while its first batch is made.
        assert self._process.stdin is not None
        with suppress(OSError):
            pickle.dump(function, self._process.stdin)
            self._process.stdin.flush()

    def run(self, batch: _Batch) -> list[Any]:
        """Return the results, or raise what the function raised."""
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            process.stdin.write(pickle.dumps(batch))
            process.stdin.flush()
            answer = pickle.loads(pickle.load(process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerLostError(self._last_words()) from None
        if isinstance(answer, BaseException):
            raise answer
        return list(answer)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass
        self._process.wait()
        self._errors.close()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        status = self._process.wait()
        if status < 0:
            return f"it was ended by signal {-status}"
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else f"it exited with {status}"


def _widen(pipe: IO[bytes] | None) -> None:
    """Make a pipe hold 1 MB instead of 64 KB, where the system allows that.

    After each read, a thread waits up to 5 ms for the GIL if the main thread is busy. The worker
    would be idle for 1.5 s while it handed over an answer of 20 MB.
    """
    if sys.platform == "linux" and pipe:
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


class Pool(Generic[Result]):
    """Workers that apply one function to batches of arguments."""

    def __init__(self, function: Callable[..., Result], size: int) -> None:
        self._function, self._has_warned = function, False
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        with ExitStack() as stack:
            closers = stack.enter_context(ExitStack())
            self._threads = stack.enter_context(ThreadPoolExecutor(size))
            for _ in range(size):
                worker = _Worker(function)
                # Killing it frees the thread that waits for it; only then can its pipes be closed.
                stack.callback(worker.kill)
                closers.callback(worker.close)
                self._idle.put(worker)
            self.close = stack.pop_all().close

    def submit(self, batch: _Batch) -> Callable[[], list[Result]]:
        """Start on a batch, and return a function that waits for its results."""
        return partial(self._results, batch, self._threads.submit(self._run, batch))

    def _run(self, batch: _Batch) -> list[Result]:
        worker = self._idle.get()
        try:
            return worker.run(batch)
        finally:
            self._idle.put(worker)

    def _results(self, batch: _Batch, future: Future[list[Result]]) -> list[Result]:
        try:
            return future.result()
        except WorkerLostError as error:
            if not self._has_warned:
                log.warning("A worker process failed (%s), so its share is done here.", error)
            self._has_warned = True
            return list(starmap(self._function, batch))


def in_processes(
    function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], count: int
) -> Iterator[Result]:
    """Like `itertools.starmap`, for `count` calls. Everything must be picklable."""
    if count < MIN_ITEMS:
        yield from starmap(function, arguments)
        return
    remaining = iter(arguments)
    batches = iter(lambda: list(islice(remaining, _BATCH_ITEMS)), [])
    with mapping(function, worker_count(), ahead=3 * worker_count()) as apply:
        yield from apply(batches)


def worker_count() -> int:
    return min(core_count(), _MAX_WORKERS) if _can_start_workers() else 1


@contextmanager
def mapping(
    function: Callable[..., Result], workers: int, *, ahead: int
) -> Iterator[Callable[[Iterator[_Batch]], Iterator[Result]]]:
    """Start workers now, and give a function that yields the results of batches of calls in order.

    At most `ahead` batches are under way. With one worker, the calls are made in this process.
    """
    if workers < 2:
        yield lambda batches: starmap(function, chain.from_iterable(batches))
        return

    def apply(batches: Iterator[_Batch]) -> Iterator[Result]:
        pending: deque[Callable[[], list[Result]]] = deque()
        while True:
            while len(pending) < ahead and (batch := next(batches, None)):
                pending.append(pool.submit(batch))
            if not pending:
                return
            yield from pending.popleft()()

    with closing(Pool(function, workers)) as pool:
        yield apply


_isolating: dict[Callable[..., object], _Worker] = {}
_isolation_lock = threading.Lock()


def isolated(function: Callable[..., Result], arguments: tuple[Any, ...], seconds: float) -> Result:
    """Call a function in a process of bounded memory, which is kept for the next call.

    If it crashes or runs out of time, raise `WorkerLostError`. Calls take turns.
    """
    with _isolation_lock:
        if not _can_start_workers():
            return function(*arguments)
        worker = _isolating.pop(function, None) or _Worker(function, _ISOLATED_BYTES)
        if not worker.is_alive():  # Ctrl-C reaches it too, while it waits.
            worker.close()
            worker = _Worker(function, _ISOLATED_BYTES)
        deadline = threading.Timer(seconds, worker.kill)
        deadline.start()
        try:
            result: Result = worker.run([arguments])[0]
        except BaseException:
            worker.close()
            raise
        finally:
            deadline.cancel()
        _isolating[function] = worker
        return result


@atexit.register
def _close_isolating() -> None:
    while _isolating:
        _isolating.popitem()[1].close()


def _can_start_workers() -> bool:
    return bool(sys.executable) and not hasattr(sys, "frozen")


def _serve(max_bytes: int) -> None:
    if max_bytes and sys.platform == "linux":
        import resource

        with suppress(ValueError):  # The limit may be lower already.
            resource.setrlimit(resource.RLIMIT_AS, (max_bytes, max_bytes))
    # Anything that the function printed would corrupt the answers.
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    function = pickle.load(sys.stdin.buffer)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            answer = pickle.dumps(list(starmap(function, pickle.load(sys.stdin.buffer))))
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            answer = pickle.dumps(error)
            # An error that cannot be rebuilt ends this process, which reports it as well.
            pickle.loads(answer)
        # Wrapped as one value, so that it is all read before any of it is unpickled.
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    tune_process()
    _serve(int(sys.argv[1]))
