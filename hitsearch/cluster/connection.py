"""Reaching a Dask scheduler, and waiting on it without hanging."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

from hitsearch.errors import HitsearchError
from hitsearch.threads import core_count

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at `address`, or of a new cluster on this machine."""
    try:
        import dask.config
        import distributed
        from distributed.comm.addressing import get_address_host_port
        from distributed.comm.core import CommClosedError
    except ImportError as error:
        raise HitsearchError(
            f"--cluster needs an extra: pip install 'hitsearch[cluster]' ({error})"
        ) from error
    # Score vectors travel inside tasks on purpose, so that a lost worker cannot lose them.
    settings = {"distributed.admin.large-graph-warning-threshold": "1TB"}
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(settings))
        # Dask logs tracebacks for the failures that are reported here in a line.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        target: Any = address
        if address == "local":
            target = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=core_count(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            if address != "local":
                # A client given a malformed address hangs while it is cleaned up.
                get_address_host_port(address)
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, NotImplementedError) as error:
            raise HitsearchError(
                f"cannot reach a Dask scheduler at {address}; check that it is running, "
                "and that the address is like tcp://host:8786"
            ) from error
        stack.callback(client.close)
        try:
            yield client
        except Exception as error:
            # What a closed client raises differs between versions of Dask.
            is_lost = isinstance(error, CancelledError | CommClosedError)
            if not is_lost and client.status == "running":
                raise
            raise HitsearchError(f"lost the Dask scheduler at {address}; run it again") from error


def workers_of(client: Any) -> list[str]:
    """Return the workers' addresses, waiting a while if there are none."""
    deadline = time.monotonic() + WORKER_SECONDS
    while not (workers := sorted(client.nthreads())):
        if time.monotonic() > deadline:
            raise HitsearchError(
                f"the Dask scheduler has had no workers for {WORKER_SECONDS} s; "
                "start some with `dask worker`"
            )
        time.sleep(0.2)
    return workers


def wait_for(client: Any, futures: list[Any]) -> None:
    """Dask redoes a dead worker's tasks, but with no worker left it would wait for ever."""
    for future in futures:
        while not future.done():
            try:
                future.exception(timeout=2)
            except TimeoutError:
                workers_of(client)
        if future.status == "error":
            _raise(future.exception())


def _raise(error: Exception) -> NoReturn:
    from distributed import KilledWorker

    if isinstance(error, HitsearchError):
        raise error
    if isinstance(error, KilledWorker):
        raise HitsearchError(
            "workers keep dying on one task; give them more memory, or use smaller parts"
        ) from error
    raise HitsearchError(
        f"a Dask worker failed with {type(error).__name__}: {error}; "
        "check its memory, and that it has this version of hitsearch"
    ) from error


def results(client: Any, futures: list[Any]) -> list[Any]:
    wait_for(client, futures)
    return list(client.gather(futures))
