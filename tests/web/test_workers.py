"""Worker processes, stopping, and more connections than there are files for."""

import re
import resource
import signal
import socket
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from hitsearch import Store
from tests.building import page, run_process


@pytest.fixture(autouse=True)
def apple():
    with Store("hitsearch.db") as store:
        store.add(page("apple", "apple"))


def workers(server):
    children = psutil.Process(server.process.pid).children()
    alive = (child for child in children if child.status() != psutil.STATUS_ZOMBIE)
    return [child for child in alive if "--multiprocessing-fork" in child.cmdline()]


def answers(server):
    return len(server.get("api/search", q="apple").json()["results"]) == 1


def eventually(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_killed_worker_is_replaced_and_sigterm_closes_them_all(serve):
    server = serve("--workers", 2)
    killed, spared = workers(server)
    killed.kill()
    assert answers(server)
    eventually(lambda: len(set(workers(server)) - {killed}) == 2)
    assert f"worker {killed.pid} ended" in server.log.read_text()
    spared.suspend()
    try:
        assert answers(server), "the new worker answers alone"
    finally:
        spared.resume()

    last = workers(server)
    server.process.terminate()
    assert server.process.wait(60) == 0
    assert not any(worker.is_running() for worker in last)
    assert "Traceback" not in server.log.read_text()


def test_workers_do_not_outlive_a_killed_server(serve):
    server = serve("--workers", 2)
    orphans = workers(server)
    assert len(orphans) == 2
    server.process.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(lambda: all(map(has_ended, orphans)))


def test_a_workers_error_reaches_the_user_once():
    done = run_process("serve", "--port", 0, "--workers", 2, "--proxy", "cdn", timeout=120)
    assert done.returncode == 1
    assert re.fullmatch("Error: --proxy takes an address or a network: 'cdn'.*\n", done.stderr)


def test_idle_connections_beyond_the_file_limit_make_way_and_sigterm_closes_the_store(serve):
    server = serve(prepare=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128)))
    with ExitStack() as held:
        for _ in range(140):
            held.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        assert answers(server)
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait(60) == 0
    assert len(server.log.read_text().splitlines()) == 1
    assert not Path("hitsearch.db-wal").exists()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_with_no_file_left_it_says_so_once_and_recovers(serve):
    server = serve()
    before = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (4, before[1]))
    with socket.create_connection(("127.0.0.1", server.port)):
        eventually(lambda: "have to wait" in server.log.read_text())
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, before)
    assert answers(server)
    assert len(server.log.read_text().splitlines()) == 2
