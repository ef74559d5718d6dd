import itertools
import operator
import os
import signal
import time

import pytest

from hitsearch import workers

COUNT = workers.MIN_ITEMS


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 2)


def test_results_keep_their_order():
    calls = [(number, 2) for number in range(COUNT)]
    assert list(workers.in_processes(operator.mul, calls, COUNT)) == list(range(0, 2 * COUNT, 2))


def test_only_large_jobs_leave_this_process():
    assert set(workers.in_processes(os.getpid, [()] * 5, 5)) == {os.getpid()}
    assert os.getpid() not in set(workers.in_processes(os.getpid, [()] * COUNT, COUNT))


def after_the_last(call):
    """Every call waits for the last, which is therefore never reached by the first one's worker."""
    number, flag = call
    if number == 2:
        flag.touch()
    deadline = time.monotonic() + 60
    while not flag.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return number, os.getpid()


def test_this_process_does_queued_calls_instead_of_waiting(tmp_path):
    with workers.sharing(after_the_last, 2) as apply:
        numbers, pids = zip(*apply((number, tmp_path / "flag") for number in range(3)), strict=True)
    assert numbers == (0, 1, 2)
    assert pids[0] != pids[2] == os.getpid()


def test_a_failure_in_a_worker_is_raised_as_itself():
    calls = [(1, number - 100) for number in range(COUNT)]
    with pytest.raises(ZeroDivisionError):
        list(workers.in_processes(operator.truediv, calls, COUNT))


def exit_unless_in(parent):
    if os.getpid() != parent:
        print("chatter")
        raise SystemExit("out of luck")
    return 1


def test_a_worker_that_dies_is_reported_and_its_work_is_done(caplog):
    assert sum(workers.in_processes(exit_unless_in, [(os.getpid(),)] * COUNT, COUNT)) == COUNT
    assert [record.getMessage() for record in caplog.records] == [
        "A worker process failed (out of luck), so its share is done here."
    ]


def test_a_worker_that_is_suspended_while_it_answers_loses_nothing(monkeypatch, caplog):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    with workers.sharing(interrupted_answer, 2) as apply:
        assert list(map(len, apply(iter([50_000_000])))) == [50_000_000]
    assert not caplog.records


def interrupted_answer(size):
    """Signals cut a write to a pipe short, as Ctrl-Z does. The last one ends a stuck worker."""
    ticks = itertools.count()
    signal.signal(signal.SIGALRM, lambda *_: next(ticks) > 20_000 and os._exit(1))
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    return bytes(size)
