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
from dataclasses import dataclass
from functools import partial
from itertools import islice, starmap
from queue import SimpleQueue
from typing import IO, Any, Generic, TypeVar

from hitsearch.errors import HitsearchError
from hitsearch.startup import tune_process
from hitsearch.threads import core_count

log = logging.getLogger(__name__)

Item = TypeVar("Item")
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

    def run(self, batch: _Batch) -> bytes:
        """Return the answer for `_unpacked`. The worker need not wait while that is unpickled."""
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            process.stdin.write(pickle.dumps(batch))
            process.stdin.flush()
            return bytes(pickle.load(process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerLostError(self._last_words()) from None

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


def _unpacked(answer: bytes) -> list[Any]:
    """Return a batch's results, or raise what the function raised."""
    results = pickle.loads(answer)
    if isinstance(results, BaseException):
        raise results
    return list(results)


def _widen(pipe: IO[bytes] | None) -> None:
    """Make a pipe hold 1 MB instead of 64 KB, where the system allows that.

    After each read, a thread waits up to 5 ms for the GIL if the main thread is busy. The worker
    would be idle for 1.5 s while it handed over an answer of 20 MB.
    """
    if sys.platform == "linux" and pipe:
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


@dataclass
class Task(Generic[Result]):
    batch: _Batch
    answer: Future[bytes]
    #: Set if the task was taken back from the workers, and done in this process.
    own_results: list[Result] | None = None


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

    def submit(self, batch: _Batch) -> Task[Result]:
        return Task(batch, self._threads.submit(self._run, batch))

    def results(self, task: Task[Result]) -> list[Result]:
        """Wait for a task. If its worker is lost, do it in this process."""
        if task.own_results is not None:
            return task.own_results
        try:
            return _unpacked(task.answer.result())
        except WorkerLostError as error:
            if not self._has_warned:
                log.warning("A worker process failed (%s), so its share is done here.", error)
            self._has_warned = True
            return list(starmap(self._function, task.batch))

    def map(self, batches: Iterator[_Batch], ahead: int, *, helps: bool) -> Iterator[Result]:
        """Yield the results in order, with at most `ahead` batches under way.

        If this process `helps`, it does the last batch in the queue whenever it would have to wait.
        """
        tasks: deque[Task[Result]] = deque()
        while True:
            tasks.extend(map(self.submit, islice(batches, ahead - len(tasks))))
            if not tasks:
                return
            for task in reversed(list(tasks)[1:]) if helps else ():
                if not (tasks[0].answer.done() or task.answer.done()) and task.answer.cancel():
                    task.own_results = list(starmap(self._function, task.batch))
            yield from self.results(tasks.popleft())

    def _run(self, batch: _Batch) -> bytes:
        worker = self._idle.get()
        try:
            return worker.run(batch)
        finally:
            self._idle.put(worker)


def in_processes(
    function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], count: int
) -> Iterator[Result]:
    """Like `itertools.starmap`, for `count` short calls. Everything must be picklable."""
    if count < MIN_ITEMS or (workers := worker_count()) < 2:
        yield from starmap(function, arguments)
        return
    remaining = iter(arguments)
    batches = iter(lambda: list(islice(remaining, _BATCH_ITEMS)), [])
    with closing(Pool(function, workers)) as pool:
        yield from pool.map(batches, 3 * workers, helps=False)


@contextmanager
def sharing(
    function: Callable[[Item], Result], processes: int
) -> Iterator[Callable[[Iterator[Item]], Iterator[Result]]]:
    """Start workers now, and give a `map` for long calls, which they share with this process.

    `processes` counts this one too. It has imported what the function needs, so it saves a worker.
    """
    if processes < 2:
        yield partial(map, function)
        return
    with closing(Pool(function, processes - 1)) as pool:
        yield lambda items: pool.map(([(item,)] for item in items), 3 * processes, helps=True)


def worker_count() -> int:
    return min(core_count(), _MAX_WORKERS) if _can_start_workers() else 1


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
            result: Result = _unpacked(worker.run([arguments]))[0]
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
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    tune_process()
    _serve(int(sys.argv[1]))
