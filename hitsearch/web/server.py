"""Listen on a port, and keep worker processes answering on it until told to stop."""

import errno
import logging
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, NamedTuple

from hitsearch.errors import HitsearchError, InputError
from hitsearch.startup import tune_process
from hitsearch.threads import core_count
from hitsearch.urls import is_loopback

if TYPE_CHECKING:
    from flask import Flask

log = logging.getLogger(__name__)

#: Called in each worker, so it must be picklable. It is told whether the port is on loopback.
OpenApp = Callable[[bool], AbstractContextManager["Flask"]]

# Each worker holds its own copy of the word vectors, so a large machine is not filled unasked.
_MAX_DEFAULT_WORKERS = 4
_RESTART_SECONDS = 1
_STOP_SECONDS = 15


class _Note(NamedTuple):
    """A worker's log record. The parent logs it, and so can leave out repeats."""

    level: int
    message: str


def default_workers() -> int:
    return min(core_count(), _MAX_DEFAULT_WORKERS)


def serve(open_app: OpenApp, host: str, port: int, workers: int, *, public: bool) -> None:
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]

        def announce() -> None:
            if not public and not is_loopback(address):
                log.warning(
                    "There is no login: anyone who can reach this port can read every page."
                )
            name = f"[{address}]" if ":" in address else address
            log.info("Serving at http://%s:%d/ (Ctrl-C stops it)", name, port)

        if workers == 1:
            _work(open_app, listener, announce, threading.Event())
        else:
            _supervise(open_app, listener, announce, workers)


def _work(
    open_app: OpenApp, listener: socket.socket, ready: Callable[[], None], stop: threading.Event
) -> None:
    from hitsearch.web.worker import answer

    with open_app(is_loopback(listener.getsockname()[0])) as app, _stopped_by_signals(stop):
        ready()
        answer(app, listener, stop.is_set)


class _ToParent(logging.Handler):
    def __init__(self, parent: Connection) -> None:
        super().__init__()
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._parent.send(_Note(record.levelno, record.getMessage()))


def _work_for_parent(open_app: OpenApp, listener: socket.socket, parent: Connection) -> None:
    """Report None when ready, or the error, and any notes. Stop if the parent dies."""
    tune_process()
    stop = threading.Event()
    logging.getLogger("hitsearch").setLevel(logging.INFO)
    logging.getLogger("hitsearch").addHandler(_ToParent(parent))

    def watch() -> None:
        wait([parent])
        stop.set()

    threading.Thread(target=watch, daemon=True).start()
    with suppress(ConnectionError):
        try:
            _work(open_app, listener, lambda: parent.send(None), stop)
        except (HitsearchError, OSError) as error:
            parent.send(error)


def _supervise(
    open_app: OpenApp, listener: socket.socket, announce: Callable[[], None], count: int
) -> None:
    # SQLite connections and native thread pools do not survive a fork.
    context = multiprocessing.get_context("spawn")
    workers: dict[Connection, BaseProcess] = {}
    stop = threading.Event()

    def start() -> None:
        ours, theirs = context.Pipe()
        worker = context.Process(target=_work_for_parent, args=(open_app, listener, theirs))
        # A worker inherits this, so Ctrl-C prints no traceback from one that is still starting.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        with theirs:
            worker.start()
        signal.signal(signal.SIGINT, handler)
        workers[ours] = worker

    with _stopped_by_signals(stop):
        try:
            for _ in range(count):
                start()
            starting = count
            while not stop.is_set():
                ready = wait(list(workers), timeout=0.25)
                for pipe in [pipe for pipe in workers if pipe in ready and not stop.is_set()]:
                    report = _report(pipe, workers[pipe])
                    if isinstance(report, _Note):
                        log.log(report.level, "%s", report.message)
                    elif starting and report:
                        raise report
                    elif report:
                        log.warning("Starting another worker: %s", report)
                        pipe.close()
                        del workers[pipe]
                        time.sleep(_RESTART_SECONDS)
                        start()
                    elif starting:
                        starting -= 1
                        if not starting:
                            announce()
        finally:
            _stop(workers)


def _report(pipe: Connection, worker: BaseProcess) -> _Note | Exception | None:
    try:
        report: _Note | Exception | None = pipe.recv()
    except (EOFError, OSError):
        worker.join()
        return HitsearchError(f"worker {worker.pid} ended with status {worker.exitcode}")
    return report


def _stop(workers: dict[Connection, BaseProcess]) -> None:
    for worker in workers.values():
        worker.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for worker in workers.values():
        worker.join(max(deadline - time.monotonic(), 0))
        worker.kill()


@contextmanager
def _stopped_by_signals(stop: threading.Event) -> Iterator[None]:
    # A job that a shell put in the background is meant to ignore Ctrl-C.
    heard = [s for s in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(s) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in heard}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _listen(host: str, port: int) -> socket.socket:
    try:
        choices = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{host!r} is not a known host; try --host 127.0.0.1") from error
    # For a name with both kinds of address, IPv4 is the one that every client can reach.
    family, *_, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        option = "--port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise HitsearchError(
            f"cannot listen on {host} port {port}: {cause}; choose another with {option}"
        ) from error
