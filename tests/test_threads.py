import time

import pytest

from hitsearch import threads


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "core_count", lambda: 4)


def test_results_keep_their_order():
    def slow_if_even(number):
        time.sleep(0.002 * (number % 2 == 0))
        return -number

    assert threads.in_threads(slow_if_even, range(50)) == [-number for number in range(50)]


def test_the_first_items_error_is_raised_even_if_a_later_one_fails_sooner():
    def fail(number):
        time.sleep(0.05 * (number == 0))
        raise IndexError(number)

    with pytest.raises(IndexError, match=r"^0$"):
        threads.in_threads(fail, range(50))
